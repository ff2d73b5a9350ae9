"""A participant's side: its certificate, as files and as a client."""

import shutil
import ssl
import tempfile
import time
from base64 import b64decode
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Self
from xml.etree import ElementTree

import httpx

from topase_sim.callers.views import Certificate
from topase_sim.testing.control import SECONDS_TO_ANSWER
from topase_sim.testing.tls import client_context

API = "/topase-api/api/v1"

_SERVICES = {"rr-bids": "offers", "schedules": "pa"}
_POLLS_WITHOUT_A_PAUSE = 20

Document = bytes | str | Path
"""Its content, or the path of its file."""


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


class Participant:
    def __init__(self, name: str, certificate: Certificate, url: str, ca_pem: str) -> None:
        self.name, self.certificate, self.url, self.ca_pem = name, certificate, url, ca_pem
        self.pkcs12_password = certificate.pkcs12_password or ""

    @cached_property
    def ssl_context(self) -> ssl.SSLContext:
        """It trusts the server and presents the certificate."""
        pair = self.certificate
        return client_context(self.ca_pem, pair.certificate_pem, pair.private_key_pem or "")

    @cached_property
    def client(self) -> httpx.Client:
        """Over mutual TLS, with the server as its base URL."""
        return httpx.Client(
            base_url=self.url, verify=self.ssl_context, trust_env=False, timeout=SECONDS_TO_ANSWER
        )

    @property
    def ca_path(self) -> Path:
        """The CA to trust, as PEM."""
        return self._file("ca.pem", self.ca_pem.encode())

    @property
    def cert_path(self) -> Path:
        """The certificate, as PEM."""
        return self._file("client.pem", self.certificate.certificate_pem.encode())

    @property
    def key_path(self) -> Path:
        """Its key, as PEM."""
        return self._file("client.key", (self.certificate.private_key_pem or "").encode())

    @property
    def pkcs12_path(self) -> Path:
        """Both, with the password `pkcs12_password`."""
        return self._file("client.p12", b64decode(self.certificate.pkcs12_base64 or ""))

    def file(
        self, document: Document, kind: str | None = None, *, timeout: float = 10
    ) -> Acknowledgement:
        """Posts it, polls until DONE and reads its ACK. It retries nothing: httpx's errors pass."""
        body = _content(document)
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

    def close(self) -> None:
        """Closes its client and removes its files."""
        if client := vars(self).pop("client", None):
            client.close()
        if folder := vars(self).pop("_folder", None):
            shutil.rmtree(folder, ignore_errors=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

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

    @cached_property
    def _folder(self) -> Path:
        return Path(tempfile.mkdtemp(prefix="topase-sim-"))  # readable by its owner alone

    def _file(self, name: str, content: bytes) -> Path:
        path = self._folder / name
        if not path.exists():
            path.write_bytes(content)
        return path


def _content(document: Document) -> bytes:
    if isinstance(document, Path):
        return document.read_bytes()
    return document.encode() if isinstance(document, str) else document


def _root(response: httpx.Response) -> ElementTree.Element:
    if not response.is_success:
        cause = response.headers.get("X-Sim-Detail", response.reason_phrase)
        message = (
            f"{response.request.method} {response.url} answers {response.status_code}: {cause}"
        )
        raise httpx.HTTPStatusError(message, request=response.request, response=response)
    return ElementTree.fromstring(response.content)


def _codes(element: ElementTree.Element) -> list[str]:
    return [code.text or "" for code in element.iterfind("{*}Reason/{*}code")]
