"""The rule list, and samples for the control API and for a participant itself."""

from dataclasses import dataclass
from typing import Annotated, Self

from fastapi import APIRouter, Depends, Path, Query, Request, Response

from topase_sim.callers.routes import ME_PATH, ME_TAG, AnyCaller
from topase_sim.catalogue.model import Catalogue, DocumentKind, SampleOrder
from topase_sim.errors import ConflictError, InvalidError
from topase_sim.findings import Rule, Severity
from topase_sim.formats.values import Instant, Shape
from topase_sim.formats.xml_schema import SchemaFolder
from topase_sim.gipse.model import Participant
from topase_sim.gipse.service import participant_named, registry_of
from topase_sim.routing.bodies import TheSchemas, XmlResponse
from topase_sim.routing.failures import PROBLEMS
from topase_sim.routing.listing import Listing
from topase_sim.sandboxes.model import Sandbox
from topase_sim.sandboxes.routes import SANDBOX_PATH, SandboxId, TheSandboxes


async def _catalogue(request: Request) -> Catalogue:
    catalogue: Catalogue = request.app.state.catalogue
    return catalogue


TheCatalogue = Annotated[Catalogue, Depends(_catalogue)]

control = APIRouter(tags=["Rules and samples"])
participant = APIRouter(prefix=ME_PATH, tags=[ME_TAG], responses=PROBLEMS)


class RuleView(Shape):
    id: str
    kind: str
    code: str | None
    text: str | None
    section: str
    inferred: bool
    severity: Severity
    requires: str

    @classmethod
    def of(cls, rule: Rule) -> Self:
        return cls(**{name: getattr(rule, name) for name in cls.model_fields})


@dataclass(frozen=True, slots=True)
class _Wanted:
    kind: DocumentKind
    schemas: SchemaFolder
    breaking: Rule | None
    delivery: Instant | None

    def sample(self, sandbox: Sandbox, sender: Participant) -> Response:
        if self.kind.sender not in sender.roles:
            raise ConflictError(
                f"{sender.name} cannot send {self.kind.name}, which takes the role "
                f"{self.kind.sender}."
            )
        order = SampleOrder(sender, self.schemas, self.breaking, self.delivery)
        return XmlResponse(self.kind.sample(sandbox, order))


async def _wanted(
    kind: Annotated[str, Path(openapi_examples={"rr-bids": {"value": "rr-bids"}})],
    catalogue: TheCatalogue,
    schemas: TheSchemas,
    breaking: Annotated[
        str | None, Query(alias="break", description="The id of the one rule to break.")
    ] = None,
    delivery: Annotated[
        Instant | None,
        Query(description="An instant in the delivery period. By default, the next that is open."),
    ] = None,
) -> _Wanted:
    document_kind = catalogue.kind(kind)
    rule = catalogue.rules.get(breaking or "")
    if breaking and rule is None:
        raise InvalidError(f"break is {catalogue.unknown_rule(breaking)}")
    if rule and rule.kind != kind:
        raise InvalidError(f"break is {rule.id!r}: that is a rule of {rule.kind}, not of {kind}")
    return _Wanted(document_kind, schemas, rule, delivery)


Wanted = Annotated[_Wanted, Depends(_wanted)]


@control.get("/sim/v1/rules")
async def list_rules(catalogue: TheCatalogue, kind: str | None = None) -> Listing[RuleView]:
    """Every rule, with RTE's code and text and the section that states it."""
    rules = catalogue.kind(kind).rules if kind else catalogue.rules.values()
    return Listing(items=[RuleView.of(rule) for rule in rules], next=None)


@control.get(SANDBOX_PATH + "/samples/{kind}", response_class=XmlResponse)
def make_sample(
    sandbox_id: SandboxId,
    wanted: Wanted,
    sandboxes: TheSandboxes,
    participant: Annotated[
        str | None, Query(description="By default, the first that can send this kind.")
    ] = None,
) -> Response:
    """A document that is valid now, or that breaks just one rule."""
    with sandboxes.reading(sandbox_id) as sandbox:
        if participant:
            return wanted.sample(sandbox, participant_named(sandbox, participant))
        for candidate in registry_of(sandbox).participants:
            if wanted.kind.sender in candidate.roles:
                return wanted.sample(sandbox, candidate)
    raise ConflictError(f"No participant of {sandbox_id!r} has the role {wanted.kind.sender}.")


@participant.get("/samples/{kind}", response_class=XmlResponse)
def make_my_sample(caller: AnyCaller, wanted: Wanted, sandboxes: TheSandboxes) -> Response:
    """A document that the caller can file now, or that breaks just one rule."""
    caller.require(wanted.kind.sender)
    with sandboxes.reading(caller.sandbox_key) as sandbox:
        return wanted.sample(sandbox, caller.participant)
