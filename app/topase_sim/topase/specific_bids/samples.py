"""A file of each kind that is valid in a given situation. Filed together, they pass their gate."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import islice
from random import Random
from typing import Any

from topase_sim.errors import ConflictError
from topase_sim.formats.named import NamedFile
from topase_sim.formats.semicolon.formats import OrAbsent
from topase_sim.formats.semicolon.write import write
from topase_sim.gipse.model import BalancingEntity
from topase_sim.market_time import DAY, PARIS, paris_day
from topase_sim.orders.model import Direction
from topase_sim.topase.schedules.calendar import NEUTRALISATION
from topase_sim.topase.specific_bids import names
from topase_sim.topase.specific_bids.calendar import SEGMENTS
from topase_sim.topase.specific_bids.cells import Comment
from topase_sim.topase.specific_bids.condition_controls import edps_of
from topase_sim.topase.specific_bids.gate_controls import GateControls
from topase_sim.topase.specific_bids.layouts import HALF_HOURS, LAYOUTS
from topase_sim.topase.specific_bids.model import (
    Action,
    Bid,
    FileName,
    Kind,
    SpecificSituation,
    Values,
)
from topase_sim.topase.specific_bids.power_controls import PowerLimits
from topase_sim.topase.specific_bids.terms import SMALLEST

_MOST_ENTITIES = 10
_SIGNS: dict[Direction, int] = {"up": 1, "down": -1}


@dataclass(frozen=True)
class Scene:
    situation: SpecificSituation
    gate: GateControls
    """The file's own, if it acknowledges all that waits for it."""
    seed: int

    @property
    def edas(self) -> list[BalancingEntity]:
        sender, day = self.situation.sender, self.situation.name.day
        every = self.situation.registry.balancing_entities
        return [eda for eda in every if eda.belongs_to(sender.key, day)]

    def within_capacity(self, eda: BalancingEntity, direction: Direction, mw: int) -> int:
        """Lower a power to the capacity of the EDA's sites.

        A capacity under 10 MW would leave no bid to call, so the power then stays and gets a note.
        """
        if capacity := self.situation.capacities.get(eda.code):
            most = int(capacity.up_kw if direction == "up" else capacity.down_kw) // 1000
            if most >= SMALLEST:
                return min(mw, most)
        return mw

    def random(self, subject: object) -> Random:
        return Random(f"{self.seed}/{self.situation.name.day}/{subject}")


@dataclass
class Sample:
    name: FileName
    records: list[Values]
    header: Values = field(default_factory=dict)

    def file(self) -> NamedFile:
        content = write(LAYOUTS[self.name.own_kind], self.header, self.records)
        return NamedFile(content, names.written(self.name))


def plain(scene: Scene) -> Sample:
    situation = scene.situation
    name, now = situation.name, situation.now.astimezone(PARIS)
    records = [{}] if name.cancels else list(_RECORDS[name.kind](scene))
    if not records and name.kind is not Kind.NOT_OFFERED:
        raise ConflictError(
            f"{situation.sender.name} has nothing to put in a file of {name.kind} for {name.day}: "
            "no entity that it is for, or no price segment that is still open."
        )
    header = {"created_on": now.date(), "created_at": now.time(), "provider": name.provider}
    return Sample(name, records, {**header, "day": name.day, "gate_day": name.day - DAY})


def new_bid(scene: Scene, eda: BalancingEntity, direction: Direction, segment: int = 0) -> Bid:
    number = scene.situation.registry.balancing_entities.index(eda) + 1
    reference = f"E{number}{'H' if direction == 'up' else 'B'}{segment + 1}"
    low, high = (6000, 18000) if direction == "up" else (-1000, 4000)
    price = Decimal(scene.random(reference).randrange(low, high, 5)).scaleb(-2)
    return Bid(Action.SUBMIT, eda.code, reference, direction, False, *SEGMENTS[segment], price, "")


def as_record(bid: Bid, **changes: Any) -> Values:
    return {**bid._asdict(), "start_day": 0, "end_day": 0, **changes}


def _is_implicit(eda: BalancingEntity) -> bool:
    """For one that may bid either way, as Rules §4.3.1.2.2 has it."""
    return eda.may_bid("implicit") and (
        bool(eda.scheduling_entities) or not eda.may_bid("explicit")
    )


def _edas(scene: Scene, *, implicit: bool) -> list[BalancingEntity]:
    able = [eda for eda in scene.edas if eda.may_bid("implicit" if implicit else "explicit")]
    return ([eda for eda in able if _is_implicit(eda) == implicit] or able)[:_MOST_ENTITIES]


def _bids(scene: Scene) -> Iterator[Values]:
    """An implicit downward bid is void without a schedule, so there is none."""
    situation, gate = scene.situation, scene.gate
    effective = gate.calendar.at(gate.number) + NEUTRALISATION
    if gate.calendar.at(gate.number) <= situation.now:  # too late in any case
        effective = gate.calendar.start_of(0)
    standing = {bid.slot: bid for bid in situation.bids.values()}
    called = {(o.entity, each) for o in gate.orders if o.terms for each in o.terms.bids}
    approved = situation.sender.is_approved(paris_day(situation.now))
    offered = (eda for eda in scene.edas if not gate.conditions.is_not_offered(eda.code))
    for eda in islice(offered, _MOST_ENTITIES):
        directions: dict[Direction, bool] = {
            "up": approved or not eda.is_consumption,
            "down": not _is_implicit(eda),
        }
        for direction in filter(directions.get, directions):
            for segment, (start, _) in enumerate(SEGMENTS):
                bid = new_bid(scene, eda, direction, segment)
                if known := standing.get(bid.slot):
                    bid = known._replace(
                        action=Action.MODIFY, price=min(known.price + 1, Decimal(10_000))
                    )
                if gate.calendar.when_it_shows(start) >= effective and bid.key not in called:
                    yield as_record(bid)


def _implicit(power: int) -> Callable[[Scene], Iterator[Values]]:
    def records(scene: Scene) -> Iterator[Values]:
        for eda in _edas(scene, implicit=True):
            yield {
                "entity": eda.code,
                "start_up": False,
                "min_duration": 30,
                "power": [scene.within_capacity(eda, "up", power)] * HALF_HOURS,
                "lead_kind": "DP",
                "lead_times": [15] * HALF_HOURS,
            }

    return records


def _exceptional(scene: Scene) -> Iterator[Values]:
    for eda in _edas(scene, implicit=True) or scene.edas[:_MOST_ENTITIES]:
        power = scene.within_capacity(eda, "up", 350)
        yield {
            "entity": eda.code,
            "direction": "up",
            "available_power": power,
            "technical_minimum": 0,
            "price": Decimal(scene.random(eda.code).randrange(500, 900)),
            "max_power": power,
            "min_hours": 1,
            "lead_time": 60,
        }


def _not_offered(scene: Scene) -> Iterator[Values]:
    """The last EDA that has no bid."""
    bidding = {entity for entity, _ in scene.gate.standing.bids}
    for eda in [eda for eda in scene.edas if eda.code not in bidding][-1:]:
        yield {"entity": eda.code}


def _constraints(scene: Scene) -> Iterator[Values]:
    """The sample's constraints leave room for the samples of schedules."""
    (fields,) = (row.fields for row in LAYOUTS[Kind.CONSTRAINTS].body)
    blank = {each.name: 0 for each in fields if not isinstance(each.format, OrAbsent | Comment)}
    limits = PowerLimits(scene.situation)
    for code in sorted(edps_of(scene.situation))[:_MOST_ENTITIES]:
        reserves: Values = {}
        for reserve in ("fcr", "afrr"):
            most = limits.most_reserve([code], reserve)
            mw = 20 if most is None else min(20, int(most))
            reserves |= {name: mw for name in blank if name.startswith(f"{reserve}_")}
        own = {"region": "LYON", "entity": code, "fuel": "G", "voltage": "fit"}
        yield {**blank, **reserves, **own, "net_power": 400, "available_power": 400}


def explicit_block(scene: Scene, eda: BalancingEntity) -> Values:
    most = scene.random(eda.code).randrange(20, 60, 5)
    block: Values = {"entity": eda.code}
    for direction, sign in _SIGNS.items():
        power = scene.within_capacity(eda, direction, most)
        block |= {
            f"max_power_{direction}": [sign * power] * HALF_HOURS,
            f"min_power_{direction}": [sign * min(5, power)] * HALF_HOURS,
            f"max_duration_{direction}": 240,
            f"min_duration_{direction}": 30,
            f"energy_{direction}": most * 8,
            f"lead_times_{direction}": [30] * HALF_HOURS,
            f"activations_{direction}": 4,
        }
    return block


_RECORDS: dict[Kind, Callable[[Scene], Iterator[Values]]] = {
    Kind.BIDS: _bids,
    Kind.UPWARD: _implicit(300),
    Kind.DOWNWARD: _implicit(0),
    Kind.EXCEPTIONAL: _exceptional,
    Kind.NOT_OFFERED: _not_offered,
    Kind.CONSTRAINTS: _constraints,
    Kind.EXPLICIT: lambda s: (explicit_block(s, eda) for eda in _edas(s, implicit=False)),
}
