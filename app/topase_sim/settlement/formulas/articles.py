"""A formula with its article, and the Rules' rounding (§2.15)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import ROUND_FLOOR, ROUND_HALF_UP, Decimal
from typing import Generic, NamedTuple, ParamSpec, TypeVar

Inputs = ParamSpec("Inputs")
Value = TypeVar("Value")

ZERO = Decimal(0)
KW, KWH, CENT = Decimal(1), Decimal("0.001"), Decimal("0.01")


class Both(NamedTuple):
    """Upward and downward, or positive and negative."""

    up: Decimal
    down: Decimal

    @property
    def net(self) -> Decimal:
        return self.up - self.down


@dataclass(frozen=True, slots=True)
class Formula(Generic[Inputs, Value]):
    article: str
    text: str
    """In the names of its inputs."""
    function: Callable[Inputs, Value]

    def __call__(self, *given: Inputs.args, **named: Inputs.kwargs) -> Value:
        return self.function(*given, **named)


def article(number: str, text: str) -> Callable[[Callable[Inputs, Value]], Formula[Inputs, Value]]:
    return lambda function: Formula(f"Rules §{number}", text, function)


def rounded(value: Decimal, unit: Decimal) -> Decimal:
    """A 5 increments the last digit, whatever the sign."""
    return value.quantize(unit, ROUND_HALF_UP) + 0  # the sum makes -0 a plain 0


def parted(net: Decimal) -> Both:
    """To the kWh."""
    volume = rounded(net, KWH)
    return Both(max(volume, ZERO), max(-volume, ZERO) + 0)


def apportioned(volume: Decimal, weights: Sequence[Decimal]) -> list[Decimal]:
    """To the kWh, with those left over going to the largest remainders, so that they add up."""
    total = sum(weights, ZERO)
    exact = [volume * each / total if total else volume / len(weights) for each in weights]
    parts = [each.quantize(KWH, ROUND_FLOOR) for each in exact]
    by_remainder = sorted(range(len(parts)), key=lambda n: parts[n] - exact[n])
    for number in by_remainder[: int((volume - sum(parts, ZERO)) / KWH)]:
        parts[number] += KWH
    return parts
