"""Which sandboxes the running test has used, so that its failure can be explained.

The client reports to this module and the pytest plugin reads it. Outside pytest it does nothing.
"""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager

SandboxAddress = tuple[Hashable, str]
"""A connection to a server, and the id of one of its sandboxes."""

Explain = Callable[[SandboxAddress], str]


class UsedSandboxes:
    """The sandboxes of one test or one fixture, in the order of their first use."""

    def __init__(self, explain: Explain) -> None:
        self.explain = explain
        self.explanations: dict[SandboxAddress, str | None] = {}
        """None while the sandbox can still be asked."""

    def explained(self) -> Iterator[tuple[str, str]]:
        """Yield the id and the explanation of each sandbox."""
        for address, saved in list(self.explanations.items()):
            yield address[1], saved or self.explain(address)


_recording: list[UsedSandboxes] = []


@contextmanager
def recording(explain: Explain) -> Iterator[UsedSandboxes]:
    _recording.append(used := UsedSandboxes(explain))
    try:
        yield used
    finally:
        _recording.remove(used)


def note_use(control: Hashable, sandbox_id: str, *, is_new: bool = False) -> None:
    """A new sandbox may take the id of one that has been deleted."""
    for used in _recording:
        if is_new or (control, sandbox_id) not in used.explanations:
            used.explanations[control, sandbox_id] = None


def save_explanations(control: Hashable, sandbox_id: str | None = None) -> None:
    """Call this before a sandbox is deleted, or without an id before a connection is closed.

    pytest reports a failure only after the test's `with` blocks or fixtures have ended.
    """
    if _recording:
        explanations = _recording[0].explanations
        for address, saved in list(explanations.items()):
            if saved is None and address[0] is control and sandbox_id in (None, address[1]):
                explanations[address] = _recording[0].explain(address)


def forget(control: Hashable, sandbox_id: str) -> None:
    """Spare a sandbox the requests that its explanation takes, when no failure can follow."""
    for used in _recording:
        used.explanations[control, sandbox_id] = "The sandbox had already been deleted."
