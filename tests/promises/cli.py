"""The commands of `topase-sim`, with their arguments, options and variables."""

import typer
from pydantic_core import to_jsonable_python

from tests.promises import signatures
from tests.promises.annotations import schema_of
from tests.promises.schemas import Schemas
from topase_sim.cli import FirstByDefault


def describe(app):
    return dict(_commands("topase-sim", typer.main.get_command(app)))


def _commands(name, command):
    signature = {"positional": [], "keywords": {}}
    for parameter in command.params:
        if parameter.param_type_name == "argument":
            signature["positional"].append(_parameter(parameter))
        else:
            for flag in (*parameter.opts, *parameter.secondary_opts):
                signature["keywords"][flag] = _parameter(parameter)
    if isinstance(command, FirstByDefault):
        signature["by_default"] = next(iter(command.commands))
    yield name, {key: value for key, value in signature.items() if value}
    for word, inner in getattr(command, "commands", {}).items():
        yield from _commands(f"{name} {word}", inner)


def _parameter(parameter):
    schema = schema_of(parameter.type_descriptor.annotation, {})
    schema = schema.get("items", schema)
    is_any_text = schema["type"] in ("string", "Path") and "enum" not in schema
    facts = {
        "minimum": parameter.min,
        "maximum": parameter.max,
        "default": to_jsonable_python(parameter.default),
        "required": parameter.required or None,
        "variable": parameter.envvar,
        "takes_value": not getattr(parameter, "is_flag", False),
        "repeatable": parameter.multiple or parameter.nargs == -1 or None,
    }
    return ({} if is_any_text else schema) | {k: v for k, v in facts.items() if v is not None}


def breaks(old, new):
    for name, before in old.items():
        if name not in new:
            yield f"{name}: is gone"
            continue
        if "by_default" in before and before["by_default"] != new[name].get("by_default"):
            yield f"{name}: no longer runs `{before['by_default']}` by default"
        yield from signatures.breaks(name, before, new[name], Schemas())
