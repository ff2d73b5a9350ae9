"""The routes of both ports, as `/openapi.json` describes them."""

import re

from tests.promises.schemas import Schemas

_PROSE = {"title", "summary", "description", "example", "examples", "tags", "operationId"}
# Under these, a key is a name that someone chose, and may well be `title`.
_BY_NAME = {"properties", "schemas", "headers", "responses"}
_VARIABLE = re.compile(r"\{(.*?)\}")


def describe(served):
    """Without its prose and its version, and with each error's schema written once."""
    paths, named = _bare(served["paths"]), _bare(served["components"])["schemas"]
    for path, method, status, media, title in _inline_answers(served):
        content = paths[path][method]["responses"][status]["content"][media]
        if named.setdefault(title, content["schema"]) == content["schema"]:
            content["schema"] = {"$ref": f"#/components/schemas/{title}"}
    return {"openapi": served["openapi"], "paths": paths, "components": {"schemas": named}}


def _bare(value, *, by_name=False):
    if isinstance(value, list):
        return [_bare(each) for each in value]
    if not isinstance(value, dict):
        return value
    if by_name:
        return {name: _bare(each) for name, each in value.items()}
    return {
        key: each if key == "default" else _bare(each, by_name=key in _BY_NAME)
        for key, each in value.items()
        if key not in _PROSE and not key.startswith("x-")
    }


def _inline_answers(document):
    for path, method, operation in _operations(document).values():
        for status, answer in operation["responses"].items():
            for media, content in answer.get("content", {}).items():
                if {"title", "properties"} <= content.get("schema", {}).keys():
                    yield path, method, status, media, content["schema"]["title"]


def _operations(document):
    """By what a request shows of them: the port, the method, and the path without its names."""
    return {
        ("servers" in item, method, _VARIABLE.sub("{}", path)): (path, method, operation)
        for path, item in document["paths"].items()
        for method, operation in item.items()
        if method != "servers"
    }


def breaks(old, new):
    schemas = Schemas(old["components"]["schemas"], new["components"]["schemas"])
    operations = _operations(new)
    for key, (path, method, before) in _operations(old).items():
        where = f"{method.upper()} {path}"
        if key not in operations:
            yield f"{where}: is gone"
            continue
        new_path, _, after = operations[key]
        parameters = _parameters(path, before), _parameters(new_path, after)
        yield from _parameter_breaks(where, *parameters, schemas)
        bodies = before.get("requestBody", {}), after.get("requestBody", {})
        yield from _body_breaks(f"{where} body", *bodies, schemas)
        for status, answer in before["responses"].items():
            if status in after["responses"]:
                now = after["responses"][status]
                yield from _answer_breaks(f"{where} {status}", answer, now, schemas)
            elif status.startswith(("2", "3")):
                yield f"{where} {status}: is gone"


def _parameters(path, operation):
    def label(parameter):
        if parameter["in"] == "path":
            return f"path variable {_VARIABLE.findall(path).index(parameter['name']) + 1}"
        return f"{parameter['in']} {parameter['name']}"

    return {label(parameter): parameter for parameter in operation.get("parameters", ())}


def _parameter_breaks(where, old, new, schemas):
    for label, before in old.items():
        if label not in new:
            yield f"{where} {label}: is gone"
            continue
        after, optional = new[label], not before.get("required")
        if any(before.get(key) != after.get(key) for key in ("style", "explode")):
            yield f"{where} {label}: is written in another style"
        pair = before["schema"], after["schema"]
        yield from schemas.input(f"{where} {label}", *pair, was_optional=optional)
    for label, after in new.items():
        if after.get("required") and not old.get(label, {}).get("required"):
            yield f"{where} {label}: is now required"


def _body_breaks(where, old, new, schemas):
    if new.get("required") and not old.get("required"):
        yield f"{where}: is now required"
    for media, before in old.get("content", {}).items():
        if after := new.get("content", {}).get(media):
            pair = before["schema"], after["schema"]
            yield from schemas.input(where, *pair, was_optional=not old.get("required"))
        else:
            yield f"{where}: no longer takes {media}"


def _answer_breaks(where, old, new, schemas):
    for part in ("headers", "content"):
        for name, before in old.get(part, {}).items():
            if (after := new.get(part, {}).get(name)) is not None:
                label = f"{where} {name if part == 'headers' else 'answer'}"
                yield from schemas.output(label, before.get("schema", {}), after.get("schema", {}))
            else:
                yield f"{where} {name}: is gone"
