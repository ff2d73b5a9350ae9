"""Where each input of a formula comes from, as the workings name it."""

from collections.abc import Mapping

from topase_sim.settlement.facts import Facts, Point

_ORDER = "the order"
_INABILITY = "the BSP's reports of inability"
_FRANCE = "the sandbox's orders and the market's `rest_of_france`"
_SITES = "the sites' subscribed power, from their perimeter file or else the registry"
_REDUCTIONS = "the sites' reference curves less their load curves"

# Each of these inputs is an amount of the statement, which has a working of its own.
_AMOUNTS = {
    "theoretical": "theoretical_mwh",
    "theoretical_mwh": "theoretical_mwh",
    "actual": "actual_mwh",
    "actual_before": "actual_mwh",
    "rr": "market_mwh",
    "specific_mwh": "market_mwh",
    "market_mwh": "market_mwh",
    "price": "price",
    "reference_kw": "reference_kw",
    "measured_kw": "measured_kw",
    "achieved": "achieved_mwh",
    "achieved_mwh": "achieved_mwh",
    "imbalance_mwh": "imbalance_mwh",
    "imbalances_mwh": "imbalance_mwh",
    "fails": "fails",
    "defaulting_mwh": "defaulting_mwh",
    "keys": "share_mwh",
    "share_mwh": "share_mwh",
    "remuneration": "remuneration_eur",
    "imbalance": "imbalance_eur",
    "penalties": "penalties_eur",
    "to_suppliers": "to_suppliers_eur",
}

SOURCES: Mapping[str, str] = {
    **{name: f"the working of `{amount}`" for name, amount in _AMOUNTS.items()},
    "parts": "the workings of the intervals, the shares or the days",
    "forecast_schedule_kw": "the EDPs' selected forecast schedules, or 0 without any EDP",
    "theoretical_schedule_kw": "the forecast schedules and the accepted orders",
    "actual_schedule_kw": "RTE's theoretical final dispatch schedule",
    "change_kw": "the actual final dispatch schedule less the forecast schedule",
    "retained_kw": _ORDER,
    "direction": _ORDER,
    "this_order": _ORDER,
    "orders_kw": "the orders that run in this direction",
    "marginal_price": "the RR hour's clearing",
    "bid_price": "the filed bid",
    "conditions_price": "the filed usage conditions",
    "fixed_price": "the filed start-up bid, or the comment of an exceptional bid",
    "metering": "the EDA's kind in the registry, and a STEP's schedule",
    "unable": _INABILITY,
    "excused": _INABILITY,
    "excused_kw": _INABILITY,
    "liable_steps": _INABILITY,
    "value_eur": _FRANCE,
    "energy_mwh": _FRANCE,
    "scale_price": "the market's `scales`",
    "model": "the sites' contracts, from their perimeter file or else the registry",
    "its_kva": _SITES,
    "all_kva": _SITES,
    "own": _REDUCTIONS,
    "its_party": _REDUCTIONS,
    "its_party_by_groups": _REDUCTIONS,
    "all_parties": _REDUCTIONS,
}

AT_THE_IMBALANCE_PRICE: Mapping[str, str] = {"price": "the working of `imbalance_price`"}


def sources_of_the_schedules(facts: Facts, step: int) -> Mapping[str, str]:
    """A transmitted schedule replaces RTE's actual one, and its theoretical one if approved."""
    transmitted = "the final dispatch schedule that the BSP transmitted"
    if facts.actual_kw.get(step) != facts.theoretical_kw.get(step):
        return {"actual_schedule_kw": transmitted}
    if any(step in each for each in facts.departures_kw.values()):
        return {"actual_schedule_kw": transmitted, "theoretical_schedule_kw": transmitted}
    return {}


def sources_of(point: Point) -> Mapping[str, str]:
    """Facts of version 1 record only whether the load was supplied."""
    metered = "meter curves that are missing" if point.measured_kw is None else "the meter curves"
    load = "a supplied delivery" if point.supplied else metered
    return {
        "load_kw": point.load_source or load,
        "parts_kw": point.reference_source or "not recorded in this revision",
    }
