"""A rule is declared once. A finding is one breach of it in one document."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Literal

Severity = Literal["error", "note"]
Input = Literal["time", "registry", "history", "fault"]
"""`history` is what RTE has received and decided before, and `fault` a failure of RTE's own."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Rule:
    id: str
    kind: str
    """The kind of document that it judges. Of several, the first."""
    requires: str
    """What a document must do, in our words."""
    fix: str
    """What to do about a breach."""
    section: str
    code: str | None = None
    """RTE's reason code. A rule without one is a note, unless it `refuses`."""
    refuses: bool = False
    """A breach is an error, for which RTE has no code."""
    at_gate: bool = False
    """The rule is judged when the gate passes, and not at receipt."""
    text: str | None = None
    """RTE's reason text, with `{names}` for the values that it quotes."""
    inferred: bool = False
    """RTE states the requirement, or implies it, but lists no code for it."""
    tolerated: bool = False
    """A form that RTE does not promise to take: a note, and an error under `settings.strict`."""
    essential: bool = False
    """Nothing can be judged without it, so `settings.disabled_rules` cannot name it."""
    needs: tuple[Input, ...] = ()
    """What it takes besides the document to judge it."""

    @property
    def severity(self) -> Severity:
        return "error" if (self.code or self.refuses) and not self.tolerated else "note"

    @property
    def answer(self) -> str:
        """What a breach gets, for a list of rules."""
        refusal = self.code or ("refused" if self.refuses else "note")
        answer = f"note; {refusal} if strict" if self.tolerated else refusal
        return f"{answer} (inferred)" if self.inferred else answer

    def broken(
        self, message: str, *, line: int | None = None, item: str | None = None, **quoted: object
    ) -> "Finding":
        """`message` says what was found and what was expected. `quoted` fills RTE's text."""
        text = self.text and self.text.format(line=line, **quoted)
        return Finding(self, self.severity, message, text, line, item)


@dataclass(frozen=True, slots=True)
class Finding:
    rule: Rule
    severity: Severity
    message: str
    text: str | None
    line: int | None
    item: str | None
    """The bid or schedule concerned. None for the document as a whole."""


@dataclass(frozen=True, slots=True)
class Policy:
    """How a sandbox departs from the rules as declared."""

    strict: bool = False
    disabled: Collection[str] = ()

    def apply(self, findings: Iterable[Finding]) -> list[Finding]:
        return [
            replace(finding, severity="error")
            if self.strict and finding.rule.tolerated
            else finding
            for finding in findings
            if finding.rule.id not in self.disabled
        ]


class RuleBook:
    """The rules of one kind of document, in the order in which they are declared."""

    def __init__(self) -> None:
        self.rules: list[Rule] = []

    def add(self, rule: Rule) -> Rule:
        self.rules.append(rule)
        return rule


def errors(findings: Iterable[Finding]) -> list[Finding]:
    return [finding for finding in findings if finding.severity == "error"]


def shown(value: object, limit: int = 80) -> str:
    """A user's value as a message quotes it: on one line, and short."""
    if value is None:
        return "missing"
    text = format(value, "f") if isinstance(value, Decimal) else str(value)
    if isinstance(value, Decimal) and len(text) <= limit:
        return text
    return repr(text) if len(text) <= limit else f"{text[:limit]!r}... ({len(text)} characters)"


def printable(text: str) -> str:
    """For a terminal, which would obey the control characters in a user's text."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)
