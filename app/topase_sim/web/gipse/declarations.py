"""The perimeter and the four declarations (data guide §6.7 to §6.9 and §7.1)."""

from fastapi import Response
from fastapi.responses import RedirectResponse

from topase_sim.declarations import service
from topase_sim.declarations.model import SUBJECTS, DeclarationSubject, SubjectName
from topase_sim.declarations.views import (
    Declaration,
    DispatchScheduleDeclaration,
    DsoDeclaration,
    ResolutionDeclaration,
    RrDeclaration,
)
from topase_sim.errors import InvalidError, NotFoundError
from topase_sim.findings import shown
from topase_sim.gipse.model import Change
from topase_sim.market_time import paris_day
from topase_sim.web.forms import filled, validated
from topase_sim.web.gipse.site import Anyone, router
from topase_sim.web.screen import ParticipantScreen

_SHAPES: dict[SubjectName, type[Declaration]] = {
    SubjectName.RR: RrDeclaration,
    SubjectName.DISPATCH_SCHEDULE: DispatchScheduleDeclaration,
    SubjectName.DSOS: DsoDeclaration,
    SubjectName.RESOLUTION: ResolutionDeclaration,
}
_YES_OR_NO = {"yes": True, "no": False}

participant = router()


@participant.get("")
def show_perimeter(screen: Anyone) -> Response:
    with screen.reading() as sandbox:
        perimeter = service.perimeter_of(sandbox, screen.who)
        return screen.render(
            "gipse/perimeter.html", sandbox, perimeter=perimeter, today=paris_day(sandbox.now)
        )


@participant.get("/pulse")
def read_gipse_pulse(screen: Anyone) -> Response:
    return screen.pulse()


@participant.get("/saisie-pa-pm/index.html")
async def go_to_the_resolution(screen: Anyone) -> Response:
    """The address that the data guide gives for it."""
    return RedirectResponse(screen.url(f"/{SubjectName.RESOLUTION}"))


@participant.get("/{name}")
def show_declarations(screen: Anyone, name: str) -> Response:
    subject = _subject(screen, name)
    with screen.reading() as sandbox:
        standing = service.standing_of(sandbox, screen.who, subject)
        return screen.render(
            "gipse/declarations.html",
            sandbox,
            subject=subject,
            standing=standing,
            ticked=set(screen.form.getlist("entity")),
        )


@participant.post("/{name}")
def change_declarations(screen: Anyone, name: str) -> Response:
    subject, form = _subject(screen, name), screen.form

    def declare() -> str:
        if "entity" not in form:
            raise InvalidError(f"Tick one {subject.entity_word} at least.")
        given = form.get("value", "")
        value = (
            form.getlist("value")
            if subject.name is SubjectName.DSOS
            else _YES_OR_NO.get(given, given)
        )
        values = {"entities": form.getlist("entity"), subject.key: value, **filled(form, "from")}
        declaration = validated(_SHAPES[subject.name], values)
        with screen.sandboxes.writing(screen.ref) as sandbox:
            service.declare(sandbox, screen.who, subject, declaration)
        return screen.url(f"/{name}", done="declared")

    def withdraw() -> str:
        day, _, code = form.get("change", "").partition("/")
        first = validated(Change, {"from": day}).first
        with screen.sandboxes.writing(screen.ref) as sandbox:
            service.withdraw(sandbox, screen.who, subject, [code], first)
        return screen.url(f"/{name}", done="withdrawn")

    return screen.submit(
        lambda again: show_declarations(again, name), declare=declare, withdraw=withdraw
    )


def _subject(screen: ParticipantScreen, name: str) -> DeclarationSubject:
    if name not in SUBJECTS:
        raise NotFoundError(f"GIPSE has no page {shown(name)}.")
    subject = SUBJECTS[SubjectName(name)]
    screen.caller.require(subject.role)
    return subject
