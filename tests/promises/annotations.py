"""A Python type as a schema, written alike by every version of Python."""

import dataclasses
import json
from enum import Enum
from functools import cache
from pathlib import Path
from pkgutil import resolve_name
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin, get_type_hints

from pydantic import BaseModel

_NAMES = {NoneType: "null", bool: "boolean", int: "integer", float: "number", str: "string"}


def schema_of(annotation, named):
    """The fields of each model that it leads to are added to `named`."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if annotation in (Any, object):
        return {}
    if origin is Annotated:
        return schema_of(arguments[0], named)
    if origin in (Union, UnionType):
        return {"anyOf": sorted((schema_of(each, named) for each in arguments), key=repr)}
    if origin is Literal:
        return _choice(arguments)
    if origin is not None:
        return _generic(origin, arguments, named)
    if isinstance(annotation, type) and issubclass(annotation, Enum):
        return _choice([member.value for member in annotation])
    if fields := fields_of(annotation):
        return _model(annotation, fields, named)
    return {"type": _NAMES.get(annotation) or annotation.__name__}


def fields_of(owner):
    """Those of a pydantic model, a dataclass or a named tuple, with their types."""
    if isinstance(owner, type) and issubclass(owner, BaseModel):
        stored = {name: field.annotation for name, field in owner.model_fields.items()}
        computed = owner.model_computed_fields
        return stored | {
            name: get_type_hints(getattr(owner, name).fget)["return"] for name in computed
        }
    if dataclasses.is_dataclass(owner) or hasattr(owner, "_fields"):
        return get_type_hints(owner)
    return {}


def _choice(values):
    return {"type": _NAMES[type(values[0])], "enum": sorted(values)}


def _generic(origin, arguments, named):
    schema = {"type": origin.__name__}
    if origin is tuple and arguments[-1] is not ...:
        return schema | {"prefixItems": [schema_of(each, named) for each in arguments]}
    return schema | {"items": schema_of(arguments[0 if origin is tuple else -1], named)}


@cache
def stored_models():
    """Return each stored model by its name, which is the path that it must still import from."""
    stored = json.loads(Path(__file__).with_name("stored").joinpath("client.json").read_bytes())
    return {name: resolve_name(f"topase_sim.{name}") for name in stored["models"]}


def _model(owner, fields, named):
    """A model that has moved to another module keeps the name under which it is stored."""
    defined_as = f"{owner.__module__}.{owner.__name__}".removeprefix("topase_sim.")
    name = next((key for key, model in stored_models().items() if model is owner), defined_as)
    if name not in named:
        model = named[name] = {"type": "object"}
        model["properties"] = {key: schema_of(each, named) for key, each in fields.items()}
        if issubclass(owner, tuple):
            model["order"] = list(fields)
    return {"$ref": name}
