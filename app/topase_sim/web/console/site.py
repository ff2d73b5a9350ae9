from typing import Annotated

from fastapi import Depends, Request

from topase_sim.route_names import CONSOLE_PAGES
from topase_sim.routing.router import Router
from topase_sim.web.forms import form_of
from topase_sim.web.screen import Screen, Tab, WebSite

SITE = WebSite(
    "Console",
    CONSOLE_PAGES,
    (
        Tab("/", "Start"),
        Tab("/timeline", "Timeline"),
        Tab("/feed", "Feed"),
        Tab("/hours", "RR hours"),
        Tab("/orders", "Orders"),
        Tab("/settlement", "Settlement"),
        Tab("/mail", "Mail"),
        Tab("/expected-files", "Expected files"),
        Tab("/faults", "Faults"),
        Tab("/registry", "Registry"),
        Tab("/settings", "Settings"),
        Tab("/readiness", "Readiness"),
        Tab("/sandboxes", "Sandboxes"),
    ),
)


async def console_of(request: Request, sandbox_id: str) -> Screen:
    return Screen(
        request=request,
        site=SITE,
        sandbox_id=sandbox_id,
        ref=sandbox_id,
        base=f"{CONSOLE_PAGES}/{sandbox_id}",
        on_control_port=True,
        acting=None,
        form=await form_of(request),
    )


Console = Annotated[Screen, Depends(console_of)]


def router() -> Router:
    return Router(prefix=CONSOLE_PAGES + "/{sandbox_id}", include_in_schema=False)
