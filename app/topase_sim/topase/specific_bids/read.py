"""From a file's bytes to its entries."""

from collections.abc import Sequence
from operator import itemgetter
from typing import Any

from topase_sim.findings import Finding
from topase_sim.formats.semicolon.read import Reader, Record
from topase_sim.limits import Limits
from topase_sim.topase.specific_bids import rules
from topase_sim.topase.specific_bids.layouts import LAYOUTS
from topase_sim.topase.specific_bids.model import MAX_FINDINGS, Bid, Entry, Kind, Reading

_BID = itemgetter(*Bid._fields)


def read(kind: Kind, body: bytes, limits: Limits) -> Reading:
    reader = Reader(body, LAYOUTS[kind], rules.FORM, limits.lines)
    entries: list[Entry[Any]] = []
    explained = 0
    for record in reader:
        content: Any = record.values
        findings = record.findings
        if content and kind is Kind.BIDS:
            if content["start_day"] or content["end_day"]:
                findings = [*findings, _day_before(record)]
            content = Bid._make(_BID(content))
        if findings:
            explained += len(findings)
            findings = findings if explained <= 2 * MAX_FINDINGS else _one_for_each_rule(findings)
        entity = (
            record.values.get("entity") if record.values else findings[0].item if findings else None
        )
        entries.append(Entry(record.line, entity, content, findings))
    header = Entry(
        reader.header.lines[-1] if reader.header.lines else 1, None, reader.header.values, ()
    )
    return Reading(header, entries, reader.findings)


def _day_before(record: Record) -> Finding:
    message = "start_day or end_day is J-1, and counts as J. Expected J."
    return rules.DAY_BEFORE.broken(message, line=record.line, item=(record.values or {})["entity"])


def _one_for_each_rule(findings: Sequence[Finding]) -> list[Finding]:
    """Far past those that are shown, a line keeps only what decides its fate."""
    return list({each.rule.id: each for each in reversed(findings)}.values())
