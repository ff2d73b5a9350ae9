"""A month's sites, and the files that should bring them. The database does the paging."""

from dataclasses import replace
from datetime import date

from fastapi import Response
from sqlalchemy import BigInteger, Subquery, column, literal, null, select, tuple_, values

from topase_sim.gipse.model import Participant
from topase_sim.gipse.service import registry_of
from topase_sim.rmc.books import months
from topase_sim.rmc.kinds import PERIMETERS
from topase_sim.rmc.tables import sites
from topase_sim.sandboxes.model import Sandbox
from topase_sim.storage.columns import Code
from topase_sim.web.expected_files import expected_files_page
from topase_sim.web.gipse.site import Dso, WithSites, router
from topase_sim.web.log_filters import containing, one_of
from topase_sim.web.logs import Column, Log
from topase_sim.web.months import Month

participant = router()

_SCENARIO = "scenario"
_SOURCES = {**{kind.value: kind.prefix for kind in PERIMETERS}, _SCENARIO: "The scenario"}


def _seen_by(who: Participant, sandbox: Sandbox, month: date) -> Subquery:
    """As `Registers.sites` has them: those of a BSP's EDAs, and those on a DSO's network."""
    registry, filed, own = registry_of(sandbox), months.in_force(sandbox, month), sites.c
    edas = registry.balancing_entities
    entities = {eda.code for eda in edas if who.is_named(eda.provider)}
    stored = select(*own["code", "entity", "dso", "up_w", "down_w", "kind", "details"]).where(
        sandbox.owns(sites),
        own.month.in_(set(filed.values())),
        tuple_(own.dso, own.kind, own.month).in_(
            [(dso, kind.value, since) for (dso, kind), since in filed.items()]
        ),
        own.entity.in_([eda.code for eda in edas]),
        (own.dso == who.key) | own.entity.in_(entities),
    )
    given = [
        (site.code, site.entity, site.dso, int(site.up_kw * 1000), int(site.down_kw * 1000))
        for site in months.of_the_scenario(registry, filed)
        if site.dso == who.key or site.entity in entities
    ]
    if not given:
        return stored.subquery()
    codes = (column(name, Code) for name in ("code", "entity", "dso"))
    powers = (column(name, BigInteger) for name in ("up_w", "down_w"))
    # As literals, since a scenario may have more values than a statement takes parameters.
    listed = values(*codes, *powers, literal_binds=True).data(given).cte("given")
    return stored.union_all(select(listed, literal(_SCENARIO), null())).subquery()


def _log(seen: Subquery) -> Log:
    site = seen.c
    return Log(
        noun="site",
        rows=select(seen),
        columns=(
            Column("site", "Site", site.code, containing(site.code)),
            Column("eda", "EDA", site.entity, containing(site.entity)),
            Column("dso", "DSO", site.dso, containing(site.dso)),
            Column("up", "Upward, kW", site.up_w, numeric=True),
            Column("down", "Downward, kW", site.down_w, numeric=True),
            Column("source", "Source", site.kind, one_of(site.kind, _SOURCES)),
            Column("details", "Other fields"),
        ),
        key=[site.code, site.dso, site.kind],
        sort="site",
    )


@participant.get("/sites")
def show_sites(screen: WithSites) -> Response:
    with screen.reading() as sandbox:
        month = Month.asked(screen.query, sandbox)
        log = _log(_seen_by(screen.who, sandbox, month.first)).page(sandbox, screen.query)
        return screen.render(
            "gipse/sites.html",
            sandbox,
            log=replace(log, kept={"month": str(month)}),
            month=month,
            sources=_SOURCES,
        )


@participant.get("/expected-files")
def show_expected_files(screen: Dso) -> Response:
    return expected_files_page(screen)
