from collections import Counter
from collections.abc import Iterable, Sequence

from topase_sim.catalogue.model import Catalogue, DocumentKind
from topase_sim.exchanges import service as exchanges
from topase_sim.journal import service as journal
from topase_sim.readiness.checklist import checklist, routes_of
from topase_sim.readiness.habits import habits_in
from topase_sim.readiness.model import Coverage, Item, Note
from topase_sim.sandboxes.model import Sandbox


def usual_kinds(
    sandbox: Sandbox, catalogue: Catalogue, participant: str | None
) -> list[DocumentKind]:
    """What a report covers unless it is told."""
    sent = {milestone.kind for milestone in journal.tally(sandbox, participant)}
    return [kind for kind in catalogue.kinds.values() if not kind.is_optional or kind.name in sent]


def coverage_of(
    sandbox: Sandbox,
    kinds: Sequence[DocumentKind],
    participant: str | None,
    others: Iterable[DocumentKind] = (),
) -> Coverage:
    """`participant` is a key, or None for all of them together.

    The routes of `others` count once they are met. A test that downloads need not send anything,
    and a merged report would otherwise miss its calls.
    """
    tally = journal.tally(sandbox, participant)
    met = {each: hint for each, hint in routes_of(others).items() if tally[each]}
    items = [
        Item(topic=each.topic, kind=each.kind or None, name=each.name, times=tally[each], hint=hint)
        for each, hint in (checklist(kinds) | met).items()
    ]
    entries = journal.search(sandbox)
    forgotten = entries[0].id - 1 if entries else 0
    names = {None, *(kind.name for kind in kinds)}
    # A status says nothing of its document, so its kind is that of the ticket.
    kind_of = exchanges.kinds_by_ticket(sandbox)
    own = [
        entry
        for entry in sorted(entries, key=lambda entry: entry.answered_at)
        if participant in (None, entry.participant)
        and entry.facts.get("kind", kind_of.get(entry.facts.get("ticket", ""))) in names
    ]
    return Coverage.of(items, habits_in(own, whole=not forgotten), len(own), forgotten)


def notes_of(sandbox: Sandbox) -> list[Note]:
    cases = [*exchanges.notes(sandbox), *journal.notes(sandbox)]
    times, first = Counter(subject for subject, _ in cases), dict(reversed(cases))
    return [Note(subject=each, message=first[each], times=times[each]) for each in sorted(times)]
