"""The offer report (TOPASE guide §4.3.6): its parameters and its query."""

from datetime import timedelta

from sqlalchemy import ColumnElement, func, select

from topase_sim.errors import BadRequestError
from topase_sim.formats.esmp import Interval, Reason
from topase_sim.gipse.model import Participant
from topase_sim.routing.rte_query import Parameter, RteQuery, list_of, one_of
from topase_sim.sandboxes.model import Sandbox
from topase_sim.topase.rr_bids.lifecycle import State, Status
from topase_sim.topase.rr_bids.model import DOWN, KIND, UP
from topase_sim.topase.rr_bids.tables import bid_from, rr_bids
from topase_sim.topase.rr_bids.write import ReportedBid, write_report
from topase_sim.topase.submissions.reports import COMPANY, PAGING, Page, Report, check_company

_MAX_SPAN = timedelta(days=5)
_RESOURCE = "registeredResource.mRID"
_STATUSES = {**{status.value: status for status in Status}, **Status.__members__}
_COLUMNS = {
    "startInterval": rr_bids.c.delivery_hour,
    "endTime": rr_bids.c.delivery_hour,
    "registeredResourceMRID": rr_bids.c.resource,
    "flowDirection": rr_bids.c.direction,
    "status": rr_bids.c.status,
    "currentLifeCycleState": rr_bids.c.state,
}

PARAMETERS = (
    Parameter(
        "startTime",
        "Bids whose hour starts at or after this UTC instant, `YYYY-MM-DDThh:mmZ`.",
        {"type": "string", "x-example-from-now": "PT0H"},
        required=True,
    ),
    Parameter(
        "endTime",
        "And before this one. Its date is at most 5 days after `startTime`'s.",
        {"type": "string", "x-example-from-now": "PT48H"},
        required=True,
    ),
    COMPANY,
    Parameter(_RESOURCE, "EDA codes. `EDA` is another name for it.", list_of(), aliases=("EDA",)),
    Parameter("direction", "A01 is upward and A02 downward.", one_of(UP, DOWN)),
    Parameter("status", "Statuses, by code or by name.", list_of(*_STATUSES)),
    Parameter("lifecycle", "States.", list_of(*State)),
    Parameter("mRID", "One bid."),
    Parameter("column", "The sort. Ties go by hour, then by mRID.", one_of(*_COLUMNS)),
    *PAGING,
)


def offer_report(sandbox: Sandbox, provider: Participant, query: RteQuery) -> Report:
    check_company(query, provider)
    interval = _interval(query)
    page = Page.asked(query)
    column = query.choice("column", _COLUMNS)
    matching = (
        sandbox.owns(rr_bids),
        rr_bids.c.participant == provider.key,
        rr_bids.c.delivery_hour >= interval.start,
        rr_bids.c.delivery_hour < interval.end,
        *_filters(query),
    )
    total = sandbox.connection.execute(select(func.count()).where(*matching)).scalar_one()
    page.require(total, "bids")
    first = rr_bids.c.delivery_hour if column is None else column
    order = (first.desc() if page.descending else first, rr_bids.c.delivery_hour, rr_bids.c.mrid)
    rows = sandbox.connection.execute(
        select(rr_bids).where(*matching).order_by(*order).offset(page.offset).limit(page.size)
    ).all()
    bids = (
        ReportedBid(
            bid_from(row.mrid, row.terms),
            State(row.state),
            Status(row.status),
            [Reason(*reason) for reason in row.reasons],
        )
        for row in rows
    )
    document = write_report(bids, interval, provider.eic, sandbox.now)
    marks = {Status(row.status).name for row in rows if row.status != Status.AVAILABLE}
    return Report(KIND, document, page, total, marks | {row.state for row in rows})


def _interval(query: RteQuery) -> Interval:
    interval = Interval(query.instant("startTime"), query.instant("endTime"))
    if interval.end < interval.start:
        raise BadRequestError(f"endTime is before startTime: {interval}.")
    if interval.end.date() - interval.start.date() > _MAX_SPAN:
        raise BadRequestError(
            f"startTime and endTime are {interval}. Expected dates at most 5 days apart."
        )
    return interval


def _filters(query: RteQuery) -> list[ColumnElement[bool]]:
    wanted = (
        (rr_bids.c.resource, query.texts(_RESOURCE)),
        (rr_bids.c.direction, {query.choice("direction", {UP: UP, DOWN: DOWN})} - {None}),
        (rr_bids.c.status, query.choices("status", _STATUSES)),
        (rr_bids.c.state, query.choices("lifecycle", State.__members__)),
        (rr_bids.c.mrid, {query.text("mRID")} - {None}),
    )
    return [column.in_([str(value) for value in values]) for column, values in wanted if values]
