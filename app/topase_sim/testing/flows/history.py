"""What has happened in a sandbox, and waiting for it to."""

from collections.abc import Mapping, Sequence
from datetime import timedelta
from typing import Any

from topase_sim.journal.model import JournalEntry
from topase_sim.readiness.model import Coverage, Note
from topase_sim.sandboxes.views import Event
from topase_sim.testing.control import Model, parsed
from topase_sim.testing.flows.control_side import ControlSide, known

_OF_THE_JOURNAL = "participant method path status noted after"

_LONGEST_WAIT = 300


class SandboxHistory(ControlSide):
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
        return self._all(JournalEntry, "/journal", **known(filters, _OF_THE_JOURNAL))

    def wait_for_request(self, path: str, *, timeout: float = 10, **filters: Any) -> JournalEntry:
        """The first request whose path holds `path`, past or to come. Raises TimeoutError."""
        return self._first(
            JournalEntry, "/journal", {"path": path, **known(filters, _OF_THE_JOURNAL)}, timeout
        )

    def notes(self) -> list[Note]:
        """What was taken here but is not promised by RTE, once for each rule or route."""
        return self._all(Note, "/notes")

    def coverage(self, kinds: Sequence[str] = (), participant: str | None = None) -> Coverage:
        """The readiness report."""
        kinds = [kinds] if isinstance(kinds, str) else kinds
        query = {"kind": list(kinds) or None, "participant": participant}
        return parsed(Coverage, self.control.json("GET", f"{self._path}/coverage", None, query))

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
