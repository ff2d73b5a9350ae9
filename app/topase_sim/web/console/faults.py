"""Switching faults on and off."""

from fastapi import Response

from topase_sim.faults import routes, service
from topase_sim.faults.model import ONLY_FOR, Effect, Fault
from topase_sim.routing.table import ParticipantRoutes
from topase_sim.scenarios.routes import apply_preset
from topase_sim.web.console.site import Console, router
from topase_sim.web.forms import filled, paris_instant, validated, whole_number

control = router()

EFFECTS = {
    Effect.ERROR: "An error status",
    Effect.DELAY: "A late reply",
    Effect.DROP: "A dropped connection",
    Effect.LOSE_REPLY: "Done, but the reply is lost",
    Effect.STORAGE_FAILURE: "A storage failure (A94)",
    Effect.REGISTRY_OUTAGE: "A registry outage (999, Z40, Z41)",
}
_LABELS = {
    "effect": "What goes wrong",
    "path": "Path",
    "method": "Method",
    "participant": "Participant",
    "times": "How many calls",
    "probability": "Probability",
    "from": "From",
    "duration": "For",
    "status": "Error status",
    "retry_after": "Retry-After",
    "delay": "Delay",
    "code": "Outage code",
}
_AS_TYPED = [key for key in _LABELS if key not in ("from", "retry_after", "delay")]


@control.get("/faults")
def show_faults(screen: Console, paths: ParticipantRoutes) -> Response:
    with screen.reading() as sandbox:
        return screen.render(
            "console/faults.html",
            sandbox,
            faults=service.listed(sandbox, after=0),
            effects=EFFECTS,
            labels=_LABELS,
            only=lambda key: {"data-for": " ".join(ONLY_FOR[key])},
            paths=dict.fromkeys(route.path for route in paths),
        )


@control.post("/faults")
def change_faults(screen: Console, paths: ParticipantRoutes) -> Response:
    form, sandbox_id, sandboxes = screen.form, screen.sandbox_id, screen.sandboxes

    def add() -> str:
        values = {
            **filled(form, *_AS_TYPED),
            **{name: f"PT{text}S" for name, text in filled(form, "delay", "retry_after").items()},
            **{name: paris_instant("From", text) for name, text in filled(form, "from").items()},
        }
        routes.add_fault(sandbox_id, validated(Fault, values, _LABELS), sandboxes, paths)
        return screen.url("/faults", done="added")

    def preset() -> str:
        apply_preset(sandbox_id, "realistic", sandboxes)
        return screen.url("/faults", done="preset")

    def remove() -> str:
        routes.remove_fault(sandbox_id, whole_number("fault", form.get("fault", "")), sandboxes)
        return screen.url("/faults", done="removed")

    def clear() -> str:
        routes.remove_faults(sandbox_id, sandboxes)
        return screen.url("/faults", done="removed")

    return screen.submit(
        lambda again: show_faults(again, paths), add=add, preset=preset, remove=remove, clear=clear
    )
