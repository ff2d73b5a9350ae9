"""How well a method has fitted a site or a profiled EDA (Rules §4.5.2.2.2.3.1, §4.5.2.2.2.4.1)."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from sqlalchemy import ColumnElement, select

from topase_sim.formats.esmp import Interval
from topase_sim.gipse.service import registry_of
from topase_sim.market_time import DAY, start_of
from topase_sim.orders import service as orders
from topase_sim.rmc.books import forecasts
from topase_sim.rmc.kinds import TEST_CURVES
from topase_sim.rmc.tables import load_curves
from topase_sim.sandboxes.model import Sandbox
from topase_sim.settlement.formulas import criteria
from topase_sim.settlement.formulas.articles import rounded
from topase_sim.settlement.gathering.activations import is_an_activation
from topase_sim.settlement.gathering.histories import LOOK_BACK, History, activated_points, days_out
from topase_sim.settlement.gathering.meters import Load, Meters, load_of
from topase_sim.settlement.ticks import PER_POINT, steps_in
from topase_sim.settlement.views import Certification, Errors

_SHOWN = Decimal("0.0001")


class Gaps(NamedTuple):
    kw: list[Decimal]
    """The method's value less the load, for each point that counts."""
    days: int
    """How many days count: those with a forecast, or available and out of reconstitution."""
    days_without_a_curve: int


def gaps_of(sandbox: Sandbox, subject: Certification, first: date, last: date) -> Gaps:
    registry, columns = registry_of(sandbox), load_curves.c
    own = [
        eda.code
        for eda in registry.balancing_entities
        if eda.provider.upper() == subject.participant
    ]
    is_its: ColumnElement[bool]
    if site := subject.site:
        is_its = (columns.site == site) & (columns.entity.in_(own) | columns.kind.in_(TEST_CURVES))
    else:
        is_its = columns.entity == subject.entity
    in_reach = (sandbox.owns(load_curves), columns.day.between(first - LOOK_BACK, last), is_its)
    held = sandbox.connection.execute(
        select(columns.day, columns.entity).distinct().where(*in_reach)
    ).all()
    metered, meters = {day for day, _ in held}, Meters(sandbox, registry, is_its)
    load = load_of(lambda day: meters.of_every_site(day) if day in metered else [None])
    span, entities = (
        Interval(start_of(first - LOOK_BACK), start_of(last + 2 * DAY)),
        {e for _, e in held},
    )
    accepted = orders.accepted_in(sandbox, span, participant=subject.participant)
    activated = activated_points(
        o for o in accepted if o.entity in entities and is_an_activation(o)
    )
    if subject.method == "forecast":
        days = _by_forecasts(sandbox, subject, first, last)
    else:
        out = days_out(sandbox, subject.participant, first, last).get(subject.subject, ())
        history = History(load, subject.variant or "", out, activated)
        days = (
            (day, history.kw) for day in sorted(metered) if day >= first and history.applies_on(day)
        )
    kw, count, lacking = [], 0, 0
    for day, reference in days:
        count, lacking = count + 1, lacking + (day not in metered)
        for step in steps_in(day)[::PER_POINT]:
            if step not in activated and (measured := load(step)) is not None:
                kw.append((reference(step) or 0) - measured)
    return Gaps(kw, count, lacking)


def errors_of(gaps_kw: Sequence[Decimal], capacity_kw: Decimal, method: str) -> Errors:
    found = {
        "absolute": criteria.absolute_error(gaps_kw, capacity_kw),
        "extreme": criteria.extreme_error(gaps_kw, capacity_kw),
    }
    if method == "forecast":
        found["centring"] = criteria.centring_error(gaps_kw, capacity_kw)
    shown = {"centring": None} | {name: rounded(each, _SHOWN) for name, each in found.items()}
    passes = all(each <= criteria.LIMITS[name] for name, each in found.items())
    return Errors.model_validate(shown | {"points": len(gaps_kw), "passes": passes})


def _by_forecasts(
    sandbox: Sandbox, subject: Certification, first: date, last: date
) -> Iterator[tuple[date, Load]]:
    whose = {"participant": subject.participant, "entity": subject.entity, "site": subject.site}
    for day in forecasts.days_with_one(sandbox, first, last, **whose):
        for forecast in list(forecasts.applicable(sandbox, day, **whose))[:1]:
            yield (
                day,
                dict(zip(steps_in(day)[::PER_POINT], map(Decimal, forecast.kw), strict=True)).get,
            )
