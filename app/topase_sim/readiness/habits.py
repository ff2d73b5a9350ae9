"""What a client gets away with here, and would pay for at RTE.

Each habit is read from the journal alone. Where its oldest entries are gone, nothing is held
against the client that they might have excused.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from topase_sim.findings import shown
from topase_sim.journal.model import JournalEntry
from topase_sim.readiness.model import MAX_EXAMPLES, Habit
from topase_sim.topase.submissions.model import ACK_ROUTE, DONE, PENDING, STATUS_ROUTE

Entries = Sequence[JournalEntry]


class Check(NamedTuple):
    advice: str
    find: Callable[[Entries, bool], Iterator[str]]
    """It is told whether the entries go back to the sandbox's start."""


def _is_filing(entry: JournalEntry) -> bool:
    return entry.method == "POST" and "ticket" in entry.facts


def _ack_before_done(entries: Entries, _: bool) -> Iterator[str]:
    undone, reported = set(), set()
    for entry in entries:
        ticket, status = entry.facts.get("ticket"), entry.facts.get("ticket_status")
        if _is_filing(entry):
            undone.add(ticket)
        elif entry.route == STATUS_ROUTE and entry.status == 200 and status == DONE:
            undone.discard(ticket)
        elif entry.route == ACK_ROUTE and (ticket in undone or status == PENDING):
            if ticket not in reported:
                yield f"{entry.participant} asked for the ACK of ticket {ticket} before DONE"
            reported.add(ticket)


def _ack_never_fetched(entries: Entries, _: bool) -> Iterator[str]:
    answered = [entry for entry in entries if entry.status == 200]
    fetched = {entry.facts["ticket"] for entry in answered if entry.route == ACK_ROUTE}
    for entry in answered:
        if _is_filing(entry) and entry.facts["ticket"] not in fetched:
            yield f"{entry.participant} never read the ACK of ticket {entry.facts['ticket']}"


def _report_cut_short(entries: Entries, whole: bool) -> Iterator[str]:
    searches = defaultdict(list)
    for entry in entries:
        if entry.status == 200 and "total" in entry.facts:
            searches[entry.participant, entry.path, entry.facts["search"]].append(entry.facts)
    for (participant, path, search), pages in searches.items():
        total, seen = pages[-1]["total"], 0
        spans = sorted((page["offset"], page["offset"] + page["count"]) for page in pages)
        reached = first = 0 if whole else spans[0][0]
        for start, end in spans:
            seen += max(min(end, total) - max(start, reached), 0)
            reached = max(reached, end)
        if first + seen < total:
            report = path.rpartition("/")[2]
            yield f"{participant} read {seen} of the {total} items of {report}?{search}"


def _unchanged_revision(entries: Entries, _: bool) -> Iterator[str]:
    """Sending again what got no answer is right, and so A51 is what a good client meets then."""
    answered: dict[object, bool] = {}
    for entry in filter(_is_filing, entries):
        mrid, revision = entry.facts["mrid"], entry.facts["revision"]
        document = (entry.participant, mrid, revision)
        if entry.facts.get("repeated") and answered.get(document):
            yield f"{entry.participant} sent revision {revision} of {shown(mrid)} again"
        answered[document] = entry.status == 200


CHECKS = {
    "ack-before-done": Check(
        "Poll the status until DONE before you ask for the ACK. Until then it is a 404.",
        _ack_before_done,
    ),
    "ack-never-fetched": Check(
        "Read the ACK of every ticket. A ticket says only that the document arrived.",
        _ack_never_fetched,
    ),
    "report-cut-short": Check(
        "Read a report's pages from 0 until you have `total-offers` items, or a page is 404.",
        _report_cut_short,
    ),
    "unchanged-revision": Check(
        "Raise revisionNumber when you send a document again after it got a ticket.",
        _unchanged_revision,
    ),
}


def habits_in(entries: Entries, *, whole: bool) -> list[Habit]:
    found = {name: list(check.find(entries, whole)) for name, check in CHECKS.items()}
    return [
        Habit(id=name, advice=CHECKS[name].advice, times=len(cases), examples=cases[:MAX_EXAMPLES])
        for name, cases in found.items()
        if cases
    ]
