"""The start-up fee of an exceptional bid, which its comment states (TOPASE guide §5.1.7.1)."""

import re
from decimal import Decimal
from typing import NamedTuple

from topase_sim.findings import shown
from topase_sim.gipse.model import BalancingEntity
from topase_sim.topase.specific_bids.model import Values

_THOUSANDS = r"[\s,](?=[0-9]{3}(?![0-9]))"
_NUMBER = re.compile(rf"[0-9]+(?:{_THOUSANDS}[0-9]{{3}}|[.,'][0-9]+)*")
_AMOUNT = re.compile("[0-9]{1,9}(?:[.,][0-9]{1,2})?")
_CURRENCY = "(?:e|eur|euros?)"
_SIGN_OR_NAME_BEFORE = re.compile(rf"(?:(?<!\w)-|(?<![^\W\d]){_CURRENCY}-|[^\W\d])$", re.IGNORECASE)
_CURRENCY_BEFORE = re.compile(rf"(?<!\w){_CURRENCY}$", re.IGNORECASE)
_OTHER_UNIT_AFTER = re.compile(
    rf"(?!{_CURRENCY}\b)[^\W\d]"
    r"|\s*(?:%|(?:[km](?:eur|euros?|e|wh?)?|h|hours?|heures?|mn|min|minutes?|mille|thousand"
    r"|millions?)\b)"
    rf"|\s*(?:{_CURRENCY}|€)?\s*(?:/|per\b|par\b)\s*mwh?\b",
    re.IGNORECASE,
)
_LEAST_POWER = 10
"""In MW. A unit must be larger than this to have a fee (Rules §4.6.2.6.2.1)."""


class StatedFee(NamedTuple):
    amount: Decimal | None = None
    """In euros."""
    objection: str | None = None
    """Why a comment that has digits gives no amount."""


def fee_in(comment: str) -> StatedFee:
    """Read the one amount in a comment.

    A space, or a comma before exactly three digits, separates thousands. A number that could be
    misread, such as `25.000` or `25k`, gives an objection instead of a wrong amount.
    """
    numbers = list(_NUMBER.finditer(comment))
    if not numbers:
        return StatedFee()
    if len(numbers) > 1:
        return StatedFee(objection=f"It has {len(numbers)} numbers")
    (number,) = numbers
    before, digits = comment[: number.start()], re.sub(_THOUSANDS, "", number[0])
    if (
        not _AMOUNT.fullmatch(digits)
        or (_SIGN_OR_NAME_BEFORE.search(before) and not _CURRENCY_BEFORE.search(before))
        or _OTHER_UNIT_AFTER.match(comment, number.end())
    ):
        return StatedFee(objection=f"Its number, {shown(number[0])}, is no plain amount in euros")
    return StatedFee(Decimal(digits.replace(",", ".")) or None)


def why_no_fee(values: Values, eda: BalancingEntity) -> str | None:
    """Say why a line of CT_PROD_3 can have no start-up fee, whatever its comment states."""
    if values["direction"] == "down":
        return "A downward bid starts no unit"
    if not (eda.thermal and eda.kind == "generation"):
        return f"{eda.code} is not a thermal generation EDA"
    if (power := max(values["max_power"] or 0, values["available_power"] or 0)) <= _LEAST_POWER:
        return f"Its power is {power} MW, and a fee takes more than {_LEAST_POWER} MW"
    return None


def start_up_fee(values: Values, eda: BalancingEntity) -> Decimal | None:
    """Return what RTE pays when a call of this line of CT_PROD_3 starts the EDA."""
    return None if why_no_fee(values, eda) else fee_in(values["comment"]).amount
