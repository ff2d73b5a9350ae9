"""Each forecast as it was sent, and what applies once the gates have had their effect."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime, timedelta
from itertools import groupby

from sqlalchemy import delete, select

from topase_sim.formats.esmp import Interval
from topase_sim.market_time import DAY, in_paris, start_of
from topase_sim.orders import service as orders
from topase_sim.orders.model import Order, OrderState
from topase_sim.orders.products import product_of
from topase_sim.rmc.calendar import STEP, first_point_after, forecast_gate
from topase_sim.rmc.controls.forecasts import gate_of, subject_of
from topase_sim.rmc.layouts import POINTS
from topase_sim.rmc.model import REPLACES, MeteredSubject, MeteringSituation, MeteringVerdict
from topase_sim.rmc.tables import forecasts
from topase_sim.rmc.views import Forecast
from topase_sim.sandboxes.model import Sandbox
from topase_sim.storage.bulk import insert_many


def store(sandbox: Sandbox, _: int, situation: MeteringSituation, verdict: MeteringVerdict) -> str:
    """Replace the sender's last file for the same day and gate."""
    day, own = situation.name.period, forecasts.c
    gate = gate_of(situation.name, situation.now) or forecast_gate(day)
    key = {
        "sandbox_key": sandbox.key,
        "day": day,
        "participant": situation.sender.key,
        "gate": gate,
    }
    replaced = delete(forecasts).where(*(own[name] == value for name, value in key.items()))
    had_some = sandbox.connection.execute(replaced).rowcount
    rows = ((*subject_of(entry), entry.values[POINTS]) for entry in verdict.kept)
    insert_many(sandbox.connection, forecasts, key, ("entity", "site", "points"), rows)
    effect = in_paris(start_of(day) + first_point_after(gate, day) * STEP)
    return f"Forecasts kept: {len(verdict.kept)}, from {effect}.{REPLACES * bool(had_some)}"


def with_an_initial(sandbox: Sandbox, participant: str, day: date) -> set[MeteredSubject]:
    own = forecasts.c
    query = select(*own["entity", "site"]).where(
        sandbox.owns(forecasts),
        own.day == day,
        own.participant == participant,
        own.gate == forecast_gate(day),
    )
    return set(map(MeteredSubject._make, sandbox.connection.execute(query)))


def days_with_one(sandbox: Sandbox, first: date, last: date, **equal: str | None) -> Sequence[date]:
    """A criterion that is None is not applied."""
    query = select(forecasts.c.day).distinct().where(sandbox.matching(forecasts, **equal))
    within = query.where(forecasts.c.day.between(first, last)).order_by(forecasts.c.day)
    return sandbox.connection.scalars(within).all()


def activations_on(sandbox: Sandbox, day: date) -> list[Order]:
    found = orders.activations(sandbox, Interval(start_of(day), start_of(day + DAY)))
    return [order for order in found if order.state is OrderState.ACCEPTED]


def lead_minutes(order: Order) -> int:
    return product_of(order).lead_minutes(order)


def applicable(sandbox: Sandbox, day: date, **equal: str | None) -> Iterator[Forecast]:
    """A criterion that is None is not applied."""
    query = select(forecasts).where(sandbox.matching(forecasts, day=day, **equal))
    rows = sandbox.connection.execute(query.order_by(*forecasts.primary_key)).all()
    is_reforecast = any(row.gate != forecast_gate(day) for row in rows)
    activations = activations_on(sandbox, day) if is_reforecast else ()
    for (_, entity, site), group in groupby(
        rows, lambda row: (row.participant, row.entity, row.site)
    ):
        versions = [(row.gate, row.points) for row in group]
        if versions[0][0] == forecast_gate(day):  # a later PREV_AA may have dropped it
            kw = _folded(day, versions, [order for order in activations if order.entity == entity])
            yield Forecast(
                day=day,
                entity=entity,
                site=site or None,
                kw=kw,
                gates=[gate for gate, _ in versions],
            )


def _folded(
    day: date, versions: Sequence[tuple[datetime, str]], activations: Sequence[Order]
) -> list[int]:
    """An activation keeps the forecast from before its lead time (Rules §4.5.2.2.2.3.5)."""
    midnight, kw = start_of(day), versions[0][1].split(";")
    for gate, points in versions[1:]:
        frozen = {
            point
            for order in activations
            if gate > order.start - timedelta(minutes=lead_minutes(order))
            for point in range(
                (order.start - midnight) // STEP, -((midnight - order.until) // STEP)
            )
        }
        first = first_point_after(gate, day)
        pairs = enumerate(zip(kw, points.split(";"), strict=True))
        kw = [old if n < first or n in frozen else new for n, (old, new) in pairs]
    return list(map(int, kw))
