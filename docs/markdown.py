"""What the generated tables share."""

from collections.abc import Iterable, Sequence


def table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [heads, ["---"] * len(heads), *rows]
    return "".join(f"| {' | '.join(c.replace('|', '/') for c in line)} |\n" for line in lines)


def with_choices(meaning: str, values: Iterable[object]) -> str:
    choices = ", ".join(f"`{value}`" for value in values)
    return " ".join(meaning.split()) + (f" Values: {choices}." if choices else "")
