"""Plain columns and JSON, so that the output suits `grep` and `jq` as well as a reader."""

import json
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from topase_sim.findings import printable

if TYPE_CHECKING:
    from pydantic import BaseModel


def print_table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    lines = [heads, *([printable(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(map(str.ljust, line, widths)).rstrip())


def print_item(item: "BaseModel") -> None:
    print(json.dumps(item.model_dump(mode="json"), indent=2))


def print_items(items: Iterable["BaseModel"]) -> None:
    listed = [item.model_dump(mode="json") for item in items]
    print(json.dumps({"items": listed, "next": None}, indent=2))
