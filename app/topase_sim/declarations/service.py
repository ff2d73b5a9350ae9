"""A declaration is a dated change in the registry, so a reset undoes it and a clone keeps it."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date

from topase_sim.declarations.model import DeclarationSubject, Entity
from topase_sim.declarations.views import Declaration, Declared, Perimeter, Standing
from topase_sim.errors import ConflictError, InvalidError, NotFoundError
from topase_sim.findings import shown
from topase_sim.gipse.model import Change, DsoChange, Participant
from topase_sim.gipse.service import registry_of, store_registry
from topase_sim.market_time import paris_day
from topase_sim.sandboxes.events import emit
from topase_sim.sandboxes.model import Sandbox
from topase_sim.sandboxes.views import EventType

MAX_CHANGES = 1000
"""Of one subject, for one entity."""


def perimeter_of(sandbox: Sandbox, who: Participant) -> Perimeter:
    registry = registry_of(sandbox)
    edps = [each for each in registry.scheduling_entities if who.is_named(each.agent)]
    codes = {each.code for each in edps}
    return Perimeter(
        balancing_entities=[e for e in registry.balancing_entities if who.is_named(e.provider)],
        scheduling_entities=edps,
        reserve_entities=[e for e in registry.reserve_entities if codes & {*e.scheduling_entities}],
    )


def standing_of(sandbox: Sandbox, who: Participant, subject: DeclarationSubject) -> Standing:
    today = paris_day(sandbox.now)
    earliest = subject.earliest(today)
    entities = [
        Declared.model_validate(
            {
                "entity": entity.code,
                "today": subject.value_on(entity, today),
                "changes": [
                    {
                        "from": change.first,
                        "value": getattr(change, subject.key),
                        "amendable": change.first >= earliest,
                    }
                    for change in subject.changes_of(entity)
                ],
            }
        )
        for entity in subject.entities_of(registry_of(sandbox), who)
    ]
    due = subject.last_day_for(earliest)
    return Standing(subject=subject.name, earliest=earliest, due=due, entities=entities)


def declare(
    sandbox: Sandbox, who: Participant, subject: DeclarationSubject, declaration: Declaration
) -> None:
    """Store a declaration, in place of any change from the same day."""
    today = paris_day(sandbox.now)
    first = declaration.first or subject.earliest(today)
    entities = _owned(sandbox, who, subject, declaration.entities)
    subject.require_possible(first, today)
    change = subject.change.model_validate(
        {"from": first, subject.key: getattr(declaration, subject.key)}
    )
    if isinstance(change, DsoChange):
        for cause in registry_of(sandbox).unknown_dsos("dsos", change.dsos):
            raise InvalidError(cause)
    histories = {}
    for entity in entities:
        name = f"The {subject.entity_word} {entity.code}"
        if entity.valid.last and entity.valid.last < first:
            raise ConflictError(f"{name} is valid {entity.valid}, so nothing applies from {first}.")
        histories[entity.code] = [*_others(subject, entity, first), change]
        if len(histories[entity.code]) > MAX_CHANGES:
            raise ConflictError(f"{name} has {MAX_CHANGES} such declarations, which is the limit.")
    _store(sandbox, who, subject, histories, EventType.DECLARATION_MADE, first)


def withdraw(
    sandbox: Sandbox,
    who: Participant,
    subject: DeclarationSubject,
    codes: Collection[str],
    first: date,
) -> None:
    """Under the same deadline as making it."""
    histories = {}
    for entity in _owned(sandbox, who, subject, codes):
        histories[entity.code] = _others(subject, entity, first)
        if len(histories[entity.code]) == len(subject.changes_of(entity)):
            raise NotFoundError(f"{entity.code} has no such declaration from {first}.")
    subject.require_open(first, paris_day(sandbox.now))
    _store(sandbox, who, subject, histories, EventType.DECLARATION_WITHDRAWN, first)


def _owned(
    sandbox: Sandbox, who: Participant, subject: DeclarationSubject, codes: Collection[str]
) -> list[Entity]:
    """Someone else's entity gets the same answer as one that does not exist."""
    own = {each.code: each for each in subject.entities_of(registry_of(sandbox), who)}
    for code in codes:
        if code not in own:
            raise NotFoundError(f"{who.name} has no {subject.entity_word} {shown(code)}.")
    return [own[code] for code in dict.fromkeys(codes)]


def _others(subject: DeclarationSubject, entity: Entity, first: date) -> list[Change]:
    return [change for change in subject.changes_of(entity) if change.first != first]


def _store(
    sandbox: Sandbox,
    who: Participant,
    subject: DeclarationSubject,
    histories: Mapping[str, Sequence[Change]],
    event: EventType,
    first: date,
) -> None:
    def changed(entity: Entity) -> Entity:
        if entity.code not in histories:
            return entity
        in_order = sorted(histories[entity.code], key=lambda change: change.first)
        return entity.model_copy(update={subject.history: tuple(in_order)})

    registry = registry_of(sandbox)
    entities = tuple(map(changed, getattr(registry, subject.part)))
    store_registry(sandbox, registry.replacing(**{subject.part: entities}))
    emit(sandbox, event, who.key, subject=subject.name, entities=list(histories), day=first)
