"""Settlement on the agenda. It all starts from a day with an accepted order."""

from collections.abc import Iterable
from datetime import date

from sqlalchemy import select

from topase_sim.gipse.service import registry_of
from topase_sim.market_time import DAY, next_month, paris_day, start_of
from topase_sim.orders import service as orders
from topase_sim.orders.domain_events import OrdersAccepted
from topase_sim.rmc.calendar import WEEK, last_day_of
from topase_sim.rmc.jobs import LoadCurvesStored
from topase_sim.sandboxes import agenda
from topase_sim.sandboxes.model import Sandbox
from topase_sim.settlement import (
    dso_files,
    invoicing,
    outside,
    payments,
    qualification,
    statements,
)
from topase_sim.settlement.calendar import control_time
from topase_sim.settlement.gathering.histories import LOOK_BACK
from topase_sim.settlement.inputs import Delivery
from topase_sim.settlement.jobs import ControlMonth, EndActivatedDay, ReviseForLateCurves
from topase_sim.settlement.tables import statements as table


def await_the_end_of_their_day(sandbox: Sandbox, accepted: OrdersAccepted) -> None:
    for day in sorted({paris_day(order.start) for order in accepted.orders}):
        agenda.schedule(sandbox, start_of(day + DAY), EndActivatedDay(day))


def end_activated_day(sandbox: Sandbox, job: EndActivatedDay) -> None:
    day = job.day
    for month in {(day + n * DAY).replace(day=1) for n in (-1, 0, 1)}:  # for its ramps
        _plan(sandbox, month)
    payments.estimate(sandbox, day)


def _plan(sandbox: Sandbox, month: date) -> None:
    agenda.schedule(sandbox, control_time(month), ControlMonth(month))


def control_month(sandbox: Sandbox, job: ControlMonth) -> None:
    month = job.month
    statements.issue(sandbox, month, last_day_of(month))
    invoicing.invoice(sandbox, month)
    if qualification.monitor(sandbox, month):
        _plan(sandbox, next_month(month))


def revise(sandbox: Sandbox, first: date = date.min, last: date = date.max) -> None:
    """Controls these days again, as far as their months have been."""
    query = (
        select(table.c.day).distinct().where(sandbox.owns(table), table.c.day.between(first, last))
    )
    months = {day.replace(day=1) for day in sandbox.connection.scalars(query)}
    has_dsos = bool(registry_of(sandbox).dsos)
    for month in sorted(months):
        before = dso_files.corrections_in(sandbox, month) if has_dsos else {}
        if statements.issue(sandbox, max(first, month), min(last, last_day_of(month))):
            if has_dsos:
                dso_files.republish_corrections(sandbox, month, before)
            if later := invoicing.next_regularisation(month, sandbox.now):
                _plan(sandbox, later)


def supply(sandbox: Sandbox, deliveries: Iterable[Delivery]) -> list[Delivery]:
    """Keep the deliveries, and revise the controlled statements once for them all."""
    kept = [outside.add_delivery(sandbox, each) for each in deliveries]
    revise(sandbox)
    return kept


def plan_revision_if_late(sandbox: Sandbox, stored: LoadCurvesStored) -> None:
    """Curves of an earlier month may change statements that have been controlled."""
    if stored.first_day < paris_day(sandbox.now).replace(day=1) and orders.exist(sandbox):
        agenda.schedule(sandbox, sandbox.now, ReviseForLateCurves(stored.first_day))


def revise_for_late_curves(sandbox: Sandbox, job: ReviseForLateCurves) -> None:
    """A rectangle may come from the day before, and a history from far earlier."""
    first, edas = job.first_day, registry_of(sandbox).balancing_entities
    looks_back = any(eda.control_method == "history" for eda in edas)
    revise(sandbox, first, first + (LOOK_BACK if looks_back else 2 * WEEK))
