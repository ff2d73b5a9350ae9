from typing import Self

from topase_sim.findings import Rule, Severity
from topase_sim.formats.values import Shape


class RuleView(Shape):
    id: str
    kind: str
    kinds: list[str]
    """Every kind that it judges. `kind` is the first."""
    code: str | None
    text: str | None
    section: str
    inferred: bool
    essential: bool
    """`settings.disabled_rules` cannot name it."""
    at_gate: bool
    """The rule is judged when the gate passes, and not at receipt."""
    severity: Severity
    requires: str
    fix: str

    @classmethod
    def of(cls, rule: Rule, kinds: list[str]) -> Self:
        own = {name: getattr(rule, name) for name in cls.model_fields if name != "kinds"}
        return cls(**own, kinds=kinds)
