"""What a test's sandbox has to say once the test has failed."""

from collections.abc import Iterator

from topase_sim.exchanges.model import Exchange
from topase_sim.findings import printable
from topase_sim.journal.model import JournalEntry
from topase_sim.market_time import to_text
from topase_sim.rmc.views import SplitFile
from topase_sim.testing.sandbox import Sandbox

_MAX_EXCHANGES, _MAX_FINDINGS, _MAX_REQUESTS = 10, 20, 20


def explanation(sandbox: Sandbox) -> str:
    exchanges, requests = sandbox.exchanges(), sandbox.journal()
    lines = [f"The sandbox's time is {to_text(sandbox.now)}."]
    if len(exchanges) > _MAX_EXCHANGES:
        lines.append(f"The last {_MAX_EXCHANGES} of {len(exchanges)} documents:")
    for exchange in exchanges[-_MAX_EXCHANGES:]:
        lines += _exchange(exchange)
    if any(entry.facts.get("exchange", 0) is None for entry in requests):  # a part has come
        lines += map(_split_file, sandbox.split_files())
    if not requests:
        lines.append("No request came with one of this sandbox's certificates.")
    else:
        lines.append("Its last requests:" if len(requests) > _MAX_REQUESTS else "Its requests:")
    lines += map(_request, requests[-_MAX_REQUESTS:])
    return "\n".join(map(printable, lines))


def _exchange(exchange: Exchange) -> Iterator[str]:
    named = f" {exchange.mrid} revision {exchange.revision}" if exchange.mrid else ""
    what = f"Ticket {exchange.ticket}" if exchange.ticket else exchange.file_name
    codes = f" ({', '.join(exchange.codes)})" if exchange.codes else ""
    yield f"{what}: {exchange.participant}'s {exchange.kind}{named}, {exchange.outcome}{codes}"
    for finding in exchange.findings[:_MAX_FINDINGS]:
        place = "".join(
            f"{each}: " for each in (finding.line and f"line {finding.line}", finding.item) if each
        )
        yield f"  {finding.code or finding.severity} {finding.rule}: {place}{finding.message}"
    if len(exchange.findings) > _MAX_FINDINGS:
        yield f"  and {len(exchange.findings) - _MAX_FINDINGS} more findings"


def _split_file(file: SplitFile) -> str:
    missing = ", ".join(map(str, file.missing_parts))
    return (
        f"{file.name}: {file.participant}'s {file.kind}, waiting for part {missing} of {file.parts}"
    )


def _request(entry: JournalEntry) -> str:
    faults = "".join(f" [fault: {effect}]" for effect in entry.faults)
    why = f" {entry.detail}" if entry.detail and not entry.faults else ""
    return f"  {entry.method} {entry.path} -> {entry.status or 'no answer'}{faults}{why}"
