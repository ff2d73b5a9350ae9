"""Schedules as the catalogue lists them: their rules, and samples for a sandbox's present."""

from datetime import date

from topase_sim.catalogue.model import DocumentKind, SampleOrder
from topase_sim.errors import ConflictError
from topase_sim.gipse.model import Role
from topase_sim.market_time import DAY, paris_day
from topase_sim.sandboxes.model import Sandbox
from topase_sim.topase.schedules import rules
from topase_sim.topase.schedules.breaches import breaking
from topase_sim.topase.schedules.calendar import NEUTRALISATION
from topase_sim.topase.schedules.dialect import dialect_of
from topase_sim.topase.schedules.model import KIND, mrid_for
from topase_sim.topase.schedules.samples import sample_document
from topase_sim.topase.schedules.service import situation_for
from topase_sim.topase.schedules.write import write_document
from topase_sim.topase.submissions.samples import MAX_REVISION, check_agreement, time_to_file

# What the sample for a suitable day, sender or gate breaks as it stands.
_BY_THE_SITUATION = (rules.AGREEMENT, rules.DEADLINE, rules.GATE_CLOSED)


def _sample(sandbox: Sandbox, order: SampleOrder) -> bytes:
    sender, day = order.participant, _day(sandbox, order)
    situation = situation_for(sandbox, sender, day, mrid_for("PA", sender.name, day))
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


def _day(sandbox: Sandbox, order: SampleOrder) -> date:
    """By default the first day that can still be declared whole, whichever gate comes meanwhile."""
    if order.breaking is rules.DEADLINE:
        return paris_day(sandbox.now) + 10 * DAY
    if order.delivery:
        return paris_day(order.delivery)
    return paris_day(sandbox.now + time_to_file(sandbox.clock.speed) + NEUTRALISATION) + DAY


SCHEDULES = DocumentKind(KIND, Role.SCHEDULING_AGENT, rules.BOOK.rules, _sample)
