"""For each rule on a file's form, changes to a valid text that may break it alone."""

import codecs
from collections.abc import Callable, Mapping, Sequence

from topase_sim.findings import Rule
from topase_sim.formats.named import NamedFile
from topase_sim.formats.semicolon.layout import END, FormRules, Layout

Change = Callable[[str, Layout], str | bytes]

_LAST_LINE = f"{END}\n"


def changed(file: NamedFile, layout: Layout, change: Change) -> NamedFile:
    content = change(file.decode(), layout)
    return NamedFile(content.encode() if isinstance(content, str) else content, file.name)


def without_its_end(text: str, _: Layout) -> str:
    return text.removesuffix(_LAST_LINE)


def in_its_first_line(edit: Callable[[str], str]) -> Change:
    def change(text: str, layout: Layout) -> str:
        lines, first = text.split("\n"), len(layout.header) + bool(layout.labels)
        lines[first] = edit(lines[first])
        return "\n".join(lines)

    return change


def changes(rules: FormRules) -> Mapping[Rule, Sequence[Change]]:
    """`block` comes first, since a guide without blocks gives `width` for it."""
    return {
        rules.block: [in_its_first_line(lambda line: f"{line}\n{line}")],
        rules.binary: [lambda *_: b"PK\x03\x04 a workbook starts so"],
        rules.separator: [lambda text, _: text.replace(";", "\t")],
        rules.end: [
            without_its_end,
            lambda *given: f"{without_its_end(*given)}{_LAST_LINE}and more\n",
        ],
        rules.header: [lambda text, _: "TITLE;" + text.partition(";")[2]],
        rules.encoding: [lambda text, _: codecs.BOM_UTF8 + text.encode()],
        rules.spacing: [lambda text, _: text.replace("\n", "\n\n", 1)],
        rules.letter_case: [lambda *given: without_its_end(*given) + _LAST_LINE.lower()],
        rules.value: [in_its_first_line(lambda line: "?;" + line.partition(";")[2])],
        rules.width: [in_its_first_line(lambda line: ";".join(line.split(";")[:2]))],
    }
