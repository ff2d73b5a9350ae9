"""From bytes to a `ScheduleDocument`, with four containers known by their content, not their name.

The schema checks each known element's value. Which elements are present is checked here.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import cache, lru_cache
from typing import Any, cast

from lxml import etree

from topase_sim.errors import TooLargeError
from topase_sim.findings import Finding, shown
from topase_sim.formats.esmp import (
    Interval,
    read_code,
    read_coded,
    read_interval,
    read_optional,
    read_position,
    read_text,
)
from topase_sim.formats.xml_encoding import UnreadableError
from topase_sim.formats.xml_reading import (
    Element,
    InvalidXmlError,
    Place,
    line_of,
    parse,
    refuse_dense_markup,
    root_name,
)
from topase_sim.formats.xml_schema import SCHEMAS, Schema, SchemaFolder
from topase_sim.limits import Limits
from topase_sim.topase.schedules import rules
from topase_sim.topase.schedules.dialect import GUESSED
from topase_sim.topase.schedules.model import (
    NAMESPACE,
    Period,
    Schedule,
    ScheduleDocument,
    Series,
    Signature,
)
from topase_sim.topase.submissions.header import RECEIVER, RECEIVER_ROLE, SENDER, SENDER_ROLE
from topase_sim.topase.submissions.read import Reading, read_body

SCHEMA = Schema(
    SCHEMAS / "multiple-schedule-1.1.xsd", NAMESPACE, GUESSED.root, root_type="Container"
)

STATUS = "marketObjectStatus.status"
RESOURCE = "registeredResource.mRID"
GATE_TIME = "gate_DateAndOrTime.dateTime"
DIRECTION = "flowDirection.direction"
UNIT = "measurement_Unit.name"

_PREFIX = f"{{{NAMESPACE}}}"
_ONE, _OPTIONAL, _MANY = range(3)
_Layout = Mapping[str, int]

_HEADER: _Layout = {
    **dict.fromkeys(("mRID", "revisionNumber", "type", "createdDateTime", "domain.mRID"), _ONE),
    **dict.fromkeys((SENDER, SENDER_ROLE, RECEIVER, RECEIVER_ROLE), _ONE),
    "process.processType": _OPTIONAL,  # a control of its own reports it
    "Reason": _MANY,
}
_SCHEDULE: _Layout = {
    **dict.fromkeys(("mRID", "version", "businessType", RESOURCE), _ONE),
    **dict.fromkeys((STATUS, GATE_TIME), _OPTIONAL),
    **dict.fromkeys(("Series", "Reason"), _MANY),
}
_SERIES: _Layout = {
    **dict.fromkeys(("mRID", "businessType", UNIT, "curveType"), _ONE),
    DIRECTION: _OPTIONAL,
    "Reason": _MANY,
}
_PERIOD: _Layout = {"timeInterval": _ONE, "resolution": _ONE, "Point": _MANY}
_INTERVAL: _Layout = {"start": _ONE, "end": _ONE}


def read(body: bytes, limits: Limits, schemas: SchemaFolder) -> Reading[ScheduleDocument]:
    theirs = schemas.by_namespace.get(NAMESPACE)

    def document(utf8: bytes) -> ScheduleDocument:
        if theirs:
            parse(utf8, theirs, limits.xml_depth)
        refuse_dense_markup(utf8)
        ours = _schema(root_name(utf8) or GUESSED.root, any_code=bool(theirs))
        root = parse(utf8, ours, limits.xml_depth)
        return _Reader(root, limits.schedules, vouched=bool(theirs)).document()

    return read_body(body, rules.SYNTAX, document)


@lru_cache(maxsize=8)
def _schema(root: str, *, any_code: bool) -> Schema:
    return replace(SCHEMA, root=root, any_code=any_code)


class _Reader:
    def __init__(self, root: Element, max_schedules: int, *, vouched: bool) -> None:
        """`vouched`: RTE's own schema has taken the document, so no name in it is doubtful."""
        self._root = root
        self._max_schedules = max_schedules
        self._vouched = vouched
        self._notes: dict[tuple[str, str], Finding] = {}
        # Points are nearly all of a document, so libxml2 walks them. Their values repeat a lot.
        self._not_points = _xpath("*[not(self::n:Point)]")
        self._positions = _xpath("n:Point/n:position/text()")
        self._quantities = _xpath("n:Point/n:quantity/text()")
        self._position = cache(read_position)
        self._kilowatts = cache(lambda quantity: int(Decimal(quantity).scaleb(3)))

    def document(self) -> ScheduleDocument:
        self._note(self._root, GUESSED.root, "the root")
        fields, others = self._fields(self._root, _HEADER, holders=("start", "Series", RESOURCE))
        intervals = [each for each in others if _holds(each, "start")]
        schedules = [each for each in others if not _holds(each, "start")]
        if len(intervals) != 1:
            at = intervals[1] if intervals else self._root
            raise self._invalid(at, "The header must have one interval, with a start and an end.")
        if len(schedules) > self._max_schedules:
            raise TooLargeError(
                f"The document has {len(schedules)} schedules, over the limit of "
                f"{self._max_schedules} (--max-schedules)."
            )
        self._note(intervals[0], GUESSED.interval, "the header's interval")
        return ScheduleDocument(
            mrid=read_text(fields["mRID"]),
            revision=int(read_code(fields["revisionNumber"])),
            type=read_code(fields["type"]),
            process=read_optional(read_code, fields.get("process.processType")),
            sender=read_coded(fields[SENDER]),
            sender_role=read_code(fields[SENDER_ROLE]),
            receiver=read_coded(fields[RECEIVER]),
            receiver_role=read_code(fields[RECEIVER_ROLE]),
            created=read_code(fields["createdDateTime"]),
            interval=self._interval(intervals[0]),
            domain=read_coded(fields["domain.mRID"]),
            schedules=[self._schedule(each) for each in schedules],
            place=Place(self._root),
            interval_place=Place(intervals[0]),
            notes=list(self._notes.values()),
        )

    def _schedule(self, element: Element) -> Schedule:
        self._note(element, GUESSED.schedule, "a schedule")
        fields, _ = self._fields(element, _SCHEDULE)
        return Schedule(
            mrid=read_text(fields["mRID"]),
            version=int(read_code(fields["version"])),
            business_type=read_code(fields["businessType"]),
            status=read_optional(read_code, fields.get(STATUS)),
            resource=read_coded(fields[RESOURCE]),
            gate=read_optional(read_code, fields.get(GATE_TIME)),
            series=[self._series(each) for each in element.iterchildren(_PREFIX + "Series")],
            place=Place(element),
        )

    def _series(self, element: Element) -> Series:
        fields, periods = self._fields(element, _SERIES, holders=("Point", "resolution"))
        if len(periods) > 1:
            raise self._invalid(periods[1], "The Series has a second period. Expected one.")
        return Series(
            mrid=read_text(fields["mRID"]),
            signature=Signature(
                read_code(fields["businessType"]), read_optional(read_code, fields.get(DIRECTION))
            ),
            unit=read_code(fields[UNIT]),
            curve_type=read_code(fields["curveType"]),
            period=self._period(periods[0]) if periods else None,
            place=Place(element),
        )

    def _period(self, element: Element) -> Period:
        self._note(element, GUESSED.period, "a period")
        fields, _ = self._fields(element, _PERIOD, children=self._not_points(element))
        return Period(
            self._interval(fields["timeInterval"]),
            read_code(fields["resolution"]),
            list(map(self._position, self._positions(element))),
            list(map(self._kilowatts, self._quantities(element))),
            Place(element),
        )

    def _interval(self, element: Element) -> Interval:
        fields, _ = self._fields(element, _INTERVAL)
        return read_interval(fields["start"], fields["end"])

    def _fields(
        self,
        parent: Element,
        layout: _Layout,
        holders: Sequence[str] = (),
        children: Sequence[Element] | None = None,
    ) -> tuple[dict[str, Element], list[Element]]:
        """The children that `layout` names, and the others that hold one of `holders`."""
        fields: dict[str, Element] = {}
        others = []
        for child in parent if children is None else children:
            name = _name(child)
            if name in layout:
                if fields.setdefault(name, child) is not child and layout[name] != _MANY:
                    raise self._invalid(child, f"{_name(parent)} has a second {name}.")
            elif _holds(child, *holders):
                others.append(child)
            elif not self._vouched:
                raise self._invalid(
                    child,
                    f"Element {shown(name)} is not expected in {shown(_name(parent))}. "
                    f"The guide lists: {', '.join(layout)}.",
                )
        for name in _missing(layout, fields):
            raise self._invalid(parent, f"{shown(_name(parent))} has no {name}. Expected one.")
        return fields, others

    def _note(self, element: Element, guess: str, role: str) -> None:
        name = _name(element)
        if name != guess and not self._vouched and (guess, name) not in self._notes:
            self._notes[guess, name] = rules.CONTAINER_NAME.broken(
                f"{shown(name)} was read as {role}, which the simulator writes as {guess}. "
                "It lacks RTE's schema, so it cannot tell which name is right: see --schema-dir.",
                line=line_of(element),
            )

    def _invalid(self, element: Element, message: str) -> UnreadableError:
        return InvalidXmlError(message, line_of(element), self._root)


def _xpath(path: str) -> Callable[[Element], list[Any]]:
    return etree.XPath(path, namespaces={"n": NAMESPACE}, smart_strings=False)


def _name(element: Element) -> str:
    return cast(str, element.tag).removeprefix(_PREFIX)


def _holds(element: Element, *names: str) -> bool:
    return any(next(element.iterchildren(_PREFIX + name), None) is not None for name in names)


def _missing(layout: _Layout, fields: Mapping[str, Element]) -> Iterator[str]:
    return (name for name, count in layout.items() if count == _ONE and name not in fields)
