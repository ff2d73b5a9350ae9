"""What a client gets away with here, and would pay for at RTE.

Each habit is read from the journal alone. Where its oldest entries are gone, nothing is held
against the client that they might have excused.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from topase_sim.findings import shown
from topase_sim.journal.model import JournalEntry
from topase_sim.readiness.model import MAX_EXAMPLES, Habit
from topase_sim.topase.submissions.model import ACK_ROUTE, DONE, PENDING, STATUS_ROUTE

Entries = Sequence[JournalEntry]


class Check(NamedTuple):
    advice: str
    find: Callable[[Entries, bool], Iterator[str]]
    """The function is told whether the entries go back to the sandbox's start."""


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
    latest: dict[tuple[str, str], str] = {}
    for entry in entries:
        asked = (entry.participant, entry.path)
        if "total" in entry.facts:
            latest[asked] = entry.facts["search"]
        # One that a fault turned away has no facts, and is taken to go on with the last search.
        if "total" in entry.facts or (asked in latest and _has_failed(entry)):
            searches[*asked, latest[asked]].append(entry)
    for (participant, path, search), requests in searches.items():
        for number, pages in enumerate(_readings(requests)):
            total, seen = pages[-1]["total"], 0
            spans = sorted((page["offset"], page["offset"] + page["count"]) for page in pages)
            reached = first = 0 if whole or number else spans[0][0]
            for start, end in spans:
                seen += max(min(end, total) - max(start, reached), 0)
                reached = max(reached, end)
            if first + seen < total:
                report = path.rpartition("/")[2]
                yield f"{participant} read {seen} of the {total} items of {report}?{search}"


def _has_failed(entry: JournalEntry) -> bool:
    return bool(entry.faults) and entry.status != 200


def _readings(requests: Entries) -> Iterator[list[dict[str, Any]]]:
    """The pages of each pass through one search. One that a fault broke off is left out.

    A pass ends where the first page comes again. A first look at the total, followed by a
    larger page from the same place, is one pass.
    """
    pages: dict[tuple[int, int], dict[str, Any]] = {}
    broken = False
    for entry in requests:
        if _has_failed(entry):
            broken = True
            continue
        page = (entry.facts["offset"], entry.facts["count"])
        if page[0] == 0 and any(start == 0 and count >= page[1] for start, count in pages):
            if not broken:
                yield list(pages.values())
            pages = {}
        pages[page], broken = entry.facts, False
    if pages and not broken:
        yield list(pages.values())


def _unchanged_revision(entries: Entries, _: bool) -> Iterator[str]:
    """Sending again what got no answer is right, and so A51 is what a good client meets then."""
    answered: dict[object, bool] = {}
    for entry in filter(_is_filing, entries):
        mrid, revision = entry.facts["mrid"], entry.facts["revision"]
        document = (entry.participant, mrid, revision)
        if entry.facts.get("repeated") and answered.get(document):
            yield f"{entry.participant} sent revision {revision} of {shown(mrid)} again"
        if "storage_failure" not in entry.faults:  # which keeps nothing, and asks for a retry
            answered[document] = entry.status == 200


def _log_never_read(entries: Entries, _: bool) -> Iterator[str]:
    unread: dict[tuple[str, str], list[str]] = defaultdict(list)
    for entry in entries:
        if entry.status == 200 and "log" in entry.facts:
            log = (entry.participant, entry.facts["log"])
            if entry.method == "POST":
                unread[log].append(entry.facts["file_name"])
            else:
                unread.pop(log, None)
    for (participant, day), names in unread.items():
        yield from (f"{participant} never read the log of {day} after {name}" for name in names)


CHECKS = {
    "ack-before-done": Check(
        "Poll the status until DONE before you ask for the ACK. Until then it is a 404.",
        _ack_before_done,
    ),
    "ack-never-fetched": Check(
        "Read the ACK of every ticket. A ticket says only that the document arrived.",
        _ack_never_fetched,
    ),
    "log-never-read": Check(
        "Read the message log after each file. `pris en compte` says only that its name is right.",
        _log_never_read,
    ),
    "report-cut-short": Check(
        "Read a report's pages from 0 until you have `total-offers` items, or a page is 404.",
        _report_cut_short,
    ),
    "unchanged-revision": Check(
        "Raise revisionNumber when you send again what got a ticket, unless its ACK was A94.",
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
