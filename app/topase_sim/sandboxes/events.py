"""What happened in a sandbox, in order. An event is stored by the transaction that caused it."""

from collections.abc import Collection, Iterable
from datetime import datetime
from difflib import get_close_matches

from sqlalchemy import func, select

from topase_sim.errors import InvalidError
from topase_sim.findings import shown
from topase_sim.market_time import epoch_ms, to_text
from topase_sim.sandboxes.model import Sandbox
from topase_sim.sandboxes.tables import events
from topase_sim.sandboxes.views import Event, EventType
from topase_sim.storage.bulk import insert_many
from topase_sim.storage.columns import as_json

_FIELDS = select(*(events.c[name] for name in Event.model_fields))


def emit(
    sandbox: Sandbox, kind: EventType, participant: str | None = None, /, **data: object
) -> None:
    plain = {k: to_text(v) if isinstance(v, datetime) else v for k, v in data.items()}
    sandbox.news.append((epoch_ms(sandbox.now), kind.value, participant, as_json(plain)))


def store_news(sandbox: Sandbox) -> None:
    """All at once, since a day's clearing has thousands."""
    numbered = enumerate(sandbox.news, sandbox.last(events.c.id) + 1)
    insert_many(
        sandbox.connection,
        events,
        {"sandbox_key": sandbox.key},
        ("id", "at", "type", "participant", "data"),
        ((number, *event) for number, event in numbered),
    )
    sandbox.news.clear()


def counted(sandbox: Sandbox, after: int) -> dict[str, int]:
    """How many there are of each type, in the order in which the types first came."""
    query = select(events.c.type, func.count()).where(sandbox.owns(events), events.c.id > after)
    in_order = query.group_by(events.c.type).order_by(func.min(events.c.id))
    return dict(sandbox.connection.execute(in_order).all())


def types_named(names: Iterable[str]) -> set[str]:
    """`order` stands for every `order.*`. A slip is refused: it would be waited for in vain."""
    types: set[str] = set()
    for name in (part for each in names for part in each.split(",") if part):
        family = name.removesuffix(".*")
        meant = {each.value for each in EventType if family in (each, each.partition(".")[0])}
        if not meant:
            (nearest,) = get_close_matches(name[:100], list(EventType), n=1, cutoff=0)
            raise InvalidError(
                f"type is {shown(name)}: no event has that type (the nearest is {nearest})"
            )
        types |= meant
    return types


def search(
    sandbox: Sandbox, *, after: int, limit: int, types: Collection[str], participant: str | None
) -> list[Event]:
    if sandbox.news:  # of the entries that this very transaction found due
        store_news(sandbox)
    query = _FIELDS.where(sandbox.owns(events), events.c.id > after)
    if types:
        query = query.where(events.c.type.in_(types))
    if participant:
        query = query.where((events.c.participant == participant) | events.c.participant.is_(None))
    rows = sandbox.connection.execute(query.order_by(events.c.id).limit(limit))
    return [Event.model_validate(row._asdict()) for row in rows]
