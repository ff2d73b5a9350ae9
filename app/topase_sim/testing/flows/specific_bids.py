"""Specific bids and their usage conditions."""

from dataclasses import dataclass
from datetime import date, datetime
from itertools import dropwhile, islice, takewhile
from typing import Any, NamedTuple

from topase_sim.market_time import DAY, paris_day
from topase_sim.testing.control import segment
from topase_sim.testing.flows.control_side import ControlSide, known
from topase_sim.testing.flows.documents import API
from topase_sim.testing.flows.files import Document, content_of, name_of, not_for_rmc
from topase_sim.testing.flows.tls_side import TlsSide, successful
from topase_sim.topase.specific_bids.views import BiddingDayView, SpecificBid, UsageConditions


class LogMessage(NamedTuple):
    at: datetime
    file: str
    line: int | None
    level: str
    code: str
    message: str


@dataclass(frozen=True, slots=True)
class Upload:
    reply: str
    messages: list[LogMessage]

    @property
    def errors(self) -> list[LogMessage]:
        return [each for each in self.messages if each.level == "ERREUR"]

    @property
    def accepted(self) -> bool:
        """In full, at receipt. Its gate has yet to judge it."""
        return not self.errors


class SandboxSpecificBids(ControlSide):
    def specific_bids(self, day: date | str, **filters: Any) -> list[SpecificBid]:
        """With their lines and verdicts. Filters: `participant`, `entity`."""
        given = known(filters, "participant entity")
        return self._all(SpecificBid, "/specific-bids", day=day, **given)

    def usage_conditions(self, day: date | str, **filters: Any) -> list[UsageConditions]:
        """In every version. Filters: `participant`, `entity`, `kind`."""
        given = known(filters, "participant entity kind")
        return self._all(UsageConditions, "/usage-conditions", day=day, **given)

    def bidding_day(self, day: date | str) -> BiddingDayView:
        """A delivery day's gates for specific bids."""
        return self._one(BiddingDayView, "GET", f"/bidding-days/{segment(day)}")


class ParticipantSpecificBids(TlsSide):
    def upload(self, document: Document, name: str | None = None) -> Upload:
        """Posts a file of specific bids or conditions, and reads what the log then says of it.

        A path and a sample have their own `name`.
        """
        not_for_rmc(name := name_of(document, name))
        files = {"file": (name, content_of(document), "text/csv")}
        reply = successful(self.client.post(f"{API}/documents/specific-offers", files=files))
        today = self._today()  # a running clock may have passed midnight since
        logged = _of_the_last_file(self.message_log(today))
        return Upload(reply.text, logged or _of_the_last_file(self.message_log(today - DAY)))

    def message_log(self, day: date | str | None = None) -> list[LogMessage]:
        """Of a Paris day: by default, the sandbox's present one."""
        path = f"{API}/documents/specific-offers/messageLogs/{day or self._today()}"
        _, *lines = successful(self.client.get(path)).text.splitlines()
        return [
            LogMessage(datetime.fromisoformat(at), file, int(line) if line else None, *rest)
            for at, file, line, *rest in (each.split(";") for each in lines)
        ]

    def _today(self) -> date:
        return paris_day(datetime.fromisoformat(self._me()["clock"]["now"]))


def _of_the_last_file(log: list[LogMessage]) -> list[LogMessage]:
    """Return the last file's findings at receipt, and the summary that ends them."""
    backwards = dropwhile(lambda each: each.code or each.line, reversed(log))
    summary = list(islice(backwards, 1))
    findings = takewhile(
        lambda each: each.code and not each.message.startswith("The gate "), backwards
    )
    return [*summary, *findings][::-1]
