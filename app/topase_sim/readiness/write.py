"""The report as text, JSON and JUnit XML."""

from collections import defaultdict
from collections.abc import Iterator
from xml.etree import ElementTree

from topase_sim.readiness.model import Coverage, Item


def as_text(report: Coverage, *, hints: bool = True) -> str:
    return "\n".join(_lines(report, hints)) + "\n"


def as_form(report: Coverage, form: str, fail_under: float | None) -> str:
    if form == "json":
        return report.model_dump_json(indent=2) + "\n"
    return as_junit(report, fail_under) if form == "junit" else as_text(report)


def shortfall(report: Coverage, fail_under: float | None) -> str | None:
    if fail_under is None or report.percent >= fail_under:
        return None
    return f"Coverage is {report.percent:g}%, under the {fail_under:g}% required."


def _lines(report: Coverage, hints: bool) -> Iterator[str]:
    yield f"Met {report.met} of {report.total} ({report.percent:g}%)"
    for title, items in groups_of(report).items():
        met = [item.name for item in items if item.times]
        missing = [item for item in items if not item.times]
        yield f"\n{title}: {len(met)} of {len(items)}"
        if met:
            yield f"  met      {', '.join(met)}"
        if hints:
            yield from (f"  not yet  {item.name}: {item.hint}" for item in missing)
        elif missing:
            yield f"  not yet  {', '.join(item.name for item in missing)}"
    scope = f"{'the last ' if report.forgotten else ''}{report.requests} requests"
    yield f"\n{'Bad habits' if report.habits else 'No bad habit'} in {scope}"
    for habit in report.habits:
        yield f"  {habit.id} ({habit.times}): {habit.advice}"
        yield from (f"    {example}" for example in habit.examples)


def as_junit(report: Coverage, fail_under: float | None = None) -> str:
    """What is not met yet is skipped. A bad habit fails, and so does a shortfall."""
    suite = ElementTree.Element("testsuite", name="topase-sim readiness", errors="0")

    def case(group: str, name: str, verdict: str = "", message: str = "", text: str = "") -> None:
        element = ElementTree.SubElement(suite, "testcase", classname=group, name=name)
        if verdict:
            ElementTree.SubElement(element, verdict, message=message).text = text or None

    for title, items in groups_of(report).items():
        for item in items:
            case(title, item.name, "" if item.times else "skipped", f"Not met yet. {item.hint}")
    for habit in report.habits:
        case("habits", habit.id, "failure", habit.advice, "\n".join(habit.examples))
    if fail_under is not None:
        cause = shortfall(report, fail_under) or ""
        case("coverage", f"at least {fail_under:g}%", cause and "failure", cause)
    for name, path in (("tests", "*"), ("failures", "*/failure"), ("skipped", "*/skipped")):
        suite.set(name, str(len(suite.findall(path))))
    root = ElementTree.Element("testsuites")
    root.append(suite)
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'


def groups_of(report: Coverage) -> dict[str, list[Item]]:
    groups = defaultdict(list)
    for item in report.items:
        groups[f"{item.kind or ''} {item.topic}s".strip()].append(item)
    return groups
