"""What a test's sandbox has to say once the test has failed."""

from collections.abc import Callable, Iterator, Sequence
from heapq import nlargest
from typing import TypeVar

from topase_sim.exchanges.model import Exchange
from topase_sim.findings import printable
from topase_sim.journal.model import JournalEntry
from topase_sim.market_time import to_text
from topase_sim.orders.model import FollowUp, Order, OrderState
from topase_sim.rmc.views import SplitFile
from topase_sim.testing.control import ControlError
from topase_sim.testing.sandbox import Sandbox

Item = TypeVar("Item")

_MAX_EXCHANGES, _MAX_FINDINGS, _MAX_ORDERS, _MAX_REQUESTS = 10, 20, 10, 20
_FAILED_FOLLOW_UPS = (FollowUp.REFUSED, FollowUp.NOT_RECEIVED)


def explanation(sandbox: Sandbox) -> str:
    """Describe the sandbox's documents, refused orders and requests, or say why it cannot be."""
    try:
        lines = list(_lines(sandbox))
    except ControlError as error:
        lines = [str(error)]
    except Exception as error:  # an explanation must never change a test's outcome
        lines = [f"The sandbox cannot be read: {error}"]
    return "\n".join(map(printable, lines))


def _lines(sandbox: Sandbox) -> Iterator[str]:
    exchanges, requests = sandbox.exchanges(), sandbox.journal()
    yield f"The sandbox's time is {to_text(sandbox.now)}."
    if len(exchanges) > _MAX_EXCHANGES:
        yield f"{_MAX_EXCHANGES} of its {len(exchanges)} documents, with any that were refused:"
    for exchange in _latest(exchanges, _MAX_EXCHANGES, _gravity_of_exchange):
        yield from _exchange(exchange)
    if any(entry.facts.get("exchange", 0) is None for entry in requests):  # a part has come
        yield from map(_split_file, sandbox.split_files())
    if exchanges:
        failed = [
            order
            for order in sandbox.orders()
            if order.state is OrderState.REFUSED or order.dispatch_schedule in _FAILED_FOLLOW_UPS
        ]
        yield from map(_order, failed[-_MAX_ORDERS:])
    if not requests:
        yield "No request came with one of this sandbox's certificates."
    elif len(requests) > _MAX_REQUESTS:
        yield f"{_MAX_REQUESTS} of its {len(requests)} requests, with any that failed:"
    else:
        yield "Its requests:"
    yield from map(_request, _latest(requests, _MAX_REQUESTS, _gravity_of_request))


def _latest(items: Sequence[Item], count: int, gravity: Callable[[Item], int]) -> list[Item]:
    """Keep the last few items, then the gravest of the others, in their own order."""
    recent = len(items) - count // 4

    def rank(index: int) -> tuple[bool, int, int]:
        return index >= recent, gravity(items[index]), index

    return [items[index] for index in sorted(nlargest(count, range(len(items)), key=rank))]


def _gravity_of_exchange(exchange: Exchange) -> int:
    return 2 if exchange.outcome != "accepted" else int(bool(exchange.findings))


def _gravity_of_request(entry: JournalEntry) -> int:
    return 2 if entry.status is None or entry.status >= 400 else int(bool(entry.note))


def _exchange(exchange: Exchange) -> Iterator[str]:
    named = f" {exchange.mrid} revision {exchange.revision}" if exchange.mrid else ""
    what = f"Ticket {exchange.ticket}" if exchange.ticket else exchange.file_name
    codes = f" ({', '.join(exchange.codes)})" if exchange.codes else ""
    yield f"{what}: {exchange.participant}'s {exchange.kind}{named}, {exchange.outcome}{codes}"
    errors_first = sorted(exchange.findings, key=lambda each: each.severity != "error")
    for finding in errors_first[:_MAX_FINDINGS]:
        place = "".join(
            f"{each}: " for each in (finding.line and f"line {finding.line}", finding.item) if each
        )
        yield f"  {finding.code or finding.severity} {finding.rule}: {place}{finding.message}"
    if len(exchange.findings) > _MAX_FINDINGS:
        yield f"  and {len(exchange.findings) - _MAX_FINDINGS} more findings"


def _split_file(file: SplitFile) -> str:
    missing = ", ".join(map(str, file.missing_parts))
    return (
        f"{file.name}: {file.participant}'s {file.kind}, waiting for part {missing} of {file.parts}"
    )


def _order(order: Order) -> str:
    if order.state is OrderState.REFUSED:
        what = (
            "was refused" if order.answered_at else f"got no answer by {to_text(order.answer_by)}"
        )
    elif order.dispatch_schedule is FollowUp.REFUSED:
        what = (
            f"had its final dispatch schedule refused: {' '.join(order.dispatch_schedule_errors)}"
        )
    else:
        what = "got no final dispatch schedule in time"
    return f"Order {order.id} on {order.participant}'s bid {order.bid} {what}"


def _request(entry: JournalEntry) -> str:
    faults = "".join(f" [fault: {effect}]" for effect in entry.faults)
    why = f" {entry.detail}" if entry.detail and not entry.faults else ""
    note = f" [note: {entry.note}]" if entry.note else ""
    return f"  {entry.method} {entry.path} -> {entry.status or 'no answer'}{faults}{why}{note}"
