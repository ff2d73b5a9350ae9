"""What a file's name says: its kind, its provider, its day and its gate."""

import re
from contextlib import suppress
from datetime import date
from typing import NamedTuple

from topase_sim.findings import shown
from topase_sim.gipse.model import NAME
from topase_sim.market_time import DAY
from topase_sim.topase.schedules.model import stamp
from topase_sim.topase.specific_bids.model import FileName, Kind

_CANCELS = "ANNU_"


class Pattern(NamedTuple):
    template: str
    gates: str = "1630"
    """As a regular expression."""
    gates_in_words: str = "1630"

    @property
    def written(self) -> str:
        return self.template.format(provider="<PROVIDER>", day="<YYYYMMDD>", gate="<hhmm>")


_REST = "{provider}_{day}_{gate}.csv"
PATTERNS = {
    Kind.BIDS: Pattern("{provider}{day}.offre", "", ""),
    Kind.UPWARD: Pattern(f"CT_PROD_1_INITIAL_{_REST}"),
    Kind.DOWNWARD: Pattern(f"CT_PROD_2_INITIAL_{_REST}"),
    Kind.EXCEPTIONAL: Pattern(f"CT_PROD_3_{_REST}"),
    Kind.NOT_OFFERED: Pattern(f"CT_PROD_4_{_REST}"),
    Kind.CONSTRAINTS: Pattern(f"CT_PROD_5_{_REST}", "1230|1630", "1230 or 1630"),
    Kind.EXPLICIT: Pattern(
        f"CT_CE_{_REST}",
        "1630|(?:0[1-9]|1[0-9]|2[0-4])00",
        "1630, or a full hour from 0100 to 2400",
    ),
}


def _expression(kind: Kind, pattern: Pattern) -> str:
    # The guide's own examples of these two have INITIAL_, and its patterns do not.
    initial = "(?:INITIAL_)?" * (kind in (Kind.EXCEPTIONAL, Kind.NOT_OFFERED))
    cancellable = kind not in (Kind.BIDS, Kind.CONSTRAINTS)
    return f"(?P<cancels>{_CANCELS})?" * cancellable + pattern.template.replace(".", r"\.").format(
        provider=f"{initial}(?P<provider>{NAME})",
        day="(?P<day>2[01][0-9]{6})",
        gate=f"(?P<gate>{pattern.gates})",
    )


_EXPRESSIONS = {kind: _expression(kind, pattern) for kind, pattern in PATTERNS.items()}


def parse(name: str, flags: int = 0) -> FileName | None:
    for kind, expression in _EXPRESSIONS.items():
        if found := re.fullmatch(expression, name, flags | re.ASCII):
            parts = found.groupdict()
            with suppress(ValueError):
                gate = parts.get("gate")
                day = date.fromisoformat(parts["day"]) + _bears_the_eve(kind, gate) * DAY
                return FileName(kind, parts["provider"], day, gate, bool(parts.get("cancels")))
    return None


def written(name: FileName) -> str:
    day = name.day - _bears_the_eve(name.kind, name.gate) * DAY
    own = PATTERNS[name.kind].template.format(
        provider=name.provider, day=stamp(day), gate=name.gate
    )
    return _CANCELS * name.cancels + own


def _bears_the_eve(kind: Kind, gate: str | None) -> bool:
    return kind in (Kind.UPWARD, Kind.DOWNWARD) or gate == "2400"


def meant(name: str) -> Kind | None:
    """The kind that a name looks like, whether or not it fits."""
    base = re.split(r"[/\\]", name)[-1].upper()
    if ".OFFRE" in base:
        return Kind.BIDS
    if base.startswith(f"{_CANCELS}CT_"):
        return Kind.CANCELLATION
    return next((kind for kind in PATTERNS if base.startswith(_start(kind))), None)


def _start(kind: Kind) -> str:
    return kind.upper().replace("-", "_")


def why_unknown(name: str, kind: Kind | None = None) -> str:
    said = f"The name is {shown(name)}."
    if re.search(r"[/\\]", name):
        return f"{said} Expected no path."
    if known := parse(name, re.IGNORECASE):
        return f"{said} Expected {written(known)}, in that letter case."
    kind = kind or meant(name)
    if kind is Kind.CANCELLATION:
        return f"{said} Expected {_CANCELS} and the name of a file of CT_PROD_1 to 4 or CT_CE."
    if kind is None:
        return f"{said} Expected {PATTERNS[Kind.BIDS].written}, or CT_PROD_, CT_CE_ or ANNU_ first."
    pattern = PATTERNS[kind]
    gates = pattern.gates_in_words and f" and {pattern.gates_in_words} as its gate"
    return f"{said} Expected {pattern.written}, with a real date{gates}."
