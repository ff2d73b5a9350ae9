"""What breaks a program when one JSON Schema replaces another.

A program sends an input, which may widen, and reads an output, which may narrow. Either may gain
optional fields and values of an enum.
"""

import json
from math import inf

# A type, and those that take all of its values. The last three are Python's.
_WIDER = {
    "integer": {"number"},
    "list": {"Sequence", "Iterable"},
    "Sequence": {"Iterable"},
    "dict": {"Mapping"},
}
_LOWER_BOUNDS = {"minimum", "exclusiveMinimum", "minLength", "minItems", "minProperties"}
_UPPER_BOUNDS = {"maximum", "exclusiveMaximum", "maxLength", "maxItems", "maxProperties"}
_INNER = {"items": "[]", "additionalProperties": ".*", "propertyNames": " (its keys)"}
_NO_CONSTRAINTS = {"type", "enum", "default", "properties", "required", "order", *_INNER}


def is_kept(old, new):
    """Whether two JSON values are the same, but for keys that an object has gained."""
    if isinstance(old, dict) and isinstance(new, dict):
        return all(key in new and is_kept(value, new[key]) for key, value in old.items())
    return old == new


class Schemas:
    """Compares schemas whose `$ref`s end in a key of `old_named` and of `new_named`."""

    def __init__(self, old_named=None, new_named=None):
        self._old_named, self._new_named = old_named, new_named
        self._open = set()

    def input(self, where, old, new, *, was_optional=False):
        before, after = old.get("default"), new.get("default")
        if was_optional and not is_kept(before, after):
            yield f"{where}: its default was {json.dumps(before)} and is {json.dumps(after)}"
        taken = _branches(new, self._new_named)
        for sent in _branches(old, self._old_named):
            tries = [self._once(self._sent, where, sent, one) for one in taken if _fits(sent, one)]
            yield from min(tries, key=len, default=[f"{where}: no longer takes {_type(sent)}"])

    def output(self, where, old, new):
        expected = _branches(old, self._old_named)
        for got in _branches(new, self._new_named):
            tries = [self._once(self._read, where, one, got) for one in expected if _fits(got, one)]
            yield from min(tries, key=len, default=[f"{where}: may now be {_type(got)}"])

    def _once(self, compare, where, old, new):
        """A schema may hold itself."""
        pair = (compare, id(old), id(new))
        if pair in self._open:
            return []
        self._open.add(pair)
        found = list(compare(where, old, new))
        self._open.remove(pair)
        return found

    def _sent(self, where, old, new):
        if "enum" in new and "enum" not in old:
            yield f"{where}: now takes only {json.dumps(new['enum'])}"
        yield from _lost_values(where, old, new)
        for key in sorted(new.keys() - _NO_CONSTRAINTS):
            if _is_tighter(key, old.get(key), new[key]):
                yield f"{where}: its {key} was {json.dumps(old.get(key))} and is {new[key]}"
        required = old.get("required", ())
        for name in new.get("required", ()):
            if name not in required:
                yield f"{where}.{name}: is now required"
        for name, field in old.get("properties", {}).items():
            if name not in new.get("properties", {}):
                yield f"{where}.{name}: is gone"
            else:
                now, optional = new["properties"][name], name not in required
                yield from self.input(f"{where}.{name}", field, now, was_optional=optional)
        for key, mark in _INNER.items():
            before, after = old.get(key, True), new.get(key, True)
            if before is not False and after is False:
                yield f"{where}{mark}: is no longer taken"
            elif before is not False and after is not True:
                yield from self.input(where + mark, {} if before is True else before, after)

    def _read(self, where, old, new):
        yield from _lost_values(where, old, new)
        for key in ("format", "xml", "prefixItems"):
            if key in old and old[key] != new.get(key):
                yield f"{where}: its {key} was {old[key]} and is {json.dumps(new.get(key))}"
        order = old.get("order", [])
        if new.get("order", [])[: len(order)] != order:
            yield f"{where}: its fields are no longer in the order {', '.join(order)}"
        for name, field in old.get("properties", {}).items():
            if name not in new.get("properties", {}):
                yield f"{where}.{name}: is gone"
                continue
            if _is_always_there(old, name) and not _is_always_there(new, name):
                yield f"{where}.{name}: may now be missing"
            yield from self.output(f"{where}.{name}", field, new["properties"][name])
        for key, mark in _INNER.items():
            if isinstance(old.get(key), dict):
                after = new.get(key)
                yield from self.output(where + mark, old[key], after if type(after) is dict else {})


def _branches(schema, named):
    if "$ref" in schema:
        return _branches(named[schema["$ref"].rpartition("/")[2]], named)
    if members := schema.get("anyOf") or schema.get("oneOf"):
        return [branch for member in members for branch in _branches(member, named)]
    if "const" in schema:
        return [{k: v for k, v in schema.items() if k != "const"} | {"enum": [schema["const"]]}]
    return [schema]


def _type(schema):
    return schema.get("type", "anything")


def _fits(value, place):
    return _type(place) in {"anything", _type(value), *_WIDER.get(_type(value), ())}


def _lost_values(where, old, new):
    for value in old.get("enum", ()):
        if value not in new.get("enum", [value]):
            yield f"{where}: has lost the value {json.dumps(value)}"


def _is_tighter(key, before, after):
    """A constraint that cannot be ordered, such as a pattern, is tighter whenever it changes."""
    if key in _LOWER_BOUNDS:
        return after > (-inf if before is None else before)
    if key in _UPPER_BOUNDS:
        return after < (inf if before is None else before)
    return before != after


def _is_always_there(schema, name):
    """The server fills in a default, although its description then calls the field optional."""
    return name in schema.get("required", ()) or "default" in schema["properties"][name]
