"""The parameters that TOPASE's reports have in common (TOPASE guide §4.3.6.1, §6.4.5.2)."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple, Self

from topase_sim.errors import ForbiddenError, NotFoundError
from topase_sim.findings import shown
from topase_sim.gipse.model import Participant
from topase_sim.routing.rte_query import Parameter, RteQuery, one_of

_DEFAULT_SIZE = 200
_MAX_SIZE = 1000
_DESCENDING = {"asc": False, "des": True, "desc": True}

COMPANY = Parameter("companyName", "The caller's own short name. Any other is 403.")
PAGING = (
    Parameter("directionColumn", "The sort's direction.", one_of(*_DESCENDING)),
    Parameter("page", "The first page is 0.", {"type": "integer", "minimum": 0}),
    Parameter(
        "size",
        f"Items in a page: {_DEFAULT_SIZE} by default, {_MAX_SIZE} at most.",
        {"type": "integer", "minimum": 1, "maximum": _MAX_SIZE},
    ),
)


@dataclass(frozen=True, slots=True)
class Page:
    number: int
    size: int
    descending: bool

    @classmethod
    def asked(cls, query: RteQuery) -> Self:
        return cls(
            query.integer("page", default=0, low=0, high=2**31 - 1),
            query.integer("size", default=_DEFAULT_SIZE, low=1, high=_MAX_SIZE),
            bool(query.choice("directionColumn", _DESCENDING)),
        )

    @property
    def offset(self) -> int:
        return self.number * self.size

    def require(self, total: int, items: str) -> None:
        if self.offset >= total:
            raise NotFoundError(f"Page {self.number} is empty: {total} {items} match.")


class Report(NamedTuple):
    kind: str
    document: bytes
    page: Page
    total: int
    states: Collection[str]
    """The states of the items on this page."""


def check_company(query: RteQuery, caller: Participant) -> None:
    company = query.text(COMPANY.name)
    if company is not None and not caller.is_named(company):
        raise ForbiddenError(
            f"companyName is {shown(company)}, but the certificate is {caller.name}'s."
        )
