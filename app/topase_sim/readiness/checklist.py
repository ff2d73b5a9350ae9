"""All that a client can meet, derived from the kinds of document and their rules."""

from collections.abc import Iterable, Iterator, Sequence

from topase_sim.catalogue.model import DocumentKind
from topase_sim.faults.model import ON_THE_WIRE
from topase_sim.journal.model import Milestone


def checklist(kinds: Sequence[DocumentKind]) -> dict[Milestone, str]:
    """Each with a hint of how to bring it about."""
    items = routes_of(kinds)
    items |= {each: how for kind in kinds for each, how in kind.shared.items()}
    for effect in ON_THE_WIRE:
        items[Milestone("fault", effect.value)] = f"Add a fault with the effect {effect}."
    for kind in kinds:
        items |= {Milestone("outcome", name, kind.name): how for name, how in kind.outcomes.items()}
        items |= {Milestone("code", code, kind.name): how for code, how in sorted(_codes(kind))}
        items |= {Milestone("state", name, kind.name): how for name, how in kind.states.items()}
    return items


def routes_of(kinds: Iterable[DocumentKind]) -> dict[Milestone, str]:
    routes = (route for kind in kinds for route in kind.routes)
    return {Milestone("route", route): "Call it with success." for route in routes}


def _codes(kind: DocumentKind) -> Iterator[tuple[str, str]]:
    known = dict(kind.codes)
    # A rule that a document breaks by itself is the easiest way to its code.
    for rule in sorted(kind.rules, key=lambda rule: bool(rule.needs)):
        if rule.code and rule.severity == "error" and not rule.at_gate:
            how = "Add the fault behind" if "fault" in rule.needs else "Break the rule"
            known.setdefault(rule.code, f"{how} {rule.id}.")
    yield from known.items()
