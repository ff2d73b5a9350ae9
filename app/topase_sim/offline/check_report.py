"""What `check` prints: like a compiler, or as JSON."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from textwrap import fill
from typing import Any

from topase_sim.findings import Finding, printable
from topase_sim.offline.checking import Checked

_SUPPLIED_BY = {
    "time": "--at",
    "registry": "--scenario",
    "history": "a sandbox, which knows what was filed before",
}


def as_json(checked: Checked) -> dict[str, Any]:
    return {
        "file": checked.name,
        "kind": checked.kind,
        "read": checked.read,
        "findings": [
            {
                "line": finding.line,
                "excerpt": excerpt,
                "severity": finding.severity,
                "rule": finding.rule.id,
                "code": finding.rule.code if finding.severity == "error" else None,
                "section": finding.rule.section,
                "item": finding.item,
                "message": finding.message,
                "fix": finding.rule.fix,
            }
            for finding, excerpt in checked.findings
        ],
        "omitted_findings": checked.omitted,
        "not_judged": [{"rule": rule, "needs": why} for rule, why in checked.not_judged.items()],
    }


def as_lines(checked: Checked) -> Iterator[str]:
    for finding, excerpt in checked.findings:
        yield from map(printable, _finding(checked.name, finding, excerpt))
    severities = [finding.severity for finding, _ in checked.findings]
    counts = ", ".join(_counted(severities.count(each), each) for each in ("error", "note"))
    if checked.omitted:
        counts += f", and {_counted(checked.omitted, 'more finding')}"
    rest = "" if checked.read else " No other rule can be judged until it can be read."
    yield printable(f"{checked.name}: {checked.kind}, {counts}.{rest}")


def not_judged(files: Sequence[Checked]) -> Iterator[str]:
    by_input = defaultdict(list)
    left_out = {rule: why for each in files if each.read for rule, why in each.not_judged.items()}
    for rule, why in left_out.items():
        by_input[" and ".join(_SUPPLIED_BY[each] for each in why)].append(rule)
    for lacking, rules in sorted(by_input.items()):
        text = f"Not judged without {lacking}: {', '.join(rules)}."
        yield fill(text, 100, subsequent_indent="    ", break_on_hyphens=False)


def _finding(name: str, finding: Finding, excerpt: str | None) -> Iterator[str]:
    rule, place = finding.rule, f"{name}:{finding.line}" if finding.line else name
    yield f"{place}: {finding.severity}: {finding.message}"
    if excerpt:
        yield f"{finding.line:>7} | {excerpt}"
    if finding.item:
        yield f"     in : {finding.item}"
    code = f", RTE's code {rule.code}" if finding.severity == "error" and rule.code else ""
    yield f"   rule : {rule.id}{code}, {rule.section}"
    yield f"    fix : {rule.fix}"
    yield ""


def _counted(count: int, noun: str) -> str:
    return f"{count or 'no'} {noun}{'s' if count > 1 else ''}"
