"""The registry and the settings, edited as the YAML of a scenario."""

from hashlib import sha256
from typing import get_args

import yaml
from fastapi import Response

from topase_sim.catalogue.routes import TheCatalogue
from topase_sim.errors import ConflictError
from topase_sim.gipse.model import Registry
from topase_sim.gipse.service import registry_of
from topase_sim.market_time import paris_day
from topase_sim.sandboxes.settings import Settings
from topase_sim.scenarios import service
from topase_sim.scenarios.read import read_yaml
from topase_sim.scenarios.routes import change_settings
from topase_sim.web.console.site import Console, router

control = router()


def _yaml(data: object) -> str:
    dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
    return yaml.dump(data, Dumper=dumper, sort_keys=False, width=100)


def _written(registry: Registry) -> str:
    """Without what has its default, so that what matters shows."""
    return _yaml({"participants": []} | registry.model_dump(mode="json", exclude_defaults=True))


def _digest(registry: Registry) -> str:
    return sha256(registry.model_dump_json().encode()).hexdigest()


@control.get("/registry")
def show_registry(screen: Console) -> Response:
    with screen.reading() as sandbox:
        registry = registry_of(sandbox)
        return screen.render(
            "console/registry.html",
            sandbox,
            text=screen.form.get("yaml") or _written(registry),
            digest=_digest(registry),
            today=paris_day(sandbox.now),
            shapes={
                name: get_args(each.annotation)[0] for name, each in Registry.model_fields.items()
            },
        )


@control.post("/registry")
def edit_registry(screen: Console) -> Response:
    def save() -> str:
        registry = service.completed(
            read_yaml(screen.form.get("yaml", ""), Registry, "The registry")
        )
        with screen.sandboxes.writing(screen.ref) as sandbox:
            if screen.form.get("digest") != _digest(registry_of(sandbox)):
                raise ConflictError(
                    "The registry has changed since this page was opened, perhaps by a "
                    "declaration. Open it anew, or save again to overwrite that change."
                )
            service.replace_registry(sandbox, registry)
        return screen.url("/registry", done="saved")

    return screen.submit(show_registry, save=save)


@control.get("/settings")
def show_settings(screen: Console) -> Response:
    with screen.reading() as sandbox:
        text = screen.form.get("yaml") or _yaml(sandbox.settings.model_dump(mode="json"))
        return screen.render(
            "console/settings.html", sandbox, text=text, shapes={"settings": Settings}
        )


@control.post("/settings")
def edit_settings(screen: Console, catalogue: TheCatalogue) -> Response:
    def save() -> str:
        changes = read_yaml(screen.form.get("yaml", ""), Settings, "The settings")
        change_settings(screen.sandbox_id, changes, screen.sandboxes, catalogue)
        return screen.url("/settings", done="saved")

    return screen.submit(show_settings, save=save)
