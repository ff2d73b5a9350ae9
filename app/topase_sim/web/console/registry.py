"""The registry and the settings, edited as the YAML of a scenario."""

from hashlib import sha256
from typing import TypeVar, get_args

import yaml
from fastapi import Response

from topase_sim.catalogue.routes import TheCatalogue
from topase_sim.errors import ConflictError, InvalidError
from topase_sim.formats.values import Shape
from topase_sim.gipse.model import Registry
from topase_sim.gipse.service import registry_of
from topase_sim.market_time import paris_day
from topase_sim.sandboxes.settings import Settings
from topase_sim.scenarios import service
from topase_sim.scenarios.read import read_yaml
from topase_sim.web.console.site import Console, router
from topase_sim.web.screen import Screen

control = router()

_Shape = TypeVar("_Shape", bound=Shape)
_MAX_VALUES = 100_000


class _ChangedError(ConflictError):
    pass


def _digest(stored: Shape) -> str:
    return sha256(stored.model_dump_json().encode()).hexdigest()


def _editor(screen: Screen, stored: Shape, keys: object) -> dict[str, str]:
    """After a refusal it keeps what was typed, and the digest of what that was typed over."""
    if screen.refusal is None:
        dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
        return {"text": yaml.dump(keys, Dumper=dumper, sort_keys=False), "digest": _digest(stored)}
    warned = isinstance(screen.refusal, _ChangedError)
    digest = _digest(stored) if warned else screen.form.get("digest", "")
    return {"text": screen.form.get("yaml", ""), "digest": digest}


def _typed(screen: Screen, shape: type[_Shape]) -> _Shape:
    text = screen.form.get("yaml", "")
    return read_yaml(text, shape, f"The {shape.__name__.lower()}", _MAX_VALUES)


def _require_unchanged(screen: Screen, stored: Shape) -> None:
    if screen.form.get("digest") != _digest(stored):
        raise _ChangedError(
            "This has changed since the page was opened, by a declaration or through the API. "
            "Open the page anew, or save again to overwrite that change."
        )


@control.get("/registry")
def show_registry(screen: Console) -> Response:
    with screen.reading() as sandbox:
        registry = registry_of(sandbox)
        keys: object = {"participants": []} | registry.model_dump(
            mode="json", exclude_defaults=True
        )
        return screen.render(
            "console/registry.html",
            sandbox,
            today=paris_day(sandbox.now),
            shapes={name: get_args(it.annotation)[0] for name, it in Registry.model_fields.items()},
            **_editor(screen, registry, keys),
        )


@control.post("/registry")
def edit_registry(screen: Console) -> Response:
    def save() -> str:
        typed = _typed(screen, Registry)
        if "participants" not in typed.model_fields_set:  # which would bring in the demo's
            raise InvalidError(
                "The registry has no `participants`. For none, write `participants: []`."
            )
        registry = service.completed(typed)
        with screen.sandboxes.writing(screen.ref) as sandbox:
            _require_unchanged(screen, registry_of(sandbox))
            service.replace_registry(sandbox, registry)
        return screen.url("/registry", done="saved")

    return screen.submit(show_registry, save=save)


@control.get("/settings")
def show_settings(screen: Console) -> Response:
    with screen.reading() as sandbox:
        editor = _editor(screen, sandbox.settings, sandbox.settings.model_dump(mode="json"))
        return screen.render(
            "console/settings.html", sandbox, shapes={"settings": Settings}, **editor
        )


@control.post("/settings")
def edit_settings(screen: Console, catalogue: TheCatalogue) -> Response:
    def save() -> str:
        settings = _typed(screen, Settings)
        service.refuse(catalogue.undisablable("disabled_rules", settings.disabled_rules))
        with screen.sandboxes.writing(screen.ref) as sandbox:
            _require_unchanged(screen, sandbox.settings)
            sandbox.settings = settings
        return screen.url("/settings", done="saved")

    return screen.submit(show_settings, save=save)
