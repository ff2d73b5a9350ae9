"""One sandbox, through the control API."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any, Self

from topase_sim.brittany.views import Notice, Programme
from topase_sim.callers.views import Certificate, RegisteredCertificate
from topase_sim.dispatch.model import ScriptedHour
from topase_sim.dispatch.specific.model import Call
from topase_sim.exchanges.model import Exchange, FindingView
from topase_sim.faults.model import ArmedFault
from topase_sim.formats.named import NamedFile
from topase_sim.gipse.model import Registry
from topase_sim.journal.model import JournalEntry
from topase_sim.mail.views import Folder, Mail, SmtpCredentials
from topase_sim.orders.model import Order
from topase_sim.readiness.model import Coverage, Note
from topase_sim.rmc.views import (
    Application,
    ExpectedFile,
    Forecast,
    ImpactFactor,
    LoadCurve,
    Outage,
    SiteView,
    SplitFile,
    SupplyActivation,
)
from topase_sim.sandboxes.settings import Settings
from topase_sim.sandboxes.views import AgendaEntry, ClockView, Event
from topase_sim.scenarios.views import SandboxView
from topase_sim.settlement.inputs import Delivery, Market
from topase_sim.settlement.views import HalfHour
from topase_sim.testing.control import Control, ControlError, Model, parsed, segment
from topase_sim.testing.participant import Participant
from topase_sim.topase.rr_bids.views import StoredBid
from topase_sim.topase.schedules.views import SchedulingDayView
from topase_sim.topase.specific_bids.views import BiddingDayView, SpecificBid, UsageConditions

When = datetime | str
"""An aware datetime, or an instant such as `2027-03-10T09:00:00Z`."""
Span = timedelta | str
"""A timedelta, or a duration such as `PT90M`."""
Month = date | str
"""Any of its days, or such as `2027-03`."""

_OF_THE_JOURNAL = "participant method path status noted after"
_LONGEST_WAIT = 300


def _known(filters: Mapping[str, Any], names: str) -> Mapping[str, Any]:
    """The server ignores a filter that it lacks, and a test would then pass for nothing."""
    for name in sorted(filters.keys() - set(names.split())):
        raise TypeError(f"there is no filter {name!r}. Filters: {', '.join(names.split())}")
    return filters


def _month(month: Month | None) -> str | None:
    return f"{month:%Y-%m}" if isinstance(month, date) else month


class Sandbox:
    def __init__(self, control: Control, sandbox_id: str, made: SandboxView | None = None) -> None:
        self.control, self.id, self.made = control, sandbox_id, made
        self._path = f"/sandboxes/{segment(sandbox_id)}"
        self._participants: dict[str, Participant] = {}

    # Itself

    def view(self) -> SandboxView:
        """Its clock, seed, settings and participants."""
        return self._one(SandboxView, "GET", "")

    def reset(self) -> SandboxView:
        """Back to its scenario. Certificates stay valid."""
        view = self._one(SandboxView, "POST", "/reset")
        self.made = self.made and view
        return view

    def clone(self, sandbox_id: str | None = None, *, ttl: Span | None = None) -> "Sandbox":
        """A copy as it is now, without its certificates and its journal."""
        made = self._one(SandboxView, "POST", "/clone", {"id": sandbox_id, "ttl": ttl})
        return Sandbox(self.control, made.id, made)

    def delete(self) -> None:
        """Deletes it, and closes its participants' clients."""
        self.close()
        self.control.call("DELETE", self._path)

    def close(self) -> None:
        """Closes its participants' clients and removes their files. The sandbox stays."""
        while self._participants:
            self._participants.popitem()[1].close()

    def registry(self) -> Registry:
        """Its participants and entities."""
        return self._one(Registry, "GET", "/registry")

    def replace_registry(self, registry: Registry | Mapping[str, Any]) -> Registry:
        """Documents already judged keep their verdicts."""
        replaced = self._one(Registry, "PUT", "/registry", registry)
        self.made = self.made and self.view()
        return replaced

    def configure(self, **settings: Any) -> Settings:
        """Changes the settings given, and keeps the others."""
        return self._one(Settings, "PATCH", "/settings", settings)

    # Its participants

    def participant(self, name: str) -> Participant:
        """With a certificate and a client, which are made at the first call."""
        if name.upper() not in self._participants:
            self._participants[name.upper()] = self.holder_of(self.issue_certificate(name), name)
        return self._participants[name.upper()]

    def holder_of(self, certificate: Certificate, name: str = "client") -> Participant:
        """A client for any issued certificate, flawed ones included. It is yours to close."""
        return Participant(name, certificate, self.control.tls_url, self.control.ca_pem)

    def issue_certificate(
        self, name: str, *, flaw: str | None = None, legacy_pkcs12: bool = False
    ) -> Certificate:
        """`flaw` is `expired`, `not_yet_valid`, `foreign` or `unregistered`."""
        return self._certificate(name, flaw=flaw, legacy_pkcs12=legacy_pkcs12)

    def register_certificate(self, name: str, pem: str, *, move: bool = False) -> Certificate:
        """Your own. The server must trust its CA: see `--trust-ca`."""
        return self._certificate(name, certificate_pem=pem, move=move)

    def certificates(self) -> list[RegisteredCertificate]:
        """The fingerprints that it knows."""
        return self._all(RegisteredCertificate, "/certificates")

    def revoke_certificate(self, fingerprint: str) -> None:
        """On open connections too."""
        self.control.call("DELETE", f"{self._path}/certificates/{segment(fingerprint)}")

    # Time

    @property
    def now(self) -> datetime:
        """Its time, in UTC."""
        return self.clock().now

    def clock(self) -> ClockView:
        """Its time and speed."""
        return self._one(ClockView, "GET", "/clock")

    def set_speed(self, speed: float) -> ClockView:
        """0 freezes the clock, and 60 is a minute each second."""
        return self._one(ClockView, "PATCH", "/clock", {"speed": speed})

    def advance(
        self, by: Span | None = None, *, to: When | None = None, **units: float
    ) -> datetime:
        """By a span, by `timedelta`'s keywords or to an instant. Bare, to the next gate or step."""
        if units and by is not None:
            raise TypeError("give `by` or timedelta's keywords, not both")
        by = timedelta(**units) if units else by
        if by is None and to is None:
            for entry in self.control.json("GET", f"{self._path}/agenda", None, {"limit": 1})[
                "items"
            ]:
                to = entry["due"]
            if to is None:
                raise ControlError("Nothing is on the agenda: a gate enters it with a document.")
        return self._one(ClockView, "POST", "/clock/advance", {"by": by, "to": to}).now

    def agenda(self) -> list[AgendaEntry]:
        """What will happen as the clock moves on."""
        return self._all(AgendaEntry, "/agenda")

    # Documents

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
            StoredBid, "/rr-bids", **_known(filters, "participant delivery_hour mrid state")
        )

    def specific_bids(self, day: date | str, **filters: Any) -> list[SpecificBid]:
        """With their lines and verdicts. Filters: `participant`, `entity`."""
        known = _known(filters, "participant entity")
        return self._all(SpecificBid, "/specific-bids", day=day, **known)

    def usage_conditions(self, day: date | str, **filters: Any) -> list[UsageConditions]:
        """In every version. Filters: `participant`, `entity`, `kind`."""
        known = _known(filters, "participant entity kind")
        return self._all(UsageConditions, "/usage-conditions", day=day, **known)

    def bidding_day(self, day: date | str) -> BiddingDayView:
        """A delivery day's gates for specific bids."""
        return self._one(BiddingDayView, "GET", f"/bidding-days/{segment(day)}")

    # Sites and metering

    def sites(self, month: Month | None = None, *, entity: str | None = None) -> list[SiteView]:
        """Those that GIPSE has for a month: by default, the present one."""
        return self._all(SiteView, "/sites", month=_month(month), entity=entity)

    def impact_factors(self, month: Month | None = None) -> list[ImpactFactor]:
        """A month's, by EDA and substation."""
        return self._all(ImpactFactor, "/impact-factors", month=_month(month))

    def supply_activations(self, month: Month | None = None) -> list[SupplyActivation]:
        """A month's activations of supply offers with demand response."""
        return self._all(SupplyActivation, "/supply-activations", month=_month(month))

    def expected_files(self, month: Month | None = None) -> list[ExpectedFile]:
        """What RTE expects of DSOs for a month, and which of it is late."""
        return self._all(ExpectedFile, "/expected-files", month=_month(month))

    def load_curves(
        self,
        first: date | str | None = None,
        last: date | str | None = None,
        *,
        entity: str | None = None,
        site: str | None = None,
    ) -> list[LoadCurve]:
        """In kW, one for each site and day. Both days are included, and an absent one is open."""
        days = {"from": first, "to": last}
        return self._all(LoadCurve, "/load-curves", **days, entity=entity, site=site)

    def forecasts(
        self, day: date | str | None = None, *, entity: str | None = None, site: str | None = None
    ) -> list[Forecast]:
        """The consumption forecasts that apply to a day: by default, today."""
        return self._all(Forecast, "/forecasts", day=day, entity=entity, site=site)

    def outages(
        self, year: int | None = None, *, entity: str | None = None, site: str | None = None
    ) -> list[Outage]:
        """Those declared for a year: by default, the present one."""
        return self._all(Outage, "/outages", year=year, entity=entity, site=site)

    def applications(self) -> list[Application]:
        """The applications for certification."""
        return self._all(Application, "/applications")

    def split_files(self) -> list[SplitFile]:
        """Those that wait for a part."""
        return self._all(SplitFile, "/split-files")

    # Mail and Brittany

    def mail(
        self,
        *,
        participant: str | None = None,
        folder: Folder | None = None,
        subject: str | None = None,
    ) -> list[Mail]:
        """Every mailbox, oldest first. `folder` is `inbox` or `sent`."""
        return self._all(Mail, "/mail", participant=participant, folder=folder, subject=subject)

    def acknowledgements(
        self, *, participant: str | None = None, order: int | None = None
    ) -> list[Notice]:
        """RTE's orders and tests by mail, each with what became of its replies."""
        return self._all(Notice, "/acknowledgements", participant=participant, order=order)

    def programmes(
        self, day: date | str | None = None, *, participant: str | None = None
    ) -> list[Programme]:
        """Those of PROG_PREVISIONNEL that count for a day: by default, tomorrow."""
        return self._all(Programme, "/programmes", day=day, participant=participant)

    def issue_smtp_credentials(self, name: str) -> SmtpCredentials:
        """A `username` and a `password`, with the server's SMTP `port`."""
        path = f"/participants/{segment(name)}/smtp-credentials"
        return self._one(SmtpCredentials, "POST", path)

    def revoke_smtp_credentials(self, username: str) -> None:
        """On open connections too."""
        self.control.call("DELETE", f"{self._path}/smtp-credentials/{segment(username)}")

    # RTE's decisions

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
        return self._all(Order, "/orders", **_known(filters, "participant state bid start product"))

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

    # Settlement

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

    # Faults

    def add_fault(
        self,
        effect: str,
        path: str | None = None,
        *,
        times: int | None = None,
        start: When | None = None,
        **terms: Any,
    ) -> ArmedFault:
        """`start` is the key `from`, and `terms` are the others, such as `status` or `delay`."""
        fault = {"effect": effect, "path": path, "times": times, "from": start, **terms}
        return self._one(ArmedFault, "POST", "/faults", fault)

    def faults(self) -> list[ArmedFault]:
        """Spent ones included, each with how often it has fired."""
        return self._all(ArmedFault, "/faults")

    def remove_faults(self, fault_id: int | None = None) -> None:
        """All of them, or one."""
        which = "" if fault_id is None else f"/{fault_id:d}"
        self.control.call("DELETE", f"{self._path}/faults{which}")

    def apply_preset(self, name: str) -> SandboxView:
        """`realistic` adds pending polls and occasional faults."""
        return self._one(SandboxView, "POST", f"/presets/{segment(name)}")

    # What happened

    def events(self, *types: str, after: int = 0, participant: str | None = None) -> list[Event]:
        """In order. `after` is an event's id."""
        return self._all(Event, "/events", type=types or None, after=after, participant=participant)

    def wait_for(
        self, *types: str, after: int = 0, participant: str | None = None, timeout: float = 10
    ) -> Event:
        """The first such event, past or to come. Raises TimeoutError."""
        query = {"type": types or None, "after": after, "participant": participant}
        return self._first(Event, "/events", query, timeout)

    def journal(self, **filters: Any) -> list[JournalEntry]:
        """Filters: `participant`, `method`, `path`, `status`, `noted`, `after`."""
        return self._all(JournalEntry, "/journal", **_known(filters, _OF_THE_JOURNAL))

    def wait_for_request(self, path: str, *, timeout: float = 10, **filters: Any) -> JournalEntry:
        """The first request whose path holds `path`, past or to come. Raises TimeoutError."""
        return self._first(
            JournalEntry, "/journal", {"path": path, **_known(filters, _OF_THE_JOURNAL)}, timeout
        )

    def notes(self) -> list[Note]:
        """What was taken here but is not promised by RTE, once for each rule or route."""
        return self._all(Note, "/notes")

    def coverage(self, kinds: Sequence[str] = (), participant: str | None = None) -> Coverage:
        """The readiness report."""
        kinds = [kinds] if isinstance(kinds, str) else kinds
        query = {"kind": list(kinds) or None, "participant": participant}
        return parsed(Coverage, self.control.json("GET", f"{self._path}/coverage", None, query))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
        if self.made:
            with suppress(ControlError):  # it may be gone already, or its server
                self.delete()

    def __repr__(self) -> str:
        return f"<sandbox {self.id} at {self.control.url}>"

    def _certificate(self, name: str, **wanted: object) -> Certificate:
        return self._one(Certificate, "POST", f"/participants/{segment(name)}/certificates", wanted)

    def _one(self, model: type[Model], method: str, path: str, body: object = None) -> Model:
        return parsed(model, self.control.json(method, self._path + path, body))

    def _all(self, model: type[Model], path: str, /, **query: object) -> list[Model]:
        return list(self.control.every(model, self._path + path, **query))

    def _first(
        self, model: type[Model], path: str, query: Mapping[str, object], timeout: float
    ) -> Model:
        if not 0 <= timeout <= _LONGEST_WAIT:
            raise ValueError(f"timeout is {timeout}. Expected 0 to {_LONGEST_WAIT} seconds.")
        waiting = {**query, "limit": 1, "wait": timedelta(seconds=timeout)}
        page = self.control.json("GET", self._path + path, None, waiting, waits=timeout)
        for item in page["items"]:
            return parsed(model, item)
        asked = ", ".join(f"{key}={value!r}" for key, value in query.items() if value)
        raise TimeoutError(
            f"Nothing in the {path[1:]} of {self.id} matched {asked} in {timeout} s."
        )
