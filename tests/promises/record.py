"""Rewrites `stored` from the code, unless that would hide a break: `make docs`."""

import json
import sys
from pathlib import Path

import httpx

from tests.promises import cli, client, names, openapi, plugin
from topase_sim import testing
from topase_sim.cli import app
from topase_sim.testing import plugin as pytest_plugin

STORED = Path(__file__).with_name("stored")
BREAKS = {
    "openapi": openapi.breaks,
    "cli": cli.breaks,
    "plugin": plugin.breaks,
    "client": client.breaks,
    "names": names.breaks,
}
_WIDTH = 160


def descriptions(control_url):
    served = httpx.get(f"{control_url}/openapi.json", trust_env=False, timeout=60)
    return {
        "openapi": openapi.describe(served.raise_for_status().json()),
        "cli": cli.describe(app),
        "plugin": plugin.describe(pytest_plugin),
        "client": client.describe(testing),
        "names": names.describe(),
    }


def stored(name, folder=STORED):
    return json.loads((folder / f"{name}.json").read_text(encoding="utf-8"))


def record(described, folder=STORED):
    found = [
        line for name, now in described.items() for line in BREAKS[name](stored(name, folder), now)
    ]
    if found:
        heading = f"Nothing is recorded in {folder}, since these changes would break programs:"
        sys.exit("\n  ".join([heading, *found]))
    for name, now in described.items():
        (folder / f"{name}.json").write_text(written(now) + "\n", encoding="utf-8", newline="\n")


def written(value, indent=""):
    """JSON in which whatever is short takes one line, so that a diff shows what has changed."""
    line, inner = json.dumps(value, sort_keys=True), indent + " "
    if len(line) <= _WIDTH or not isinstance(value, dict | list):
        return line
    if isinstance(value, list):
        return "[\n" + ",\n".join(inner + written(each, inner) for each in value) + f"\n{indent}]"
    lines = (f"{inner}{json.dumps(key)}: {written(value[key], inner)}" for key in sorted(value))
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


if __name__ == "__main__":
    with testing.Simulator.start() as simulator:
        record(descriptions(simulator.control.url))
