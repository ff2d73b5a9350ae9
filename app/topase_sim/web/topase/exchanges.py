"""The exchange log (TOPASE guide §4.2.2 and §6.3.2), and one exchange with its source."""

from typing import Literal

from fastapi import Response
from sqlalchemy import case, cast, func, literal, select

from topase_sim.catalogue.routes import TheCatalogue
from topase_sim.errors import NotFoundError
from topase_sim.exchanges import service
from topase_sim.exchanges.routes import ExchangeId
from topase_sim.exchanges.tables import exchanges
from topase_sim.routing.bodies import Download
from topase_sim.sandboxes.model import Sandbox
from topase_sim.storage.columns import Code
from topase_sim.topase.specific_bids.model import Kind
from topase_sim.topase.specific_bids.service import UNRECOGNISED
from topase_sim.web.log_filters import Condition, containing, during, equal_to, one_of
from topase_sim.web.logs import Column, Log
from topase_sim.web.portals import BY_MAIL, RMC_TYPES
from topase_sim.web.screen import ParticipantScreen
from topase_sim.web.sources import Position, Source
from topase_sim.web.topase.site import Sender, router

participant = router()

_LINES = 1000
"""What one page shows of a document."""

TYPES: dict[str, str] = {
    "rr-bids": "Bid deposit",
    "schedules": "PA deposit",
    Kind.BIDS: "Specific bids",
    **{kind.value: kind.upper().replace("-", "_") for kind in Kind if kind.startswith("ct-")},
    Kind.CANCELLATION: "Cancellation",
    UNRECOGNISED: "Not recognised",
}
_PROCESSES = {"rr-bids": "CMOL TERRE", "schedules": "Scheduling"}
_SPECIFIC = "Specific bids"
_STATUSES = {"accepted": "OK", "partial": "KO in part", "refused": "KO"}

_E = exchanges.c
_PROCESS = cast(case(_PROCESSES, value=_E.kind, else_=_SPECIFIC), Code)
_TYPE = cast(case({str(k): v for k, v in TYPES.items()}, value=_E.kind, else_=_E.kind), Code)
_DOCUMENT = cast(func.coalesce(_E.mrid, _E.file_name), Code)
_KNOWN_AS = (
    func.coalesce(_E.mrid, "")
    + " "
    + func.coalesce(_E.file_name, "")
    + " "
    + func.coalesce(_E.ticket, "")
)
_ADDRESSEE = cast(literal("RTE"), Code)

LOG = Log(
    noun="exchange",
    rows=select(
        *(_E.id, _E.at, _E.delivery_start, _E.participant, _E.ticket),
        *(_E.revision, _E.outcome, _E.errors, _E.file_name, _E.kind),
        *(_PROCESS.label("process"), _TYPE.label("type"), _DOCUMENT.label("document")),
    ),
    columns=(
        Column("at", "Exchanged", _E.at, during(_E.at)),
        Column("applies", "Applies", _E.delivery_start, during(_E.delivery_start)),
        Column(
            "process",
            "Process",
            _PROCESS,
            one_of(_PROCESS, {each: each for each in (*_PROCESSES.values(), _SPECIFIC)}),
        ),
        Column("issuer", "Issuer", _E.participant, containing(_E.participant)),
        Column("addressee", "Addressee", _ADDRESSEE, containing(_ADDRESSEE)),
        Column("type", "Type", _TYPE, one_of(_E.kind, TYPES)),
        Column("mrid", "mRID or file", _DOCUMENT, containing(_KNOWN_AS)),
        Column("version", "Version", _E.revision, equal_to(_E.revision), numeric=True),
        Column("status", "Status", _E.outcome, one_of(_E.outcome, _STATUSES)),
        Column("error", "Error", cast(_E.errors, Code), containing(_E.errors)),
        Column("actions", "Download"),
    ),
    key=[_E.id],
    sort="-at",
)


def own(screen: ParticipantScreen, sandbox: Sandbox) -> tuple[Condition, ...]:
    is_topases = _E.kind.not_in([*RMC_TYPES, *BY_MAIL])
    return sandbox.owns(exchanges), _E.participant == screen.who.key, is_topases


def _require_own(screen: ParticipantScreen, sandbox: Sandbox, exchange_id: int) -> None:
    if not sandbox.connection.scalar(
        select(_E.id).where(*own(screen, sandbox), _E.id == exchange_id)
    ):
        raise NotFoundError(f"{screen.who.name} has no exchange {exchange_id}.")


@participant.get("/exchanges")
def show_exchange_log(screen: Sender) -> Response:
    with screen.reading() as sandbox:
        log = LOG.page(sandbox, screen.query, *own(screen, sandbox))
        return screen.render("topase/exchanges.html", sandbox, log=log)


@participant.get("/exchanges/{exchange_id}")
def show_exchange(
    screen: Sender,
    exchange_id: ExchangeId,
    catalogue: TheCatalogue,
    part: Literal["document", "answer"] = "document",
    line: Position = 1,
    finding: Position = 1,
) -> Response:
    """The source is shown around `line`, and the list of findings from the `finding`-th on."""
    with screen.reading() as sandbox:
        _require_own(screen, sandbox, exchange_id)
        exchange = service.get(sandbox, exchange_id)
        content = service.body(sandbox, exchange_id, part)
        findings = exchange.findings if part == "document" else ()
        return screen.render(
            "topase/exchange.html",
            sandbox,
            exchange=exchange,
            type=TYPES.get(exchange.kind, exchange.kind),
            rules=catalogue.rules,
            part=part,
            source=Source.around(line, _LINES, content, findings),
            first_finding=finding,
        )


@participant.get("/exchanges/{exchange_id}/{part}")
def download_own_exchange(screen: Sender, exchange_id: ExchangeId, part: service.Part) -> Response:
    with screen.reading() as sandbox:
        _require_own(screen, sandbox, exchange_id)
        return Download.of(service.download(sandbox, exchange_id, part, as_named=True))
