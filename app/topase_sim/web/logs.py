"""A log is a list of columns over a table. Its filters, sort and page are all in the URL."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple
from urllib.parse import urlencode

from sqlalchemy import Connection, Row, Select, func, tuple_
from starlette.datastructures import QueryParams

from topase_sim.errors import InvalidError
from topase_sim.findings import shown
from topase_sim.sandboxes.model import Sandbox
from topase_sim.storage.ordering import nulls_lowest
from topase_sim.storage.plans import Advice, reading_all, stopping_early
from topase_sim.web.forms import filled, whole_number
from topase_sim.web.log_filters import Condition, Filter, Value

SIZES = (50, 200, 1000)


class Column(NamedTuple):
    name: str
    label: str
    sort: Value | None = None
    filters: Sequence[Filter] = ()
    numeric: bool = False


class Field(NamedTuple):
    name: str
    label: str
    filter: Filter


@dataclass(frozen=True, slots=True, kw_only=True)
class Log:
    noun: str
    rows: Select[*tuple[Any, ...]]
    columns: Sequence[Column]
    key: Sequence[Value]
    """What tells its rows apart. Ties in a sort go by it."""
    sort: str
    """By default. A leading `-` is descending."""
    filled_in_bulk: bool = False
    """The rows are one table's, in primary-key order, and a filing may add thousands."""

    @property
    def fields(self) -> Iterator[Field]:
        for column in self.columns:
            for each in column.filters:
                name = f"{column.name}-{each.suffix}".removesuffix("-")
                yield Field(name, f"{column.label} {each.suffix}".strip(), each)

    def page(self, sandbox: Sandbox, query: QueryParams, *scope: Condition) -> "LogPage":
        """`scope` must keep it within the sandbox. A search that makes no sense finds nothing."""
        names = (*(each.name for each in self.fields), "sort", "size", "page")
        blank = LogPage(self, filled(query, *names))
        try:
            return self._found(sandbox, blank, scope)
        except InvalidError as error:
            return replace(blank, error=str(error))

    def _found(self, sandbox: Sandbox, page: "LogPage", scope: Sequence[Condition]) -> "LogPage":
        connection, given, order = sandbox.connection, page.given, self._order(page.sort)
        size = whole_number("size", given.get("size", str(SIZES[0])))
        if not 1 <= size <= SIZES[-1]:
            raise InvalidError(f"size is {size}. Expected 1 to {SIZES[-1]}.")
        wanted = (
            f.filter.condition(f.label, given[f.name]) for f in self.fields if f.name in given
        )
        matching = self.rows.where(*scope, *wanted)
        counting = matching.with_only_columns(func.count(), maintain_column_froms=True)
        with self._advised(reading_all, connection):
            total = connection.execute(counting).scalar_one()
        pages = max(-(-total // size), 1)
        number = min(max(whole_number("page", given.get("page", "1")), 1), pages)
        # Only keys are sorted, and a late page is counted from the end, where it is near.
        offset, count = (number - 1) * size, min(size, total - (number - 1) * size)
        backwards = offset > total / 2
        keys = (
            matching.with_only_columns(*self.key, maintain_column_froms=True)
            .order_by(*_directed(connection, order, backwards=backwards))
            .offset(total - offset - count if backwards else offset)
            .limit(count)
        )
        is_indexed = order[0][0] is self.key[0]
        with self._advised(stopping_early if is_indexed else reading_all, connection):
            found = connection.execute(keys).all() if total else []
        rows: Sequence[Any] = []
        if found:
            on_page = self.rows.where(*scope, *self._among(found))
            rows = connection.execute(on_page.order_by(*_directed(connection, order))).all()
        return replace(page, rows=rows, total=total, number=number, pages=pages, size=size)

    def _advised(self, advice: Advice, connection: Connection) -> AbstractContextManager[None]:
        return advice(connection) if self.filled_in_bulk else nullcontext()

    def _among(self, keys: Sequence[Sequence[object]]) -> Iterator[Condition]:
        """Values and no subquery: PostgreSQL takes a new sandbox for one row, and joins slowly."""
        for column, values in zip(self.key, zip(*keys, strict=True), strict=True):
            yield column.in_(list(dict.fromkeys(values)))
        if len(self.key) > 1:
            yield tuple_(*self.key).in_([tuple(each) for each in keys])

    def _order(self, sort: str) -> list[tuple[Value, bool]]:
        """Each with whether it descends."""
        sorts = {each.name: each.sort for each in self.columns if each.sort is not None}
        first, descending = sorts.get(sort.removeprefix("-")), sort.startswith("-")
        if first is None:
            raise InvalidError(f"sort is {shown(sort)}. Expected one of: {', '.join(sorts)}.")
        ties = [each for each in self.key if each is not first]
        # Among rows of one instant, the first part of the key tells which is the newer.
        return [(first, descending), *((each, descending and each is self.key[0]) for each in ties)]


def _directed(
    connection: Connection, order: Sequence[tuple[Value, bool]], *, backwards: bool = False
) -> list[Value]:
    return [nulls_lowest(connection, value, descending=down != backwards) for value, down in order]


@dataclass(frozen=True, slots=True)
class LogPage:
    log: Log
    given: Mapping[str, str]
    rows: Sequence[Row[*tuple[Any, ...]]] = ()
    total: int = 0
    number: int = 1
    pages: int = 1
    size: int = SIZES[0]
    error: str | None = None
    kept: Mapping[str, str] = field(default_factory=dict)
    """The page's other parameters."""

    @property
    def sort(self) -> str:
        return self.given.get("sort", self.log.sort)

    @property
    def filters(self) -> int:
        """How many are in use."""
        return sum(each.name in self.given for each in self.log.fields)

    @property
    def sizes(self) -> Sequence[int]:
        return SIZES

    def url(self, **changes: object) -> str:
        """The same search. Any change but that of the page goes back to the first."""
        query = {**self.kept, **self.given, "page": None, **changes}
        return "?" + urlencode({name: value for name, value in query.items() if value is not None})
