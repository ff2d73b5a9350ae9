"""A participant's side: its certificate, as files and as a client."""

import shutil
import ssl
import tempfile
import time
from base64 import b64decode, b64encode
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from email.message import Message
from functools import cached_property
from itertools import dropwhile, islice, takewhile
from pathlib import Path
from typing import Any, Literal, NamedTuple, Self
from xml.etree import ElementTree

import httpx
from pydantic_core import to_jsonable_python

from topase_sim.brittany.names import PERIMETER_PREFIX, PROGRAMME_PREFIX
from topase_sim.brittany.views import Notice, Programme
from topase_sim.callers.views import Certificate
from topase_sim.exchanges.model import Receipt
from topase_sim.formats.named import NamedFile
from topase_sim.mail.model import BALANCING_DESK, MAIL_PATH, MEDIA_TYPE, replying
from topase_sim.mail.views import Folder, Mail, MailReceipt
from topase_sim.market_time import DAY, paris_day
from topase_sim.orders.model import Order
from topase_sim.rmc.kinds import Flow, Kind, bare, meant
from topase_sim.rmc.views import PublishedFile
from topase_sim.settlement.views import (
    Certification,
    DayStatement,
    HalfHour,
    Monitoring,
    MonthStatement,
    MonthSummary,
    Working,
)
from topase_sim.testing.control import SECONDS_TO_ANSWER, Model, parsed, segment
from topase_sim.testing.tls import client_context

API = "/topase-api/api/v1"

_ME, _DOWNLOADS = "/sim/v1/me", "/RmcTelechargement"
_STATEMENTS = f"{_ME}/statements"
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
        _not_for_rmc(getattr(document, "name", ""))
        if isinstance(document, NamedFile):
            raise ValueError(f"{document.name} gets no acknowledgement. Send it with `upload`.")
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

    def upload(self, document: Document, name: str | None = None) -> Upload:
        """Posts a file of specific bids or conditions, and reads what the log then says of it.

        A path and a sample have their own `name`.
        """
        _not_for_rmc(name := _name_of(document, name))
        files = {"file": (name, _content(document), "text/csv")}
        reply = _successful(self.client.post(f"{API}/documents/specific-offers", files=files))
        today = self._today()  # a running clock may have passed midnight since
        logged = _of_the_last_file(self.message_log(today))
        return Upload(reply.text, logged or _of_the_last_file(self.message_log(today - DAY)))

    def message_log(self, day: date | str | None = None) -> list[LogMessage]:
        """Of a Paris day: by default, the sandbox's present one."""
        path = f"{API}/documents/specific-offers/messageLogs/{day or self._today()}"
        _, *lines = _successful(self.client.get(path)).text.splitlines()
        return [
            LogMessage(datetime.fromisoformat(at), file, int(line) if line else None, *rest)
            for at, file, line, *rest in (each.split(";") for each in lines)
        ]

    def send(self, file: Document, name: str | None = None) -> Receipt:
        """Posts a file of the data guide, zipped or not, or PROG_PREVISIONNEL. It finds the flow.

        A refusal is a receipt too. A path and a sample have their own `name`.
        """
        _not_by_mail(name := _name_of(file, name))
        if (flow := _flow_of(name)) is None:
            raise ValueError(
                f"{name} is none of the data guide's files, whose names start with "
                f"{', '.join(each.prefix for each in Kind)}, nor {PROGRAMME_PREFIX[:-1]}. "
                "TOPASE's go by `file` or `upload`."
            )
        answer = self.client.post(flow.path, files={"file": (name, _content(file))})
        is_a_refusal = answer.status_code == 400 and answer.headers.get("X-Sim-Format") == "own"
        return parsed(Receipt, (answer if is_a_refusal else _successful(answer)).json())

    def published(self, flow: str) -> list[PublishedFile]:
        """What RTE has published for a DSO, oldest first. `flow` is such as `LISTE_EDA_GRD`."""
        return self._all(PublishedFile, f"{_DOWNLOADS}/{segment(flow)}")

    def download(self, flow: str, name: str) -> NamedFile:
        """One of those files."""
        answer = self.client.get(f"{_DOWNLOADS}/{segment(flow)}/{segment(name)}")
        return NamedFile(_successful(answer).content, name)

    def mailbox(self, folder: Folder = "inbox", *, subject: str | None = None) -> list[Mail]:
        """What has come to it, or what it has `sent`, oldest first."""
        return self._all(Mail, MAIL_PATH, folder=folder, subject=subject)

    def message(self, mail: Mail) -> NamedFile:
        """One of those, as an `.eml` file."""
        answer = self.client.get(f"{MAIL_PATH}/{mail.id}/message")
        return NamedFile(_successful(answer).content, f"mail-{mail.id}.eml")

    def post_mail(self, message: Document | Message) -> MailReceipt:
        """Sends a whole mail: an `.eml` file or an `EmailMessage`. A refusal is a receipt too."""
        content = message.as_bytes() if isinstance(message, Message) else _content(message)
        return self._mailed(content=content, headers={"Content-Type": MEDIA_TYPE})

    def write_mail(
        self,
        subject: str,
        text: str = "",
        *,
        to: str = BALANCING_DESK,
        attachments: Sequence[Document] = (),
    ) -> MailReceipt:
        """Sends one from its first address. An attachment is a path or a sample, for its name."""
        files = [
            {"name": _name_of(each, None), "content_base64": b64encode(_content(each)).decode()}
            for each in attachments
        ]
        return self._mailed(
            json={"subject": subject, "text": text, "recipients": [to], "attachments": files}
        )

    def reply(self, mail: Mail, answer: Literal["OK", "NON"] | None = None) -> MailReceipt:
        """Acknowledges one of RTE's mails, from the designated address. Bare, it is technical."""
        reply = {
            "subject": f"RE : {mail.subject}",
            "text": replying(mail.text, answer),
            "sender": None if answer else self._me()["technical_address"],
            "in_reply_to": mail.message_id,
        }
        return self._mailed(json=reply)

    def acknowledgements(self, *, order: int | None = None) -> list[Notice]:
        """RTE's orders and tests by mail, each with what became of its replies."""
        return self._all(Notice, f"{_ME}/acknowledgements", order=order)

    def programmes(self, day: date | str | None = None) -> list[Programme]:
        """Those of PROG_PREVISIONNEL that count for a day: by default, tomorrow."""
        return self._all(Programme, f"{_ME}/programmes", day=day)

    def report_inability(self, order_id: int) -> Order:
        """Says that it cannot deliver an accepted activation, which waives the penalty from now."""
        answer = self.client.post(f"{_ME}/orders/{order_id:d}/inability")
        return parsed(Order, _successful(answer).json())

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
        return self._all(HalfHour, f"{_ME}/prices", day=day)

    def certifications(self) -> list[Certification]:
        """What RTE has decided on its applications, with each monthly audit."""
        return self._all(Certification, f"{_ME}/certifications")

    def qualifications(self) -> list[Monitoring]:
        """Each monthly monitoring of its EDAs' qualification for RR."""
        return self._all(Monitoring, f"{_ME}/qualifications")

    def _get(self, path: str, /, **query: object) -> httpx.Response:
        given = {key: value for key, value in query.items() if value is not None}
        return _successful(self.client.get(path, params=to_jsonable_python(given)))

    def _mailed(self, **request: Any) -> MailReceipt:
        return parsed(MailReceipt, _successful(self.client.post(MAIL_PATH, **request)).json())

    def _all(self, model: type[Model], path: str, /, **filters: object) -> list[Model]:
        found: list[Model] = []
        while True:
            page = self._get(path, **filters, limit=1000).json()
            found += (parsed(model, item) for item in page["items"])
            if page["next"] is None:
                return found
            filters["after"] = page["next"]

    def _me(self) -> Any:
        return _successful(self.client.get(_ME)).json()

    def _today(self) -> date:
        return paris_day(datetime.fromisoformat(self._me()["clock"]["now"]))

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


def _of_a_month(month: date | str) -> str:
    return f"{_STATEMENTS}/{segment(f'{month:%Y-%m}' if isinstance(month, date) else month)}"


def _of_a_day(day: date | str, entity: str) -> str:
    return f"{_STATEMENTS}/{segment(day)}/{segment(entity)}"


def _content(document: Document) -> bytes:
    if isinstance(document, Path):
        return document.read_bytes()
    return document.encode() if isinstance(document, str) else document


def _name_of(document: Document, given: str | None) -> str:
    name = given or getattr(document, "name", None)
    if not name:
        raise ValueError("give the file's `name`: it tells RTE its kind and its day")
    return name


def _flow_of(name: str) -> Flow | None:
    if kind := meant(name):
        return kind.flow
    return Flow.FORECASTS if bare(name).startswith(PROGRAMME_PREFIX) else None


def _not_by_mail(name: str) -> None:
    if name.lower().endswith(".eml"):
        raise ValueError(f"{name} is a mail. Send it with `post_mail`.")
    if bare(name).startswith(PERIMETER_PREFIX):
        raise ValueError(f"{name} goes to a DSO by mail. Attach it with `write_mail`.")


def _not_for_rmc(name: str) -> None:
    """A provider's short name, which starts that of its bids, may be such as CRMA_1."""
    _not_by_mail(name)
    if (flow := _flow_of(name)) and not name.lower().endswith((".offre", ".xml")):
        raise ValueError(f"{name} goes to {flow.path}, and not to TOPASE. Send it with `send`.")


def _of_the_last_file(log: list[LogMessage]) -> list[LogMessage]:
    """Its findings at receipt, and the summary that ends them."""
    backwards = dropwhile(lambda each: each.code or each.line, reversed(log))
    summary = list(islice(backwards, 1))
    findings = takewhile(
        lambda each: each.code and not each.message.startswith("The gate "), backwards
    )
    return [*summary, *findings][::-1]


def _successful(response: httpx.Response) -> httpx.Response:
    if not response.is_success:
        cause = response.headers.get("X-Sim-Detail", response.reason_phrase)
        if response.headers.get("content-type") == "application/problem+json":
            cause = response.json()["detail"]
        message = (
            f"{response.request.method} {response.url} answers {response.status_code}: {cause}"
        )
        raise httpx.HTTPStatusError(message, request=response.request, response=response)
    return response


def _root(response: httpx.Response) -> ElementTree.Element:
    return ElementTree.fromstring(_successful(response).content)


def _codes(element: ElementTree.Element) -> list[str]:
    return [code.text or "" for code in element.iterfind("{*}Reason/{*}code")]
