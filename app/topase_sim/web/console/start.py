"""The first page, which explains the simulator by having it used."""

import shlex
from typing import Literal, cast

from fastapi import Request, Response
from fastapi.responses import RedirectResponse
from sqlalchemy import select
from starlette.concurrency import run_in_threadpool

from topase_sim.callers.routes import ME_PATH, CertificateRequest, add_certificate
from topase_sim.formats.named import NamedFile
from topase_sim.gipse.service import participant_named, registry_of
from topase_sim.journal.routes import TheJournal
from topase_sim.pki.certificates import PKCS12_PASSWORD
from topase_sim.pki.routes import CA_PATH, TheAuthorities
from topase_sim.route_names import CONSOLE_PAGES
from topase_sim.routing.bodies import Download
from topase_sim.routing.router import Router
from topase_sim.sandboxes.routes import TheSandboxes
from topase_sim.sandboxes.service import Sandboxes
from topase_sim.sandboxes.tables import sandboxes as sandbox_rows
from topase_sim.scenarios.service import DEFAULT_SANDBOX, FOR_A_NEWCOMER, create
from topase_sim.web.console.site import Console, console_of, router
from topase_sim.web.display import first_provider
from topase_sim.web.pages import bare_page

front = Router(include_in_schema=False)
control = router()


@front.get("/")
@front.get(CONSOLE_PAGES)
async def show_front_page(request: Request, sandboxes: TheSandboxes) -> Response:
    sandbox_id = await run_in_threadpool(_first_sandbox, sandboxes)
    if sandbox_id is None:
        return bare_page("console/nothing.html")
    return await run_in_threadpool(show_start, await console_of(request, sandbox_id))


@front.post("/")
def make_the_default_sandbox(sandboxes: TheSandboxes) -> Response:
    with sandboxes.database.writing() as connection:
        create(connection, FOR_A_NEWCOMER.model_copy(update={"id": DEFAULT_SANDBOX}))
    return RedirectResponse("/", 303)


def _first_sandbox(sandboxes: Sandboxes) -> str | None:
    query = select(sandbox_rows.c.id).order_by(
        sandbox_rows.c.id != DEFAULT_SANDBOX, sandbox_rows.c.key
    )
    with sandboxes.database.reading() as connection:
        found: str | None = connection.scalar(query.limit(1))
    return found


@control.get("")
def show_start(screen: Console) -> Response:
    host = screen.request.url.hostname or "localhost"
    tls_url = f"https://{f'[{host}]' if ':' in host else host}:{screen.request.app.state.port}"
    with screen.reading() as sandbox:
        name, everyone = screen.query.get("as"), registry_of(sandbox).participants
        first = first_provider(everyone)
        who = participant_named(sandbox, name) if name else first
        files = ["--cacert", "ca.pem", "--cert", f"{who.name if who else 'NAME'}.pem"]
        return screen.render(
            "console/start.html",
            sandbox,
            who=who,
            tls_url=tls_url,
            curl=shlex.join(["curl", *files, tls_url + ME_PATH]),
            ca_path=CA_PATH,
            password=PKCS12_PASSWORD,
        )


@control.post("")
def download_certificate(screen: Console, authorities: TheAuthorities) -> Response:
    def issue(form: Literal["pem", "pkcs12"], suffix: str) -> Response:
        with screen.reading() as sandbox:
            name = participant_named(sandbox, screen.form.get("participant", "")).name
        made = add_certificate(
            screen.sandbox_id, name, screen.sandboxes, authorities, CertificateRequest(), form
        )
        return Download.of(NamedFile(bytes(cast(Response, made).body), f"{name}.{suffix}"))

    return screen.submit(
        show_start, pem=lambda: issue("pem", "pem"), p12=lambda: issue("pkcs12", "p12")
    )


@control.get("/pulse")
def read_console_pulse(screen: Console, journal: TheJournal) -> Response:
    journal.flush(screen.sandbox_id)
    return screen.pulse()
