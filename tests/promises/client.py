"""The classes that `topase_sim.testing` exports, and the fields of the models that they lead to."""

import dis
import inspect
import re
from functools import cached_property
from typing import Any, get_type_hints

from pydantic_core import to_jsonable_python

from tests.promises import signatures
from tests.promises.annotations import fields_of, schema_of
from tests.promises.schemas import Schemas

_PROTOCOLS = ("__init__", "__enter__", "__exit__")
_FLOWS = ".testing.flows."  # how the methods are shared out among its classes is not promised
_NOT_OURS = ("builtins", "pydantic.main")


def describe(package):
    named = {}
    classes = {name: _class(getattr(package, name), named) for name in package.__all__}
    return {"classes": classes, "models": named}


def _class(owner, named):
    attributes = {name: schema_of(each, named) for name, each in fields_of(owner).items()}
    methods = {}
    for base in reversed([each for each in owner.__mro__ if each.__module__ not in _NOT_OURS]):
        for name, member in vars(base).items():
            if name.startswith("_") and name not in _PROTOCOLS:
                continue
            if isinstance(member, property | cached_property):
                getter = member.fget if isinstance(member, property) else member.func
                attributes[name] = schema_of(get_type_hints(getter).get("return", Any), named)
            elif inspect.isfunction(member) or isinstance(member, classmethod | staticmethod):
                methods[name] = _method(member, named)
            else:
                attributes.setdefault(name, {})
        for name in _assigned(vars(base).get("__init__")):
            attributes.setdefault(name, {})
    bases = [each.__name__ for each in owner.__mro__[1:-1] if _FLOWS not in each.__module__]
    return {"bases": bases, "attributes": attributes, "methods": methods}


def _assigned(constructor):
    steps = dis.get_instructions(constructor) if constructor else ()
    return [s.argval for s in steps if s.opname == "STORE_ATTR" and not s.argval.startswith("_")]


def _method(member, named):
    function = getattr(member, "__func__", member)
    hints, method = get_type_hints(function), {"positional": [], "keywords": {}}
    parameters = list(inspect.signature(function).parameters.values())
    for each in parameters if isinstance(member, staticmethod) else parameters[1:]:
        schema = schema_of(hints.get(each.name, Any), named)
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            method["keywords"]["*" if each.kind is each.VAR_POSITIONAL else "**"] = schema
            continue
        given = each.default is each.empty
        schema |= {"required": True} if given else {"default": to_jsonable_python(each.default)}
        if each.kind is each.KEYWORD_ONLY:
            method["keywords"][each.name] = schema
        else:
            name = {} if each.kind is each.POSITIONAL_ONLY else {"name": each.name}
            method["positional"].append(name | schema)
    # Only a docstring says what `**filters` takes.
    for name in re.findall(r"`(\w+)`", (function.__doc__ or "").partition("Filters:")[2]):
        method["keywords"][name] = {}
    method["returns"] = schema_of(hints.get("return", Any), named)
    method["on_class"] = member is not function
    return {key: value for key, value in method.items() if value}


def breaks(old, new):
    schemas = Schemas(old["models"], new["models"])
    for name, before in old["classes"].items():
        if name in new["classes"]:
            yield from _class_breaks(name, before, new["classes"][name], schemas)
        else:
            yield f"{name}: is gone"


def _class_breaks(owner, old, new, schemas):
    for base in old["bases"]:
        if base not in new["bases"]:
            yield f"{owner}: is no longer a subclass of {base}"
    attributes = ({"properties": each["attributes"]} for each in (old, new))
    yield from schemas.output(owner, *attributes)
    for name, before in old["methods"].items():
        where, after = f"{owner}.{name}()", new["methods"].get(name)
        if after is None:
            yield f"{where}: is gone"
            continue
        if before.get("on_class") and not after.get("on_class"):
            yield f"{where}: now needs an instance"
        yield from signatures.breaks(where, before, after, schemas)
        if before.get("returns") != {"type": "null"}:
            yield from schemas.output(where, before.get("returns", {}), after.get("returns", {}))
