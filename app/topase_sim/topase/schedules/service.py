"""Filing a schedule document."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from functools import partial

from sqlalchemy import ColumnElement, select

from topase_sim.findings import Finding
from topase_sim.gipse.model import Participant
from topase_sim.gipse.service import registry_of
from topase_sim.gipse.sites import capacities_on
from topase_sim.sandboxes.model import Sandbox
from topase_sim.topase.schedules import rules
from topase_sim.topase.schedules.book import ScheduleBook
from topase_sim.topase.schedules.capacity import entities_scheduled
from topase_sim.topase.schedules.curves import redeclared, zeros
from topase_sim.topase.schedules.gates import await_gate, calendar_of
from topase_sim.topase.schedules.judge import Judgement, judge
from topase_sim.topase.schedules.lifecycle import State
from topase_sim.topase.schedules.model import (
    KIND,
    SCHEDULING_AGENT,
    ScheduleDocument,
    ScheduleSituation,
)
from topase_sim.topase.schedules.read import read
from topase_sim.topase.schedules.reserves import reserve_entities_of
from topase_sim.topase.schedules.tables import schedule_revisions
from topase_sim.topase.submissions.filing import Arrival, Assessment, Intake
from topase_sim.topase.submissions.model import API_PATH, Identity


def _assess(arrival: Arrival, document: ScheduleDocument, notes: Sequence[Finding]) -> Assessment:
    sandbox = arrival.sandbox
    situation = situation_for(sandbox, arrival.sender, document.day, document.mrid)
    is_z41 = arrival.fault is not None and arrival.fault.code == "Z41"
    rule = rules.REGISTRY_ERROR if is_z41 else rules.REGISTRY_UNREACHABLE
    if arrival.meets_outage(rule):
        situation = replace(situation, outage=rule)
    situation = _with_standing_reserves(sandbox, situation, document)
    edas = entities_scheduled(document, situation.registry)
    capacities = capacities_on(sandbox, situation.registry, document.day, edas)
    situation = replace(situation, capacities=capacities)
    judgement = judge(document, notes, situation, sandbox.settings.policy)
    return Assessment(judgement.verdict, partial(_store, sandbox, document, situation, judgement))


def _store_unreadable(arrival: Arrival, identity: Identity) -> None:
    if identity.mrid and identity.revision:
        last = _last_revision(arrival.sandbox, arrival.sender, identity.mrid)
        _use_up(arrival.sandbox, arrival.sender, identity.mrid, identity.revision, last)


INTAKE = Intake(
    kind=KIND,
    path=f"{API_PATH}/documents/pa",
    sender_role=SCHEDULING_AGENT,
    storage=rules.STORAGE,
    repeated=rules.REVISION_REPEATED,
    read=read,
    identify=lambda document: Identity(document.mrid, document.revision, document.interval.start),
    assess=_assess,
    store_unreadable=_store_unreadable,
)


def situation_for(sandbox: Sandbox, sender: Participant, day: date, mrid: str) -> ScheduleSituation:
    return ScheduleSituation(
        now=sandbox.now,
        sender=sender,
        registry=registry_of(sandbox),
        calendar=calendar_of(sandbox, day),
        last_revision=_last_revision(sandbox, sender, mrid),
    )


def _with_standing_reserves(
    sandbox: Sandbox, situation: ScheduleSituation, document: ScheduleDocument
) -> ScheduleSituation:
    entities = reserve_entities_of(document.schedules, situation.registry)
    codes = {code for entity in entities for code in entity.scheduling_entities}
    day = situation.calendar.interval
    # A schedule runs to the end of the day, so from this gate on the latest one stands alone.
    latest = ScheduleBook(sandbox, situation.calendar.day).latest(situation.sender.key, codes)
    standing = {code: redeclared(zeros(day), each.series, day) for code, each in latest.items()}
    return replace(situation, standing=standing)


def _store(
    sandbox: Sandbox, document: ScheduleDocument, situation: ScheduleSituation, judgement: Judgement
) -> None:
    sender = situation.sender
    _use_up(sandbox, sender, document.mrid, document.revision, situation.last_revision)
    ScheduleBook(sandbox, document.day).add(sender.key, situation.gate, judgement.schedules)
    if any(each.state is State.VALID for each in judgement.schedules):
        await_gate(sandbox, situation.calendar, situation.gate)


def _use_up(
    sandbox: Sandbox, sender: Participant, mrid: str, revision: int, last: int | None
) -> None:
    """Whether the document is accepted or refused (§6.2.3.1, control 5)."""
    if revision > (last or 0):
        sandbox.put(
            schedule_revisions, participant=sender.key, mrid=mrid.upper(), revision=revision
        )


def _last_revision(sandbox: Sandbox, sender: Participant, mrid: str) -> int | None:
    query = select(schedule_revisions.c.revision).where(_revision_of(sandbox, sender, mrid))
    revision: int | None = sandbox.connection.scalar(query)
    return revision


def _revision_of(sandbox: Sandbox, sender: Participant, mrid: str) -> ColumnElement[bool]:
    """A document is known by its mRID (§6.1.7), in which the name has any letter case."""
    return (
        sandbox.owns(schedule_revisions)
        & (schedule_revisions.c.participant == sender.key)
        & (schedule_revisions.c.mrid == mrid.upper())
    )
