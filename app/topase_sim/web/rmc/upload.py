"""Manual upload. Each file takes the way that a posted one takes."""

from collections.abc import Sequence
from typing import Annotated, cast

from fastapi import Depends, Response
from fastapi.responses import RedirectResponse

from topase_sim.brittany.rules import PROGRAMME
from topase_sim.catalogue.model import SampleOrder
from topase_sim.catalogue.routes import TheCatalogue
from topase_sim.errors import InvalidError, SimulatorError
from topase_sim.exchanges.model import Receipt
from topase_sim.findings import shown
from topase_sim.formats.named import NamedFile
from topase_sim.gipse.service import registry_of
from topase_sim.rmc import archives
from topase_sim.rmc.routes import TheOtherReaders
from topase_sim.rmc.rules import LEFTOVER
from topase_sim.rmc.service import MeteringUpload
from topase_sim.routing.bodies import TheLimits, TheSchemas
from topase_sim.routing.uploads import MAX_FILES, boundary_of, files_in
from topase_sim.web.display import counted
from topase_sim.web.forms import Body, whole_number
from topase_sim.web.rmc import destinations, history
from topase_sim.web.rmc.site import UPLOAD, Sender, router
from topase_sim.web.screen import ParticipantScreen

participant = router()


class _UploadPage:
    def __init__(
        self,
        screen: Sender,
        catalogue: TheCatalogue,
        limits: TheLimits,
        schemas: TheSchemas,
        other_readers: TheOtherReaders,
    ) -> None:
        self.screen, self._catalogue = screen, catalogue
        self.limits, self._schemas, self._other_readers = limits, schemas, other_readers
        self._destination = destinations.chosen(screen.caller, screen.query.get("flow", ""))
        self._kinds = self._destination.kinds_for(screen.who)
        self._receipts: list[Receipt] = []

    def show(self, screen: ParticipantScreen) -> Response:
        """After a refusal it has the receipts of the files that went before."""
        given = [whole_number("sent", each) for each in screen.query.getlist("sent")[:MAX_FILES]]
        rules = {
            rule.id: rule for kind in self._kinds for rule in self._catalogue.kinds[kind].rules
        }
        with screen.reading() as sandbox:
            eligible = registry_of(sandbox).in_brittany(screen.who)  # or no programme is valid
            return screen.render(
                "rmc/upload.html",
                sandbox,
                destinations=destinations.open_to(screen.who),
                destination=self._destination,
                labels={k: label for k, label in self._kinds.items() if eligible or k != PROGRAMME},
                breakable=rules.values(),
                uploads=history.uploads(screen, sandbox, self._sent or given),
                split_files=history.split_files(screen, sandbox),
                most=MAX_FILES,
            )

    def send(self, files: Sequence[NamedFile]) -> str:
        """Send each file by itself. One past a limit or for another role stops the rest."""
        if not files:
            raise InvalidError("Choose a file first.")
        if repeated := archives.repeated_part(files):
            raise InvalidError(f"No file was sent. {repeated}")
        screen, flow, batch = self.screen, self._destination.flow, [file.name for file in files]
        delivery = MeteringUpload(
            screen.sandboxes, screen.caller, flow, self.limits, self._other_readers, batch
        )
        for place, file in enumerate(archives.in_part_order(files), 1):
            try:
                self._receipts.append(delivery.take(file).receipt)
            except SimulatorError as error:
                left = len(files) - place
                rest = f", nor the {counted(left, 'file')} after it" if left else ""
                raise type(error)(f"{shown(file.name, 120)} was not sent{rest}. {error}") from None
        latest = {receipt.name: receipt.outcome for receipt in self._receipts}
        done = "waiting" if "waiting" in latest.values() else None
        if any(each.rule == LEFTOVER.id for sent in self._receipts for each in sent.findings):
            done = "discarded"
        return screen.url(UPLOAD, flow=self._destination.code, sent=self._sent, done=done)

    def send_a_sample(self) -> str:
        form = self.screen.form
        name = form.get("kind", next(iter(self._kinds)))
        if name not in self._kinds:
            raise InvalidError(
                f"kind is {shown(name)}. Expected one of those that {self.screen.who.name} sends "
                f"by {self._destination.code}: {', '.join(self._kinds)}."
            )
        kind = self._catalogue.kind(name)
        rule = self._catalogue.rule_to_break(kind, form.get("break", "").strip())
        with self.screen.reading() as sandbox:
            sample = kind.sample(sandbox, SampleOrder(self.screen.who, self._schemas, rule))
        return self.send([cast(NamedFile, sample)])

    @property
    def _sent(self) -> list[int]:
        return [receipt.exchange for receipt in self._receipts if receipt.exchange]


ThePage = Annotated[_UploadPage, Depends()]


@participant.get("")
async def go_to_the_upload(screen: Sender) -> Response:
    return RedirectResponse(screen.url(UPLOAD))


@participant.get(UPLOAD)
def show_upload(page: ThePage) -> Response:
    return page.show(page.screen)


@participant.post(UPLOAD)
def send_files(page: ThePage, body: Body) -> Response:
    request, limit = page.screen.request, page.limits.body_bytes
    return page.screen.submit(
        page.show,
        files=lambda: page.send(files_in(body, boundary_of(request), limit)),
        sample=page.send_a_sample,
    )


@participant.get("/pulse")
def read_rmc_pulse(screen: Sender) -> Response:
    return screen.pulse()
