"""Settlement on the agenda. It all starts from a day with an accepted order."""

from collections.abc import Iterable
from datetime import date

from sqlalchemy import select

from topase_sim.dispatch.recipients import ACTIVATED_DAY
from topase_sim.gipse.service import registry_of
from topase_sim.market_time import DAY, next_month
from topase_sim.rmc import publishing
from topase_sim.rmc.books.applications import DECISION
from topase_sim.rmc.books.curves import LATE_CURVES
from topase_sim.rmc.calendar import WEEK, last_day_of
from topase_sim.sandboxes import agenda
from topase_sim.sandboxes.model import Sandbox
from topase_sim.settlement import (
    audits,
    certification,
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
from topase_sim.settlement.tables import statements as table

CONTROL = "settlement-control"


def _end_a_day(sandbox: Sandbox, subject: str) -> None:
    day = date.fromisoformat(subject)
    for month in {(day + n * DAY).replace(day=1) for n in (-1, 0, 1)}:  # for its ramps
        _plan(sandbox, month)
    payments.estimate(sandbox, day)


def _plan(sandbox: Sandbox, month: date) -> None:
    agenda.schedule(sandbox, control_time(month), CONTROL, f"{month:%Y-%m}")


def _control(sandbox: Sandbox, subject: str) -> None:
    month = date.fromisoformat(f"{subject}-01")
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


def _take_late_curves(sandbox: Sandbox, subject: str) -> None:
    """A rectangle may come from the day before, and a history from far earlier."""
    first, edas = date.fromisoformat(subject), registry_of(sandbox).balancing_entities
    looks_back = any(eda.control_method == "history" for eda in edas)
    revise(sandbox, first, first + (LOOK_BACK if looks_back else 2 * WEEK))


HANDLERS: dict[str, agenda.Handler] = {
    ACTIVATED_DAY: _end_a_day,
    CONTROL: _control,
    LATE_CURVES: _take_late_curves,
    payments.DAILY_MAIL: payments.send_the_daily_mail,
    DECISION: certification.decide,
    certification.AUDIT: audits.audit,
    publishing.MONTHLY_FILE: dso_files.publish,
}
