"""Lists on the control API: `{"items": [...], "next": cursor or null}`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Generic, TypeVar

from fastapi import Depends, Query
from pydantic import BaseModel, Field

MAX_PAGE = 1000

Item = TypeVar("Item")


class Listing(BaseModel, Generic[Item]):
    items: list[Item]
    next: str | None = Field(description="Pass it as `after` for the next page. Null on the last.")


@dataclass(frozen=True, slots=True)
class PageWindow:
    """A route fetches `limit + 1` items, so that the extra one tells that a page follows."""

    after: int
    limit: int

    @property
    def positions(self) -> slice:
        """What to fetch for `by_position`."""
        return slice(self.after, self.after + self.limit + 1)

    def by_number(self, numbered: Sequence[tuple[int, Item]]) -> Listing[Item]:
        """For items fetched with `number > after`."""
        page = numbered[: self.limit]
        more = len(numbered) > self.limit
        return Listing(items=[item for _, item in page], next=str(page[-1][0]) if more else None)

    def of(self, every: Sequence[Item]) -> Listing[Item]:
        return self.by_position(every[self.positions])

    def by_position(self, items: Sequence[Item]) -> Listing[Item]:
        """For items fetched with an offset of `after`."""
        return self.by_number(list(enumerate(items, self.after + 1)))


async def _window(
    after: Annotated[int, Query(ge=0, le=2**53, description="The previous page's `next`.")] = 0,
    limit: Annotated[int, Query(ge=1, le=MAX_PAGE)] = 200,
) -> PageWindow:
    return PageWindow(after, limit)


Window = Annotated[PageWindow, Depends(_window)]
