"""Writing a MultipleSchedule document: a sample, or the PA report (TOPASE guide §6.4.5.3)."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import TypeVar

from topase_sim.formats.esmp import Coded, write_coded, write_reason
from topase_sim.formats.xml_writing import XmlWriter
from topase_sim.topase.schedules.dialect import Dialect
from topase_sim.topase.schedules.layout import DIRECTION, GATE_TIME, RESOURCE, STATUS, UNIT
from topase_sim.topase.schedules.model import (
    NAMESPACE,
    Schedule,
    ScheduleDocument,
    SchedulePeriod,
    Series,
    megawatts,
)
from topase_sim.topase.submissions.header import RECEIVER, RECEIVER_ROLE, SENDER, SENDER_ROLE

Item = TypeVar("Item")

_Content = str | int | Coded | Callable[[], None] | None


def write_document(document: ScheduleDocument, dialect: Dialect) -> bytes:
    writer = _Writer(dialect)
    writer.document(document)
    return writer.xml.to_bytes()


class _Writer:
    def __init__(self, dialect: Dialect) -> None:
        self.xml = XmlWriter(indent=2)
        self._dialect = dialect

    def document(self, document: ScheduleDocument) -> None:
        names = self._dialect
        children: dict[str, _Content] = {
            "mRID": document.mrid,
            "revisionNumber": document.revision,
            "type": document.type,
            "process.processType": document.process,
            SENDER: document.sender,
            SENDER_ROLE: document.sender_role,
            RECEIVER: document.receiver,
            RECEIVER_ROLE: document.receiver_role,
            "createdDateTime": document.created,
            names.interval: partial(self.xml.interval, names.interval, *document.interval),
            "domain.mRID": document.domain,
            names.schedule: _each(self._schedule, document.schedules),
        }
        self._container(names.root, children, NAMESPACE)

    def _schedule(self, schedule: Schedule) -> None:
        children: dict[str, _Content] = {
            "mRID": schedule.mrid,
            "version": schedule.version,
            self._dialect.business_type: schedule.business_type,
            STATUS: schedule.status,
            RESOURCE: schedule.resource,
            GATE_TIME: schedule.gate,
            "Series": _each(self._series, schedule.series),
            "Reason": _each(partial(write_reason, self.xml), schedule.reasons),
        }
        self._container(self._dialect.schedule, children)

    def _series(self, series: Series) -> None:
        children: dict[str, _Content] = {
            "mRID": series.mrid,
            "businessType": series.signature.business_type,
            DIRECTION: series.signature.direction,
            UNIT: series.unit,
            "curveType": series.curve_type,
            self._dialect.period: _each(self._period, filter(None, [series.period])),
        }
        self._container("Series", children)

    def _period(self, period: SchedulePeriod) -> None:
        children: dict[str, _Content] = {
            "timeInterval": partial(self.xml.interval, "timeInterval", *period.interval),
            "resolution": period.resolution,
            "Point": _each(self._point, zip(period.positions, period.kilowatts, strict=True)),
        }
        self._container(self._dialect.period, children)

    def _point(self, point: tuple[int, int]) -> None:
        self.xml.numbers("Point", position=point[0], quantity=megawatts(point[1]))

    def _container(
        self, name: str, children: Mapping[str, _Content], namespace: str | None = None
    ) -> None:
        """In the order of RTE's schema if we have it, and otherwise in that of `children`."""
        with self.xml.element(name, namespace):
            for child in self._dialect.children.get(name, children):
                content = children.get(child)
                if callable(content):
                    content()
                elif isinstance(content, Coded):
                    write_coded(self.xml, child, content)
                else:
                    self.xml.field(child, content)


def _each(write: Callable[[Item], None], items: Iterable[Item]) -> Callable[[], None]:
    def write_all() -> None:
        for item in items:
            write(item)

    return write_all
