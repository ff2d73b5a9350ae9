from typing import Literal, NamedTuple, Self

from topase_sim.findings import Finding, Severity, printable
from topase_sim.formats.named import NamedFile
from topase_sim.formats.values import Shape, UtcTime

Outcome = Literal["accepted", "partial", "refused"]


_LONGEST_NAME = 255


def kept_name(file: NamedFile) -> str:
    return printable(file.name[:_LONGEST_NAME])


class Answer(NamedTuple):
    kind: str
    outcome: Outcome
    content: bytes


class FindingView(Shape):
    rule: str
    severity: Severity
    code: str | None
    """RTE's reason code. Null for a note, and for a rule to which RTE gives none."""
    line: int | None
    item: str | None
    """The mRID of the bid or schedule concerned, or a line's entity. Null for the whole."""
    message: str

    @classmethod
    def of(cls, finding: Finding) -> Self:
        return cls(
            rule=finding.rule.id,
            severity=finding.severity,
            code=finding.rule.code if finding.severity == "error" else None,
            line=finding.line,
            item=finding.item,
            message=finding.message,
        )


class Exchange(Shape):
    id: int
    at: UtcTime
    participant: str
    kind: str
    ticket: str | None
    mrid: str | None
    revision: int | None
    file_name: str | None = None
    delivery_start: UtcTime | None
    outcome: Outcome
    codes: list[str]
    """The reasons that the answer gives for the document as a whole."""
    findings: list[FindingView]


class Receipt(Shape):
    name: str
    """The file's. For an archive, that of the file in it."""
    kind: str | None
    outcome: Literal["accepted", "partial", "refused", "waiting"]
    """`partial` is for a file with a rejected curve, and `waiting` for a part of a split one."""
    exchange: int | None
    """Null until the last part has come."""
    summary: str
    findings: list[FindingView]
    omitted_findings: int = 0
    missing_parts: list[int] = []  # noqa: RUF012

    @property
    def accepted(self) -> bool:
        """In full."""
        return self.outcome == "accepted"
