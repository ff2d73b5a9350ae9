"""One sandbox, through the control API. Each flow's methods are in `flows`."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any, Self

from topase_sim.callers.views import Certificate, RegisteredCertificate
from topase_sim.gipse.model import Registry
from topase_sim.readiness.model import Note
from topase_sim.sandboxes.settings import Settings
from topase_sim.sandboxes.views import AgendaEntry, ClockView
from topase_sim.scenarios.views import SandboxView
from topase_sim.testing import usage
from topase_sim.testing.control import Control, ControlError, parsed, segment
from topase_sim.testing.flows.control_side import Month, Span, When
from topase_sim.testing.flows.dispatch import SandboxDispatch
from topase_sim.testing.flows.documents import SandboxDocuments
from topase_sim.testing.flows.faults import SandboxFaults
from topase_sim.testing.flows.history import SandboxHistory
from topase_sim.testing.flows.mail import SandboxMail
from topase_sim.testing.flows.metering import SandboxMetering
from topase_sim.testing.flows.settlement import SandboxSettlement
from topase_sim.testing.flows.specific_bids import SandboxSpecificBids
from topase_sim.testing.participant import Participant

__all__ = ["Month", "Sandbox", "Span", "When"]


class Sandbox(
    SandboxDocuments,
    SandboxSpecificBids,
    SandboxMetering,
    SandboxMail,
    SandboxDispatch,
    SandboxSettlement,
    SandboxFaults,
    SandboxHistory,
):
    def __init__(self, control: Control, sandbox_id: str, made: SandboxView | None = None) -> None:
        super().__init__(control, sandbox_id)
        self.made = made
        self._participants: dict[str, Participant] = {}
        usage.note_use(control, sandbox_id, is_new=made is not None)

    # Itself

    def view(self) -> SandboxView:
        """The sandbox's clock, seed, settings and participants."""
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
        usage.save_explanations(self.control, self.id)
        self.control.call("DELETE", self._path)

    def finish(self) -> list[Note]:
        """Deletes it likewise, and gives the notes that it had."""
        self.close()
        usage.save_explanations(self.control, self.id)
        try:
            page = self.control.json("POST", f"{self._path}/finish")
            notes = [parsed(Note, each) for each in page["items"]]
        except ControlError as error:
            if error.status_code != 404:
                raise
            notes = self.notes()  # a server of an earlier release lacks the route
            self.delete()
        self.made = None  # leaving its `with` block has nothing left to delete
        return notes

    def close(self) -> None:
        """Closes its participants' clients and removes their files. The sandbox stays."""
        while self._participants:
            self._participants.popitem()[1].close()

    def registry(self) -> Registry:
        """The sandbox's participants and entities."""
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
        usage.note_use(self.control, self.id)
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
        """The sandbox's time, in UTC."""
        return self.clock().now

    def clock(self) -> ClockView:
        """The sandbox's time and speed."""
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
