"""What RTE's schema decides and the guide does not say: five names, and the order of elements."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from topase_sim.errors import StartupError
from topase_sim.formats.xml_schema import Schema, SchemaFolder
from topase_sim.topase.schedules import layout
from topase_sim.topase.schedules.model import NAMESPACE


@dataclass(frozen=True, slots=True)
class Dialect:
    """The defaults are our guesses."""

    root: str = "MultipleSchedule_MarketDocument"
    interval: str = "schedule_Period.timeInterval"
    schedule: str = "ResourceSchedule_TimeSeries"
    period: str = "Period"
    business_type: str = "businessType"
    """A schedule's. Our copy of the guide has lost the name of that row."""
    unknown: Sequence[str] = ()
    """What RTE's schema requires and the guide does not list, so that we cannot write it."""
    children: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """What each container may hold, in order. Empty without RTE's schema."""


GUESSED = Dialect()


def dialect_of(schemas: SchemaFolder) -> Dialect:
    theirs = schemas.by_namespace.get(NAMESPACE)
    return _read_from(theirs) if theirs else GUESSED


@cache
def _read_from(schema: Schema) -> Dialect:
    import xmlschema

    def holder_of(parent: Any, name: str) -> Any:
        for child in _children(parent):
            if name in _names(child):
                return child
        raise StartupError(
            f"In the schema {schema.path}, no child of {parent.local_name} holds {name}."
        )

    try:
        root = xmlschema.XMLSchema(schema.path, allow="local", validation="lax").elements[
            schema.root
        ]
    except xmlschema.XMLSchemaException as error:
        cause = str(error).partition("\n")[0]
        raise StartupError(f"The schema {schema.path} cannot be used: {cause}") from None
    interval, schedule = holder_of(root, "start"), holder_of(root, "Series")
    series = _children(schedule)[_names(schedule).index("Series")]
    period = holder_of(series, "Point")
    unlisted = _required(schedule, layout.SCHEDULE)
    business_type = GUESSED.business_type
    if unlisted and business_type not in _names(schedule):
        business_type = unlisted.pop(0)
    return Dialect(
        business_type=business_type,
        unknown=[
            *_required(root, [*layout.HEADER, interval.local_name, schedule.local_name]),
            *unlisted,
            *_required(series, [*layout.SERIES, period.local_name]),
            *_required(period, layout.PERIOD),
        ],
        root=root.local_name,
        interval=interval.local_name,
        schedule=schedule.local_name,
        period=period.local_name,
        children={each.local_name: _names(each) for each in (root, schedule, series, period)},
    )


def _children(element: Any) -> list[Any]:
    return [child for child in element.iterchildren() if child.local_name]


def _required(element: Any, known: Collection[str]) -> list[str]:
    children = _children(element)
    return [
        each.local_name for each in children if each.min_occurs and each.local_name not in known
    ]


def _names(element: Any) -> list[str]:
    return [child.local_name for child in _children(element)]
