"""What breaks a call, whether of a function or of a command.

A signature has `positional` parameters, which are a list, and `keywords`, by name. A parameter is
its schema, with `required` and the keys of `_FACTS`. If it has a `name`, it can be given both ways.
"""

import json

# What a parameter may gain, but neither lose nor change.
_FACTS = ("name", "variable", "takes_value", "repeatable")


def breaks(where, old, new, schemas):
    before, after = _parameters(old), _parameters(new)
    for label, parameter in before.items():
        if label in after:
            yield from _changes(f"{where} {label}", parameter, after[label], schemas)
        else:
            yield f"{where} {label}: is gone"
    # A keyword that a call had to give may become positional too.
    given = {label for label, parameter in before.items() if parameter.get("required")}
    given |= {parameter.get("name") for label, parameter in before.items() if label in given}
    for label, parameter in after.items():
        if parameter.get("required") and not given & {label, parameter.get("name", label)}:
            yield f"{where} {label}: is now required"


def _parameters(signature):
    placed = {f"argument {n}": each for n, each in enumerate(signature.get("positional", ()), 1)}
    named = {each["name"]: each for each in placed.values() if "name" in each}
    return placed | named | signature.get("keywords", {})


def _changes(where, old, new, schemas):
    for fact in _FACTS:
        if fact in old and old[fact] != new.get(fact):
            before, after = json.dumps(old[fact]), json.dumps(new.get(fact))
            yield f"{where}: `{fact}` was {before} and is {after}"
    optional = not old.get("required") and not new.get("required")
    yield from schemas.input(where, _schema(old), _schema(new), was_optional=optional)


def _schema(parameter):
    return {key: value for key, value in parameter.items() if key not in (*_FACTS, "required")}
