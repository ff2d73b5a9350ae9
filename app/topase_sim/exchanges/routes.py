from typing import Annotated

from fastapi import Path, Response

from topase_sim.exchanges import service
from topase_sim.exchanges.model import Exchange
from topase_sim.routing.bodies import Download
from topase_sim.routing.listing import Listing, Window
from topase_sim.routing.router import Router
from topase_sim.sandboxes.routes import SANDBOX_PATH, SandboxId, TheSandboxes

ExchangeId = Annotated[int, Path(ge=0, le=2**53)]

control = Router(prefix=f"{SANDBOX_PATH}/exchanges", tags=["Exchanges"])


@control.get("")
def list_exchanges(
    sandbox_id: SandboxId,
    window: Window,
    sandboxes: TheSandboxes,
    ticket: str | None = None,
    participant: str | None = None,
    kind: str | None = None,
) -> Listing[Exchange]:
    """Every document received, oldest first, with what the simulator found in it."""
    with sandboxes.reading(sandbox_id) as sandbox:
        found = service.search(
            sandbox,
            after=window.after,
            limit=window.limit + 1,
            ticket=ticket,
            participant=participant and participant.upper(),
            kind=kind,
        )
    return window.by_number([(exchange.id, exchange) for exchange in found])


@control.get("/{exchange_id}")
def read_exchange(
    sandbox_id: SandboxId, exchange_id: ExchangeId, sandboxes: TheSandboxes
) -> Exchange:
    """One exchange, with its findings."""
    with sandboxes.reading(sandbox_id) as sandbox:
        return service.get(sandbox, exchange_id)


@control.get("/{exchange_id}/{part}", response_class=Download)
def download_exchange(
    sandbox_id: SandboxId, exchange_id: ExchangeId, part: service.Part, sandboxes: TheSandboxes
) -> Response:
    """The `document` as it was received, or the `answer` that it got."""
    with sandboxes.reading(sandbox_id) as sandbox:
        return Download.of(service.download(sandbox, exchange_id, part))
