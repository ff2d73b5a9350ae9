"""The participants' requests and the sandbox's events, newest first."""

from collections.abc import Sequence
from typing import Any

from fastapi import Response
from sqlalchemy import Row, select
from starlette.datastructures import QueryParams

from topase_sim.exchanges.tables import exchanges
from topase_sim.journal.routes import TheJournal
from topase_sim.journal.tables import journal
from topase_sim.sandboxes.events import store_news
from topase_sim.sandboxes.model import Sandbox
from topase_sim.sandboxes.tables import events
from topase_sim.sandboxes.views import EventType
from topase_sim.storage.bulk import batches
from topase_sim.web.console.site import Console, router
from topase_sim.web.log_filters import cases, containing, during, one_of
from topase_sim.web.logs import Column, Log, LogPage

control = router()

_J, _V, _E = journal.c, events.c, exchanges.c
_LATEST = QueryParams(size="15")

_REQUESTS = Log(
    noun="request",
    rows=select(journal),
    columns=(
        Column("at", "Received", _J.at, during(_J.at)),
        Column("participant", "Caller", _J.participant, containing(_J.participant)),
        Column("path", "Request", _J.path, containing(_J.method + " " + _J.path + "?" + _J.query)),
        Column(
            "status",
            "Status",
            _J.status,
            cases(
                {
                    "ok": ("Answered", _J.status < 400),
                    "error": ("4xx or 5xx", _J.status >= 400),
                    "none": ("No answer", _J.status.is_(None)),
                }
            ),
        ),
        Column("outcome", "Outcome", None, containing(_J.detail)),
        Column("took", "ms", _J.duration_ms, numeric=True),
    ),
    key=[_J.id],
    sort="-at",
)
_EVENTS = Log(
    noun="event",
    rows=select(events),
    columns=(
        Column("at", "Time", _V.at, during(_V.at)),
        Column("participant", "For", _V.participant, containing(_V.participant)),
        Column("type", "Event", _V.type, one_of(_V.type, {each: each for each in EventType})),
        Column("data", "Details", None, containing(_V.data)),
    ),
    key=[_V.id],
    sort="-at",
)


def _requests(sandbox: Sandbox, query: QueryParams) -> dict[str, object]:
    log = _REQUESTS.page(sandbox, query, sandbox.owns(journal))
    return {"requests": log, "verdicts": _verdicts(sandbox, log.rows)}


def _events(sandbox: Sandbox, query: QueryParams) -> LogPage:
    if sandbox.news:  # of the entries that this very request found due
        store_news(sandbox)
    return _EVENTS.page(sandbox, query, sandbox.owns(events))


def _verdicts(sandbox: Sandbox, requests: Sequence[Row[*tuple[Any, ...]]]) -> dict[object, object]:
    """By ticket, or for a file by its exchange. RTE answers 200 to a document that it refuses."""
    verdicts = select(*_E["ticket", "id", "participant", "kind", "outcome"]).where(
        sandbox.owns(exchanges)
    )
    return {
        row.ticket or row.id: row
        for fact, column in (("ticket", _E.ticket), ("exchange", _E.id))
        for some in batches([each.facts[fact] for each in requests if fact in each.facts])
        for row in sandbox.connection.execute(verdicts.where(column.in_(some)))
    }


@control.get("/feed")
def show_feed(screen: Console, writer: TheJournal) -> Response:
    writer.flush(screen.sandbox_id)
    with screen.reading() as sandbox:
        return screen.render(
            "console/feed.html",
            sandbox,
            events=_events(sandbox, _LATEST),
            **_requests(sandbox, _LATEST),
        )


@control.get("/feed/requests")
def show_requests(screen: Console, writer: TheJournal) -> Response:
    writer.flush(screen.sandbox_id)
    with screen.reading() as sandbox:
        return screen.render("console/requests.html", sandbox, **_requests(sandbox, screen.query))


@control.get("/feed/events")
def show_events(screen: Console) -> Response:
    with screen.reading() as sandbox:
        return screen.render("console/events.html", sandbox, events=_events(sandbox, screen.query))
