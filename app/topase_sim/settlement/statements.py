"""Statements. A provisional one is worked out when it is read, and a controlled one is stored."""

from collections.abc import Iterator
from datetime import date, datetime
from typing import Any

from pydantic import TypeAdapter
from sqlalchemy import ColumnElement, Row, func, select

from topase_sim.errors import NotFoundError
from topase_sim.findings import shown
from topase_sim.gipse.model import Participant
from topase_sim.market_time import DAY, HOUR, paris_day
from topase_sim.orders import service as orders
from topase_sim.rmc.calendar import last_day_of
from topase_sim.sandboxes.events import emit
from topase_sim.sandboxes.model import Sandbox
from topase_sim.sandboxes.views import EventType
from topase_sim.settlement.calculation.statement import Calculation, added_up
from topase_sim.settlement.calendar import control_time, reported_until
from topase_sim.settlement.facts import Facts
from topase_sim.settlement.gathering.days import gathered
from topase_sim.settlement.gathering.months import controlled
from topase_sim.settlement.tables import statements
from topase_sim.settlement.ticks import instant_of
from topase_sim.settlement.views import DaySummary, MonthStatement, MonthSummary, Share
from topase_sim.settlement.worksheet import Worksheet
from topase_sim.storage.bulk import insert_many
from topase_sim.storage.columns import Packed

_S = statements.c
_SHARES = TypeAdapter(list[Share])
_COLUMNS = ("day", "participant", "entity", "revision", "summary", "shares", "facts")


def issue(sandbox: Sandbox, first: date, last: date) -> set[str]:
    """Controls these days of one month. It gives the BSPs for which anything has changed."""
    month = first.replace(day=1)
    revisions = {key: own[0] for key, own in issues_of(sandbox, month).items()}
    stored = {
        (row.day, row.participant, row.entity): row.facts
        for row in latest(sandbox, first, last, "facts")
    }
    rows = []
    for facts in controlled(sandbox, first, last):
        document = facts.model_dump_json().encode()
        before = stored.get((facts.day, facts.participant, facts.entity))
        if before is None or (document != before and _revises(facts, before)):
            calculation, revision = Calculation(facts), revisions.get(facts.participant, 0) + 1
            summary = calculation.summary.model_copy(update={"revision": revision})
            rows.append(
                (
                    *(facts.day.isoformat(), facts.participant, facts.entity, revision),
                    summary.model_dump_json(),
                    *(
                        bytes(Packed.of(each))
                        for each in (_SHARES.dump_json(calculation.shares), document)
                    ),
                )
            )
    insert_many(
        sandbox.connection,
        statements,
        {"sandbox_key": sandbox.key, "issued": sandbox.now},
        _COLUMNS,
        rows,
    )
    changed = {str(row[1]) for row in rows}
    for key in sorted(changed):
        emit(
            sandbox,
            EventType.STATEMENT_ISSUED,
            key,
            month=f"{month:%Y-%m}",
            revision=revisions.get(key, 0) + 1,
        )
    return changed


def _revises(facts: Facts, stored: bytes) -> bool:
    """Tell whether facts that differ from the stored ones call for a revision."""
    if facts.metering == "unknown":
        return False  # what was controlled while an EDA was in the registry stands once it has left
    before = Facts.model_validate_json(stored)
    if before.version == facts.version:
        return True
    # Another version words the same facts otherwise, so only the statements can be compared.
    return Calculation(before).statement() != Calculation(facts).statement()


def issues_of(
    sandbox: Sandbox, month: date, *criteria: ColumnElement[bool]
) -> dict[str, tuple[int, datetime]]:
    """Each BSP's last revision, and when that was issued."""
    query = select(_S.participant, func.max(_S.revision), func.max(_S.issued)).where(
        sandbox.owns(statements), _S.day.between(month, last_day_of(month)), *criteria
    )
    rows = sandbox.connection.execute(query.group_by(_S.participant))
    return {participant: (revision, issued) for participant, revision, issued in rows}


def latest(
    sandbox: Sandbox, first: date, last: date, column: str, *criteria: ColumnElement[bool]
) -> list[Row[*tuple[Any, ...]]]:
    """The last revision of each EDA's day, with that one column besides its key."""
    query = select(*statements.primary_key.columns[1:], _S[column]).where(
        sandbox.owns(statements), _S.day.between(first, last), *criteria
    )
    rows = sandbox.connection.execute(
        query.order_by(*_S["day", "entity", "participant", "revision"])
    )
    return list({tuple(row[:3]): row for row in rows}.values())


def summaries(
    sandbox: Sandbox, first: date, last: date, *criteria: ColumnElement[bool]
) -> list[DaySummary]:
    rows = latest(sandbox, first, last, "summary", *criteria)
    return [DaySummary.model_validate_json(row.summary) for row in rows]


def shares_in(
    sandbox: Sandbox, month: date, *criteria: ColumnElement[bool]
) -> Iterator[tuple[str, str, Share]]:
    """Each after its BSP and its EDA."""
    for row in latest(sandbox, month, last_day_of(month), "shares", *criteria):
        yield from (
            (row.participant, row.entity, each) for each in _SHARES.validate_json(row.shares)
        )


def months_of(sandbox: Sandbox, who: Participant) -> list[MonthSummary]:
    """Return the months for which a BSP has something to report, oldest first."""
    until = instant_of(reported_until(sandbox.now))
    starts = orders.accepted_starts(sandbox, who.key, until + DAY)
    stored = sandbox.connection.scalars(
        select(_S.day).distinct().where(sandbox.owns(statements), _S.participant == who.key)
    )
    begun = (paris_day(start) for start in starts if start + HOUR <= until)
    months = {day.replace(day=1) for day in (*begun, *stored)}
    # A ramp or a control period may be all that a month has.
    for day in sorted({paris_day(start) + n * DAY for start in starts for n in (-1, 0, 1)}):
        if day.replace(day=1) not in months and any(_provisional(sandbox, who, day, day)):
            months.add(day.replace(day=1))
    return [_summary(sandbox, who, month, None) for month in sorted(months)]


def month_of(
    sandbox: Sandbox, who: Participant, month: date, revision: int | None = None
) -> MonthStatement:
    summary, last = _summary(sandbox, who, month, revision), last_day_of(month)
    if summary.revision:
        days = summaries(
            sandbox, month, last, _S.participant == who.key, _S.revision <= summary.revision
        )
    else:
        days = [each.summary for each in _provisional(sandbox, who, month, last)]
    if not days:
        raise NotFoundError(
            f"{who.name} has no statement for {month:%Y-%m}. One appears 15 minutes after the "
            "first half-hour of an activation."
        )
    return MonthStatement(
        **dict(summary), totals=added_up([each.totals for each in days], Worksheet()), days=days
    )


def calculations_in(
    sandbox: Sandbox,
    who: Participant,
    first: date,
    last: date,
    revision: int | None = None,
    *,
    entity: str | None = None,
    noting: bool = False,
) -> Iterator[tuple[Calculation, int]]:
    """Of these days of one month, each with its revision."""
    wanted = _summary(sandbox, who, first.replace(day=1), revision).revision
    if not wanted:
        yield from (
            (each, 0) for each in _provisional(sandbox, who, first, last, entity, noting=noting)
        )
        return
    criteria = [
        _S.participant == who.key,
        _S.revision <= wanted,
        *([_S.entity == entity] if entity else []),
    ]
    for row in latest(sandbox, first, last, "facts", *criteria):
        yield Calculation(Facts.model_validate_json(row.facts), noting=noting), row.revision


def day_of(
    sandbox: Sandbox,
    who: Participant,
    day: date,
    entity: str,
    revision: int | None = None,
    *,
    noting: bool = False,
) -> tuple[Calculation, int]:
    for found in calculations_in(sandbox, who, day, day, revision, entity=entity, noting=noting):
        return found
    raise NotFoundError(f"{who.name} has no statement for {shown(entity)} on {day}.")


def _summary(sandbox: Sandbox, who: Participant, month: date, revision: int | None) -> MonthSummary:
    up_to = [] if revision is None else [_S.revision <= revision]
    last, issued = issues_of(sandbox, month, _S.participant == who.key, *up_to).get(
        who.key, (0, None)
    )
    if revision not in (None, last):
        raise NotFoundError(f"{who.name}'s statement for {month:%Y-%m} has no revision {revision}.")
    return MonthSummary(
        participant=who.key,
        month=f"{month:%Y-%m}",
        stage="controlled" if last else "provisional",
        revision=last,
        issued=issued,
        control_at=control_time(month),
    )


def _provisional(
    sandbox: Sandbox,
    who: Participant,
    first: date,
    last: date,
    entity: str | None = None,
    *,
    noting: bool = False,
) -> Iterator[Calculation]:
    until = reported_until(sandbox.now)
    for facts in gathered(sandbox, first, last, participant=who.key, entity=entity):
        if (calculation := Calculation(facts, until=until, noting=noting)).ordered:
            yield calculation
