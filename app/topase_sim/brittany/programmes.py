"""Programmes come through E-PAT. The last file of a day replaces the sender's earlier one whole."""

from collections.abc import Iterator
from datetime import date, timedelta

from sqlalchemy import delete, select

from topase_sim.brittany import rules
from topase_sim.brittany.controls.programmes import judge
from topase_sim.brittany.names import ProgrammeName
from topase_sim.brittany.perimeters import setting_of
from topase_sim.brittany.read import ParsedBrittanyFile, read_programme
from topase_sim.brittany.tables import programmes
from topase_sim.brittany.views import Programme
from topase_sim.exchanges import service as exchanges
from topase_sim.exchanges.model import kept_name
from topase_sim.findings import Policy
from topase_sim.formats.named import NamedFile
from topase_sim.formats.semicolon.layout import TAIL
from topase_sim.gipse.model import Participant, Role
from topase_sim.gipse.service import registry_of
from topase_sim.market_time import DAY, PARIS, start_of
from topase_sim.rmc import receipts
from topase_sim.rmc.books.months import sites_on
from topase_sim.rmc.kinds import Flow
from topase_sim.rmc.model import REPLACES, MeteringVerdict, Sites
from topase_sim.rmc.receipts import NOTHING_KEPT, Filed, MeteringReply
from topase_sim.rmc.service import MeteringUpload
from topase_sim.sandboxes.model import Sandbox
from topase_sim.storage.bulk import insert_many
from topase_sim.storage.columns import Packed, as_json
from topase_sim.topase.submissions.filing import Arrival

PATH = Flow.FORECASTS.path

_HALF_HOUR = timedelta(minutes=30)


def take(delivery: MeteringUpload, file: NamedFile) -> MeteringReply:
    delivery.caller.require(Role.BSP)
    reading, path = read_programme(file, delivery.limits), delivery.flow.path
    if path != PATH:
        reading.findings.add([rules.FLOW.broken(f"It came to {path}. Expected it at {PATH}.")])
    day = reading.name and reading.name.day
    filed = Filed(kept_name(file), Packed.of(file), rules.PROGRAMME, day)
    with delivery.sandboxes.writing(delivery.caller.sandbox_key) as sandbox:
        arrival = Arrival.at(path, sandbox, delivery.caller.participant)
        number, sender = exchanges.next_id(sandbox), arrival.sender
        verdict = receipts.refusal_by_a_fault(arrival, rules.STORAGE, rules.OUTAGE)
        verdict = verdict or judged(sandbox, sender, reading, sandbox.settings.policy)
        summary = NOTHING_KEPT
        if day and verdict.taken:
            summary = _store(sandbox, sender, day, number, verdict)
        return receipts.record(arrival, number, filed, verdict, summary)


def judged(
    sandbox: Sandbox,
    sender: Participant,
    reading: ParsedBrittanyFile[ProgrammeName],
    policy: Policy,
) -> MeteringVerdict:
    sites = sites_of(sandbox, sender, reading.name.day) if reading.name else Sites()
    return judge(reading, setting_of(sandbox, sender, policy), sites)


def sites_of(sandbox: Sandbox, sender: Participant, day: date) -> Sites:
    registry = registry_of(sandbox)
    return sites_on(sandbox, registry, [day], {eda.code for eda in registry.in_brittany(sender)})


def _store(
    sandbox: Sandbox, sender: Participant, day: date, number: int, verdict: MeteringVerdict
) -> str:
    key = {"sandbox_key": sandbox.key, "day": day, "participant": sender.key}
    had_some = sandbox.connection.execute(delete(programmes).filter_by(**key)).rowcount
    rows = (
        (
            values["CODE_EDA"],
            values["COMMENTAIRE"],
            as_json(values["PP"]),
            as_json({site["CODE_PADT"]: site["PP"] for _, site in values[TAIL]}),
        )
        for _, values in verdict.kept
    )
    columns = ("entity", "comment", "kw", "sites")
    insert_many(sandbox.connection, programmes, key | {"exchange": number}, columns, rows)
    return f"Programmes kept for {day}: {len(verdict.kept)}.{REPLACES * bool(had_some)}"


def search(sandbox: Sandbox, day: date, page: slice, **equal: str | None) -> Iterator[Programme]:
    """A criterion that is None is not applied."""
    query = select(programmes).where(sandbox.matching(programmes, day=day, **equal))
    count = (start_of(day + DAY) - start_of(day)) // _HALF_HOUR
    shown = [(start_of(day) + n * _HALF_HOUR).astimezone(PARIS) for n in range(count)]
    in_order = query.order_by(*programmes.primary_key).slice(page.start, page.stop)
    for row in sandbox.connection.execute(in_order).mappings():
        own = {name: value for name, value in row.items() if name != "sandbox_key"}
        yield Programme(
            **own, applied_kw=[row["kw"][at.hour * 2 + at.minute // 30] for at in shown]
        )
