"""How far a long file has been read, for someone who is watching."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import TYPE_CHECKING

from topase_sim.findings import printable

if TYPE_CHECKING:
    from rich.progress import Progress

_LONG = 2_000_000
"""Bytes. A shorter file is read before a bar could be seen."""


@contextmanager
def progress_of(name: str) -> Iterator[None]:
    """A bar on standard error if that is a terminal. It leaves no trace."""
    from topase_sim.formats.semicolon.lines import watched

    with ExitStack() as stack:

        @cache
        def bar() -> "Progress":
            return stack.enter_context(_bar(name))

        def show(done: int, size: int) -> None:
            if size >= _LONG:
                bar().update(bar().task_ids[0], completed=done, total=size)

        if sys.stderr and sys.stderr.isatty():
            stack.enter_context(watched(show))
        yield


def _bar(name: str) -> "Progress":
    from rich.console import Console
    from rich.progress import BarColumn, DownloadColumn, Progress, TextColumn

    bar = Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        DownloadColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
    bar.add_task(printable(name[-45:]), total=None)
    return bar
