"""Each file's name: its kind's prefix, then typed parts between underscores."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime, time
from typing import Any, NamedTuple

from topase_sim.findings import Finding, shown
from topase_sim.formats.semicolon.formats import Format, MisfitError
from topase_sim.rmc import cells, rules
from topase_sim.rmc.kinds import DAILY_CURVES, FORECASTS, MONTHLY, WEEKLY_CURVES, Kind


class Part(NamedTuple):
    key: str
    format: Format
    written: str
    """As the docs show it."""


class FileName(NamedTuple):
    kind: Kind
    sender: str
    """An EIC, or a COVADIS code."""
    period: date
    """The first day of the year, month or week that it is about, or its one day."""
    created: datetime | None = None
    start: date | None = None
    """Of a declaration of outages."""
    gate_day: date | None = None
    gate_time: str = ""


_EIC = Part("sender", cells.EIC, "EIC")
_CREATED = Part("created", cells.STAMP, "YYYYMMDDhhmmss")
_MONTH = Part("period", cells.MONTH, "YYYYMM")
_DAY = Part("period", cells.DATE, "YYYYMMDD")
_START = Part("start", cells.DATE, "start YYYYMMDD")

PARTS: Mapping[Kind, Sequence[Part]] = {
    **dict.fromkeys((*MONTHLY, Kind.SUPPLY_ACTIVATIONS), (_MONTH, _EIC, _CREATED)),
    **dict.fromkeys(
        WEEKLY_CURVES,
        (
            Part("sender", cells.COVADIS, "COVADIS"),
            Part("created_on", cells.DATE, "YYYYMMDD"),
            Part("created_at", cells.TIME, "hhmmss"),
            Part("period", cells.DATE, "Saturday YYYYMMDD"),
        ),
    ),
    **dict.fromkeys(DAILY_CURVES, (_DAY, _EIC, _CREATED)),
    Kind.APPLICATIONS: (_EIC, _CREATED),
    **dict.fromkeys(
        FORECASTS,
        (
            _EIC,
            _DAY,
            Part("gate_day", cells.DATE, "gate YYYYMMDD"),
            Part("gate_time", cells.GATE_TIME, "hhmm"),
        ),
    ),
    Kind.RECURRING_OUTAGES: (Part("period", cells.YEAR, "YYYY"), _START, _EIC, _CREATED),
    Kind.EXCEPTIONAL_OUTAGES: (_MONTH, _START, _EIC, _CREATED),
}


def pattern_of(kind: Kind) -> str:
    return "_".join([kind.prefix, *(f"<{part.written}>" for part in PARTS[kind])]) + ".csv"


def write(name: FileName) -> str:
    values = name._asdict() | {"created_on": name.created, "created_at": name.created}
    parts = (part.format.write(values[part.key]) for part in PARTS[name.kind])
    return "_".join([name.kind.prefix, *parts]) + ".csv"


def parse(kind: Kind, given: str) -> tuple[FileName | None, list[Finding]]:
    try:
        return _parsed(kind, given)
    except MisfitError as error:
        message = f"The name is {shown(given, 120)}. {error} Expected {pattern_of(kind)}."
        return None, [rules.NAME.broken(message)]


def _parsed(kind: Kind, given: str) -> tuple[FileName, list[Finding]]:
    stem, _, extension = given.rpartition(".")
    notes = []
    if extension == "CSV" and kind in FORECASTS:
        notes.append(rules.OTHER_NAME.broken("The name ends in .CSV. Expected .csv."))
    elif extension != "csv":
        raise MisfitError("It does not end in .csv, in lower case.")
    if not stem.startswith(f"{kind.prefix}_"):
        raise MisfitError(f"It does not start with {kind.prefix}_, in capitals and with no folder.")
    texts = stem.removeprefix(f"{kind.prefix}_").split("_")
    if len(texts) != len(PARTS[kind]):
        raise MisfitError(f"It has {len(texts)} parts after {kind.prefix}.")
    values: dict[str, Any] = {}
    for part, text in zip(PARTS[kind], texts, strict=True):
        with suppress(MisfitError):
            values[part.key] = part.format.read(text)
            continue
        if not (part is _CREATED and kind in DAILY_CURVES and _is_a_date(text)):
            raise MisfitError(f"{shown(text)} is not {part.format.expected}.")
        notes.append(rules.OTHER_NAME.broken("The name has no time of creation. Expected one."))
    if "created_on" in values:
        created_at: time = values.pop("created_at")
        values["created"] = datetime.combine(values.pop("created_on"), created_at)
    if kind is Kind.APPLICATIONS:
        values["period"] = values["created"].date()
    return FileName(kind, **values), notes


def _is_a_date(text: str) -> bool:
    with suppress(MisfitError):
        return bool(cells.DATE.read(text))
    return False
