"""How values read on a page. These are the templates' filters, and none returns markup."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from enum import StrEnum
from typing import Any, Literal, get_args, get_origin

from topase_sim.formats.meanings import meanings_of
from topase_sim.gipse.model import Participant, Role
from topase_sim.market_time import PARIS, bounded, to_text


def paris(instant: datetime, precision: str = "minutes") -> str:
    """The hour that autumn repeats says which of the two it is."""
    local = bounded(instant).astimezone(PARIS)
    repeated = local.replace(fold=1 - local.fold).utcoffset() != local.utcoffset()
    return local.replace(tzinfo=None).isoformat(" ", precision) + f" {local:%Z}" * repeated


def utc(instant: datetime, precision: str = "minutes") -> str:
    return instant.astimezone(UTC).replace(tzinfo=None).isoformat(" ", precision) + "Z"


def number(value: Decimal | float | None) -> str:
    """Exact, with thousands apart."""
    if value is None:
        return ""
    text = format(Decimal(str(value)), ",f")
    return text.rstrip("0").rstrip(".") if "." in text else text


def price(value: Decimal | str) -> str:
    """With two decimals, or with all that it has if that is more."""
    whole, _, cents = number(Decimal(value)).partition(".")
    return f"{whole}.{cents:0<2}"


def span(duration: timedelta) -> str:
    """Rounded up to the minute: `1 h 05`."""
    hours, minutes = divmod(-(-duration // timedelta(minutes=1)), 60)
    return f"{hours} h {minutes:02}" if hours else f"{minutes} min"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{('es' if noun.endswith('x') else 's') * (count != 1)}"


def words(name: str) -> str:
    """`remotely_read` as `Remotely read`."""
    return name.replace("_", " ").capitalize()


def role(name: str) -> str:
    return name.upper() if name in (Role.BSP, Role.DSO) else words(name)


def choices(annotation: object) -> str:
    """The values that a field's type allows, if it lists them."""

    def listed(kind: object) -> list[str]:
        if isinstance(kind, type) and issubclass(kind, StrEnum):
            return [member.value for member in kind]
        if get_origin(kind) is Literal:
            return [str(each) for each in get_args(kind)]
        return [value for part in get_args(kind) for value in listed(part)]

    return f"Values: {', '.join(values)}." if (values := listed(annotation)) else ""


def first_provider(participants: Iterable[Participant]) -> Participant | None:
    """Whom a page acts as until one is chosen."""
    return min(participants, key=lambda each: Role.BSP not in each.roles, default=None)


def for_a_person(message: object) -> str:
    """The API's words, with its instants in Paris time and without its advice on routes."""

    def in_paris(found: re.Match[str]) -> str:
        with suppress(ValueError):
            return f"{paris(datetime.fromisoformat(found[0]), 'seconds')} in Paris"
        return found[0]

    text = re.sub(r"(?<=\.) (GET|POST|DELETE) /sim/v1/.*", "", str(message)).replace("`", "")
    return re.sub(r"(?<= )\d{4}-\d\d-\d\dT[0-9:.]{8,12}Z", in_paris, text)


FILTERS: dict[str, Callable[..., Any]] = {
    "paris": paris,
    "utc": utc,
    "iso": to_text,
    "instant": datetime.fromisoformat,
    "number": number,
    "price": price,
    "span": span,
    "counted": counted,
    "words": words,
    "role": role,
    "first_provider": first_provider,
    "for_a_person": for_a_person,
    "choices": choices,
    "meanings": meanings_of,
}
