from typing import Self

from topase_sim.findings import Rule, Severity
from topase_sim.formats.values import Shape


class RuleView(Shape):
    id: str
    kind: str
    code: str | None
    text: str | None
    section: str
    inferred: bool
    essential: bool
    """`settings.disabled_rules` cannot name it."""
    severity: Severity
    requires: str
    fix: str

    @classmethod
    def of(cls, rule: Rule) -> Self:
        return cls(**{name: getattr(rule, name) for name in cls.model_fields})
