"""The rule list, and samples for the control API and for a participant itself."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Path, Query, Response

from topase_sim.callers.routes import ME_PATH, ME_TAG, AnyCaller
from topase_sim.catalogue.model import Catalogue, DocumentKind, SampleOrder
from topase_sim.catalogue.views import RuleView
from topase_sim.errors import InvalidError
from topase_sim.findings import Rule
from topase_sim.formats.named import NamedFile
from topase_sim.formats.values import Instant
from topase_sim.formats.xml_schema import SchemaFolder
from topase_sim.gipse.model import Participant
from topase_sim.gipse.service import participant_named, registry_of
from topase_sim.routing.bodies import CsvResponse, TheSchemas, XmlResponse
from topase_sim.routing.failures import PROBLEMS
from topase_sim.routing.listing import Listing
from topase_sim.routing.notes import note
from topase_sim.routing.router import Router
from topase_sim.routing.wired import wired
from topase_sim.sandboxes.model import Sandbox
from topase_sim.sandboxes.routes import SANDBOX_PATH, SandboxId, TheSandboxes

TheCatalogue = Annotated[Catalogue, wired("catalogue")]

control = Router(tags=["Rules and samples"])
participant = Router(prefix=ME_PATH, tags=[ME_TAG], responses=PROBLEMS)


@dataclass(frozen=True, slots=True)
class _Wanted:
    kind: DocumentKind
    schemas: SchemaFolder
    breaking: Rule | None
    delivery: Instant | None

    def sample(self, sandbox: Sandbox, sender: Participant) -> Response:
        order = SampleOrder(
            self.kind.checked_sender(sender), self.schemas, self.breaking, self.delivery
        )
        document = self.kind.sample_as_ordered(sandbox, order, note)
        if isinstance(document, NamedFile):  # a name that we make needs no escaping
            named = {"Content-Disposition": f'attachment; filename="{document.name}"'}
            media_type = "message/rfc822" if self.kind.is_a_mail else None
            return CsvResponse(document, headers=named, media_type=media_type)
        return XmlResponse(document)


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
    if breaking == "":  # an unset variable in a script, whose negative test would prove nothing
        raise InvalidError("break is empty. Give a rule's id, or leave it out for a valid sample.")
    rule = catalogue.rule_to_break(document_kind, breaking)
    return _Wanted(document_kind, schemas, rule, delivery)


Wanted = Annotated[_Wanted, Depends(_wanted)]


@control.get("/sim/v1/rules")
async def list_rules(catalogue: TheCatalogue, kind: str | None = None) -> Listing[RuleView]:
    """Every rule, with RTE's code and text and the section that states it."""
    rules = catalogue.kind(kind).rules if kind else catalogue.rules.values()
    return Listing(items=[RuleView.of(rule, catalogue.kinds_of(rule)) for rule in rules], next=None)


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
        return wanted.sample(sandbox, wanted.kind.senders_in(registry_of(sandbox))[0])


@participant.get("/samples/{kind}", response_class=XmlResponse)
def make_my_sample(caller: AnyCaller, wanted: Wanted, sandboxes: TheSandboxes) -> Response:
    """A document that the caller can file now, or that breaks just one rule."""
    caller.require(*wanted.kind.senders)
    with sandboxes.reading(caller.sandbox_key) as sandbox:
        return wanted.sample(sandbox, caller.participant)
