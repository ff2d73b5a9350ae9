"""Filing a bid document, and closing an hour's gate."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial

from sqlalchemy import ColumnElement, Table, bindparam, func, select

from topase_sim.findings import Finding
from topase_sim.formats.esmp import RESOURCE_PROVIDER
from topase_sim.gipse.model import Participant
from topase_sim.gipse.service import registry_of
from topase_sim.gipse.sites import capacities_on
from topase_sim.market_time import bounded, paris_day
from topase_sim.sandboxes import agenda
from topase_sim.sandboxes.events import emit
from topase_sim.sandboxes.model import Sandbox
from topase_sim.sandboxes.views import EventType
from topase_sim.topase.rr_bids import rules
from topase_sim.topase.rr_bids.book import RrBook
from topase_sim.topase.rr_bids.jobs import CloseRrGate, RrGateClosed
from topase_sim.topase.rr_bids.judge import Judgement, judge
from topase_sim.topase.rr_bids.lifecycle import REVISABLE, State
from topase_sim.topase.rr_bids.model import KIND, BidDocument, BidSituation
from topase_sim.topase.rr_bids.read import read
from topase_sim.topase.rr_bids.tables import rr_bids, rr_hours, rr_revisions
from topase_sim.topase.submissions.filing import Arrival, Assessment, Intake
from topase_sim.topase.submissions.model import API_PATH, Identity


def _of_the_hour(table: Table) -> ColumnElement[bool]:
    return (table.c.sandbox_key == bindparam("key")) & (table.c.delivery_hour == bindparam("hour"))


_GATE = select(rr_hours.c.gate).where(_of_the_hour(rr_hours))
_REVISION = select(rr_revisions.c.revision).where(
    _of_the_hour(rr_revisions), rr_revisions.c.participant == bindparam("sender")
)
_FIRM = select(func.count()).where(
    _of_the_hour(rr_bids),
    rr_bids.c.participant == bindparam("sender"),
    rr_bids.c.state.not_in(REVISABLE),
)


def _assess(arrival: Arrival, document: BidDocument, notes: Sequence[Finding]) -> Assessment:
    sandbox, settings = arrival.sandbox, arrival.sandbox.settings
    situation = situation_for(sandbox, arrival.sender, document.interval.start)
    if arrival.meets_outage(rules.REGISTRY_OUTAGE):
        situation = replace(situation, registry_is_out=True)
    else:
        day, codes = paris_day(document.interval.start), document.resource_codes
        capacities = capacities_on(sandbox, situation.registry, day, codes)
        situation = replace(situation, capacities=capacities)
    judgement = judge(document, notes, situation, settings.policy, settings.rr_partial_code)
    return Assessment(judgement.verdict, partial(_store, sandbox, document, situation, judgement))


INTAKE = Intake(
    kind=KIND,
    path=f"{API_PATH}/documents/offers",
    sender_role=RESOURCE_PROVIDER,
    storage=rules.STORAGE,
    repeated=rules.REVISION_REPEATED,
    read=read,
    identify=lambda document: Identity(document.mrid, document.revision, document.interval.start),
    assess=_assess,
)


def close_gate(sandbox: Sandbox, job: CloseRrGate) -> None:
    closed = RrBook(sandbox, job.hour).move([State.APPROVED], State.CLOSED, "gate closure")
    emit(sandbox, EventType.RR_HOUR_CLOSED, start=job.hour, bids=closed)
    sandbox.publish(RrGateClosed(job.hour, closed))


def situation_for(sandbox: Sandbox, sender: Participant, hour: datetime) -> BidSituation:
    theirs = {"key": sandbox.key, "hour": hour, "sender": sender.key}
    gate = _fixed_gate(sandbox, hour)
    # Closed bids matter only where a late document can get through.
    reopened = rules.DEADLINE.id in sandbox.settings.disabled_rules
    return BidSituation(
        now=sandbox.now,
        sender=sender,
        registry=registry_of(sandbox),
        gate=gate or bounded(hour) - timedelta(minutes=sandbox.settings.rr_gate_minutes),
        last_revision=sandbox.connection.scalar(_REVISION, theirs),
        firm_bids=sandbox.connection.execute(_FIRM, theirs).scalar_one() if reopened else 0,
    )


def _store(
    sandbox: Sandbox, document: BidDocument, situation: BidSituation, judgement: Judgement
) -> None:
    if judgement.bids is None:
        return
    hour, sender = document.interval.start, situation.sender
    _fix_gate(sandbox, hour, situation.gate)
    sandbox.put(
        rr_revisions, participant=sender.key, delivery_hour=hour, revision=document.revision
    )
    RrBook(sandbox, hour).replace(sender.key, judgement.bids, f"revision {document.revision}")


def _fixed_gate(sandbox: Sandbox, hour: datetime) -> datetime | None:
    gate: datetime | None = sandbox.connection.scalar(_GATE, {"key": sandbox.key, "hour": hour})
    return gate


def _fix_gate(sandbox: Sandbox, hour: datetime, gate: datetime) -> None:
    """An hour enters the agenda with its first document, so that empty time costs nothing."""
    if _fixed_gate(sandbox, hour) is None:
        sandbox.add(rr_hours, delivery_hour=hour, gate=gate)
        if gate > sandbox.now:
            agenda.schedule(sandbox, gate, CloseRrGate(hour))
