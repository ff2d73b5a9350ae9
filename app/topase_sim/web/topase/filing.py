"""Document filing (TOPASE guide §4.2.1 and §6.3.1): one place for all of TOPASE's kinds."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Depends, Response
from starlette.datastructures import QueryParams

from topase_sim.catalogue.model import DocumentKind, SampleOrder
from topase_sim.catalogue.routes import TheCatalogue
from topase_sim.errors import InvalidError, SimulatorError
from topase_sim.exchanges.model import Exchange
from topase_sim.exchanges.tables import exchanges
from topase_sim.findings import shown
from topase_sim.formats.named import NamedFile
from topase_sim.mail.model import MAIL_PATH
from topase_sim.routing.bodies import TheLimits, TheSchemas
from topase_sim.routing.uploads import MAX_FILES, boundary_of, files_in
from topase_sim.sandboxes.model import Sandbox
from topase_sim.topase.rr_bids import service as rr_bids
from topase_sim.topase.schedules import service as schedules
from topase_sim.topase.specific_bids import service as specific_bids
from topase_sim.topase.submissions.filing import Arrival, Intake, file_document
from topase_sim.web.forms import Body, whole_number
from topase_sim.web.portals import BY_MAIL, RMC, RMC_TYPES
from topase_sim.web.rmc.site import UPLOAD
from topase_sim.web.screen import ParticipantScreen
from topase_sim.web.topase.exchanges import LOG, TYPES, own
from topase_sim.web.topase.site import Sender, router

participant = router()

_INTAKES: dict[str, Intake[Any]] = {each.kind: each for each in (rr_bids.INTAKE, schedules.INTAKE)}


@dataclass(frozen=True, slots=True)
class _FilingPage:
    screen: Sender
    catalogue: TheCatalogue
    limits: TheLimits
    schemas: TheSchemas

    def show(self, screen: ParticipantScreen) -> Response:
        given = screen.query.getlist("filed")[:MAX_FILES]
        filed = exchanges.c.id.in_([whole_number("filed", each) for each in given])
        own_kinds = (self.catalogue.kinds[name] for name in self.catalogue.kinds if name in TYPES)
        kinds = [kind for kind in own_kinds if kind.is_for(screen.who)]
        in_order = QueryParams(sort="at", size=str(MAX_FILES))
        with screen.reading() as sandbox:
            verdicts = LOG.page(sandbox, in_order, *own(screen, sandbox), filed).rows
            return screen.render(
                "topase/filing.html",
                sandbox,
                verdicts=verdicts,
                kinds=kinds,
                labels={kind.name: TYPES[kind.name] for kind in kinds},
                most=MAX_FILES,
            )

    def file(self, files: Sequence[NamedFile]) -> str:
        """In their order. If one is past a limit or needs another role, none is filed."""
        if not files:
            raise InvalidError("Choose a file first.")
        steps = []
        for file in files:
            try:
                steps.append(self._read(file))
            except SimulatorError as error:
                raise type(error)(f"Nothing was filed. {shown(file.name)}: {error}") from None
        with self.screen.sandboxes.writing(self.screen.ref) as sandbox:
            return self.screen.url(filed=[step(sandbox).id for step in steps])

    def file_a_sample(self) -> str:
        form = self.screen.form
        kind = self.catalogue.kind(form.get("kind", ""))
        _refuse_others(kind)
        rule = self.catalogue.rule_to_break(kind, form.get("break", "").strip())
        order = SampleOrder(kind.checked_sender(self.screen.who), self.schemas, rule)
        with self.screen.reading() as sandbox:
            sample = kind.sample(sandbox, order)
        named = (
            sample
            if isinstance(sample, NamedFile)
            else NamedFile(sample, f"sample-{kind.name}.xml")
        )
        return self.file([named])

    def _read(self, file: NamedFile) -> Callable[[Sandbox], Exchange]:
        caller, who = self.screen.caller, self.screen.who
        kind = self._xml_kind(file)
        if kind is None:
            known = specific_bids.admit(file, caller, self.limits)
            return lambda sandbox: specific_bids.file_upload(sandbox, who, file, known).exchange
        caller.require(*kind.senders)
        intake = _INTAKES[kind.name]
        reading = intake.read(file, self.limits, self.schemas)
        return lambda sandbox: file_document(
            intake, Arrival.at(intake.path, sandbox, who), file, reading
        )[1]

    def _xml_kind(self, file: NamedFile) -> DocumentKind | None:
        """An `.xml` file that does not show its kind still gets an acknowledgement, with B01."""
        kinds = self.catalogue.kinds
        for kind in kinds.values():
            if kind.recognises(file):
                _refuse_others(kind)
                return kind if kind.name in _INTAKES else None
        if not file.name.lower().endswith(".xml"):
            return None
        bids, plans = kinds[rr_bids.INTAKE.kind], kinds[schedules.INTAKE.kind]
        named_so = file.name.lower().startswith(("pa_", "schedule"))
        return next(
            each
            for each in ((plans, bids) if named_so else (bids, plans))
            if each.is_for(self.screen.who)
        )


def _refuse_others(kind: DocumentKind) -> None:
    if kind.name in BY_MAIL:
        what = "mail" if kind.is_a_mail else "this file, which goes by mail"
        raise InvalidError(f"TOPASE does not take {what}. Use SMTP, or post to {MAIL_PATH}.")
    if kind.name in RMC_TYPES:
        raise InvalidError(
            f"TOPASE does not take {RMC_TYPES[kind.name]} files. "
            f"Send them from RMC's Manual upload, at {RMC.path}{UPLOAD}."
        )


ThePage = Annotated[_FilingPage, Depends()]


@participant.get("")
def show_filing(page: ThePage) -> Response:
    return page.show(page.screen)


@participant.post("")
def file_documents(page: ThePage, body: Body) -> Response:
    request, limit = page.screen.request, page.limits.body_bytes
    return page.screen.submit(
        page.show,
        files=lambda: page.file(files_in(body, boundary_of(request), limit)),
        sample=page.file_a_sample,
    )


@participant.get("/pulse")
def read_topase_pulse(screen: Sender) -> Response:
    return screen.pulse()
