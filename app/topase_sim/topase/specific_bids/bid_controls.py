"""The controls on each line of a `.offre` file, at receipt (TOPASE guide §5.1.2)."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from topase_sim.findings import Finding, Policy, errors, shown
from topase_sim.market_time import hh_mm
from topase_sim.topase.specific_bids import rules
from topase_sim.topase.specific_bids.calendar import SEGMENTS, WHOLE_DAY
from topase_sim.topase.specific_bids.model import Action, Bid, Entry, SpecificSituation

_PRICE_LIMIT = 10_000


class Standing:
    """A participant's bids of one day, as its lines change them."""

    def __init__(self, bids: Iterable[Bid] = ()) -> None:
        self.bids: dict[tuple[str, str], Bid] = {}
        self._slots: dict[object, Bid] = {}
        for bid in bids:
            self.apply(bid)

    def apply(self, bid: Bid) -> None:
        if earlier := self.bids.get(bid.key):
            self._slots.pop(earlier.slot, None)
        if bid.action is Action.WITHDRAW:
            self.bids.pop(bid.key, None)
        else:
            self.bids[bid.key] = self._slots[bid.slot] = bid

    def conflicts(self, bid: Bid) -> Iterator[Finding]:
        known = self.bids.get(bid.key)
        if bid.action is Action.SUBMIT:
            if holder := self._slots.get(bid.slot):
                yield rules.FILLED.broken(
                    f"{bid.entity} has its {bid.described} already, as {holder.reference}. "
                    "Expected MODI."
                )
            elif known:
                yield rules.REFERENCE.broken(
                    f"reference is {shown(bid.reference)}, which is that of {bid.entity}'s "
                    f"{known.described}. Expected a new one."
                )
        elif known is None:
            yield rules.UNKNOWN.broken(
                f"reference is {shown(bid.reference)}. Expected that of a bid of {bid.entity}."
            )
        elif known.slot != bid.slot:
            yield rules.MOVED.broken(
                f"This line is the {bid.described}. Expected the {known.described}, which is "
                f"what {bid.reference} is."
            )


def check_bids(
    entries: Sequence[Entry[Bid]], situation: SpecificSituation, policy: Policy
) -> Iterator[Sequence[Finding]]:
    """For each entry, in order. A line meets the bids as the correct lines before it left them."""
    standing = Standing(situation.bids.values())
    twins = {} if rules.DUPLICATE.id in policy.disabled else _twins(entries)
    strangers = {
        code: not_ours(code, situation) for code in {each.entity for each in entries} if code
    }
    holders: dict[str, str] = {}
    for entry in entries:
        bid = entry.content
        if bid is None:
            yield policy.apply(entry.findings)
            continue
        found = [*entry.findings, *strangers[bid.entity], *_by_itself(bid)]
        if bid.entity in twins:
            found.append(twins[bid.entity])
        if (holder := holders.setdefault(bid.reference, bid.entity)) != bid.entity:
            found.append(
                rules.SHARED_REFERENCE.broken(
                    f"reference is {shown(bid.reference)}, as for {holder}. Expected another."
                )
            )
        found = found and policy.apply(found)
        if not (found and errors(found)):
            conflicts = policy.apply(standing.conflicts(bid))
            found += conflicts
            if not conflicts:
                standing.apply(bid)
        yield found and [replace(each, line=entry.line, item=bid.entity) for each in found]


def not_ours(code: str, situation: SpecificSituation) -> list[Finding]:
    """The finding does not say whether the EDA exists: that may be another company's business."""
    eda, sender, day = (
        situation.registry.balancing_entity(code),
        situation.sender,
        situation.name.day,
    )
    if eda and eda.belongs_to(sender.key, day):
        return []
    message = f"entity is {shown(code)}. Expected an EDA of {sender.name} on {day}."
    return [rules.ENTITY.broken(message)]


def _by_itself(bid: Bid) -> Iterator[Finding]:
    span = (bid.start_time, bid.end_time)
    if span != WHOLE_DAY if bid.start_up else span not in SEGMENTS:
        allowed = ", ".join(map(_written, [WHOLE_DAY] if bid.start_up else SEGMENTS))
        yield rules.SEGMENT.broken(
            f"start_time and end_time are {_written(span)}. "
            f"Expected {'for a start-up bid' if bid.start_up else 'one of'} {allowed}."
        )
    if bid.start_up and bid.direction == "down":
        yield rules.START_UP_DIRECTION.broken("direction is 0. Expected 1 for a start-up bid.")
    if bid.start_up:
        if bid.price <= 0 or bid.price.as_tuple().exponent:
            yield _price(bid, "a flat rate above 0, with no decimals")
    elif abs(bid.price) > _PRICE_LIMIT:
        yield _price(bid, f"one from -{_PRICE_LIMIT} to {_PRICE_LIMIT}")
    elif bid.direction == "up" and bid.price <= 0:
        yield _price(bid, "one above 0 for an upward bid")


def _price(bid: Bid, expected: str) -> Finding:
    return rules.PRICE.broken(f"price is {str(bid.price).replace('.', ',')}. Expected {expected}.")


def _written(span: tuple[int, int]) -> str:
    return "-".join(map(hh_mm, span))


def _twins(entries: Sequence[Entry[Bid]]) -> dict[str, Finding]:
    first: dict[object, int] = {}
    twins: dict[str, Finding] = {}
    for entry in entries:
        if entry.place is None or entry.entity is None or entry.entity in twins:
            continue
        if (line := first.setdefault(entry.place, entry.line)) != entry.line:
            which = (
                entry.content.described if entry.content else "bid for one segment and direction"
            )
            twins[entry.entity] = rules.DUPLICATE.broken(
                f"Lines {line} and {entry.line} are both {entry.entity}'s {which}. "
                "Expected one, so all its lines are refused."
            )
    return twins
