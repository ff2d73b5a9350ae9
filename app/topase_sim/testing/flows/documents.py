"""Samples and verdicts of any kind, and TOPASE's XML documents."""

import time
from dataclasses import dataclass, field
from typing import Any
from xml.etree import ElementTree

import httpx

from topase_sim.exchanges.model import Exchange, FindingView
from topase_sim.formats.named import NamedFile
from topase_sim.testing.control import segment
from topase_sim.testing.flows.control_side import ControlSide, When, known
from topase_sim.testing.flows.files import Document, content_of, not_for_rmc
from topase_sim.testing.flows.tls_side import TlsSide, successful
from topase_sim.topase.rr_bids.views import StoredBid

API = "/topase-api/api/v1"

_SERVICES = {"rr-bids": "offers", "schedules": "pa"}

_POLLS_WITHOUT_A_PAUSE = 20


@dataclass(frozen=True, slots=True)
class Acknowledgement:
    ticket: str
    codes: list[str]
    """The reasons for the document as a whole. A01 does not mean that every bid passed."""
    rejected: dict[str, list[str]]
    """The codes of each refused bid or schedule, by its mRID."""
    xml: bytes = field(repr=False)

    @property
    def accepted(self) -> bool:
        """In full."""
        return self.codes == ["A01"] and not self.rejected


class SandboxDocuments(ControlSide):
    def sample(
        self,
        kind: str,
        *,
        breaking: str | None = None,
        participant: str | None = None,
        delivery: When | None = None,
    ) -> bytes:
        """A document that is valid now, or that breaks just that rule. All but XML has a `name`."""
        query = {"break": breaking, "participant": participant, "delivery": delivery}
        response = self.control.call("GET", f"{self._path}/samples/{segment(kind)}", None, query)
        name = response.headers.get("content-disposition", "").partition('filename="')[2][:-1]
        return NamedFile(response.content, name) if name else response.content

    def exchanges(
        self, *, ticket: str | None = None, participant: str | None = None, kind: str | None = None
    ) -> list[Exchange]:
        """The documents received, oldest first, with their verdicts."""
        return self._all(Exchange, "/exchanges", ticket=ticket, participant=participant, kind=kind)

    def findings(self, ticket: str | None = None) -> list[FindingView]:
        """What the simulator found in every document, or in one."""
        return [each for exchange in self.exchanges(ticket=ticket) for each in exchange.findings]

    def document(self, exchange_id: int) -> bytes:
        """An exchange's document, as it was received."""
        return self.control.call("GET", f"{self._path}/exchanges/{exchange_id:d}/document").content

    def answer(self, exchange_id: int) -> bytes:
        """The acknowledgement or the receipt that it got."""
        return self.control.call("GET", f"{self._path}/exchanges/{exchange_id:d}/answer").content

    def rr_bids(self, **filters: Any) -> list[StoredBid]:
        """With their histories. Filters: `participant`, `delivery_hour`, `mrid`, `state`."""
        return self._all(
            StoredBid, "/rr-bids", **known(filters, "participant delivery_hour mrid state")
        )


class ParticipantDocuments(TlsSide):
    def file(
        self, document: Document, kind: str | None = None, *, timeout: float = 10
    ) -> Acknowledgement:
        """Posts it, polls until DONE and reads its ACK. It retries nothing: httpx's errors pass."""
        not_for_rmc(getattr(document, "name", ""))
        if isinstance(document, NamedFile):
            raise ValueError(f"{document.name} gets no acknowledgement. Send it with `upload`.")
        body = content_of(document)
        is_schedules = b"multipleschedule" in body[:65_536].replace(b"\0", b"").lower()
        kind = kind or ("schedules" if is_schedules else "rr-bids")
        if kind not in _SERVICES:
            raise ValueError(f"kind is {kind!r}. Expected {' or '.join(_SERVICES)}.")
        path, xml = f"{API}/documents/{_SERVICES[kind]}", {"Content-Type": "application/xml"}
        ticket = _root(self.client.post(path, content=body, headers=xml)).findtext(
            "ticketNumber", ""
        )
        self._await(ticket, timeout)
        answer = self.client.get(f"{API}/submission/ack/{ticket}")
        root = _root(answer)
        rejected: dict[str, list[str]] = {}
        for series in root.iterfind("{*}Rejected_TimeSeries"):
            rejected.setdefault(series.findtext("{*}mRID", ""), []).extend(_codes(series))
        return Acknowledgement(ticket, _codes(root), rejected, answer.content)

    def _await(self, ticket: str, timeout: float) -> None:
        deadline, polls = time.monotonic() + timeout, 0
        while (
            _root(self.client.get(f"{API}/submission/status/{ticket}")).findtext("status") != "DONE"
        ):
            if time.monotonic() > deadline:
                raise TimeoutError(
                    f"The ticket {ticket} is still PENDING after {timeout} s. With a "
                    "processing_delay, the sandbox's clock must run or be advanced."
                )
            polls += 1
            if polls > _POLLS_WITHOUT_A_PAUSE:
                time.sleep(0.05)


def _root(response: httpx.Response) -> ElementTree.Element:
    return ElementTree.fromstring(successful(response).content)


def _codes(element: ElementTree.Element) -> list[str]:
    return [code.text or "" for code in element.iterfind("{*}Reason/{*}code")]
