"""The caller's uploads with their receipts, and its split files that wait for a part."""

import re
from collections.abc import Sequence
from datetime import date, datetime
from typing import NamedTuple

from fastapi import Response
from sqlalchemy import case, cast, select

from topase_sim.catalogue.routes import TheCatalogue
from topase_sim.errors import NotFoundError
from topase_sim.exchanges import service
from topase_sim.exchanges.model import Receipt
from topase_sim.exchanges.routes import ExchangeId
from topase_sim.exchanges.tables import exchanges
from topase_sim.formats.named import NamedFile
from topase_sim.market_time import paris_day
from topase_sim.rmc.archives import is_an_archive
from topase_sim.rmc.books import parts
from topase_sim.rmc.kinds import CURVES, PERIMETERS
from topase_sim.rmc.routes import drop_split_file
from topase_sim.rmc.views import SplitFile
from topase_sim.routing.bodies import Download
from topase_sim.sandboxes.model import Sandbox
from topase_sim.storage.columns import Code
from topase_sim.web.log_filters import Condition, containing, during, one_of
from topase_sim.web.logs import Column, Log
from topase_sim.web.portals import RMC_TYPES
from topase_sim.web.rmc.site import Sender, router
from topase_sim.web.screen import ParticipantScreen
from topase_sim.web.sources import Position, Source

participant = router()

_LINES = 100
_LARGEST_SHOWN = 32_000_000
"""In bytes. An archive can hold ten times as much, and showing a line means splitting them all."""

_PLAIN_NAME = re.compile(r"\w[\w.-]*\.(csv|zip)", re.ASCII)
_STATUSES = {"accepted": "OK", "partial": "KO in part", "refused": "KO"}

_E = exchanges.c
_TYPE = cast(case(RMC_TYPES, value=_E.kind), Code)

_LOG = Log(
    noun="upload",
    rows=select(
        *_E["id", "at", "file_name", "delivery_start", "outcome", "errors"], _TYPE.label("type")
    ),
    columns=(
        Column("at", "Received", _E.at, during(_E.at)),
        Column("file", "File", cast(_E.file_name, Code), containing(_E.file_name)),
        Column("type", "Type", _TYPE, one_of(_E.kind, RMC_TYPES)),
        Column("applies", "Period starts", _E.delivery_start),
        Column("status", "Status", _E.outcome, one_of(_E.outcome, _STATUSES)),
        Column("error", "Error", cast(_E.errors, Code), containing(_E.errors)),
        Column("actions", "Download"),
    ),
    key=[_E.id],
    sort="-at",
)


class Upload(NamedTuple):
    id: int
    at: datetime
    period: date | None
    """The first day that the file is for."""
    receipt: Receipt

    @property
    def type(self) -> str | None:
        return RMC_TYPES.get(self.receipt.kind or "")

    @property
    def brought_sites(self) -> bool:
        return self.receipt.outcome != "refused" and self.receipt.kind in PERIMETERS

    @property
    def brought_curves(self) -> bool:
        return self.receipt.outcome != "refused" and self.receipt.kind in CURVES


def _own(screen: ParticipantScreen, sandbox: Sandbox) -> tuple[Condition, ...]:
    return sandbox.owns(exchanges), _E.participant == screen.who.key, _E.kind.in_(list(RMC_TYPES))


def uploads(screen: ParticipantScreen, sandbox: Sandbox, ids: Sequence[int]) -> list[Upload]:
    """Return the caller's uploads among these exchanges."""
    query = select(_E.id, _E.at, _E.delivery_start).where(*_own(screen, sandbox), _E.id.in_(ids))
    return [
        Upload(
            number,
            at,
            start and paris_day(start),
            Receipt.model_validate_json(service.body(sandbox, number, "answer")),
        )
        for number, at, start in sandbox.connection.execute(query.order_by(_E.id)).all()
    ]


def split_files(screen: ParticipantScreen, sandbox: Sandbox) -> list[SplitFile]:
    return list(parts.waiting(sandbox, screen.who.key))


def _upload(screen: ParticipantScreen, sandbox: Sandbox, exchange_id: int) -> Upload:
    for found in uploads(screen, sandbox, [exchange_id]):
        return found
    raise NotFoundError(f"{screen.who.name} has no upload {exchange_id}.")


@participant.get("/uploads")
def show_upload_history(screen: Sender) -> Response:
    with screen.reading() as sandbox:
        log = _LOG.page(sandbox, screen.query, *_own(screen, sandbox))
        return screen.render(
            "rmc/history.html", sandbox, log=log, split_files=split_files(screen, sandbox)
        )


@participant.post("/uploads")
def drop_waiting_parts(screen: Sender) -> Response:
    def drop() -> str:
        drop_split_file(screen.caller, screen.form.get("name", ""), screen.sandboxes)
        return screen.url("/uploads", done="dropped")

    return screen.submit(show_upload_history, drop=drop)


@participant.get("/uploads/{exchange_id}")
def show_receipt(
    screen: Sender,
    exchange_id: ExchangeId,
    catalogue: TheCatalogue,
    line: Position = 1,
    finding: Position = 1,
) -> Response:
    """The file is shown around `line`, and the list of findings from the `finding`-th on."""
    with screen.reading() as sandbox:
        upload = _upload(screen, sandbox, exchange_id)
        content = service.body(sandbox, exchange_id, "document")
        is_shown = len(content) <= _LARGEST_SHOWN and not is_an_archive(upload.receipt.name)
        findings = upload.receipt.findings
        return screen.render(
            "rmc/receipt.html",
            sandbox,
            upload=upload,
            rules=catalogue.rules,
            source=Source.around(line, _LINES, content, findings) if is_shown else None,
            first_finding=finding,
        )


@participant.get("/uploads/{exchange_id}/{part}")
def download_own_upload(screen: Sender, exchange_id: ExchangeId, part: service.Part) -> Response:
    with screen.reading() as sandbox:
        name = _upload(screen, sandbox, exchange_id).receipt.name
        content = service.body(sandbox, exchange_id, part)
    if part == "answer":
        name = f"{exchange_id}-receipt.json"
    elif not _PLAIN_NAME.fullmatch(name):
        name = f"{exchange_id}-document.txt"
    return Download.of(NamedFile(content, name))
