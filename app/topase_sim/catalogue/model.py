from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from difflib import get_close_matches

from topase_sim.errors import NotFoundError
from topase_sim.findings import Rule, shown
from topase_sim.formats.xml_schema import SchemaFolder
from topase_sim.gipse.model import Participant, Role
from topase_sim.sandboxes.model import Sandbox


@dataclass(frozen=True, slots=True)
class SampleOrder:
    participant: Participant
    schemas: SchemaFolder
    breaking: Rule | None = None
    delivery: datetime | None = None


@dataclass(frozen=True, slots=True)
class DocumentKind:
    name: str
    sender: Role
    rules: Sequence[Rule]
    sample: Callable[[Sandbox, SampleOrder], bytes]


class Catalogue:
    def __init__(self, kinds: Iterable[DocumentKind]) -> None:
        self.kinds = {kind.name: kind for kind in kinds}
        self.rules = {rule.id: rule for kind in self.kinds.values() for rule in kind.rules}

    def kind(self, name: str) -> DocumentKind:
        if name not in self.kinds:
            raise NotFoundError(f"There is no kind {shown(name)}. Kinds: {', '.join(self.kinds)}.")
        return self.kinds[name]

    def unknown_rule(self, rule_id: str) -> str:
        """The end of a message about an id that is not in `rules`."""
        nearest = get_close_matches(rule_id[:100], self.rules, n=1)
        hint = f"the nearest is {nearest[0]}" if nearest else "GET /sim/v1/rules lists them"
        return f"{shown(rule_id)}: no rule has that id ({hint})"

    def undisablable(self, key: str, rule_ids: Sequence[str]) -> Iterator[str]:
        """What is wrong with a list of rules to switch off."""
        for index, rule_id in enumerate(rule_ids):
            if rule_id not in self.rules:
                yield f"{key}[{index}] is {self.unknown_rule(rule_id)}"
            elif self.rules[rule_id].essential:
                yield f"{key}[{index}] is {rule_id!r}: that rule cannot be switched off"
