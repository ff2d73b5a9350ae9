"""The outages of each site and EDA, by the year."""

from collections.abc import Iterator
from datetime import date

from sqlalchemy import delete, select

from topase_sim.rmc.controls.outages import bits, declared, periods
from topase_sim.rmc.kinds import Kind
from topase_sim.rmc.model import MeteredSubject, MeteringSituation, MeteringVerdict, OutageYear
from topase_sim.rmc.names import FileName
from topase_sim.rmc.tables import outages
from topase_sim.rmc.views import Outage
from topase_sim.sandboxes.model import Sandbox
from topase_sim.storage.bulk import insert_many


def _key(sandbox: Sandbox, participant: str, name: FileName) -> dict[str, object]:
    return {
        "sandbox_key": sandbox.key,
        "year": name.period.year,
        "participant": participant,
        "kind": name.kind.value,
    }


def years(sandbox: Sandbox, participant: str, name: FileName) -> dict[MeteredSubject, OutageYear]:
    """Return the outages already declared for the kind and the year of a file."""
    query = select(outages).filter_by(**_key(sandbox, participant, name))
    return {
        MeteredSubject(row.entity, row.site): OutageYear(int(row.days, 16), row.changes)
        for row in sandbox.connection.execute(query)
    }


def store(sandbox: Sandbox, _: int, situation: MeteringSituation, verdict: MeteringVerdict) -> str:
    changed, key = (
        declared(verdict.kept, situation),
        _key(sandbox, situation.sender.key, situation.name),
    )
    sandbox.connection.execute(delete(outages).filter_by(**key))
    every = {**situation.outages, **changed}
    rows = ((*subject, f"{days:x}", changes) for subject, (days, changes) in every.items())
    insert_many(sandbox.connection, outages, key, ("entity", "site", "days", "changes"), rows)
    return f"Sites and EDAs whose outages it replaces from {situation.name.start}: {len(changed)}."


def search(sandbox: Sandbox, year: int, **equal: str | None) -> Iterator[Outage]:
    """A criterion that is None is not applied."""
    query = select(outages).where(sandbox.matching(outages, year=year, **equal))
    for row in sandbox.connection.execute(query.order_by(*outages.primary_key)).all():
        for first, last in periods(int(row.days, 16), year):
            yield Outage(
                participant=row.participant,
                site=row.site or None,
                entity=row.entity or None,
                kind="recurring" if row.kind == Kind.RECURRING_OUTAGES else "exceptional",
                first=first,
                last=last,
            )


def sites_out_on(sandbox: Sandbox, day: date) -> set[tuple[str, str]]:
    """Each with its BSP first."""
    query = select(*outages.c["participant", "site", "days"]).where(
        sandbox.owns(outages), outages.c.year == day.year, outages.c.site != ""
    )
    rows = sandbox.connection.execute(query)
    return {(bsp, site) for bsp, site, days in rows if int(days, 16) & bits(day, day)}
