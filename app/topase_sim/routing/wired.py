"""What the server has wired into its application, as a dependency."""

from operator import attrgetter
from typing import Any

from fastapi import Depends, Request


def wired(name: str) -> Any:
    """For `Annotated`. `name` is an attribute of the application's state, and may have dots."""
    part_of = attrgetter(name)

    async def part(request: Request) -> object:  # a plain function would be run in a thread
        return part_of(request.app.state)

    return Depends(part)
