from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from difflib import get_close_matches

from topase_sim.catalogue.drafts import Draft
from topase_sim.errors import ConflictError, InvalidError, NotFoundError, SimulatorError
from topase_sim.findings import Rule, shown
from topase_sim.formats.named import NamedFile
from topase_sim.formats.xml_schema import SchemaFolder
from topase_sim.gipse.model import Participant, Registry, Role
from topase_sim.journal.model import Milestone
from topase_sim.limits import Limits
from topase_sim.market_time import paris_day
from topase_sim.sandboxes.model import Sandbox
from topase_sim.sandboxes.settings import Settings

_OVER_A_YEAR = timedelta(weeks=57)


class NothingToNameError(ConflictError):
    """A sample would have no line, for want of an entity. Another sender's may have."""


@dataclass(frozen=True, slots=True)
class SampleOrder:
    participant: Participant
    schemas: SchemaFolder
    breaking: Rule | None = None
    delivery: datetime | None = None
    last_revision: int | None = None
    """Supposed to have been filed, whatever the sandbox holds."""


@dataclass(frozen=True, slots=True)
class FilingPeriod:
    start: datetime
    filed_at: datetime
    """An instant at which its file is on time."""


@dataclass(frozen=True, slots=True, kw_only=True)
class DocumentKind:
    name: str
    senders: Sequence[Role]
    """Any one will do."""
    sender_rule: Rule
    rules: Sequence[Rule]
    sample: Callable[[Sandbox, SampleOrder], bytes]
    recognises: Callable[[NamedFile], bool]
    draft: Callable[[NamedFile, Limits, SchemaFolder, Settings], Draft]
    routes: Sequence[str]
    shared: Mapping[Milestone, str]
    """What a client meets once for all the kinds that have it, with how to bring it about."""
    outcomes: Mapping[str, str]
    codes: Mapping[str, str]
    """The acknowledgement codes that no rule gives, each with how to bring it about."""
    states: Mapping[str, str]
    """The states that the kind's report shows, each with how to bring it about."""
    is_optional: bool = False
    """Few clients send it, so a readiness report has it only once one has come, or on request."""
    may_be_zipped: bool = False
    is_a_mail: bool = False
    periods_in: Callable[[date], Sequence[FilingPeriod]] | None = None
    """For a kind of which a month takes several files."""

    @property
    def role(self) -> str:
        return " or ".join(self.senders)

    def is_for(self, participant: Participant) -> bool:
        return any(role in participant.roles for role in self.senders)

    def checked_sender(self, participant: Participant) -> Participant:
        if not self.is_for(participant):
            raise ConflictError(
                f"{participant.name} cannot send {self.name}, which takes the role {self.role}."
            )
        return participant

    def sample_as_ordered(
        self, sandbox: Sandbox, order: SampleOrder, remark: Callable[[str], None]
    ) -> bytes:
        """Make the sample, and refuse a `delivery` for a kind that has no period.

        Some rules can be broken for one period alone. Their samples get a remark instead, so that
        a test can ask for every rule of a kind with the same `delivery`.
        """
        document = self.sample(sandbox, order)
        if self._ignores_delivery(sandbox, order, document):
            text = f"delivery has no effect on a sample of {self.name}"
            if order.breaking is None:
                raise InvalidError(f"{text}. Leave it out.")
            remark(f"{text} that breaks {order.breaking.id}.")
        return document

    def _ignores_delivery(self, sandbox: Sandbox, order: SampleOrder, document: bytes) -> bool:
        """Tell whether a far-off `delivery` would give the same document under the same name."""
        name = getattr(document, "name", "")
        if order.delivery is None or f"{paris_day(order.delivery):%Y%m%d}" in name:
            return False
        shift = _OVER_A_YEAR if order.delivery.year < 2100 else -_OVER_A_YEAR
        try:
            other = self.sample(sandbox, replace(order, delivery=order.delivery + shift))
        except SimulatorError:
            return False
        return other == document and getattr(other, "name", "") == name

    def periods_of(self, month: date) -> Sequence[FilingPeriod]:
        if self.periods_in is None:
            raise InvalidError(f"--month is for load curves. For {self.name}, give --delivery.")
        return self.periods_in(month)

    def senders_in(self, registry: Registry) -> list[Participant]:
        senders = [each for each in registry.participants if self.is_for(each)]
        if not senders:
            raise ConflictError(f"No participant has the role {self.role}.")
        return senders


class Catalogue:
    def __init__(self, kinds: Iterable[DocumentKind]) -> None:
        self.kinds = {kind.name: kind for kind in kinds}
        self.rules = {rule.id: rule for kind in self.kinds.values() for rule in kind.rules}

    def kind(self, name: str) -> DocumentKind:
        if name not in self.kinds:
            nearest = self.nearest_kind(name)
            hint = f" (the nearest is {nearest})" if nearest else ""
            raise NotFoundError(
                f"There is no kind {shown(name)}{hint}. Kinds: {', '.join(self.kinds)}."
            )
        return self.kinds[name]

    def nearest_kind(self, name: str) -> str | None:
        written = name[:100].lower().replace("_", "-")
        return next(iter(get_close_matches(written, self.kinds, n=1, cutoff=0.7)), None)

    def kinds_of(self, rule: Rule) -> list[str]:
        return [kind.name for kind in self.kinds.values() if rule in kind.rules]

    def rule_to_break(self, kind: DocumentKind, rule_id: str | None) -> Rule | None:
        rule = self.rules.get(rule_id or "")
        if rule_id and rule is None:
            raise InvalidError(f"break is {self.unknown_rule(rule_id)}")
        if rule and rule not in kind.rules:
            own = ", ".join(self.kinds_of(rule))
            raise InvalidError(f"break is {rule.id!r}: that is a rule of {own}, not of {kind.name}")
        return rule

    def unknown_rule(self, rule_id: str) -> str:
        """The end of a message about an id that is not in `rules`."""
        nearest = get_close_matches(rule_id[:100], self.rules, n=1)
        hint = f"the nearest is {nearest[0]}" if nearest else "`topase-sim rules` lists them"
        return f"{shown(rule_id)}: no rule has that id ({hint})"

    def undisablable(self, key: str, rule_ids: Sequence[str]) -> Iterator[str]:
        """What is wrong with a list of rules to switch off."""
        for index, rule_id in enumerate(rule_ids):
            if rule_id not in self.rules:
                yield f"{key}[{index}] is {self.unknown_rule(rule_id)}"
            elif self.rules[rule_id].essential:
                yield f"{key}[{index}] is {rule_id!r}: that rule cannot be switched off"
