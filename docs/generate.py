"""Rewrites the reference tables of these pages from the code: `make docs`."""

import inspect
import json
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules
from types import SimpleNamespace
from typing import Any, get_args

import typer
from pydantic import BaseModel

from docs import file_tables
from docs.markdown import table, with_choices
from topase_sim.cli import app
from topase_sim.declarations.model import SUBJECTS
from topase_sim.findings import Rule
from topase_sim.gipse.model import DateRange
from topase_sim.readiness.habits import CHECKS
from topase_sim.routing.rte_query import Parameter
from topase_sim.sandboxes.views import EventType
from topase_sim.scenarios.model import Scenario
from topase_sim.scenarios.presets import PRESETS
from topase_sim.server.kinds import CATALOGUE
from topase_sim.server.wiring import CONTROL_ROUTES, PARTICIPANT_ROUTES
from topase_sim.settlement import formulas as formula_modules
from topase_sim.settlement.formulas.articles import Formula
from topase_sim.testing import Sandbox, Simulator, plugin
from topase_sim.topase.rr_bids import lifecycle, report
from topase_sim.topase.schedules import lifecycle as schedule_states
from topase_sim.topase.schedules import report as pa_report

DOCS = Path(__file__).parent
_BLOCK = re.compile(r"(<!-- generated: (.+?) -->\n).*?(<!-- end -->)", re.DOTALL)


def rules(kind: str) -> str:
    def row(rule: Rule) -> Sequence[str]:
        section = rule.section.removeprefix("TOPASE guide ")
        return (f"`{rule.id}`", rule.requires, rule.answer, rule.text or "", section)

    heads = ("Rule", "Requires", "Code", "Reason text", "Section")
    return table(heads, map(row, CATALOGUE.kinds[kind].rules))


def declarations() -> str:
    rows = (
        (s.title, f"`{s.name}`", f"`{s.key}`", s.entity_word, s.deadline, s.section)
        for s in SUBJECTS.values()
    )
    heads = ("Declaration", "Under `/sim/v1/me/declarations`", "Key", "For", "Due by", "Data guide")
    return table(heads, rows)


def bid_diagram() -> str:
    arrows = (
        f"    {origin or '[*]'} --> {move.target}\n"
        for move in lifecycle.TRANSITIONS
        for origin in move.origins
        if origin != move.target
    )
    return f"```mermaid\nstateDiagram-v2\n{''.join(arrows)}```\n"


def bid_lifecycle() -> str:
    rows = (
        (
            move.target,
            " ".join(map(str, lifecycle.REASONS[move.target])),
            ", ".join(origin or "(new)" for origin in move.origins),
            move.when,
        )
        for move in lifecycle.TRANSITIONS
    )
    return table(("State", "In the report", "From", "When"), rows)


def schedule_lifecycle() -> str:
    def row(state: schedule_states.State) -> Sequence[str]:
        moves = schedule_states.MOVES.items()
        onward = [f"{to[state]} when {event.value}" for event, to in moves if state in to]
        return (state, " ".join(map(str, schedule_states.REASONS[state])), "; ".join(onward))

    return table(("State", "In the report", "Becomes"), map(row, schedule_states.State))


def parameters(listed: Iterable[Parameter]) -> str:
    def row(parameter: Parameter) -> Sequence[str]:
        values = parameter.schema.get("items", parameter.schema).get("enum", ())
        count = "any" if "items" in parameter.schema else "1" if parameter.required else "0 or 1"
        return (f"`{parameter.name}`", count, with_choices(parameter.description, values))

    return table(("Parameter", "How many", "Meaning"), map(row, listed))


def routes() -> str:
    def rows() -> Iterator[Sequence[str]]:
        for port, routers in (("8080", CONTROL_ROUTES), ("8443", PARTICIPANT_ROUTES)):
            for route in (each for router in routers for each in router.routes):
                if route.include_in_schema and not route.path.startswith("/topase"):
                    path = route.path.replace("/sim/v1/sandboxes/{sandbox_id}", "S")
                    said = route.description.partition("\n")[0]
                    yield (f"`{min(route.methods)} {path}`", port, said)

    return table(("Route", "Port", "What it does"), rows())


def scenario() -> str:
    def rows(model: type[BaseModel], prefix: str) -> Iterator[Sequence[str]]:
        schema = model.model_json_schema()
        for name, field in model.model_fields.items():
            key = field.alias or name
            inner = next(_models(field.annotation), None)
            shape = schema["properties"][key]
            default = "required" if field.is_required() else _default(shape.get("default"), inner)
            meaning = with_choices(shape.get("description", ""), _choices(shape, schema))
            if meaning:
                yield (f"`{prefix}{key}`", default, meaning)
            if inner:
                yield from rows(inner, f"{prefix}{key}{'[]' if 'items' in shape else ''}.")

    return table(("Key", "Default", "Meaning"), rows(Scenario, ""))


def _models(annotation: Any) -> Iterator[type[BaseModel]]:
    is_model = isinstance(annotation, type) and issubclass(annotation, BaseModel)
    if is_model and annotation is not DateRange:
        yield annotation
    for argument in get_args(annotation):
        yield from _models(argument)


def _choices(shape: dict[str, Any], schema: dict[str, Any]) -> Sequence[object]:
    shape = shape.get("items", shape)
    if "$ref" in shape:
        shape = schema["$defs"][shape["$ref"].rpartition("/")[2]]
    return shape.get("enum", ())


def _default(value: object, inner: object) -> str:
    if inner or value in (None, []) or isinstance(value, dict):
        return ""
    return f"`{json.dumps(value)}`".replace('"', "")


def serve_options() -> str:
    def row(option: Any) -> Sequence[str]:
        default = "" if option.default in (None, False) else f"`{option.default}`"
        return (f"`{option.opts[0]}`", default, option.help)

    options = typer.main.get_command(app).commands["serve"].params
    return table(("Option", "Default", "Meaning"), map(row, options))


def commands() -> str:
    def rows(group: Any, prefix: str) -> Iterator[Sequence[str]]:
        for name, command in group.commands.items():
            if hasattr(command, "commands"):
                yield from rows(command, f"{name} ")
            else:
                yield (f"`{prefix}{name}`", command.help)

    return table(("Command", "What it does"), rows(typer.main.get_command(app), ""))


def events() -> str:
    rows = ((f"`{each}`", each.when, ", ".join(f"`{k}`" for k in each.keys)) for each in EventType)
    return table(("Type", "When", "Keys of `data`"), rows)


def realistic() -> str:
    def row(fault: BaseModel) -> Sequence[str]:
        terms = fault.model_dump(mode="json", exclude_none=True)
        effect, chance = terms.pop("effect"), terms.pop("probability")
        return (f"`{effect}`", ", ".join(f"{k} {v}" for k, v in terms.items()), f"{chance:.0%}")

    return table(("Effect", "Terms", "Of calls"), map(row, PRESETS["realistic"].faults))


def formulas() -> str:
    modules = (
        import_module(f"{formula_modules.__name__}.{each.name}")
        for each in iter_modules(formula_modules.__path__)
    )
    found = dict.fromkeys(
        each for module in modules for each in vars(module).values() if isinstance(each, Formula)
    )
    in_order = sorted(found, key=lambda each: list(map(int, re.findall(r"\d+", each.article))))
    rows = (
        (
            each.article.removeprefix("Rules "),
            each.function.__name__.replace("_", " "),
            "`" + re.sub(r"\|(.+?)\|", r"abs(\1)", each.text) + "`",  # a bar would end the cell
        )
        for each in in_order
    )
    return table(("Article", "Name", "Formula"), rows)


def plugin_options() -> str:
    rows = []

    def option(name: str, *, metavar: str = "", **more: Any) -> None:
        rows.append((f"`{f'{name} {metavar}'.strip()}`", more["help"]))

    def ini(name: str, meaning: str, **_: Any) -> None:
        rows.append((f"`{name}`, in the ini file", meaning))

    group = SimpleNamespace(addoption=option)
    plugin.pytest_addoption(SimpleNamespace(getgroup=lambda _: group, addini=ini))
    return table(("Option", "Meaning"), rows)


def client(owner: type) -> str:
    def row(name: str, member: Any) -> Sequence[str]:
        if not isinstance(member, property):
            _, *given = inspect.signature(getattr(member, "__func__", member)).parameters.values()
            bare = [each.replace(annotation=each.empty) for each in given]
            name += str(inspect.Signature(bare))
        return (f"`{name}`", inspect.getdoc(member) or "")

    members = (each for base in owner.__mro__ for each in vars(base).items())
    rows = (row(name, member) for name, member in members if not name.startswith("_"))
    return table((f"`{owner.__name__}`", "What it does"), rows)


BLOCKS: dict[str, Callable[[], str]] = {
    "rules rr-bids": lambda: rules("rr-bids"),
    "bid diagram": bid_diagram,
    "bid lifecycle": bid_lifecycle,
    "offer report": lambda: parameters(report.PARAMETERS),
    "rules schedules": lambda: rules("schedules"),
    "schedule lifecycle": schedule_lifecycle,
    "pa report": lambda: parameters(pa_report.PARAMETERS),
    **file_tables.BLOCKS,
    "declarations": declarations,
    "formulas": formulas,
    "routes": routes,
    "scenario": scenario,
    "serve options": serve_options,
    "commands": commands,
    "events": events,
    "realistic": realistic,
    "habits": lambda: table(("Habit", "Advice"), ((f"`{n}`", c.advice) for n, c in CHECKS.items())),
    "plugin options": plugin_options,
    "client Simulator": lambda: client(Simulator),
    "client Sandbox": lambda: client(Sandbox),
}


def generated() -> dict[Path, str]:
    """What each file should hold."""
    files = {
        page: _BLOCK.sub(lambda m: m[1] + BLOCKS[m[2]]() + m[3], page.read_text(encoding="utf-8"))
        for page in DOCS.glob("*.md")
    }
    schema = json.dumps(Scenario.model_json_schema(), indent=2) + "\n"
    return files | {DOCS / "scenario.schema.json": schema}


if __name__ == "__main__":
    for path, content in generated().items():
        path.write_text(content, encoding="utf-8")
