"""From bytes to a `ScheduleDocument`."""

from dataclasses import replace
from decimal import Decimal
from functools import cache, lru_cache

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
from topase_sim.formats.xml_guards import count_past, refuse_dense_markup, root_name
from topase_sim.formats.xml_reading import Element, InvalidXmlError, Place, line_of, parse
from topase_sim.formats.xml_schema import SCHEMAS, Schema, SchemaFolder
from topase_sim.limits import Limits
from topase_sim.topase.schedules import rules
from topase_sim.topase.schedules.dialect import GUESSED, Dialect, dialect_of
from topase_sim.topase.schedules.layout import (
    DIRECTION,
    GATE_TIME,
    RESOURCE,
    STATUS,
    UNIT,
)
from topase_sim.topase.schedules.model import (
    DECLARED,
    NAMESPACE,
    Schedule,
    ScheduleDocument,
    SchedulePeriod,
    Series,
    Signature,
)
from topase_sim.topase.schedules.structure import Structure, name_of, xpath
from topase_sim.topase.submissions.header import RECEIVER, RECEIVER_ROLE, SENDER, SENDER_ROLE
from topase_sim.topase.submissions.read import ParsedDocument, read_body

SCHEMA = Schema(
    SCHEMAS / "multiple-schedule-1.1.xsd", NAMESPACE, GUESSED.root, root_type="Container"
)


def read(body: bytes, limits: Limits, schemas: SchemaFolder) -> ParsedDocument[ScheduleDocument]:
    theirs = schemas.by_namespace.get(NAMESPACE)

    def document(utf8: bytes) -> ScheduleDocument:
        # Without RTE's schema a schedule may have any name, but it names one resource.
        counted = dialect_of(schemas).schedule if theirs else RESOURCE
        _refuse_too_many(count_past(utf8, counted, limits.schedules), limits.schedules)
        if theirs:
            parse(utf8, theirs, limits.xml_depth)
        refuse_dense_markup(utf8)
        ours = schema_for(root_name(utf8) or GUESSED.root, vouched=bool(theirs))
        root = parse(utf8, ours, limits.xml_depth)
        return _ScheduleReader(root, limits.schedules, dialect_of(schemas)).document()

    return read_body(body, rules.SYNTAX, document)


def _refuse_too_many(schedules: int, limit: int) -> None:
    if schedules > limit:
        raise TooLargeError(
            f"The document has {schedules} schedules, over the limit of {limit} (--max-schedules)."
        )


@lru_cache(maxsize=8)
def schema_for(root: str, *, vouched: bool) -> Schema:
    loosened = ("Point", "Reason") if vouched else ()
    return replace(SCHEMA, root=root, any_code=vouched, loosened=loosened)


class _ScheduleReader:
    def __init__(self, root: Element, max_schedules: int, dialect: Dialect) -> None:
        self._root = root
        self._max_schedules = max_schedules
        self._structure = Structure(root, dialect, _stop)
        self._notes: dict[tuple[str, str], Finding] = {}
        # Points are nearly all of a document, so libxml2 walks them. Their values repeat a lot.
        self._positions = xpath("n:Point/n:position/text()")
        self._quantities = xpath("n:Point/n:quantity/text()")
        self._position = cache(read_position)
        self._kilowatts = cache(lambda quantity: int(Decimal(quantity).scaleb(3)))

    def document(self) -> ScheduleDocument:
        self._note(self._root, GUESSED.root, "the root")
        fields, intervals, schedules = self._structure.header()
        _refuse_too_many(len(schedules), self._max_schedules)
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
        fields, kinds, series = self._structure.schedule(element)
        if kinds:
            self._note(kinds[0], GUESSED.business_type, "a schedule's business type")
        return Schedule(
            mrid=read_text(fields["mRID"]),
            version=int(read_code(fields["version"])),
            business_type=read_code(kinds[0]) if kinds else DECLARED,
            status=read_optional(read_code, fields.get(STATUS)),
            resource=read_coded(fields[RESOURCE]),
            gate=read_optional(read_code, fields.get(GATE_TIME)),
            series=[self._series(each) for each in series],
            place=Place(element),
        )

    def _series(self, element: Element) -> Series:
        fields, periods = self._structure.series(element)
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

    def _period(self, element: Element) -> SchedulePeriod:
        self._note(element, GUESSED.period, "a period")
        fields = self._structure.period(element)
        positions, quantities = self._positions(element), self._quantities(element)
        if len(positions) != len(quantities):  # only RTE's schema could allow that
            self._structure.refuse(element, "Each Point must have a position and a quantity.")
        return SchedulePeriod(
            self._interval(fields["timeInterval"]),
            read_code(fields["resolution"]),
            list(map(self._position, positions)),
            list(map(self._kilowatts, quantities)),
            Place(element),
        )

    def _interval(self, element: Element) -> Interval:
        fields = self._structure.interval(element)
        return read_interval(fields["start"], fields["end"])

    def _note(self, element: Element, guess: str, role: str) -> None:
        name = name_of(element)
        if name != guess and not self._structure.vouched and (guess, name) not in self._notes:
            self._notes[guess, name] = rules.CONTAINER_NAME.broken(
                f"{shown(name)} was read as {role}, which the simulator writes as {guess}. "
                "It lacks RTE's schema, so it cannot tell which name is right: see --schema-dir.",
                line=line_of(element),
            )


def _stop(error: InvalidXmlError) -> None:
    raise error
