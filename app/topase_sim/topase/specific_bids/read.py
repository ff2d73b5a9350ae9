"""From a file's bytes to its entries."""

from collections.abc import Hashable, Sequence
from operator import itemgetter
from typing import Any

from topase_sim.errors import TooLargeError
from topase_sim.findings import Finding
from topase_sim.formats.semicolon.read import Reader, Record
from topase_sim.limits import Limits
from topase_sim.topase.specific_bids import rules
from topase_sim.topase.specific_bids.layouts import LAYOUTS
from topase_sim.topase.specific_bids.model import (
    MAX_FINDINGS,
    Action,
    Bid,
    Entry,
    Kind,
    ParsedSpecificFile,
    Values,
)

_BID = itemgetter(*Bid._fields)
_TELLING_APART = {Kind.UPWARD: ["start_up"], Kind.EXCEPTIONAL: ["direction"]}


def read(kind: Kind, body: bytes, limits: Limits) -> ParsedSpecificFile:
    reader = Reader(body, LAYOUTS[kind], rules.FORM, limits.lines)
    entries: list[Entry[Any]] = []
    explained = 0
    for record in reader:
        if len(entries) > limits.lines:  # a line of CT_PROD_4 may list many
            raise TooLargeError(
                f"The file is over the limit of {limits.lines} entries (--max-lines)."
            )
        content: Any = record.values
        findings = record.findings
        if content and kind is Kind.BIDS:
            if content["start_day"] or content["end_day"]:
                findings = [*findings, _day_before(record)]
            content = Bid._make(_BID(content))
        if findings:
            explained += len(findings)
            findings = findings if explained <= 2 * MAX_FINDINGS else _one_for_each_rule(findings)
        legible = record.legible or {}
        entity = legible.get("entity") or (findings[0].item if findings else None)
        others = legible.pop("more", ()) if content else ()
        entries.append(Entry(record.line, entity, content, findings, _place(kind, entity, legible)))
        entries += (Entry(record.line, code, {"entity": code}, ()) for code in others)
    header = Entry(
        reader.header.lines[-1] if reader.header.lines else 1, None, reader.header.values, ()
    )
    return ParsedSpecificFile(header, entries, reader.findings)


def _place(kind: Kind, entity: str | None, legible: Values) -> Hashable:
    """A withdrawal is no bid, so a file may withdraw one and submit another in its place."""
    if kind is Kind.BIDS:
        if legible.get("action") in (None, Action.WITHDRAW):
            return None
        start = "start-up" if legible["start_up"] else legible["start_time"]
        parts = [entity, legible["direction"], legible["start_up"], start]
    else:
        parts = [entity, *map(legible.get, _TELLING_APART.get(kind, ()))]
    return None if None in parts else tuple(parts)


def _day_before(record: Record) -> Finding:
    message = "start_day or end_day is J-1, and counts as J. Expected J."
    return rules.DAY_BEFORE.broken(message, line=record.line, item=(record.values or {})["entity"])


def _one_for_each_rule(findings: Sequence[Finding]) -> list[Finding]:
    """Far past those that are shown, a line keeps only what decides its fate."""
    return list({each.rule.id: each for each in reversed(findings)}.values())
