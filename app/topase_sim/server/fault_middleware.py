"""What happens around a known caller's request: its faults, and its entry in the journal."""

import asyncio
import time
from collections.abc import Callable

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from topase_sim.callers.model import Caller
from topase_sim.faults import service as faults
from topase_sim.faults.model import ON_THE_WIRE, Effect, Fault
from topase_sim.journal.model import Milestone, Visit
from topase_sim.journal.writer import JournalWriter
from topase_sim.route_names import is_page
from topase_sim.routing.failures import DETAIL, NEAREST, failure
from topase_sim.sandboxes.clock import wall_now
from topase_sim.sandboxes.service import Sandboxes
from topase_sim.server.probes import method_sent

ABORT = "abort_connection"
"""Where each listener leaves the means to cut a request's connection, in its state."""

_MAX_TEXT = 2000


class FaultMiddleware:
    """Applies any fault to one request, and records the request in the journal."""

    def __init__(
        self,
        sandboxes: Sandboxes,
        journal: JournalWriter,
        scope: Scope,
        receive: Receive,
        send: Send,
    ) -> None:
        self._sandboxes, self._journal = sandboxes, journal
        self._scope, self._receive, self._send = scope, receive, send
        self._arrived = time.perf_counter()
        self._caller: Caller = scope["state"]["caller"]
        self._fault: Fault | None = None
        self._recorded = self._silenced = False
        self._visit = scope["state"]["visit"] = Visit(
            at=self._caller.now,
            participant=self._caller.participant.key,
            method=method_sent(scope)[:20],
            path=scope["path"][:_MAX_TEXT],
            query=scope["query_string"][:_MAX_TEXT].decode(errors="replace"),
        )

    async def run(self, app: ASGIApp) -> None:
        try:
            fault = self._fault = await self._draw()
            if fault and fault.effect is Effect.ERROR:
                detail = f"A fault of the sandbox {self._caller.sandbox_id!r} made this error."
                app = failure(self._scope, fault.error_status, detail, fault.error_headers)
            if fault and fault.effect is Effect.DROP:
                await self._holds_back()
            else:
                await app(self._scope, self._receive, self._answer)
        except Exception:
            self._record(500)
            raise
        if self._silenced:
            self._record(None)
            abort: Callable[[], None] = self._scope["state"][ABORT]
            abort()
            await self._disconnection()  # or uvicorn would report a missing answer

    @property
    def _is_head(self) -> bool:
        """A HEAD reads nothing, so it meets no fault and counts for nothing in readiness."""
        return self._visit.method == "HEAD"

    async def _draw(self) -> Fault | None:
        if self._is_head or not self._caller.has_faults:
            return None
        call = faults.Call(self._caller.participant, self._scope["method"], self._scope["path"])
        key = self._caller.sandbox_key
        fault = await run_in_threadpool(faults.meet, self._sandboxes, key, call, ON_THE_WIRE)
        if fault:
            self._visit.meet_fault(fault.effect)
        return fault

    async def _answer(self, message: Message) -> None:
        if message["type"] == "http.response.start" and not await self._holds_back():
            self._visit.note = Headers(raw=message["headers"]).get("x-sim-note")
            self._record(message["status"])  # first, so that a client finds its own request there
        if not self._silenced:
            await self._send(message)

    async def _holds_back(self) -> bool:
        """Waits out the fault's delay. True if the client is to get no answer, or has left."""
        fault = self._fault
        if fault is None:
            return False
        self._silenced = fault.effect in (Effect.DROP, Effect.LOSE_REPLY)
        if fault.delay:
            pause = asyncio.create_task(self._sandboxes.waiting.pause(fault.delay))
            left = asyncio.create_task(self._disconnection())
            try:
                await asyncio.wait((pause, left), return_when=asyncio.FIRST_COMPLETED)
                self._silenced |= left.done()
            finally:
                pause.cancel()
                left.cancel()
        return self._silenced

    async def _disconnection(self) -> None:
        while (await self._receive())["type"] != "http.disconnect":
            pass

    def _record(self, status: int | None) -> None:
        if self._recorded:
            return
        self._recorded = True
        visit, state, route = self._visit, self._scope["state"], self._scope.get("route")
        if is_page(visit.path) and NEAREST not in state:  # a client's mistyped path is kept
            return
        visit.status, visit.answered_at = status, wall_now()
        visit.duration_ms = round((time.perf_counter() - self._arrived) * 1000, 1)
        visit.nearest, visit.detail = state.get(NEAREST), _storable(state.get(DETAIL))
        if route and visit.nearest is None:
            visit.route = f"{visit.method} {route.path}"
        if self._is_head:
            visit.facts, visit.met = {}, set()
        elif status is None or status >= 400:
            # RMC tells a file's refusal by a 400.
            kept = ("fault", "outcome") if status == 400 else ("fault",)
            visit.met = {each for each in visit.met if each.topic in kept}
        elif visit.route:
            visit.met.add(Milestone("route", visit.route))
        self._journal.add(self._caller, visit)


def _storable(text: str | None) -> str | None:
    """A message may quote a JSON key, which can hold what no database takes as text."""
    return text and text[:_MAX_TEXT].encode(errors="replace").decode().replace("\0", "?")
