"""What the fixture `topase` gives a test."""

import ssl
from collections.abc import Callable
from datetime import date
from pathlib import Path

import httpx

from topase_sim.exchanges.model import Receipt
from topase_sim.formats.named import NamedFile
from topase_sim.readiness.model import Note
from topase_sim.rmc.views import PublishedFile
from topase_sim.scenarios.views import SandboxView
from topase_sim.testing.control import ControlError
from topase_sim.testing.participant import (
    Acknowledgement,
    Document,
    LogMessage,
    Participant,
    Upload,
)
from topase_sim.testing.sandbox import Sandbox


class Topase(Sandbox):
    """A sandbox, with shortcuts to its first participant."""

    before_reset: Callable[[], None] | None = None

    def reset(self) -> SandboxView:
        """Resets the sandbox. Its notes and coverage so far still count in the run's summary."""
        if self.before_reset:
            self.before_reset()
        return super().reset()

    def delete(self) -> None:
        """As with `reset`, it still counts in the run's summary."""
        self._before_its_end()
        super().delete()

    def finish(self) -> list[Note]:
        """As with `reset`, it still counts in the run's summary."""
        self._before_its_end()
        return super().finish()

    def _before_its_end(self) -> None:
        debrief, self.before_reset = self.before_reset, None
        if debrief:
            debrief()

    @property
    def me(self) -> Participant:
        """The scenario's first participant: ACME by default."""
        participants = (self.made or self.view()).participants
        if not participants:
            raise ControlError("The scenario has no participant.")
        return self.participant(participants[0].name)

    @property
    def url(self) -> str:
        """The mutual-TLS port, for the software under test."""
        return self.control.tls_url

    @property
    def client(self) -> httpx.Client:
        """`me.client`"""
        return self.me.client

    @property
    def ssl_context(self) -> ssl.SSLContext:
        """`me.ssl_context`"""
        return self.me.ssl_context

    @property
    def ca_path(self) -> Path:
        """`me.ca_path`"""
        return self.me.ca_path

    @property
    def cert_path(self) -> Path:
        """`me.cert_path`"""
        return self.me.cert_path

    @property
    def key_path(self) -> Path:
        """`me.key_path`"""
        return self.me.key_path

    @property
    def pkcs12_path(self) -> Path:
        """`me.pkcs12_path`"""
        return self.me.pkcs12_path

    @property
    def pkcs12_password(self) -> str:
        """`me.pkcs12_password`"""
        return self.me.pkcs12_password

    def file(
        self, document: Document, kind: str | None = None, *, timeout: float = 10
    ) -> Acknowledgement:
        """`me.file`"""
        return self.me.file(document, kind, timeout=timeout)

    def upload(self, document: Document, name: str | None = None) -> Upload:
        """`me.upload`"""
        return self.me.upload(document, name)

    def message_log(self, day: date | str | None = None) -> list[LogMessage]:
        """`me.message_log`"""
        return self.me.message_log(day)

    def send(self, file: Document, name: str | None = None) -> Receipt:
        """`me.send`"""
        return self.me.send(file, name)

    def published(self, flow: str) -> list[PublishedFile]:
        """`me.published`"""
        return self.me.published(flow)

    def download(self, flow: str, name: str) -> NamedFile:
        """`me.download`"""
        return self.me.download(flow, name)
