"""A bid document that is valid in a given situation, with one bid of each form."""

from datetime import datetime
from decimal import Decimal
from random import Random

from topase_sim.errors import ConflictError
from topase_sim.formats.esmp import Coded, Interval
from topase_sim.gipse.capacity import Capacity
from topase_sim.market_time import HOUR, paris_day, to_second
from topase_sim.topase.rr_bids.model import (
    DOWN,
    UP,
    Bid,
    BidDocument,
    BidPeriod,
    BidPoint,
    BidSituation,
    Stamp,
)
from topase_sim.topase.submissions.samples import LOCAL_SCHEME

_LEAST_MW = 10


def sample_document(situation: BidSituation, hour: datetime, seed: int) -> BidDocument:
    """Six bids: divisible, indivisible, two linked and two exclusive. The seed sets the values."""
    sender, interval = situation.sender, Interval(hour, hour + HOUR)
    stamp = Stamp.of(interval)
    revision = (situation.last_revision or 0) + 1
    resources = _resources(situation, hour)
    random = Random(f"{seed}/{sender.key}/{to_second(hour)}/{revision}")
    link = stamp.link_prefix(sender.name)

    def bid(
        number: int,
        direction: str,
        *,
        minimum: int | None = None,
        linked: str | None = None,
        exclusive: str | None = None,
    ) -> Bid:
        resource = resources[(number - 1) % len(resources)]
        quantity = _within_capacity(situation, resource, direction, random.randrange(10, 65, 5))
        cents = random.randrange(6000, 18_000) if direction == UP else random.randrange(500, 4500)
        least = None if minimum is None else Decimal(minimum)
        points = [BidPoint(n, quantity, least, Decimal(cents).scaleb(-2)) for n in (1, 2, 3, 4)]
        return Bid(
            mrid=f"{stamp.bid_prefix(resource)}{number:06}",
            provider=Coded(sender.eic),
            divisible=minimum is not None,
            linked=linked,
            exclusive=exclusive,
            resource=Coded(resource, LOCAL_SCHEME),
            direction=direction,
            step=None if minimum is None else Decimal(1),
            periods=[BidPeriod(interval, "PT15M", points)],
        )

    return BidDocument(
        mrid=stamp.document_mrid(sender.name),
        revision=revision,
        sender=Coded(sender.eic),
        created=to_second(situation.now),
        interval=interval,
        subject=Coded(sender.eic),
        bids=[
            bid(1, UP, minimum=0),
            bid(2, DOWN),
            bid(3, UP, minimum=5, linked=f"{link}LNK01"),
            bid(4, UP, minimum=5, linked=f"{link}LNK01"),
            bid(5, UP, exclusive=f"{link}EXC01"),
            bid(6, DOWN, minimum=0, exclusive=f"{link}EXC01"),
        ],
    )


def _within_capacity(situation: BidSituation, code: str, direction: str, mw: int) -> Decimal:
    """Lower a power to the capacity of the EDA's sites, if that is 10 MW or more.

    On smaller sites the power stays, as in the samples of specific bids, and gets a note.
    """
    capacity = situation.capacities.get(code, Capacity())
    most = int(capacity.up_kw if direction == UP else capacity.down_kw) // 1000
    return Decimal(min(mw, most) if most >= _LEAST_MW else mw)


def _resources(situation: BidSituation, hour: datetime) -> list[str]:
    sender, day = situation.sender, paris_day(hour)
    codes = [
        entity.code
        for entity in situation.registry.balancing_entities
        if sender.is_named(entity.provider)
        and day in entity.valid
        and entity.may_bid_rr(day)
        and entity.order_recipient != "none"
    ]
    if not codes:
        raise ConflictError(
            f"{sender.name} has no EDA that can bid on {day}. One must be its own, valid that "
            "day, declared for RR and have an order recipient."
        )
    return [code for code in codes if not situation.registry.coarse_part_of(code, day)] or codes
