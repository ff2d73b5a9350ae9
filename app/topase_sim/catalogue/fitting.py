"""Choosing a sample. Each candidate goes through the real controls, so none is assumed right."""

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import TypeVar

from topase_sim.errors import ConflictError
from topase_sim.findings import Finding, Policy, Rule, errors
from topase_sim.sandboxes.model import Sandbox

Candidate = TypeVar("Candidate")


def policy_for(sandbox: Sandbox, breaking: Rule | None) -> Policy:
    return Policy(disabled=set(sandbox.settings.disabled_rules) - {breaking and breaking.id})


def fits(found: Sequence[Finding], rule: Rule | None, besides: Collection[Rule] = ()) -> bool:
    """`besides` are the notes that a sample may carry whatever is asked of it."""
    broken = {each.rule for each in found}
    return rule in broken and broken <= {rule, *besides} if rule else not errors(found)


def first_that_fits(
    candidates: Iterable[Candidate],
    judge: Callable[[Candidate], Sequence[Finding]],
    rule: Rule | None,
    besides: Collection[Rule] = (),
) -> Candidate:
    causes: list[Finding] = []
    for candidate in candidates:
        if fits(found := judge(candidate), rule, besides):
            return candidate
        causes += errors(found)
    if rule is None:
        raise ConflictError(f"None is valid now. {causes[0].message}")
    raise unbreakable(rule)


def unbreakable(rule: Rule) -> ConflictError:
    return ConflictError(
        f"With this registry, time and history, no file of this sender breaks {rule.id} alone. "
        f"It requires: {rule.requires}"
    )
