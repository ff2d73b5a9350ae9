"""The readiness report."""

from urllib.parse import urlencode

from fastapi import Response

from topase_sim.catalogue.routes import TheCatalogue
from topase_sim.gipse.service import participant_named
from topase_sim.journal.routes import TheJournal
from topase_sim.readiness.service import coverage_of, notes_of, usual_kinds
from topase_sim.readiness.write import groups_of
from topase_sim.web.console.site import Console, router
from topase_sim.web.forms import filled

control = router()


@control.get("/readiness")
def show_readiness(
    screen: Console,
    catalogue: TheCatalogue,
    journal: TheJournal,
    kind: str = "",
    participant: str = "",
) -> Response:
    journal.flush(screen.sandbox_id)
    with screen.reading() as sandbox:
        key = participant_named(sandbox, participant).key if participant else None
        kinds = [catalogue.kind(kind)] if kind else usual_kinds(sandbox, catalogue, key)
        report = coverage_of(sandbox, kinds, key)
        return screen.render(
            "console/readiness.html",
            sandbox,
            report=report,
            groups=groups_of(report),
            notes=notes_of(sandbox),
            kinds=catalogue.kinds,
            asked=urlencode(filled(screen.query, "kind", "participant")),
        )
