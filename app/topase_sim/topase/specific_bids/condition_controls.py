"""The controls on each line or block of a file of conditions, at receipt."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from topase_sim.findings import Finding, Policy, shown
from topase_sim.gipse.model import BalancingEntity
from topase_sim.market_time import hh_mm
from topase_sim.topase.specific_bids import rules
from topase_sim.topase.specific_bids.bid_controls import not_ours
from topase_sim.topase.specific_bids.calendar import SEGMENTS
from topase_sim.topase.specific_bids.fees import fee_in, why_no_fee
from topase_sim.topase.specific_bids.layouts import TESTS
from topase_sim.topase.specific_bids.model import Entry, Kind, SpecificSituation, Values
from topase_sim.topase.specific_bids.power_controls import PowerLimits

_FORMS = {Kind.UPWARD: "implicit", Kind.DOWNWARD: "implicit", Kind.EXPLICIT: "explicit"}


def check_conditions(
    entries: Sequence[Entry[Values]], situation: SpecificSituation, policy: Policy
) -> Iterator[Sequence[Finding]]:
    """For each entry, in order."""
    kind = situation.name.own_kind
    lines = defaultdict(list)
    for entry in entries:
        if entry.place and kind is not Kind.NOT_OFFERED:
            lines[entry.place].append(entry.line)
    owned = edps_of(situation) if kind is Kind.CONSTRAINTS else None
    limits = PowerLimits(situation)
    for entry in entries:
        found: list[Finding] = []
        if values := entry.content:
            found += _entity(values["entity"], situation, owned)
            # A finding must tell nothing of another company's entity.
            eda = None if found else situation.registry.balancing_entity(values["entity"])
            found += () if found else limits.check(values)
            found += _OWN[kind](values) if kind in _OWN else ()
            twins = lines[entry.place]
            if kind is Kind.EXCEPTIONAL:
                found += _fee(values, eda)
                if twins[0] != entry.line:
                    message = (
                        f"Line {twins[0]} has one too, and a call here reaches that one alone."
                    )
                    found.append(rules.SECOND_EXCEPTIONAL.broken(message))
            elif len(twins) > 1:
                found.append(
                    rules.REPEATED.broken(
                        f"{entry.entity} is at lines {twins[0]} and {twins[1]}. Expected it once."
                    )
                )
        placed = (replace(each, line=entry.line, item=entry.entity) for each in found)
        yield policy.apply([*entry.findings, *placed])


def edps_of(situation: SpecificSituation) -> set[str]:
    """An agent's own, and those that a BSP's EDAs are made of."""
    registry, sender, day = situation.registry, situation.sender, situation.name.day
    edas = (eda for eda in registry.balancing_entities if eda.belongs_to(sender.key, day))
    parts = {code for eda in edas for code in eda.scheduling_entities}
    return parts | {edp.code for edp in registry.perimeter(sender, day)}


def _entity(code: str, situation: SpecificSituation, edps: set[str] | None) -> Iterator[Finding]:
    if edps is not None:
        if code not in edps:
            yield rules.ENTITY.broken(
                f"entity is {shown(code)}. Expected an EDP of {situation.sender.name} on "
                f"{situation.name.day}."
            )
        return
    yield from (strange := not_ours(code, situation))
    eda, form = situation.registry.balancing_entity(code), _FORMS.get(situation.name.kind)
    if eda and form and not strange and not eda.may_bid(form):
        other = "CT_CE" if form == "implicit" else "CT_PROD_1 and CT_PROD_2"
        yield rules.BID_FORM.broken(
            f"entity is {shown(code)}, which makes no {form} bids. Expected it in {other}."
        )


def _fee(values: Values, eda: BalancingEntity | None) -> Iterator[Finding]:
    said, (amount, objection) = f"comment is {shown(values['comment'])}", fee_in(values["comment"])
    if objection:
        yield rules.FEE.broken(
            f"{said}. {objection}, so no start-up fee is paid. Expected one amount, such as 25000."
        )
    elif amount and eda and (cause := why_no_fee(values, eda)):
        yield rules.FEE_NOT_DUE.broken(f"{said}. {cause}, so no start-up fee is paid.")


def _upward(values: Values) -> Iterator[Finding]:
    expected, leads = "DMO" if values["start_up"] else "DP", values["lead_times"]
    if values["lead_kind"] != expected:
        yield rules.START_UP_BLOCK.broken(
            f"lead_kind, in the block's fourth line, is {values['lead_kind']}. "
            f"Expected {expected}, as start_up is {values['start_up']:d}."
        )
    if values["start_up"] and values["min_duration"] is None:
        yield rules.START_UP_BLOCK.broken(
            "min_duration is #. Expected minutes in a start-up block."
        )
    for start, end in SEGMENTS if values["start_up"] else ():
        if len(distinct := sorted(set(leads[start // 30 : end // 30]))) > 1:
            yield rules.START_UP_BLOCK.broken(
                f"lead_times has {distinct[0]} and {distinct[1]} from {hh_mm(start)} to "
                f"{hh_mm(end)}. Expected one value for a price segment."
            )
            return


def _exceptional(values: Values) -> Iterator[Finding]:
    if values["direction"] == "up":
        if values["price"] <= 0:
            yield rules.EXCEPTIONAL.broken(f"price is {values['price']}. Expected one above 0.")
        if values["max_power"] is values["available_power"] is None:
            yield rules.EXCEPTIONAL.broken("available_power and max_power are #. Expected a power.")
        yield from _within_the_available_power(values, "technical_minimum", "max_power")
        return
    for field in ("available_power", "fcr", "afrr", "max_power"):
        if values[field] is not None:
            yield rules.EXCEPTIONAL.broken(
                f"{field} is {values[field]}. Expected # in a downward bid."
            )


def _within_the_available_power(values: Values, *names: str) -> Iterator[Finding]:
    for name in names:
        if (most := values["available_power"]) and (values[name] or 0) > most:
            yield rules.POWER_ORDER.broken(
                f"{name} is {values[name]} MW. Expected no more than available_power, {most} MW."
            )


def _explicit(values: Values) -> Iterator[Finding]:
    for name in ("comment_up", "comment_down"):
        if re.search("[0-9]", values[name]) and not re.fullmatch("[0-9]+", values[name]):
            yield rules.REST_TIME.broken(
                f"{name} is {shown(values[name])}, which sets no rest between activations. "
                "Expected the minutes alone, if it is meant to."
            )


def _constraints(values: Values) -> Iterator[Finding]:
    yield from _within_the_available_power(values, "technical_minimum")
    for number in TESTS:
        fields = [f"test_{number}_{part}" for part in ("code", "start", "end", "power")]
        empty = [field for field in fields if values[field] is None]
        if 0 < len(empty) < len(fields):
            yield rules.TEST.broken(f"{empty[0]} is empty. Expected all of test {number}, or none.")
        elif not empty and (start := values[fields[1]]) >= (end := values[fields[2]]):
            yield rules.TEST.broken(
                f"{fields[2]} is {hh_mm(end)}. Expected a time after its start, {hh_mm(start)}."
            )


_OWN: dict[Kind, Callable[[Values], Iterator[Finding]]] = {
    Kind.UPWARD: _upward,
    Kind.EXCEPTIONAL: _exceptional,
    Kind.CONSTRAINTS: _constraints,
    Kind.EXPLICIT: _explicit,
}
