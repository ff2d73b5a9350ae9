"""From bytes to a `ScheduleDocument`, where a name that we guessed never decides.

The schema checks each known element's value. Which elements are present is checked here.
"""

from collections.abc import Callable, Sequence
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
from topase_sim.topase.schedules.dialect import GUESSED, Dialect, dialect_of
from topase_sim.topase.schedules.layout import (
    DIRECTION,
    GATE_TIME,
    HEADER,
    INTERVAL,
    PERIOD,
    RESOURCE,
    SCHEDULE,
    SERIES,
    STATUS,
    UNIT,
    Count,
    Layout,
)
from topase_sim.topase.schedules.model import (
    DECLARED,
    NAMESPACE,
    SELECTED,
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

_PREFIX = f"{{{NAMESPACE}}}"
_TYPED = (GUESSED.root, GUESSED.schedule, GUESSED.period, "Series", "timeInterval")
"""The containers in which our schema itself refuses text and attributes."""

_Test = Callable[[Element], bool]


def read(body: bytes, limits: Limits, schemas: SchemaFolder) -> Reading[ScheduleDocument]:
    theirs = schemas.by_namespace.get(NAMESPACE)

    def document(utf8: bytes) -> ScheduleDocument:
        if theirs:
            parse(utf8, theirs, limits.xml_depth)
        refuse_dense_markup(utf8)
        ours = _schema(root_name(utf8) or GUESSED.root, vouched=bool(theirs))
        root = parse(utf8, ours, limits.xml_depth)
        return _Reader(root, limits.schedules, dialect_of(schemas)).document()

    return read_body(body, rules.SYNTAX, document)


@lru_cache(maxsize=8)
def _schema(root: str, *, vouched: bool) -> Schema:
    loosened = ("Point", "Reason") if vouched else ()
    return replace(SCHEMA, root=root, any_code=vouched, loosened=loosened)


class _Reader:
    def __init__(self, root: Element, max_schedules: int, dialect: Dialect) -> None:
        self._root = root
        self._max_schedules = max_schedules
        self._dialect = dialect
        # RTE's own schema has taken the document, so no name in it is doubtful.
        self._vouched = dialect is not GUESSED
        self._notes: dict[tuple[str, str], Finding] = {}
        self._strays = _xpath("text()[normalize-space()] | @*[not(namespace-uri())]")
        # Points are nearly all of a document, so libxml2 walks them. Their values repeat a lot.
        self._not_points = _xpath("*[not(self::n:Point)]")
        self._positions = _xpath("n:Point/n:position/text()")
        self._quantities = _xpath("n:Point/n:quantity/text()")
        self._position = cache(read_position)
        self._kilowatts = cache(lambda quantity: int(Decimal(quantity).scaleb(3)))

    def document(self) -> ScheduleDocument:
        self._note(self._root, GUESSED.root, "the root")
        fields, others = self._fields(self._root, HEADER, _holder_of("start", "Series", RESOURCE))
        names = self._dialect
        intervals = self._named(others, names.interval, _holder_of("start"))
        schedules = self._named(others, names.schedule, lambda each: not _holder_of("start")(each))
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
        fields, others = self._fields(element, SCHEDULE, _is_business_type)
        kinds = self._named(others, self._dialect.business_type, _is_business_type)
        if "businessType" in fields:
            kinds.append(fields["businessType"])
        if len(kinds) > 1 or not (kinds or self._vouched):
            message = f"The schedule has {len(kinds)} business types. Expected one businessType."
            raise self._invalid(element, message)
        if kinds:
            self._note(kinds[0], GUESSED.business_type, "a schedule's business type")
        return Schedule(
            mrid=read_text(fields["mRID"]),
            version=int(read_code(fields["version"])),
            business_type=read_code(kinds[0]) if kinds else DECLARED,
            status=read_optional(read_code, fields.get(STATUS)),
            resource=read_coded(fields[RESOURCE]),
            gate=read_optional(read_code, fields.get(GATE_TIME)),
            series=[self._series(each) for each in element.iterchildren(_PREFIX + "Series")],
            place=Place(element),
        )

    def _series(self, element: Element) -> Series:
        is_period = _holder_of("Point", "resolution")
        fields, others = self._fields(element, SERIES, is_period)
        periods = self._named(others, self._dialect.period, is_period)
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
        fields, _ = self._fields(element, PERIOD, children=self._not_points(element))
        positions, quantities = self._positions(element), self._quantities(element)
        if len(positions) != len(quantities):  # only RTE's schema could allow that
            raise self._invalid(element, "Each Point must have a position and a quantity.")
        return Period(
            self._interval(fields["timeInterval"]),
            read_code(fields["resolution"]),
            list(map(self._position, positions)),
            list(map(self._kilowatts, quantities)),
            Place(element),
        )

    def _interval(self, element: Element) -> Interval:
        fields, _ = self._fields(element, INTERVAL)
        return read_interval(fields["start"], fields["end"])

    def _fields(
        self,
        parent: Element,
        layout: Layout,
        recognised: _Test = lambda _: False,
        children: Sequence[Element] | None = None,
    ) -> tuple[dict[str, Element], list[Element]]:
        """The children that `layout` names, and the others, which must be `recognised`."""
        holder = _name(parent)
        if not self._vouched and holder not in _TYPED and self._strays(parent):
            message = f"{shown(holder)} has text or an attribute. Expected elements alone."
            raise self._invalid(parent, message)
        fields: dict[str, Element] = {}
        others = []
        for child in parent if children is None else children:
            name = _name(child)
            if name in layout:
                if fields.setdefault(name, child) is not child and layout[name] is not Count.MANY:
                    raise self._invalid(child, f"{shown(holder)} has a second {name}.")
            elif self._vouched or (not name.startswith("{") and recognised(child)):
                others.append(child)
            else:
                raise self._invalid(
                    child,
                    f"Element {shown(name)} is not expected in {shown(holder)}. "
                    f"The guide lists, in the document's namespace: {', '.join(layout)}.",
                )
        for name, count in layout.items():
            if count is Count.ONE and name not in fields:
                raise self._invalid(parent, f"{shown(holder)} has no {name}. Expected one.")
        return fields, others

    def _named(self, others: Sequence[Element], name: str, recognised: _Test) -> list[Element]:
        """By the name in RTE's schema if we have it, and otherwise by content."""
        if self._vouched:
            return [each for each in others if _name(each) == name]
        return list(filter(recognised, others))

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
    """Its local name in our namespace. Outside it, `{namespace}name`, which no layout has."""
    tag = cast(str, element.tag)
    return tag.removeprefix(_PREFIX) if tag.startswith("{") else "{}" + tag


def _holder_of(*names: str) -> _Test:
    tags = [_PREFIX + name for name in names]
    return lambda element: next(element.iterchildren(*tags), None) is not None


def _is_business_type(element: Element) -> bool:
    return not len(element) and read_code(element) in (DECLARED, SELECTED)
