"""Schedules as the catalogue lists them: their rules, and samples for a sandbox's present."""

from dataclasses import replace
from datetime import date

from topase_sim.catalogue.model import DocumentKind, SampleOrder
from topase_sim.errors import ConflictError
from topase_sim.gipse.model import Role
from topase_sim.market_time import DAY, paris_day
from topase_sim.sandboxes.model import Sandbox
from topase_sim.topase.schedules import drafts, rules
from topase_sim.topase.schedules.breaches import breaking
from topase_sim.topase.schedules.calendar import NEUTRALISATION
from topase_sim.topase.schedules.dialect import dialect_of
from topase_sim.topase.schedules.lifecycle import MOVES, REASONS, State
from topase_sim.topase.schedules.model import KIND, Curve, mrid_for
from topase_sim.topase.schedules.samples import sample_document
from topase_sim.topase.schedules.service import situation_for
from topase_sim.topase.schedules.write import write_document
from topase_sim.topase.submissions.milestones import OUTCOMES, TICKETS
from topase_sim.topase.submissions.model import ACK_ROUTE, API_PATH, STATUS_ROUTE
from topase_sim.topase.submissions.samples import (
    MAX_REVISION,
    assign,
    check_agreement,
    time_to_file,
)

# What the sample for a suitable day, sender or gate breaks as it stands.
_BY_THE_SITUATION = (rules.AGREEMENT, rules.DEADLINE, rules.GATE_CLOSED)


def _sample(sandbox: Sandbox, order: SampleOrder) -> bytes:
    sender, day = order.participant, _day(sandbox, order)
    situation = situation_for(sandbox, sender, day, mrid_for("PA", sender.name, day))
    situation = replace(situation, last_revision=order.last_revision or situation.last_revision)
    if situation.last_revision == MAX_REVISION:
        raise ConflictError(f"The day {day} has used its {MAX_REVISION} revisions.")
    if order.breaking is rules.GATE_CLOSED and not situation.gate_is_closed:
        raise ConflictError(f"To break this rule, first close the next gate of {day}.")
    days = (paris_day(sandbox.now), day)
    check_agreement(rules.AGREEMENT, sender, days, sandbox.settings.policy, order.breaking)
    document, dialect = sample_document(situation, sandbox.seed), dialect_of(order.schemas)
    if order.breaking is None or order.breaking in _BY_THE_SITUATION:
        return write_document(document, dialect)
    return breaking(order.breaking, document, situation, dialect)


def flat_sample(
    sandbox: Sandbox, order: SampleOrder, day: date, code: str, kilowatts: int
) -> bytes:
    """One EDP's schedule at one power, with no reserve."""
    sender = order.participant
    situation = situation_for(sandbox, sender, day, mrid_for("PA", sender.name, day))
    document = sample_document(situation, sandbox.seed)
    document.schedules = [each for each in document.schedules if each.resource.value == code]
    for series in document.schedules[0].series:
        assign(series.period, positions=[1], kilowatts=[kilowatts * (series.curve is Curve.P0)])
    return write_document(document, dialect_of(order.schemas))


def _day(sandbox: Sandbox, order: SampleOrder) -> date:
    """By default the first day that can still be declared whole, whichever gate comes meanwhile."""
    if order.breaking is rules.DEADLINE:
        return paris_day(sandbox.now) + 10 * DAY
    if order.delivery:
        return paris_day(order.delivery)
    return paris_day(sandbox.now + time_to_file(sandbox.clock.speed) + NEUTRALISATION) + DAY


SCHEDULES = DocumentKind(
    name=KIND,
    senders=(Role.SCHEDULING_AGENT,),
    sender_rule=rules.SENDER,
    rules=rules.BOOK.rules,
    sample=_sample,
    recognises=drafts.recognises,
    draft=drafts.draft,
    routes=(f"POST {API_PATH}/documents/pa", STATUS_ROUTE, ACK_ROUTE, f"GET {API_PATH}/pa-report"),
    shared=TICKETS,
    outcomes=OUTCOMES,
    codes={
        "A01": "File valid schedules.",
        "A02": "File only invalid schedules.",
        "A03": "File an invalid schedule with a valid one.",
        REASONS[State.VALIDGC].code: "File a valid schedule for a gate that RTE has closed.",
        REASONS[State.INVALIDGC].code: "File an invalid schedule for a gate that RTE has closed.",
    },
    states={
        State.VALID.value: "Read the report after filing a valid schedule.",
        **{
            target.value: f"Read the report after this, for one that is {origin}: {event.value}."
            for event, moves in MOVES.items()
            for origin, target in moves.items()
        },
        State.INVALID.value: "Read the report after filing an invalid schedule.",
    },
)
