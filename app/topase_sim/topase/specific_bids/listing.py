"""A day's bids and conditions, with what became of each."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from typing import Any

from topase_sim.sandboxes.model import Sandbox
from topase_sim.topase.specific_bids.book import BidLine, Block, SpecificBook, bidding_day
from topase_sim.topase.specific_bids.calendar import EARLY, BiddingDay
from topase_sim.topase.specific_bids.model import Action, Kind, State
from topase_sim.topase.specific_bids.views import (
    BiddingDayView,
    BiddingGate,
    Rejection,
    SpecificBid,
    Submission,
    UsageConditions,
)


def gates_of(sandbox: Sandbox, day: date) -> BiddingDayView:
    calendar = bidding_day(sandbox, day)
    labels = calendar.labels.items()
    gates = [BiddingGate(at=calendar.at(n), label=label) for n, label in labels if n != EARLY]
    return BiddingDayView(day=day, opens=calendar.schedules.opens, gates=gates)


def bids_of(
    sandbox: Sandbox, day: date, participant: str | None, entity: str | None, page: slice
) -> list[SpecificBid]:
    book, calendar = SpecificBook(sandbox, day), bidding_day(sandbox, day)
    histories = defaultdict(list)
    for each in book.bid_lines(book.files(participant=participant), [entity] if entity else None):
        histories[each.file.participant, each.bid.key].append(each)
    return [_bid(calendar, history) for history in list(histories.values())[page]]


def conditions_of(
    sandbox: Sandbox,
    day: date,
    participant: str | None,
    entity: str | None,
    kind: Kind | None,
    page: slice,
) -> list[UsageConditions]:
    book, calendar = SpecificBook(sandbox, day), bidding_day(sandbox, day)
    files = book.files(participant=participant, kind=kind)
    tops = {each.id for each in book.in_force(max(calendar.labels), participant=participant)}
    return [
        UsageConditions(
            **_filed(calendar, each, is_covered=each.file.id not in tops),
            participant=each.file.participant,
            day=day,
            kind=each.file.kind,
            entity=each.values["entity"],
            values=each.values,
        )
        for each in list(book.blocks(files, [entity] if entity else None))[page]
    ]


def _filed(
    calendar: BiddingDay, each: BidLine | Block, *, is_covered: bool = False
) -> dict[str, Any]:
    """A file that a later one covers shows as replaced, although a cancellation can uncover it."""
    file, rejection = each.file, each.rejection
    state = State.REPLACED if is_covered and file.state is State.PENDING else file.state
    return {
        "file_name": file.name,
        "line": each.line,
        "received_at": file.received_at,
        "gate": calendar.at(file.gate),
        "state": State.REJECTED if rejection else state,
        "rejection": rejection and Rejection(rule=rejection[0], message=rejection[1]),
    }


def _bid(calendar: BiddingDay, lines: Sequence[BidLine]) -> SpecificBid:
    history = [
        Submission(
            **_filed(calendar, e), action=e.bid.action, price=e.bid.price, comment=e.bid.comment
        )
        for e in lines
    ]
    taken = [e.bid for e, h in zip(lines, history, strict=True) if h.state is State.ACKNOWLEDGED]
    stands = bool(taken) and taken[-1].action is not Action.WITHDRAW
    bid = taken[-1] if stands else lines[-1].bid
    state = State.ACKNOWLEDGED if stands else history[-1].state
    return SpecificBid(
        participant=lines[0].file.participant,
        day=calendar.day,
        entity=bid.entity,
        reference=bid.reference,
        direction=bid.direction,
        start_up=bid.start_up,
        start=calendar.when_it_shows(bid.start_time),
        end=calendar.when_it_shows(bid.end_time),
        state="withdrawn" if state is State.ACKNOWLEDGED and not stands else state.value,
        price=bid.price if stands else None,
        history=history,
    )
