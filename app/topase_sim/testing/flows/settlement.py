"""Prices, deliveries and statements."""

from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from topase_sim.formats.named import NamedFile
from topase_sim.settlement.inputs import Delivery, Market
from topase_sim.settlement.views import (
    Certification,
    DayStatement,
    HalfHour,
    Monitoring,
    MonthStatement,
    MonthSummary,
    Working,
)
from topase_sim.testing.control import parsed, segment
from topase_sim.testing.flows.control_side import ControlSide, When, month_text
from topase_sim.testing.flows.tls_side import ME, TlsSide

_STATEMENTS = f"{ME}/statements"


class SandboxSettlement(ControlSide):
    def market(self) -> Market:
        """What settlement takes from outside the sandbox."""
        return self._one(Market, "GET", "/market")

    def set_market(self, **market: Any) -> Market:
        """Replaces it. Keys: `k`, `rest_of_france`, `scales`, `periods`."""
        return self._one(Market, "PUT", "/market", market)

    def prices(self, day: date | str | None = None) -> list[HalfHour]:
        """The trend and the prices of a day's past half-hours: by default, today's."""
        return self._all(HalfHour, "/prices", day=day)

    def deliver(
        self,
        percent: float | Decimal | None = None,
        *,
        order: int | None = None,
        entity: str | None = None,
        start: When | None = None,
        end: When | None = None,
        kw: Sequence[float | Decimal | None] | None = None,
    ) -> Delivery:
        """Stands in for the meters. Bare, every EDA always delivers as ordered."""
        where = {"order": order, "entity": entity, "start": start, "end": end}
        return self._one(Delivery, "POST", "/deliveries", {"percent": percent, "kw": kw, **where})

    def deliveries(self) -> list[Delivery]:
        """Oldest first. Of two that overlap, the later counts."""
        return self._all(Delivery, "/deliveries")

    def remove_deliveries(self) -> None:
        """All of them, so that the meters count again."""
        self.control.call("DELETE", f"{self._path}/deliveries")


class ParticipantSettlement(TlsSide):
    def statements(self) -> list[MonthSummary]:
        """The months for which it has one, oldest first."""
        return self._all(MonthSummary, _STATEMENTS)

    def statement(self, month: date | str, *, revision: int | None = None) -> MonthStatement:
        """A month's totals and days. `month` is any of its days, or such as `2027-03`."""
        return parsed(MonthStatement, self._get(_of_a_month(month), revision=revision).json())

    def day_statement(
        self, day: date | str, entity: str, *, revision: int | None = None
    ) -> DayStatement:
        """An EDA's day, for each 5 minutes."""
        return parsed(DayStatement, self._get(_of_a_day(day, entity), revision=revision).json())

    def statement_csv(
        self, period: date | str, entity: str | None = None, *, revision: int | None = None
    ) -> NamedFile:
        """Every 5 minutes of a month or, with `entity`, of that EDA's day."""
        path = _of_a_month(period) if entity is None else _of_a_day(period, entity)
        answer = self._get(path, revision=revision, format="csv")
        return NamedFile(answer.content, answer.headers["content-disposition"].split('"')[1])

    def workings(
        self,
        day: date | str,
        entity: str,
        *,
        amount: str | None = None,
        start: datetime | str | None = None,
        revision: int | None = None,
    ) -> list[Working]:
        """The article, formula and inputs of that day's amounts, such as `penalty_eur`."""
        path = f"{_of_a_day(day, entity)}/workings"
        return self._all(Working, path, amount=amount, start=start, revision=revision)

    def prices(self, day: date | str | None = None) -> list[HalfHour]:
        """The trend and the prices of a day's past half-hours: by default, today's."""
        return self._all(HalfHour, f"{ME}/prices", day=day)

    def certifications(self) -> list[Certification]:
        """What RTE has decided on its applications, with each monthly audit."""
        return self._all(Certification, f"{ME}/certifications")

    def qualifications(self) -> list[Monitoring]:
        """Each monthly monitoring of its EDAs' qualification for RR."""
        return self._all(Monitoring, f"{ME}/qualifications")


def _of_a_month(month: date | str) -> str:
    return f"{_STATEMENTS}/{segment(month_text(month))}"


def _of_a_day(day: date | str, entity: str) -> str:
    return f"{_STATEMENTS}/{segment(day)}/{segment(entity)}"
