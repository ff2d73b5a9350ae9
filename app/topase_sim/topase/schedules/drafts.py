"""A file of schedules, away from any sandbox."""

from collections.abc import Iterator
from datetime import datetime
from itertools import chain
from typing import Any

from topase_sim.catalogue.drafts import Draft, Needs, Readable, Setting
from topase_sim.findings import Finding
from topase_sim.formats.xml_encoding import UnreadableError
from topase_sim.formats.xml_explaining import schema_errors
from topase_sim.formats.xml_reading import Element
from topase_sim.formats.xml_schema import SchemaFolder
from topase_sim.gipse.capacity import in_the_registry
from topase_sim.limits import Limits
from topase_sim.sandboxes.settings import Settings
from topase_sim.topase.schedules import rules
from topase_sim.topase.schedules.calendar import SchedulingDay
from topase_sim.topase.schedules.capacity import entities_scheduled
from topase_sim.topase.schedules.curves import minutes_of
from topase_sim.topase.schedules.dialect import GUESSED
from topase_sim.topase.schedules.document_controls import check_document
from topase_sim.topase.schedules.model import (
    NAMESPACE,
    Curve,
    Schedule,
    ScheduleDocument,
    ScheduleSituation,
)
from topase_sim.topase.schedules.read import read, schema_for
from topase_sim.topase.schedules.schedule_controls import check_schedules
from topase_sim.topase.schedules.structure import structure_errors
from topase_sim.topase.submissions.drafts import opening_of, with_every_error


def recognises(body: bytes) -> bool:
    root, start = opening_of(body)
    return root == GUESSED.root or b"multiplescheduledocument" in start.lower()


def draft(body: bytes, limits: Limits, schemas: SchemaFolder, _: Settings) -> Draft:
    reading = read(body, limits, schemas)
    document = reading.document
    if document is None:

        def errors_in(root: Element) -> Iterator[UnreadableError]:
            if theirs := schemas.by_namespace.get(NAMESPACE):
                return schema_errors(root, theirs)
            ours = schema_for(str(root.tag).rpartition("}")[2], vouched=False)
            return chain(schema_errors(root, ours), structure_errors(root))

        found = with_every_error(reading.findings, body, limits, rules.SYNTAX, NAMESPACE, errors_in)
        return Draft(found)
    calendar = SchedulingDay(document.day)

    def judge(setting: Setting) -> list[Finding]:
        edas = entities_scheduled(document, setting.registry)
        situation = ScheduleSituation(
            now=setting.now,
            sender=setting.sender,
            registry=setting.registry,
            calendar=calendar,
            capacities=in_the_registry(setting.registry, edas),
        )
        whole = setting.policy.apply(check_document(document, situation))
        return [*whole, *chain.from_iterable(check_schedules(document, situation, setting.policy))]

    return Draft(reading.findings, Readable(_needs(document, calendar), judge))


def _needs(document: ScheduleDocument, calendar: SchedulingDay) -> Needs:
    """The document's start tells the gate that it is for."""
    gates = range(len(calendar.gates))
    start = max(document.interval.start, calendar.interval.start)
    last = max(gate for gate in gates if calendar.period_for(gate).start <= start)
    whole_day = calendar.period_for(last).start == calendar.interval.start
    return Needs(
        name=document.mrid.partition("_")[2].rpartition("_")[0] or None,
        eic=document.sender.value,
        opens=calendar.opens if whole_day else calendar.gates[last - 1],
        closes=calendar.gates[last],
        created=datetime.fromisoformat(document.created),
        scheduling_entities={each.resource.value: _traits(each) for each in document.schedules},
    )


def _traits(schedule: Schedule) -> dict[str, Any]:
    traits: dict[str, Any] = {}
    for series in schedule.series:
        if series.period and series.curve is Curve.P0:
            if (minutes := minutes_of(series.period)) in (5, 15, 30):
                traits["resolution"] = minutes
            if min(series.period.kilowatts, default=0) < 0:
                traits["kind"] = "storage"
    return traits
