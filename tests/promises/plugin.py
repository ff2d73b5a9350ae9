"""The pytest plugin's options, ini keys, fixtures and marks."""

from types import SimpleNamespace
from unittest.mock import patch

from tests.promises import signatures
from tests.promises.annotations import schema_of
from tests.promises.schemas import Schemas


class _Variables(dict):
    """An environment in which each variable holds its own name."""

    def get(self, name, default=None):
        return f"${name}"


def describe(plugin):
    options, ini_keys, marks = {}, {}, []

    def add_option(*flags, **terms):
        options.update(dict.fromkeys(flags, _option(terms)))

    def add_ini_key(name, _meaning, **terms):
        ini_keys[name] = {"type": "string"} | terms

    def add_mark(_key, line):
        marks.append(line.partition(":")[0].partition("(")[0])

    group = SimpleNamespace(addoption=add_option)
    with patch("os.environ", _Variables()):
        plugin.pytest_addoption(SimpleNamespace(getgroup=lambda _: group, addini=add_ini_key))
    # With `workerinput`, it is configured as one of xdist's workers, which registers nothing.
    plugin.pytest_configure(SimpleNamespace(addinivalue_line=add_mark, workerinput={}))
    fixtures = {
        each.name: each._fixture_function_marker.scope
        for each in vars(plugin).values()
        if hasattr(each, "_fixture_function_marker")
    }
    return {"options": options, "ini_keys": ini_keys, "fixtures": fixtures, "marks": marks}


def _option(terms):
    action, default = terms.get("action", "store"), terms.get("default")
    option = schema_of(terms["type"], {}) if "type" in terms else {}
    is_variable = isinstance(default, str) and default.startswith("$")
    facts = {
        "enum": terms.get("choices"),
        "default": None if is_variable else default,
        "required": terms.get("required") or None,
        "variable": default[1:] if is_variable else None,
        "takes_value": action in ("store", "append"),
        "repeatable": action == "append" or None,
    }
    return option | {key: value for key, value in facts.items() if value is not None}


def breaks(old, new):
    for part, where in (("options", "pytest"), ("ini_keys", "ini key")):
        yield from signatures.breaks(
            where, {"keywords": old[part]}, {"keywords": new[part]}, Schemas()
        )
    for name, scope in old["fixtures"].items():
        if name not in new["fixtures"]:
            yield f"fixture {name}: is gone"
        elif new["fixtures"][name] != scope:
            yield f"fixture {name}: its scope was {scope} and is {new['fixtures'][name]}"
    yield from (f"mark {name}: is gone" for name in old["marks"] if name not in new["marks"])
