"""A DSO's monthly files. A later one replaces an earlier one whole."""

from collections.abc import Collection, Iterator, Sequence
from datetime import UTC, date, datetime
from decimal import Decimal
from typing import Any

from sqlalchemy import (
    BigInteger,
    ColumnElement,
    Subquery,
    Table,
    column,
    delete,
    literal,
    null,
    select,
    true,
    tuple_,
    values,
)

from topase_sim.gipse.model import Participant, Registry
from topase_sim.gipse.service import registry_of
from topase_sim.gipse.sites import files_in_force
from topase_sim.market_time import PARIS
from topase_sim.rmc.controls.monthly import site_code
from topase_sim.rmc.kinds import PERIMETER_OF, PERIMETERS, Kind
from topase_sim.rmc.model import REPLACES, MeteringSituation, MeteringVerdict, PerimeterSite, Sites
from topase_sim.rmc.tables import monthly_files, sites
from topase_sim.rmc.views import ImpactFactor, SiteView, SupplyActivation
from topase_sim.sandboxes.model import Sandbox
from topase_sim.storage.bulk import batches, insert_many
from topase_sim.storage.columns import Code, as_json

SCENARIO = "scenario"
"""In place of a kind of file, as the source of a site."""

_COLUMNS = ("code", "entity", "up_w", "down_w", "origin", "details")
_IN_COLUMNS = {
    "CODE_EIC_GRD",
    "TYPE_SITE",
    "ID_SITE",
    "CODE_EDA",
    "CAPA_MAX_H_SITE",
    "CAPA_MAX_B_SITE",
}

Filed = dict[tuple[str, Kind], date]
"""For each DSO and kind of perimeter, the month of the file in force."""


def store(sandbox: Sandbox, _: int, situation: MeteringSituation, verdict: MeteringVerdict) -> str:
    kind, month, dso = situation.name.kind, situation.name.period, situation.holder.key
    key = {"month": month, "kind": kind.value, "dso": dso}
    earlier = sandbox.connection.scalar(
        select(monthly_files.c.first_received).where(*_matching(sandbox, monthly_files, key))
    )
    lines = [] if kind in PERIMETERS else [entry.values for entry in verdict.kept]
    sandbox.put(monthly_files, **key, first_received=earlier or sandbox.now, lines=lines)
    if kind in PERIMETERS:
        sandbox.connection.execute(delete(sites).where(*_matching(sandbox, sites, key)))
        rows = (
            (
                site_code(entry),
                entry.values["CODE_EDA"],
                *(int(entry.values[f"CAPA_MAX_{way}_SITE"] * 1000) for way in "HB"),
                entry.values["ORIGINE_DONNEE"],
                as_json({k: v for k, v in entry.values.items() if k not in _IN_COLUMNS}),
            )
            for entry in verdict.kept
        )
        insert_many(sandbox.connection, sites, {"sandbox_key": sandbox.key, **key}, _COLUMNS, rows)
    return f"Lines kept for {month:%Y-%m}: {len(verdict.kept)}.{REPLACES * bool(earlier)}"


def _matching(sandbox: Sandbox, table: Table, key: dict[str, Any]) -> list[ColumnElement[bool]]:
    return [sandbox.owns(table), *(table.c[name] == value for name, value in key.items())]


def received(sandbox: Sandbox, month: date) -> dict[tuple[str, Kind], datetime]:
    """When each DSO's first file of each kind came."""
    query = select(*monthly_files.c["dso", "kind", "first_received"])
    rows = sandbox.connection.execute(
        query.where(*_matching(sandbox, monthly_files, {"month": month}))
    )
    return {(dso, Kind(kind)): at for dso, kind, at in rows}


def in_force(sandbox: Sandbox, month: date) -> Filed:
    filed = files_in_force(sandbox, month)
    return {(dso, Kind(kind)): since for (dso, kind), since in filed.items()}


def of_the_scenario(
    registry: Registry, filed: Collection[tuple[str, Kind]] = ()
) -> Iterator[PerimeterSite]:
    for site in registry.sites:
        eda, dso, kw = (
            registry.balancing_entity(site.entity),
            (site.dso or "").upper(),
            Decimal(site.capacity_kw),
        )
        if eda and (dso, PERIMETER_OF[eda.kind]) not in filed:
            yield PerimeterSite(site.code, site.entity, dso, kw, kw, "")


def sites_on(
    sandbox: Sandbox,
    registry: Registry,
    days: Collection[date],
    entities: Collection[str],
    dso: str | None = None,
) -> Sites:
    """Return these EDAs' sites in the months of these days. `dso` leaves out others' files."""
    found: dict[tuple[str, ...], PerimeterSite] = {}
    known: Filed = {}
    for month in sorted({day.replace(day=1) for day in days}):
        known |= (filed := in_force(sandbox, month))
        given = (site for site in of_the_scenario(registry, filed) if site.entity in entities)
        wanted = {key: since for key, since in filed.items() if dso in (None, key[0])}
        for site in (*given, *_stored(sandbox, wanted, entities)):
            found[site[:3]] = site
    return Sites(found.values(), known)


def _of_the_files(sandbox: Sandbox, filed: Filed) -> list[ColumnElement[bool]]:
    own, keys = sites.c, [(dso, kind.value, since) for (dso, kind), since in filed.items()]
    return [
        sandbox.owns(sites),
        own.month.in_(set(filed.values())),
        tuple_(own.dso, own.kind, own.month).in_(keys),
    ]


def _stored(sandbox: Sandbox, filed: Filed, entities: Collection[str]) -> Iterator[PerimeterSite]:
    query = select(*sites.c["code", "entity", "dso", "up_w", "down_w", "origin"])
    query = query.where(*_of_the_files(sandbox, filed))
    for some in batches(sorted(entities)) if filed else ():
        rows = sandbox.connection.execute(query.where(sites.c.entity.in_(some)))
        for code, entity, dso, up, down, origin in rows:
            yield PerimeterSite(code, entity, dso, Decimal(up) / 1000, Decimal(down) / 1000, origin)


def seen_by(who: Participant | None, sandbox: Sandbox, month: date) -> Subquery:
    """The sites of a BSP's EDAs and those on a DSO's network, or with nobody, all of them."""
    registry, filed, own = registry_of(sandbox), in_force(sandbox, month), sites.c
    edas = registry.balancing_entities
    entities = {eda.code for eda in edas if who is None or who.is_named(eda.provider)}
    network = who.key if who else None
    stored = select(*own["code", "entity", "dso", "up_w", "down_w", "kind", "details"]).where(
        *_of_the_files(sandbox, filed),
        own.entity.in_([eda.code for eda in edas]),
        (own.dso == network) | own.entity.in_(entities),
    )
    given = [
        (site.code, site.entity, site.dso, int(site.up_kw * 1000), int(site.down_kw * 1000))
        for site in of_the_scenario(registry, filed)
        if site.dso == network or site.entity in entities
    ]
    if not given:
        return stored.subquery()
    codes = (column(name, Code) for name in ("code", "entity", "dso"))
    powers = (column(name, BigInteger) for name in ("up_w", "down_w"))
    # As literals, since a scenario may have more values than a statement takes parameters.
    listed = values(*codes, *powers, literal_binds=True).data(given).cte("given")
    return stored.union_all(select(listed, literal(SCENARIO), null())).subquery()


def listed_sites(
    sandbox: Sandbox, seen: Subquery, entity: str | None, page: slice
) -> Iterator[SiteView]:
    query = select(seen).where(seen.c.entity == entity if entity else true())
    in_order = query.order_by(*seen.c["entity", "code", "dso", "kind"]).slice(page.start, page.stop)
    for row in sandbox.connection.execute(in_order):
        yield SiteView(
            code=row.code,
            entity=row.entity,
            dso=row.dso or None,
            up_kw=Decimal(row.up_w) / 1000,
            down_kw=Decimal(row.down_w) / 1000,
            source="scenario" if row.kind == SCENARIO else "file",
            details=row.details or {},
        )


def lines_of(sandbox: Sandbox, kind: Kind, month: date) -> Sequence[tuple[str, dict[str, Any]]]:
    query = select(*monthly_files.c["dso", "lines"]).order_by(monthly_files.c.dso)
    key = {"month": month, "kind": kind.value}
    rows = sandbox.connection.execute(query.where(*_matching(sandbox, monthly_files, key)))
    return [(dso, line) for dso, lines in rows for line in lines]


def impact_factors(sandbox: Sandbox, month: date) -> Iterator[ImpactFactor]:
    for dso, line in lines_of(sandbox, Kind.IMPACT_FACTORS, month):
        yield ImpactFactor(
            dso=dso,
            entity=line["CODE_EDA"],
            substation=line["CODE_POSTE_SOURCE"],
            up_kw=line["VMAX_H"],
            down_kw=line["VMAX_B"],
        )


def supply_activations(sandbox: Sandbox, month: date) -> Iterator[SupplyActivation]:
    for dso, line in lines_of(sandbox, Kind.SUPPLY_ACTIVATIONS, month):
        notice, start, end = (
            datetime.fromisoformat(line[f"DATE_HEURE_{each}"]).replace(tzinfo=PARIS).astimezone(UTC)
            for each in ("PREAVIS", "DEBUT_EIF", "FIN_EIF")
        )
        yield SupplyActivation(dso=dso, offer=line["CODE_EIF"], notice=notice, start=start, end=end)
