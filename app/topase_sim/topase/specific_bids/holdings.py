"""What RTE holds for a day, read from the book in the shapes that the rules take."""

from collections.abc import Collection, Iterable, Sequence

from topase_sim.gipse.model import Participant, Registry
from topase_sim.gipse.sites import capacities_on
from topase_sim.orders import service as orders
from topase_sim.sandboxes.model import Sandbox
from topase_sim.topase.schedules.selection import selected_power
from topase_sim.topase.specific_bids.bid_controls import Standing
from topase_sim.topase.specific_bids.book import SpecificBook, StoredFile
from topase_sim.topase.specific_bids.calendar import BiddingDay
from topase_sim.topase.specific_bids.constraints import Constraints
from topase_sim.topase.specific_bids.gate_controls import GateControls
from topase_sim.topase.specific_bids.model import Kind
from topase_sim.topase.specific_bids.terms import Conditions, Declared

ACKNOWLEDGED_ONLY = -1
"""As the `up_to` of `SpecificBook.in_force`."""


def standing_in(
    book: SpecificBook, files: Sequence[StoredFile], entities: Collection[str] | None = None
) -> Standing:
    return Standing(each.bid for each in book.bid_lines(files, entities) if not each.rejection)


def conditions_in(
    book: SpecificBook,
    calendar: BiddingDay,
    files: Sequence[StoredFile],
    entities: Collection[str] | None = None,
) -> Conditions:
    blocks = book.blocks([each for each in files if each.kind is not Kind.CONSTRAINTS], entities)
    return Conditions(
        calendar, (Declared(b.file.kind, b.file.gate, b.values) for b in blocks if not b.rejection)
    )


def constraints_in(book: SpecificBook, up_to: int) -> dict[str, Constraints]:
    """For each EDP, its last declaration, whether its agent or its BSP made it."""
    blocks = book.blocks(book.in_force(up_to, kind=Kind.CONSTRAINTS))
    return {each.values["entity"]: Constraints(each.values) for each in blocks}


def forecasts_of(
    sandbox: Sandbox, registry: Registry, calendar: BiddingDay, codes: Iterable[str]
) -> dict[str, dict[str, list[int]]]:
    """For each of these EDAs that has EDPs, the selected P0 of each, in kW at 5 minutes."""
    edas = [eda for eda in map(registry.balancing_entity, codes) if eda and eda.scheduling_entities]
    edps = {code for eda in edas for code in eda.scheduling_entities}
    power = selected_power(sandbox, registry, edps, calendar.schedules.interval)
    return {eda.code: {code: power[code] for code in eda.scheduling_entities} for eda in edas}


def summed(parts: Iterable[Sequence[int]]) -> list[int]:
    return list(map(sum, zip(*parts, strict=True)))


def gate_of(
    sandbox: Sandbox,
    registry: Registry,
    calendar: BiddingDay,
    number: int,
    sender: Participant,
    files: Sequence[StoredFile],
    entities: Collection[str],
) -> GateControls:
    """Return a gate as it stands after `files`, ready to judge what concerns `entities`."""
    book, standing = SpecificBook(sandbox, calendar.day), Standing()
    small: set[tuple[str, str]] = set()
    sides = set()
    for each in book.bid_lines(files):
        if not each.bid.start_up:
            sides.add((each.bid.entity, each.bid.direction))
        if not each.rejection:
            standing.apply(each.bid)
            small.discard(each.bid.key)
            if each.standardised:
                small.add(each.bid.key)
    forecasts = forecasts_of(sandbox, registry, calendar, entities)
    activations = orders.activations(sandbox, calendar.schedules.interval, "specific")
    return GateControls(
        calendar=calendar,
        number=number,
        sender=sender,
        registry=registry,
        policy=sandbox.settings.policy,
        conditions=conditions_in(book, calendar, files, entities),
        standing=standing,
        standardised=small,
        kinds={each.kind for each in files},
        sides=sides,
        forecasts={code: summed(parts.values()) for code, parts in forecasts.items()},
        capacities=capacities_on(sandbox, registry, calendar.day, entities),
        orders=[each for each in activations if each.participant == sender.key],
    )
