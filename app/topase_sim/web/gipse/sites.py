"""A month's sites, and the files that should bring them. The database does the paging."""

from dataclasses import replace

from fastapi import Response
from sqlalchemy import Subquery, select

from topase_sim.rmc.books import months
from topase_sim.rmc.kinds import PERIMETERS
from topase_sim.web.expected_files import expected_files_page
from topase_sim.web.gipse.site import Dso, WithSites, router
from topase_sim.web.log_filters import containing, one_of
from topase_sim.web.logs import Column, Log
from topase_sim.web.months import Month

participant = router()

_SOURCES = {**{kind.value: kind.prefix for kind in PERIMETERS}, months.SCENARIO: "The scenario"}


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
        log = _log(months.seen_by(screen.who, sandbox, month.first)).page(sandbox, screen.query)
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
