"""A file's verdict as an exchange and a receipt, whichever guide it is from."""

from datetime import date
from typing import NamedTuple

from topase_sim.exchanges import service as exchanges
from topase_sim.exchanges.model import Exchange, FindingView, Receipt
from topase_sim.faults.model import Effect, Fault
from topase_sim.findings import Rule
from topase_sim.market_time import start_of
from topase_sim.rmc.model import MeteringVerdict
from topase_sim.storage.columns import Packed
from topase_sim.topase.submissions.filing import Arrival

UNRECOGNISED = "rmc-unrecognised"
"""The kind of the exchange of a file whose name is of no known kind."""
NOTHING_KEPT = "Nothing of it is kept."


class MeteringReply(NamedTuple):
    receipt: Receipt
    fault: Fault | None = None


class Filed(NamedTuple):
    name: str
    packed: Packed
    kind: str | None
    period: date | None


def refusal_by_a_fault(arrival: Arrival, storage: Rule, outage: Rule) -> MeteringVerdict | None:
    if arrival.fault and arrival.fault.effect is Effect.STORAGE_FAILURE:
        return MeteringVerdict(
            [storage.broken("A storage_failure fault of the sandbox refused it.")]
        )
    if arrival.meets_outage(outage):
        return MeteringVerdict(
            [outage.broken("A registry_outage fault of the sandbox refused it.")]
        )
    return None


def record(
    arrival: Arrival, number: int, file: Filed, verdict: MeteringVerdict, summary: str
) -> MeteringReply:
    receipt = Receipt(
        name=file.name,
        kind=file.kind,
        outcome=verdict.outcome,
        exchange=number,
        summary=summary,
        findings=list(map(FindingView.of, verdict.findings)),
        omitted_findings=verdict.omitted,
    )
    exchange = Exchange(
        id=number,
        at=arrival.sandbox.now,
        participant=arrival.sender.key,
        kind=file.kind or UNRECOGNISED,
        ticket=None,
        mrid=None,
        revision=None,
        file_name=file.name,
        delivery_start=file.period and start_of(file.period),
        outcome=verdict.outcome,
        codes=[],
        findings=receipt.findings,
    )
    exchanges.record(arrival.sandbox, exchange, file.packed, receipt.model_dump_json().encode())
    return MeteringReply(receipt, arrival.fault)
