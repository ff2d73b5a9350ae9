"""An EDA's volumes in 5 minutes."""

from collections.abc import Sequence
from decimal import Decimal

from topase_sim.settlement.formulas.articles import (
    KW,
    KWH,
    ZERO,
    Both,
    apportioned,
    article,
    parted,
    rounded,
)

KW_PER_MWH = 12_000
"""The power that makes a MWh in 5 minutes."""

_LEAST_TOLERANCE, _TOLERANCE = Decimal("0.5"), Decimal("0.1")


@article("4.6.2.1", "(theoretical_schedule_kw - forecast_schedule_kw) * 5/60, up or down")
def theoretical(theoretical_schedule_kw: int, forecast_schedule_kw: int) -> Both:
    return parted(Decimal(theoretical_schedule_kw - forecast_schedule_kw) / KW_PER_MWH)


@article("4.6.2.2", "(actual_schedule_kw - forecast_schedule_kw) * 5/60, up or down")
def actual(actual_schedule_kw: int, forecast_schedule_kw: int) -> Both:
    return parted(Decimal(actual_schedule_kw - forecast_schedule_kw) / KW_PER_MWH)


@article("4.5.2.3.2", "reference_kw + change_kw for injection, and less it for a load or a pump")
def expected_load(reference_kw: Decimal, change_kw: int, metering: str) -> Decimal:
    return reference_kw + (change_kw if metering == "injection" else -change_kw)


@article("4.5.2.1", "load_kw, the sum of its sites' load curves or a supplied one, to the kW")
def measured_load(load_kw: Decimal) -> Decimal:
    return rounded(load_kw, KW)


@article("4.6.2.3.1", "retained_kw * 5/60")
def rr_market(retained_kw: int) -> Decimal:
    return rounded(Decimal(retained_kw) / KW_PER_MWH, KWH)


@article(
    "4.6.2.3.2.2",
    "in the direction of theoretical: max(theoretical - rr, 0) + rr in the other direction; "
    "in the other direction: max(rr - theoretical, 0)",
)
def specific_market(theoretical: Both, rr: Both) -> Both:
    if theoretical.down:
        down = max(theoretical.down - rr.down, ZERO) + rr.up
        return Both(max(rr.down - theoretical.down, ZERO), down)
    return Both(max(theoretical.up - rr.up, ZERO) + rr.down, max(rr.up - theoretical.up, ZERO))


@article("4.6.2.3.2.2", "specific_mwh, all of it, since no other order runs in its direction")
def only_order(specific_mwh: Decimal) -> Decimal:
    return specific_mwh


@article("4.6.2.6.2.1", "specific_mwh * orders_kw[this_order] / sum(orders_kw)")
def orders_part(specific_mwh: Decimal, orders_kw: Sequence[int], this_order: int) -> Decimal:
    """Of several at once, one may be exceptional."""
    return apportioned(specific_mwh, list(map(Decimal, orders_kw)))[this_order]


@article("4.5.2.3.2", "(measured_kw - reference_kw) * 5/60, up or down")
def achieved_by_injection(measured_kw: Decimal, reference_kw: Decimal) -> Both:
    return parted((measured_kw - reference_kw) / KW_PER_MWH)


@article("4.5.2.3.2", "(reference_kw - measured_kw) * 5/60, up or down")
def achieved_by_a_pump(measured_kw: Decimal, reference_kw: Decimal) -> Both:
    return parted((reference_kw - measured_kw) / KW_PER_MWH)


@article("4.5.2.3.2", "(reference_kw - measured_kw) * 5/60, or 0 if it goes against theoretical")
def achieved_by_consumption(measured_kw: Decimal, reference_kw: Decimal, theoretical: Both) -> Both:
    return parted(counted(reference_kw - measured_kw, theoretical) / KW_PER_MWH)


def counted(reduction_kw: Decimal, theoretical: Both) -> Decimal:
    """A theoretical volume of 0 has either sign."""
    return reduction_kw if reduction_kw * theoretical.net >= 0 else ZERO


@article("4.5.3.2", "theoretical, or 0 once the recipient has said that it is unable")
def achieved_at_an_exchange_point(theoretical: Both, unable: bool) -> Both:
    return Both(ZERO, ZERO) if unable else theoretical


@article("4.5.3.2", "theoretical - excused_kw * 5/60, since it is unable for some orders alone")
def achieved_in_part_at_an_exchange_point(theoretical: Both, excused_kw: int) -> Both:
    return parted(theoretical.net - Decimal(excused_kw) / KW_PER_MWH)


@article("4.6.2.7", "sum(achieved - theoretical) / 2 over its 10 minutes, positive or negative")
def imbalance(achieved: Sequence[Decimal], theoretical: Sequence[Decimal]) -> Both:
    return parted((sum(achieved, ZERO) - sum(theoretical, ZERO)) / 2)


@article(
    "4.6.2.9.1.2",
    "over its half-hour, sum(achieved) < sum(min(actual, m)) - t or > sum(max(actual, m)) + t, "
    "where m is the mean of actual and the one before, and t = max(10% * sum(|actual|), 0.5)",
)
def fails(achieved: Sequence[Decimal], actual: Sequence[Decimal], actual_before: Decimal) -> bool:
    pairs = [
        (own, (own + last) / 2) for own, last in zip(actual, [actual_before, *actual], strict=False)
    ]
    tolerance = max(_TOLERANCE * sum(map(abs, actual), ZERO), _LEAST_TOLERANCE)
    least, most = (sum(map(bound, pairs), ZERO) for bound in (min, max))
    return not least - tolerance <= sum(achieved, ZERO) <= most + tolerance


@article("4.6.2.9.1.2", "false, since nothing is expected in these 5 minutes")
def cannot_fail(theoretical: Both, actual: Both) -> bool:
    return False


@article("4.6.2.9.2", "|mean(achieved - actual)| over its half-hour, less any excused part")
def defaulting(achieved: Sequence[Decimal], actual: Sequence[Decimal]) -> Decimal:
    return rounded(abs(sum(achieved, ZERO) - sum(actual, ZERO)) / len(actual), KWH)


@article(
    "4.6.2.9.3",
    "|sum(achieved - owed)| / liable_steps if its half-hour fails against owed, and otherwise 0, "
    "where owed is actual less as much of excused_kw * 5/60 as each 10 minutes fall short",
)
def defaulting_after_a_report(
    achieved: Sequence[Decimal],
    actual: Sequence[Decimal],
    actual_before: Decimal,
    excused_kw: Sequence[int],
    liable_steps: int,
) -> Decimal:
    """An EDA has one load curve for all its orders, so a shortfall goes to excused ones first."""
    owed: list[Decimal] = []
    for point in (slice(first, first + 2) for first in range(0, len(actual), 2)):
        excused = [parted(Decimal(kw) / KW_PER_MWH).net for kw in excused_kw[point]]
        shortfall, spared = sum(actual[point]) - sum(achieved[point]), sum(excused, ZERO)
        share = min(max(shortfall / spared, ZERO), Decimal(1)) if spared else ZERO
        owed += [each - part * share for each, part in zip(actual[point], excused, strict=True)]
    owed_before = actual_before + owed[0] - actual[0] if actual_before else ZERO
    if not fails(achieved, owed, owed_before):
        return ZERO
    return rounded(abs(sum(achieved, ZERO) - sum(owed, ZERO)) / liable_steps, KWH)


@article(
    "4.2.2.5.1", "imbalances_mwh > 20% * theoretical_mwh, over its hour and in both directions"
)
def is_in_default(imbalances_mwh: Decimal, theoretical_mwh: Decimal) -> bool:
    return imbalances_mwh > theoretical_mwh / 5
