"""One request for a page: where it is, who is acting, and what its form sent."""

import re
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from hashlib import sha256
from typing import Any, NamedTuple, Self
from urllib.parse import urlencode

from fastapi import Depends, Request, Response
from fastapi.responses import RedirectResponse
from sqlalchemy import func, select
from starlette.datastructures import QueryParams

from topase_sim.callers.model import Caller
from topase_sim.errors import BadRequestError, SimulatorError
from topase_sim.findings import shown
from topase_sim.gipse.model import Participant, Role
from topase_sim.gipse.service import registry_of
from topase_sim.journal.tables import journal
from topase_sim.market_time import epoch_ms
from topase_sim.route_names import CONSOLE_PAGES, TOPASE_PAGES
from topase_sim.sandboxes import events
from topase_sim.sandboxes.model import Sandbox
from topase_sim.sandboxes.service import Sandboxes, SandboxRef
from topase_sim.sandboxes.tables import sandboxes as sandbox_rows
from topase_sim.web import assets, portals
from topase_sim.web.forms import form_of
from topase_sim.web.pages import page

MIRRORED = "mirrored"
"""Set in the state of a participant's request that came through the control port."""

_FIVE_MINUTES = 300_000
_ALL_SANDBOXES = select(func.count(), func.max(sandbox_rows.c.key))


class Tab(NamedTuple):
    path: str
    label: str
    roles: Sequence[Role] = ()
    """Any one will do. Without any, it is for everyone."""
    folder: str | None = None
    """Where it is, if not under its site's path."""


class WebSite(NamedTuple):
    name: str
    path: str
    tabs: Sequence[Tab]


@dataclass(frozen=True, slots=True, kw_only=True)
class Screen:
    request: Request
    site: WebSite
    sandbox_id: str
    ref: SandboxRef
    base: str
    """Where the site's pages are, as the browser sees it."""
    on_control_port: bool
    acting: Participant | None
    """None in the console, whose user plays RTE."""
    form: QueryParams
    refusal: SimulatorError | None = None

    @property
    def sandboxes(self) -> Sandboxes:
        sandboxes: Sandboxes = self.request.app.state.sandboxes
        return sandboxes

    @property
    def query(self) -> QueryParams:
        return self.request.query_params

    @property
    def tabs(self) -> list[Tab]:
        roles = set(self.acting.roles if self.acting else ())
        return [tab for tab in self.site.tabs if not tab.roles or roles & set(tab.roles)]

    def reading(self) -> AbstractContextManager[Sandbox]:
        return self.sandboxes.reading(self.ref)

    def url(self, path: str = "/", /, **query: object) -> str:
        return _with(self.base + path, query)

    def url_as(
        self, name: str, path: str = "/", site: str = TOPASE_PAGES, /, **query: object
    ) -> str:
        """One of a participant's pages. Only the control port has anyone's."""
        mirror = f"/as/{self.sandbox_id}/{name}" if self.on_control_port else ""
        return _with(mirror + site + path, query)

    def tab_url(self, tab: Tab) -> str:
        if tab.folder and self.acting:
            return self.url_as(self.acting.name, tab.path, tab.folder)
        return self.url(tab.path)

    def exchange_url(self, name: str, kind: str, exchange_id: int) -> str:
        if kind in portals.BY_MAIL:
            return self.console_url(f"/mail/exchanges/{exchange_id}")
        if kind in portals.RMC_TYPES:
            return self.url_as(name, f"/uploads/{exchange_id}", portals.RMC.path)
        return self.url_as(name, f"/exchanges/{exchange_id}")

    def console_url(self, path: str = "/") -> str:
        return f"{CONSOLE_PAGES}/{self.sandbox_id}{path}"

    def asset(self, name: str) -> str:
        return assets.address(name, on_control_port=self.on_control_port)

    def render(self, template: str, sandbox: Sandbox, /, **values: object) -> Response:
        """While `sandbox` is being read."""
        return page(
            template,
            self.refusal.status if self.refusal else 200,
            screen=self,
            sandbox=sandbox,
            registry=registry_of(sandbox),
            version=self._version(sandbox),
            **values,
        )

    def happened(self, sandbox: Sandbox) -> dict[str, int] | None:
        """The events of the move of the clock that led here, if one did."""
        since = self.query.get("since", "")
        return events.counted(sandbox, int(since)) if re.fullmatch("[0-9]{1,15}", since) else None

    def pulse(self) -> Response:
        """The clock, which a page asks for again and again, and whether there is news."""
        with self.reading() as sandbox:
            version = self._version(sandbox)
        response = page("clock.html", screen=self, sandbox=sandbox, version=version)
        if version != self.query.get("seen"):
            response.headers["HX-Trigger"] = "news"
        return response

    def submit(
        self, again: Callable[[Self], Response], **actions: Callable[[], str | Response]
    ) -> Response:
        """Runs the action that the form names in `do`, and goes to the address that it gives.

        If it is refused, the page is shown `again` with the cause and with what was typed.
        """
        try:
            name = self.form.get("do", next(iter(actions)))
            if name not in actions:
                raise BadRequestError(f"do is {shown(name)}. Expected {' or '.join(actions)}.")
            outcome = actions[name]()
        except SimulatorError as error:
            return again(replace(self, refusal=error))
        return RedirectResponse(outcome, 303) if isinstance(outcome, str) else outcome

    def _version(self, sandbox: Sandbox) -> str:
        """The version changes whenever something that a page shows may have changed."""
        step = epoch_ms(sandbox.now) // _FIVE_MINUTES
        marks: list[object] = [sandbox.key, sandbox.generation, sandbox.writes, step]
        if self.acting is None:
            marks += [sandbox.last(journal.c.id), *sandbox.connection.execute(_ALL_SANDBOXES).one()]
        return sha256(repr(marks).encode()).hexdigest()[:16]


@dataclass(frozen=True, slots=True, kw_only=True)
class ParticipantScreen(Screen):
    caller: Caller

    @property
    def who(self) -> Participant:
        return self.caller.participant


def participant_screen(site: WebSite, *roles: Role) -> Any:
    """A dependency. The caller must have one of `roles`, if any is named."""

    async def screen_of(request: Request) -> ParticipantScreen:
        caller: Caller = request.state.caller
        if roles:
            caller.require(*roles)
        mirrored = MIRRORED in request.scope["state"]
        return ParticipantScreen(
            request=request,
            site=site,
            sandbox_id=caller.sandbox_id,
            ref=caller.sandbox_key,
            base=f"/as/{caller.sandbox_id}/{caller.participant.name}" * mirrored + site.path,
            on_control_port=mirrored,
            acting=caller.participant,
            form=await form_of(request),
            caller=caller,
        )

    return Depends(screen_of)


def _with(path: str, query: dict[str, object]) -> str:
    given = {name: value for name, value in query.items() if value is not None}
    return f"{path}?{urlencode(given, doseq=True)}" if given else path
