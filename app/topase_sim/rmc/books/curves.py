"""Load curves: one row for each site and day."""

from collections.abc import Iterator
from decimal import Decimal

from sqlalchemy import ColumnElement, delete, select

from topase_sim.gipse.model import Registry
from topase_sim.rmc.calendar import week_of
from topase_sim.rmc.controls.gaps import FILLED
from topase_sim.rmc.jobs import LoadCurvesStored
from topase_sim.rmc.kinds import WEEKLY_CURVES
from topase_sim.rmc.layouts import POINTS
from topase_sim.rmc.model import REPLACES, MeteringSituation, MeteringVerdict
from topase_sim.rmc.tables import load_curves
from topase_sim.rmc.views import LoadCurve
from topase_sim.sandboxes.model import Sandbox
from topase_sim.storage.bulk import insert_many
from topase_sim.storage.columns import as_json

_COLUMNS = ("day", "entity", "site", "dso_eic", "exchange", "filled", "points")


def _of_its_period(sandbox: Sandbox, situation: MeteringSituation) -> list[ColumnElement[bool]]:
    name, own = situation.name, load_curves.c
    return [
        sandbox.owns(load_curves),
        own.day.in_(week_of(name.period) if name.kind in WEEKLY_CURVES else [name.period]),
        own.kind == name.kind.value,
        own.holder == situation.holder.key,
    ]


def has_an_earlier(sandbox: Sandbox, situation: MeteringSituation) -> bool:
    query = select(load_curves.c.day).where(*_of_its_period(sandbox, situation)).limit(1)
    return sandbox.connection.scalar(query) is not None


def store(
    sandbox: Sandbox, exchange: int, situation: MeteringSituation, verdict: MeteringVerdict
) -> str:
    """Replace the holder's week or day. A rejected curve leaves the earlier one standing."""
    name, holder, own = situation.name, situation.holder, load_curves.c
    replaced = _of_its_period(sandbox, situation)
    rows = [
        (
            values.get("DATE_CRB", name.period).isoformat(),
            values["CODE_EDA"],
            values["CODE_SITE"],
            values.get("CODE_EIC_GRD", holder.eic),
            exchange,
            as_json(values[FILLED]) if FILLED in values else "[]",
            values[POINTS],
        )
        for _, values in verdict.kept
    ]
    if spared := {(e.values["CODE_SITE"], e.values["CODE_EIC_GRD"]) for e in verdict.rejected}:
        earlier = sandbox.connection.execute(select(*own[_COLUMNS]).where(*replaced))
        rows += [
            (day.isoformat(), eda, site, dso, source, as_json(filled), points)
            for day, eda, site, dso, source, filled, points in earlier
            if (site, dso) in spared
        ]
    had_some = sandbox.connection.execute(delete(load_curves).where(*replaced)).rowcount
    shared = {"sandbox_key": sandbox.key, "kind": name.kind.value, "holder": holder.key}
    insert_many(sandbox.connection, load_curves, shared, _COLUMNS, rows)
    sandbox.publish(LoadCurvesStored(name.period))
    rejected = f" Rejected: {len(verdict.rejected)}." if verdict.rejected else ""
    return f"Curves kept: {len(verdict.kept)}.{rejected}{REPLACES * bool(had_some)}"


def search(
    sandbox: Sandbox, registry: Registry, page: slice, *criteria: ColumnElement[bool]
) -> Iterator[LoadCurve]:
    query = select(load_curves).where(sandbox.owns(load_curves), *criteria)
    dsos = {dso.eic: dso.key for dso in registry.dsos}
    in_order = query.order_by(*load_curves.primary_key).slice(page.start, page.stop)
    for row in sandbox.connection.execute(in_order):
        per_kw = 1 if row.kind in WEEKLY_CURVES else 1000
        yield LoadCurve(
            day=row.day,
            entity=row.entity,
            site=row.site,
            dso=dsos.get(row.dso_eic),
            kind=row.kind,
            exchange=row.exchange,
            kw=[
                Decimal(p.replace(",", ".")) / per_kw if p else None for p in row.points.split(";")
            ],
            filled=row.filled,
        )
