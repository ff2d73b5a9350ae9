"""The PA report (TOPASE guide §6.4.5): its parameters and its two queries."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from sqlalchemy import func, select

from topase_sim.errors import BadRequestError
from topase_sim.formats.esmp import RTE, SYSTEM_OPERATOR, Coded, Reason
from topase_sim.gipse.model import Participant
from topase_sim.gipse.service import registry_of
from topase_sim.market_time import to_second
from topase_sim.routing.rte_query import Parameter, RteQuery, list_of, one_of
from topase_sim.sandboxes.model import Sandbox
from topase_sim.topase.schedules.book import WITH_TERMS, ScheduleBook
from topase_sim.topase.schedules.calendar import SchedulingDay
from topase_sim.topase.schedules.dialect import Dialect
from topase_sim.topase.schedules.gates import calendar_of
from topase_sim.topase.schedules.layout import RESOURCE
from topase_sim.topase.schedules.lifecycle import REASONS, State
from topase_sim.topase.schedules.model import (
    DECLARED,
    KIND,
    SCHEDULING_AGENT,
    SELECTED,
    Schedule,
    ScheduleDocument,
    mrid_for,
)
from topase_sim.topase.schedules.selection import Selection
from topase_sim.topase.schedules.tables import schedule_from, schedule_terms, schedules
from topase_sim.topase.schedules.write import write_document
from topase_sim.topase.submissions.reports import COMPANY, PAGING, Page, Report, check_company

_STATES = {**State.__members__, **{reason.code: state for state, reason in REASONS.items()}}
# Each sort, as the column that holds it. A later gate has a later start, and all end together.
_COLUMNS = {
    "registeredResourceMRID": "resource",
    "mRID": "mrid",
    "revisionNumber": "version",
    "gateTime": "gate",
    "startInterval": "gate",
    "endTime": "day",
    "currentLifeCycleState": "state",
}

PARAMETERS = (
    Parameter(
        "businessType",
        "Z83 for the schedules declared, Z84 for those selected.",
        one_of(DECLARED, SELECTED) | {"example": DECLARED},
        required=True,
    ),
    Parameter(
        "schedulePeriod",
        "The delivery day, `YYYY-MM-DD`, or a UTC instant that stands for its Paris day.",
        {"type": "string", "x-example-from-sample": "day"},
        required=True,
    ),
    COMPANY,
    Parameter("revisionNumber", "Versions. A selected schedule's is always 1.", list_of()),
    Parameter(RESOURCE, "EDP codes.", list_of()),
    Parameter("lifecycle", "States, by name or by code.", list_of(*_STATES)),
    Parameter("mRID", "One schedule's mRID."),
    Parameter("gateTime", "One gate, as a UTC instant: `YYYY-MM-DDThh:mmZ`."),
    Parameter("column", "The sort. Ties go by EDP, then by gate and arrival.", one_of(*_COLUMNS)),
    *PAGING,
)


@dataclass(frozen=True, slots=True)
class _ScheduleSearch:
    sandbox: Sandbox
    agent: Participant
    calendar: SchedulingDay
    wanted: dict[str, Collection[object]]
    """The values allowed in each column that is filtered."""
    column: str
    page: Page


def pa_report(sandbox: Sandbox, agent: Participant, query: RteQuery, dialect: Dialect) -> Report:
    check_company(query, agent)
    find = query.choice("businessType", _FINDERS)
    if find is None:
        raise BadRequestError(f"businessType is missing. Expected {DECLARED} or {SELECTED}.")
    calendar = calendar_of(sandbox, query.day("schedulePeriod"))
    column = query.choice("column", _COLUMNS) or "resource"
    search = _ScheduleSearch(
        sandbox, agent, calendar, _wanted(query, calendar), column, Page.asked(query)
    )
    found, total = find(search)
    document = ScheduleDocument(
        mrid=mrid_for("PA", agent.name, calendar.day),
        revision=1,
        sender=RTE,
        sender_role=SYSTEM_OPERATOR,
        receiver=Coded(agent.eic),
        receiver_role=SCHEDULING_AGENT,
        created=to_second(sandbox.now),
        interval=calendar.interval,
        schedules=found,
    )
    states = {_STATES[schedule.reasons[0].code].value for schedule in found}
    return Report(KIND, write_document(document, dialect), search.page, total, states)


def _wanted(query: RteQuery, calendar: SchedulingDay) -> dict[str, Collection[object]]:
    filters: dict[str, Collection[object]] = {
        "version": query.integers("revisionNumber", low=1, high=999),
        "resource": query.texts(RESOURCE),
        "state": [str(state) for state in query.choices("lifecycle", _STATES)],
        "mrid": {query.text("mRID")} - {None},
    }
    wanted = {column: values for column, values in filters.items() if values}
    if query.text("gateTime"):
        instant = query.instant("gateTime")
        wanted["gate"] = [gate for gate, at in enumerate(calendar.gates) if at == instant]
    return wanted


def _declared(search: _ScheduleSearch) -> tuple[Sequence[Schedule], int]:
    connection, page, columns = search.sandbox.connection, search.page, schedules.c
    matching = (
        ScheduleBook(search.sandbox, search.calendar.day).here(),
        columns.participant == search.agent.key,
        *(columns[name].in_(values) for name, values in search.wanted.items()),
    )
    total = connection.execute(select(func.count()).where(*matching)).scalar_one()
    page.require(total, "schedules")
    first = columns[search.column].desc() if page.descending else columns[search.column]
    order = (first, columns.resource, columns.gate, columns.number)
    numbers = select(columns.number).where(*matching).order_by(*order)
    on_page = connection.scalars(numbers.offset(page.offset).limit(page.size)).all()
    rows = connection.execute(
        select(columns.gate, columns.state, columns.reasons, schedule_terms.c.terms)
        .select_from(WITH_TERMS)
        .where(search.sandbox.owns(schedules), columns.number.in_(on_page))
        .order_by(*order)
    )
    found = [
        replace(
            schedule_from(terms),
            gate=to_second(search.calendar.gates[gate]),
            reasons=[REASONS[State(state)], *(Reason(*reason) for reason in reasons)],
        )
        for gate, state, reasons, terms in rows
    ]
    return found, total


class _Selected(NamedTuple):
    """A selected schedule, with the columns of a declared one."""

    resource: str
    gate: int
    mrid: str
    day: int = 0
    version: int = 1
    state: str = State.CLOSED


def _selected(search: _ScheduleSearch) -> tuple[Sequence[Schedule], int]:
    calendar, page = search.calendar, search.page
    perimeter = registry_of(search.sandbox).perimeter(search.agent, calendar.day)
    mrids = {edp.code: mrid_for("PA", edp.code, calendar.day) for edp in perimeter}
    gates = range(calendar.passed(search.sandbox.now))
    rows = [_Selected(code, gate, mrids[code]) for code in sorted(mrids) for gate in gates]
    for name, values in search.wanted.items():
        rows = [row for row in rows if getattr(row, name) in values]
    page.require(len(rows), "schedules")
    rows.sort(key=lambda row: getattr(row, search.column), reverse=page.descending)
    on_page = rows[page.offset :][: page.size]
    selection = Selection(
        search.sandbox, calendar, search.agent.key, {row.resource for row in on_page}
    )
    return [selection.schedule(row.resource, row.gate) for row in on_page], len(rows)


_FINDERS: dict[str, Callable[[_ScheduleSearch], tuple[Sequence[Schedule], int]]] = {
    DECLARED: _declared,
    SELECTED: _selected,
}
