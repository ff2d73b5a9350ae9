"""RTE's decisions, and the orders that follow."""

from datetime import date
from typing import Any

from topase_sim.dispatch.model import ScriptedHour
from topase_sim.dispatch.specific.model import Call
from topase_sim.orders.model import Order
from topase_sim.testing.control import parsed, segment
from topase_sim.testing.flows.control_side import ControlSide, When, known
from topase_sim.testing.flows.tls_side import ME, TlsSide, successful
from topase_sim.topase.schedules.views import SchedulingDayView


class SandboxDispatch(ControlSide):
    def call_specific_bids(self, start: When, end: When, **call: Any) -> Call:
        """Keys: `need_mw` or `bid`, `price_limit`, `entities`, `reason`."""
        return self._one(Call, "POST", "/specific-calls", {"start": start, "end": end, **call})

    def specific_call(self, call_id: int) -> Call:
        """As it stands now."""
        return self._one(Call, "GET", f"/specific-calls/{call_id:d}")

    def deactivate_order(self, order_id: int, at: When) -> Order:
        """Sends the order that moves the end of a specific bid's activation."""
        return self._one(Order, "POST", f"/orders/{order_id:d}/deactivate", {"at": at})

    def cancel_order(self, order_id: int) -> Order:
        """Sends the order that cancels it."""
        return self._one(Order, "POST", f"/orders/{order_id:d}/cancel")

    def rr_hour(self, start: When) -> ScriptedHour:
        """An hour's script and, once it has cleared, its result."""
        return self._one(ScriptedHour, "GET", f"/rr-hours/{segment(start)}")

    def script_rr_hour(self, start: When, **script: Any) -> ScriptedHour:
        """Keys: `need_mw`, `price_limit`, `select`, `restricted`, `blocked`."""
        return self._one(ScriptedHour, "PUT", f"/rr-hours/{segment(start)}", script)

    def orders(self, **filters: Any) -> list[Order]:
        """Oldest first. Filters: `participant`, `state`, `bid`, `start`, `product`."""
        return self._all(Order, "/orders", **known(filters, "participant state bid start product"))

    def scheduling_day(self, day: date | str) -> SchedulingDayView:
        """A delivery day's gates."""
        return self._one(SchedulingDayView, "GET", f"/scheduling-days/{segment(day)}")

    def set_market_results(self, day: date | str, at: str | None) -> SchedulingDayView:
        """Makes the market's results late: `at` is `hh:mm` in Paris on D-1."""
        path = f"/scheduling-days/{segment(day)}"
        return self._one(SchedulingDayView, "PATCH", path, {"market_results_at": at})

    def set_gate(self, day: date | str, at: When, *, closed: bool) -> SchedulingDayView:
        """Closes a gate for schedules, or reopens it."""
        path = f"/scheduling-days/{segment(day)}/gates/{segment(at)}"
        return self._one(SchedulingDayView, "PATCH", path, {"closed": closed})


class ParticipantDispatch(TlsSide):
    def report_inability(self, order_id: int) -> Order:
        """Says that it cannot deliver an accepted activation, which waives the penalty from now."""
        answer = self.client.post(f"{ME}/orders/{order_id:d}/inability")
        return parsed(Order, successful(answer).json())
