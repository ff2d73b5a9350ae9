"""Which elements each container holds, where a name that we guessed never decides.

The schema checks each known element's value, and cannot check this.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, cast

from lxml import etree

from topase_sim.findings import shown
from topase_sim.formats.esmp import read_code
from topase_sim.formats.xml_reading import Element, InvalidXmlError, line_of
from topase_sim.topase.schedules.dialect import GUESSED, Dialect
from topase_sim.topase.schedules.layout import (
    HEADER,
    INTERVAL,
    PERIOD,
    RESOURCE,
    SCHEDULE,
    SERIES,
    Count,
    Layout,
)
from topase_sim.topase.schedules.model import DECLARED, NAMESPACE, SELECTED

_PREFIX = f"{{{NAMESPACE}}}"
_TYPED = (GUESSED.root, GUESSED.schedule, GUESSED.period, "Series", "timeInterval")
"""The containers in which our schema itself refuses text and attributes."""

Fields = dict[str, Element]
_Test = Callable[[Element], bool]


def _holder_of(*names: str) -> _Test:
    tags = [_PREFIX + name for name in names]
    return lambda element: next(element.iterchildren(*tags), None) is not None


_is_in_the_header = _holder_of("start", "Series", RESOURCE)
_is_interval = _holder_of("start")
_is_period = _holder_of("Point", "resolution")


class Header(NamedTuple):
    fields: Fields
    intervals: list[Element]
    schedules: list[Element]


class Structure:
    """Each method gives a container's parts, and hands what is wrong with it to `refuse`."""

    def __init__(
        self, root: Element, dialect: Dialect, refuse: Callable[[InvalidXmlError], None]
    ) -> None:
        self._root, self._dialect, self._on_error = root, dialect, refuse
        self.vouched = dialect is not GUESSED
        """RTE's own schema has taken the document, so no name in it is doubtful."""
        self._strays = xpath("text()[normalize-space()] | @*[not(namespace-uri())]")
        self._not_points = xpath("*[not(self::n:Point)]")

    def header(self) -> Header:
        fields, others = self._fields(self._root, HEADER, _is_in_the_header)
        intervals = self._named(others, self._dialect.interval, _is_interval)
        schedules = self._named(others, self._dialect.schedule, lambda each: not _is_interval(each))
        if len(intervals) != 1:
            at = intervals[1] if intervals else self._root
            self.refuse(at, "The header must have one interval, with a start and an end.")
        return Header(fields, intervals, schedules)

    def schedule(self, element: Element) -> tuple[Fields, list[Element], list[Element]]:
        """Return a schedule's fields, its business type if it has one, and its series."""
        fields, others = self._fields(element, SCHEDULE, _is_business_type)
        kinds = self._named(others, self._dialect.business_type, _is_business_type)
        if "businessType" in fields:
            kinds.append(fields["businessType"])
        if len(kinds) > 1 or not (kinds or self.vouched):
            message = f"The schedule has {len(kinds)} business types. Expected one businessType."
            self.refuse(element, message)
        return fields, kinds, list(element.iterchildren(_PREFIX + "Series"))

    def series(self, element: Element) -> tuple[Fields, list[Element]]:
        """Return a series' fields, and its period if it has one."""
        fields, others = self._fields(element, SERIES, _is_period)
        periods = self._named(others, self._dialect.period, _is_period)
        if len(periods) > 1:
            self.refuse(periods[1], "The Series has a second period. Expected one.")
        return fields, periods

    def period(self, element: Element) -> Fields:
        return self._fields(element, PERIOD, children=self._not_points(element))[0]

    def interval(self, element: Element) -> Fields:
        return self._fields(element, INTERVAL)[0]

    def refuse(self, element: Element, message: str) -> None:
        self._on_error(InvalidXmlError(message, line_of(element), self._root))

    def _fields(
        self,
        parent: Element,
        layout: Layout,
        recognised: _Test = lambda _: False,
        children: Sequence[Element] | None = None,
    ) -> tuple[Fields, list[Element]]:
        """The children that `layout` names, and the others, which must be `recognised`."""
        holder = name_of(parent)
        if not self.vouched and holder not in _TYPED and self._strays(parent):
            message = f"{shown(holder)} has text or an attribute. Expected elements alone."
            self.refuse(parent, message)
        fields: Fields = {}
        others = []
        for child in parent if children is None else children:
            name = name_of(child)
            if name in layout:
                if fields.setdefault(name, child) is not child and layout[name] is not Count.MANY:
                    self.refuse(child, f"{shown(holder)} has a second {name}.")
            elif self.vouched or (not name.startswith("{") and recognised(child)):
                others.append(child)
            else:
                self.refuse(
                    child,
                    f"Element {shown(name)} is not expected in {shown(holder)}. "
                    f"The guide lists, in the document's namespace: {', '.join(layout)}.",
                )
        for name, count in layout.items():
            if count is Count.ONE and name not in fields:
                self.refuse(parent, f"{shown(holder)} has no {name}. Expected one.")
        return fields, others

    def _named(self, others: Sequence[Element], name: str, recognised: _Test) -> list[Element]:
        """By the name in RTE's schema if we have it, and otherwise by content."""
        if self.vouched:
            return [each for each in others if name_of(each) == name]
        return list(filter(recognised, others))


def structure_errors(root: Element) -> list[InvalidXmlError]:
    """All of them, where reading stops at the first."""
    errors: list[InvalidXmlError] = []
    structure = Structure(root, GUESSED, errors.append)
    _, intervals, schedules = structure.header()
    for schedule in schedules:
        for series in structure.schedule(schedule)[2]:
            for period in structure.series(series)[1]:
                if (interval := structure.period(period).get("timeInterval")) is not None:
                    intervals.append(interval)
    for interval in intervals:
        structure.interval(interval)
    return errors


def xpath(path: str) -> Callable[[Element], list[Any]]:
    return etree.XPath(path, namespaces={"n": NAMESPACE}, smart_strings=False)


def name_of(element: Element) -> str:
    """Return an element's local name, or `{namespace}name` if it is outside our namespace."""
    tag = cast(str, element.tag)
    return tag.removeprefix(_PREFIX) if tag.startswith("{") else "{}" + tag


def _is_business_type(element: Element) -> bool:
    return not len(element) and read_code(element) in (DECLARED, SELECTED)
