import hashlib

from sqlalchemy import bindparam, select

from topase_sim.errors import NotFoundError
from topase_sim.findings import shown
from topase_sim.gipse.model import BalancingEntity, Change, Participant, Registry
from topase_sim.gipse.tables import registries
from topase_sim.sandboxes.model import Sandbox

_MAX_PARSED = 256
_DIGEST = select(registries.c.digest).where(registries.c.sandbox_key == bindparam("key"))

# By digest of the content, so an entry is never stale, whichever server wrote the row.
_parsed: dict[str, Registry] = {}


def registry_of(sandbox: Sandbox) -> Registry:
    digest = sandbox.connection.execute(_DIGEST, {"key": sandbox.key}).scalar_one()
    registry = _parsed.get(digest)
    if registry is None:
        query = select(registries.c.document).where(sandbox.owns(registries))
        registry = Registry.model_validate_json(sandbox.connection.execute(query).scalar_one())
        if len(_parsed) >= _MAX_PARSED:
            _parsed.clear()
        _parsed[digest] = registry
    return registry


def parsed_registry(digest: str) -> Registry | None:
    """If this process has read it lately."""
    return _parsed.get(digest)


def store_registry(sandbox: Sandbox, registry: Registry) -> None:
    document = registry.model_dump_json()
    digest = hashlib.sha256(document.encode()).hexdigest()
    sandbox.put(registries, digest=digest, document=document)


def change_entity(sandbox: Sandbox, code: str, history: str, change: Change) -> None:
    """RTE's own dated change to an EDA. It replaces any from the same day."""

    def changed(eda: BalancingEntity) -> BalancingEntity:
        others = (each for each in getattr(eda, history) if each.first != change.first)
        return eda.model_copy(update={history: (*others, change)})

    registry = registry_of(sandbox)
    edas = tuple(changed(eda) if eda.code == code else eda for eda in registry.balancing_entities)
    store_registry(sandbox, registry.replacing(balancing_entities=edas))


def participant_named(sandbox: Sandbox, name: str) -> Participant:
    registry = registry_of(sandbox)
    participant = registry.participant(name)
    if participant is None:
        known = ", ".join(each.name for each in registry.participants[:20]) or "none"
        raise NotFoundError(
            f"The sandbox {sandbox.id!r} has no participant {shown(name)}. It has: {known}."
        )
    return participant
