"""Step 3.2, the controls on each bid (TOPASE guide §4.1.6.4)."""

import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from decimal import Decimal
from functools import lru_cache, partial
from operator import attrgetter

from topase_sim.findings import Finding, Policy, Rule, errors, shown
from topase_sim.formats.esmp import EIC_SCHEME, FRANCE_EIC, Interval, duration_in_minutes
from topase_sim.gipse.capacity import kilowatts
from topase_sim.market_time import paris_day
from topase_sim.topase.rr_bids import rules
from topase_sim.topase.rr_bids.model import (
    AUCTION,
    DOWN,
    OFFER,
    UP,
    Bid,
    BidDocument,
    BidSituation,
    Stamp,
)

MAX_QUANTITY = 9999
MIN_PRICE, MAX_PRICE = Decimal(-15_000), Decimal(15_000)

_POWERS = frozenset(map(Decimal, range(MAX_QUANTITY + 1)))
_RESOURCE = "registeredResource.mRID"
_PROVIDER = "provider_MarketParticipant.mRID"
_LINKED, _EXCLUSIVE = "linkedBidsIdentification", "exclusiveBidsIdentification"
_QUANTITY, _MINIMUM, _PRICE = "quantity.quantity", "minimum_Quantity.quantity", "price.amount"
_REFERENCE = re.compile("[A-Za-z0-9]{1,6}")
_LINK_SUFFIX = re.compile("[A-Za-z0-9]{5}")

_quantity = attrgetter("quantity")


def check_bids(
    document: BidDocument, situation: BidSituation, policy: Policy
) -> list[list[Finding]]:
    """The findings of each bid, in the order of the table in §4.1.6.8."""
    families = _Families(document.bids)
    # Bids mostly share their EDAs and their fixed fields, and what passed once passes again.
    resource = _unless_passed(
        attrgetter("resource"), partial(_control_2_resource, document, situation)
    )
    fixed_fields = _unless_passed(_FIXED_FIELDS, partial(_fixed_fields, situation))

    def check(bid: Bid) -> Iterator[Finding]:
        yield from _control_1_interval(bid, document)
        yield from resource(bid)
        yield from _control_3_points(bid)
        if situation.capacities:
            yield from _within_capacity(bid, situation)
        yield from _control_4_divisibility(bid)
        if bid.linked is not None or bid.exclusive is not None:
            yield from _control_5_links(bid, families)
            yield from _control_5_link_format(bid, document, situation)
        yield from _control_6_mrid(bid)
        yield from _control_7_price(bid)
        yield from fixed_fields(bid)
        yield from _other_fields(bid)

    own = [policy.apply(check(bid)) for bid in document.bids]
    refused: dict[str, Bid] = {}
    for bid, findings in zip(document.bids, own, strict=True):
        if bid.linked and errors(findings):
            refused.setdefault(bid.linked, bid)
    for bid, findings in zip(document.bids, own, strict=True):
        if bid.linked in refused and not errors(findings):
            findings += policy.apply([_dragged_down(bid, refused[bid.linked])])
    return own


class _Families:
    """What the link controls need to know of the document's other bids."""

    def __init__(self, bids: Sequence[Bid]) -> None:
        self.exclusive_sizes = Counter(bid.exclusive for bid in bids)
        both = Counter((bid.linked, bid.exclusive) for bid in bids if bid.linked and bid.exclusive)
        self.contradictory = {link: family for (link, family), size in both.items() if size > 1}


def _unless_passed(
    inputs: Callable[[Bid], Hashable], control: Callable[[Bid], Iterable[Finding]]
) -> Callable[[Bid], Iterable[Finding]]:
    """`inputs` gives all that `control` reads of a bid."""
    passed = set()

    def check(bid: Bid) -> Iterable[Finding]:
        key = inputs(bid)
        findings = () if key in passed else list(control(bid))
        if not findings:
            passed.add(key)
        return findings

    return check


def _control_1_interval(bid: Bid, document: BidDocument) -> Iterator[Finding]:
    if bid.period.interval != document.interval:
        message = f"timeInterval is {bid.period.interval}. Expected {document.interval}."
        yield _at(bid, rules.INTERVAL, message, "Period", "timeInterval")


def _control_2_resource(
    document: BidDocument, situation: BidSituation, bid: Bid
) -> Iterator[Finding]:
    code, sender = bid.resource_code, situation.sender
    if not code:
        message = f"{_RESOURCE} is missing. Expected the code of an EDA of {sender.name}."
        yield _at(bid, rules.RESOURCE_MISSING, message, _RESOURCE)
        return
    if situation.registry_is_out:
        message = f"A registry_outage fault of the sandbox kept {shown(code)} from being looked up."
        yield _at(bid, rules.REGISTRY_OUTAGE, message, _RESOURCE)
        return
    entity = situation.registry.balancing_entity(code)
    if entity is None:
        message = f"The registry has no EDA {shown(code)}. Expected one of {sender.name}'s."
        yield _at(bid, rules.RESOURCE_UNKNOWN, message, _RESOURCE, resource=code)
        return
    day = paris_day(document.interval.start)
    if not sender.is_named(entity.provider):
        flaw = f"belongs to another provider. Expected one of {sender.name}'s"
    elif day not in entity.valid:
        flaw = f"is valid {entity.valid}. Expected it to be valid on {day}"
    elif not entity.takes_part_in_rr(day):
        flaw = (
            f"is not declared for RR on {day}. "
            "Expected a declaration in GIPSE, or `rr: true` in the registry"
        )
    elif not entity.is_qualified(day):
        flaw = f"has lost its qualification for RR by {day}. See its `qualification_changes`"
    else:
        flaw = None
    if flaw:
        message = f"The EDA {code} {flaw}."
        yield _at(bid, rules.RESOURCE_INVALID, message, _RESOURCE, resource=code, day=day)
        return
    if entity.order_recipient == "none":
        message = f"The EDA {code} has no order recipient. Expected one in the registry."
        yield _at(bid, rules.ORDER_RECIPIENT, message, _RESOURCE)
    if edp := situation.registry.coarse_part_of(code, day):
        message = (
            f"The EDP {edp.code} of {code} is scheduled at {edp.resolution_on(day)} minutes. "
            "RR bids call for 5."
        )
        yield _at(bid, rules.SCHEDULE_RESOLUTION, message, _RESOURCE)


def _control_3_points(bid: Bid) -> Iterator[Finding]:
    _, resolution, points = bid.period
    positions = [point.position for point in points]
    if sorted(positions) != [1, 2, 3, 4]:
        found = ", ".join(map(str, positions[:8])) + (", ..." if len(points) > 8 else "")
        message = f"The points are at positions {found}. Expected 1, 2, 3 and 4."
        yield _at(bid, rules.POINTS, message, "Period")
    if resolution != "PT15M":
        rule = rules.RESOLUTION_FORM if duration_in_minutes(resolution) == 15 else rules.RESOLUTION
        message = f"resolution is {shown(resolution)}. Expected PT15M."
        yield _at(bid, rule, message, "Period", "resolution")
    for index, (_, quantity, minimum, _) in enumerate(points):
        if quantity not in _POWERS or (minimum is not None and minimum not in _POWERS):
            name, power = (_MINIMUM, minimum) if quantity in _POWERS else (_QUANTITY, quantity)
            message = f"is {shown(power)}. Expected a whole number from 0 to {MAX_QUANTITY}."
            yield _at_point(bid, rules.QUANTITY_RANGE, index, name, message)
            break
    if not any(map(_quantity, points)):
        message = "is 0, like all the others. Expected one quantity at least above 0."
        yield _at_point(bid, rules.ALL_ZERO, 0, _QUANTITY, message)


def _within_capacity(bid: Bid, situation: BidSituation) -> Iterator[Finding]:
    """Say nothing of another provider's EDA, whose capacity is not the sender's to know."""
    code, is_upward = bid.resource_code, bid.direction == UP
    capacity, eda = situation.capacities.get(code), situation.registry.balancing_entity(code)
    if capacity is None or eda is None or not situation.sender.is_named(eda.provider):
        return
    most = capacity.up_kw if is_upward else capacity.down_kw
    for index, point in enumerate(bid.period.points):
        if point.quantity > most / 1000:
            message = (
                f"is {shown(point.quantity)} MW. Expected {kilowatts(most)} at most, the "
                f"{'upward' if is_upward else 'downward'} capacity of the sites that GIPSE has "
                f"in {code}."
            )
            yield _at_point(bid, rules.BEYOND_CAPACITY, index, _QUANTITY, message)
            return


def _control_4_divisibility(bid: Bid) -> Iterator[Finding]:
    if bid.block == bid.divisible:
        found, expected = ("A01", "A02") if bid.divisible else ("A02", "A01")
        message = f"divisible and blockBid are both {found}. Expected blockBid {expected}, or none."
        yield _at(bid, rules.DIVISIBILITY, message, "blockBid")
    for index, (_, quantity, minimum, _) in enumerate(bid.period.points):
        if not bid.divisible:
            flaw = minimum is not None and "Expected none in a bid that is not divisible."
        elif minimum is None:
            flaw = "Expected one at each point of a divisible bid."
        else:
            below = minimum < quantity or minimum == quantity == 0
            flaw = not below and f"Expected less than the quantity, {shown(quantity)}."
        if flaw:
            yield _at_point(
                bid, rules.DIVISIBILITY, index, _MINIMUM, f"is {shown(minimum)}. {flaw}"
            )
            break
    if bid.divisible and bid.step != 1:
        message = f"stepIncrementQuantity is {shown(bid.step)}. Expected 1 in a divisible bid."
        yield _at(bid, rules.STEP, message, "stepIncrementQuantity")


def _control_5_links(bid: Bid, families: _Families) -> Iterator[Finding]:
    if bid.linked in families.contradictory:
        message = (
            f"Bids of the link {shown(bid.linked)} share the exclusive family "
            f"{shown(families.contradictory[bid.linked])}. Expected no two in one family."
        )
        yield _at(bid, rules.LINKED_AND_EXCLUSIVE, message, _LINKED)
    if bid.linked and bid.exclusive:
        message = f"The bid has both {_LINKED} and {_EXCLUSIVE}. Expected one at most."
        yield _at(bid, rules.TWO_LINKS, message, _EXCLUSIVE)
    elif bid.exclusive and families.exclusive_sizes[bid.exclusive] == 1:
        message = (
            f"It is the only bid of the exclusive family {shown(bid.exclusive)}. "
            "RTE advises against that, since it costs the bid its priority."
        )
        yield _at(bid, rules.LONE_EXCLUSIVE, message, _EXCLUSIVE)


def _control_5_link_format(
    bid: Bid, document: BidDocument, situation: BidSituation
) -> Iterator[Finding]:
    for field, link in ((_LINKED, bid.linked), (_EXCLUSIVE, bid.exclusive)):
        if link is None:
            continue
        prefixes = _link_prefixes(document.interval, situation.sender.name)
        if not link:
            yield _at(bid, rules.LINK_EMPTY, f"{field} is empty. Expected it left out.", field)
        elif not _follows(link, prefixes, _LINK_SUFFIX):
            message = f"{field} is {shown(link)}. Expected {prefixes[0]} and 5 letters or digits."
            yield _at(bid, rules.LINK_FORMAT, message, field)


def _control_6_mrid(bid: Bid) -> Iterator[Finding]:
    # Without a resource, which control 2 reports, the rest of the mRID can still be judged.
    resource = bid.resource_code or bid.mrid[len("RR_YYMMDD_hhmm-hhmm_") :].rpartition("_")[0]
    prefixes = _mrid_prefixes(bid.period.interval, resource)
    if not _follows(bid.mrid, prefixes, _REFERENCE):
        message = (
            f"mRID is {shown(bid.mrid)}. Expected {shown(prefixes[0])} (the period's day and "
            "times in UTC, then the EDA) and 1 to 6 letters or digits."
        )
        yield _at(bid, rules.BID_MRID, message, "mRID")


@lru_cache(maxsize=1024)
def _mrid_prefixes(interval: Interval, resource: str) -> tuple[str, str]:
    stamp = Stamp.of(interval)
    return stamp.bid_prefix(resource), stamp.bid_prefix(resource, between="_")


@lru_cache(maxsize=64)
def _link_prefixes(interval: Interval, name: str) -> tuple[str, str]:
    stamp = Stamp.of(interval)
    return stamp.link_prefix(name), stamp.link_prefix(name, midnight="2400")


def _follows(identifier: str, prefixes: Sequence[str], rest: re.Pattern[str]) -> bool:
    """The prefixes are of one length."""
    length = len(prefixes[0])
    return identifier[:length] in prefixes and rest.fullmatch(identifier, length) is not None


def _control_7_price(bid: Bid) -> Iterator[Finding]:
    for index, (_, _, _, price) in enumerate(bid.period.points):
        if price is not None and not MIN_PRICE <= price <= MAX_PRICE:
            message = f"is {shown(price)}. Expected a price from {MIN_PRICE} to {MAX_PRICE}."
            yield _at_point(bid, rules.PRICE_RANGE, index, _PRICE, message)
            break


_FIXED_FIELDS = attrgetter(
    *("auction", "business_type", "acquiring_domain", "connecting_domain", "provider"),
    *("quantity_unit", "currency", "price_unit", "direction"),
)


def _fixed_fields(situation: BidSituation, bid: Bid) -> Iterator[Finding]:
    """What §4.1.1 fixes or makes mandatory, and no numbered control names."""
    sender = situation.sender
    provider = None if bid.provider is None else bid.provider.value
    if provider and sender.is_named(provider):
        if provider == sender.name:
            message = f"{_PROVIDER} is the short name {provider}. The EIC {sender.eic} is safer."
            yield _at(bid, rules.PROVIDER_BY_NAME, message, _PROVIDER)
        else:
            message = f"{_PROVIDER} is {provider}. Expected {sender.eic}, or else {sender.name}."
            quoted = {"field": _PROVIDER, "expected": sender.eic}
            yield _at(bid, rules.PROVIDER_CASE, message, _PROVIDER, **quoted)
        provider = sender.eic
    for field, found, allowed in (
        ("auction.mRID", bid.auction, (AUCTION,)),
        ("businessType", bid.business_type, (OFFER,)),
        ("acquiring_Domain.mRID", bid.acquiring_domain.value, (FRANCE_EIC,)),
        ("acquiring_Domain.mRID/@codingScheme", bid.acquiring_domain.scheme, (EIC_SCHEME,)),
        ("connecting_Domain.mRID", bid.connecting_domain.value, (FRANCE_EIC,)),
        ("connecting_Domain.mRID/@codingScheme", bid.connecting_domain.scheme, (EIC_SCHEME,)),
        (_PROVIDER, provider, (sender.eic,)),
        ("quantity_Measure_Unit.name", bid.quantity_unit, ("MAW",)),
        ("currency_Unit.name", bid.currency, ("EUR",)),
        ("price_Measure_Unit.name", bid.price_unit, ("MWH",)),
        ("flowDirection.direction", bid.direction, (UP, DOWN)),
    ):
        if found not in allowed:
            rule = rules.FIELD_MISSING if found is None else rules.FIELD_VALUE
            expected = " or ".join(allowed)
            message = f"{field} is {shown(found)}. Expected {expected}."
            yield _at(bid, rule, message, field.partition("/")[0], field=field, expected=expected)


def _other_fields(bid: Bid) -> Iterator[Finding]:
    for field in bid.unlisted:
        message = f"{field} is ignored: the guide does not list it. Expected it left out."
        yield _at(bid, rules.FIELD_UNLISTED, message, field, field=field)
    for index, point in enumerate(bid.period.points):
        if point.price is None:
            message = "is missing. Expected a price at each point."
            yield _at_point(bid, rules.FIELD_MISSING, index, _PRICE, message)
            break


def _dragged_down(bid: Bid, refused: Bid) -> Finding:
    """Control 5c."""
    message = (
        f"It is linked to {shown(refused.mrid)} on line {refused.place.line('mRID')}, which is "
        "refused. Expected every bid of the link to pass."
    )
    return _at(bid, rules.LINKED_REFUSED, message, _LINKED)


def _at(bid: Bid, rule: Rule, message: str, *path: str, **quoted: object) -> Finding:
    return rule.broken(message, line=bid.place.line(*path), item=bid.mrid, **quoted)


def _at_point(bid: Bid, rule: Rule, index: int, field: str, message: str) -> Finding:
    line = bid.place.child("Period").child("Point", index).line(field)
    message = f"{field} at position {bid.period.points[index].position} {message}"
    return rule.broken(message, line=line, item=bid.mrid, field=field)
