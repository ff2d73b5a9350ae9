"""The tables of the semicolon files (names, layouts and rules), and of the rules that are notes."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

from docs.markdown import table
from topase_sim.brittany import layouts as brittany_layouts
from topase_sim.brittany import rules as brittany
from topase_sim.findings import Rule
from topase_sim.formats.semicolon.curves import Points
from topase_sim.formats.semicolon.layout import Layout, Row
from topase_sim.mail.rules import KIND as OTHER_MAIL
from topase_sim.rmc import kinds, layouts, names, outgoing
from topase_sim.rmc.by_mail import rules as by_mail
from topase_sim.server.kinds import CATALOGUE
from topase_sim.topase.specific_bids.layouts import LAYOUTS
from topase_sim.topase.specific_bids.messages import LOG
from topase_sim.topase.specific_bids.model import Kind
from topase_sim.topase.specific_bids.names import PATTERNS


def _rules_of(family: Iterable[str]) -> Iterator[tuple[Rule, list[str]]]:
    """Each with its kinds."""
    own = set(family)
    return ((r, CATALOGUE.kinds_of(r)) for r in CATALOGUE.rules.values() if r.kind in own)


def specific_rules() -> str:
    def row(rule: Rule, of: list[str]) -> Sequence[str]:
        which = "all" if len(of) == len(Kind) else ", ".join(of)
        section = rule.section.removeprefix("TOPASE guide ")
        return (f"`{rule.id}`", which, rule.requires, rule.answer, section)

    heads = ("Rule", "Kinds", "Requires", "Answer", "Section")
    return table(heads, (row(*each) for each in _rules_of(Kind)))


def metering_rules() -> str:
    def row(rule: Rule, of: list[str]) -> Sequence[str]:
        others = [kind for kind in kinds.Kind if kind not in of]
        which = ", ".join(of)
        if len(others) <= 2:
            which = f"all but {', '.join(others)}" if others else "all"
        section = rule.section.removeprefix("Data guide ")
        return (f"`{rule.id}`", which, rule.requires, rule.answer, section)

    heads = ("Rule", "Kinds", "Requires", "Answer", "Section")
    return table(heads, sorted(row(*each) for each in _rules_of(kinds.Kind)))


def rules_with_kinds(family: Iterable[str], guide: str) -> str:
    def row(rule: Rule, of: list[str]) -> Sequence[str]:
        section = rule.section.removeprefix(guide)
        return (f"`{rule.id}`", ", ".join(of), rule.requires, rule.answer, section)

    heads = ("Rule", "Kinds", "Requires", "Answer", "Section")
    return table(heads, sorted(row(*each) for each in _rules_of(family)))


def notes(*, strict_refuses: bool) -> str:
    """List the rules whose breach passes with a note, by whether `settings.strict` refuses it."""
    own = [
        rule
        for rule in CATALOGUE.rules.values()
        if rule.severity == "note" and rule.tolerated == strict_refuses
    ]
    if strict_refuses:
        rows = ((f"`{rule.id}`", rule.requires, rule.code or "refused") for rule in own)
        return table(("Rule", "Requires", "If strict"), sorted(rows))
    return table(("Rule", "Requires"), sorted((f"`{rule.id}`", rule.requires) for rule in own))


def specific_names() -> str:
    rows = (
        (f"`{kind}`", f"`{each.written}`", each.gates_in_words) for kind, each in PATTERNS.items()
    )
    return table(("Kind", "Name", "`<hhmm>`"), rows)


def metering_names() -> str:
    rows = (
        (f"`{flow.path}`", kind.sender.upper(), f"`{kind}`", f"`{names.pattern_of(kind)}`")
        for flow in kinds.Flow
        for kind in flow.kinds
    )
    return table(("POST to", "From", "Kind", "Name"), rows)


def layout(given: Layout, *, with_endings: bool = False) -> str:
    lines = [(f"header {n}", row) for n, row in enumerate(given.header, 1)]
    lines += [(str(n) if len(given.body) > 1 else "each", r) for n, r in enumerate(given.body, 1)]
    lines += [(f"{len(given.body) + 1} on", row) for row in given.tails]
    rows = ((line, *cells) for line, row in lines for cells in _fields(row))
    fields = table(("Line", "Field", "Name", "Format", "Meaning"), rows)
    closed = ", ".join(line for line, row in lines if given.terminates(row))
    return fields + with_endings * f"\nLines with a final semicolon: {closed or 'none need one'}.\n"


def _fields(row: Row) -> Iterator[Sequence[str]]:
    if len(row.fields) > 2 and not any(field.kept for field in row.fields):
        labels = ";".join(field.name for field in row.fields)
        labels = labels.replace(";".join(layouts.VALUE_LABELS), "VAL1;…;VAL150")
        said = f"`{labels}`" if "…" in labels else "the names below, in their order"
        yield (f"1 to {len(row.fields)}", "Labels", said, "")
        return
    first = 1
    for field in row.fields:
        last = first + (field.count or 1) - 1
        is_open = not field.count or isinstance(field.format, Points)
        place = f"{first} to {last}" if last > first else f"{first}{' on' * is_open}"
        yield (place, f"`{field.name}`", field.format.expected, field.meaning)
        first = last + 1


BLOCKS: dict[str, Callable[[], str]] = {
    "rules specific": specific_rules,
    "rules metering": metering_rules,
    "rules mail": partial(rules_with_kinds, [*by_mail.BOOKS, OTHER_MAIL], "Data guide "),
    "rules brittany": partial(rules_with_kinds, brittany.BOOKS, "Brittany guide "),
    f"layout {brittany.PROGRAMME}": partial(layout, brittany_layouts.PROGRAMME, with_endings=True),
    f"layout {brittany.PERIMETER}": partial(layout, brittany_layouts.PERIMETER, with_endings=True),
    "strict": partial(notes, strict_refuses=True),
    "notes": partial(notes, strict_refuses=False),
    "file names": specific_names,
    "metering names": metering_names,
    "layout log": partial(layout, LOG),
    **{f"layout {kind}": partial(layout, each) for kind, each in LAYOUTS.items()},
    **{
        f"layout {kind}": partial(layout, each, with_endings=True)
        for kind, each in (*layouts.LAYOUTS.items(), *outgoing.LAYOUTS.items())
    },
}
