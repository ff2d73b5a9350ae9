"""The load curves that the caller may see, and one site's over a day or a week."""

from datetime import date
from typing import Literal

from fastapi import Response
from sqlalchemy import func, select

from topase_sim.errors import InvalidError
from topase_sim.findings import shown
from topase_sim.formats.values import EARLIEST, LATEST, DeliveryDay, Shape
from topase_sim.gipse.service import registry_of
from topase_sim.market_time import DAY, paris_day
from topase_sim.rmc.calendar import week_of
from topase_sim.rmc.kinds import CURVES
from topase_sim.rmc.registers import Registers
from topase_sim.rmc.tables import load_curves
from topase_sim.sandboxes.model import Sandbox
from topase_sim.web.forms import filled, validated
from topase_sim.web.log_filters import Condition, containing, on_days, one_of
from topase_sim.web.logs import Column, Log
from topase_sim.web.portals import RMC_TYPES
from topase_sim.web.rmc.plots import Plot, plots
from topase_sim.web.rmc.site import Sender, router
from topase_sim.web.screen import ParticipantScreen

participant = router()

_MOST_CURVES = 140

_C = load_curves.c
_LOG = Log(
    noun="curve",
    rows=select(load_curves),
    columns=(
        Column("day", "Day", _C.day, on_days(_C.day)),
        Column("site", "Site", _C.site, containing(_C.site)),
        Column("eda", "EDA", _C.entity, containing(_C.entity)),
        Column("dso", "DSO"),
        Column("type", "File", _C.kind, one_of(_C.kind, {kind: kind.prefix for kind in CURVES})),
        Column("points", "Points", numeric=True),
        Column("missing", "Missing", numeric=True),
        Column("filled", "Filled", numeric=True),
        Column("plot", "Plot"),
    ),
    key=list(_C["day", "entity", "site", "kind", "holder", "dso_eic"]),
    sort="-day",
)


class _Choice(Shape):
    site: str = ""
    eda: str | None = None
    day: DeliveryDay | None = None
    span: Literal["day", "week"] = "day"


def _seen(screen: ParticipantScreen, sandbox: Sandbox) -> tuple[Condition, ...]:
    return sandbox.owns(load_curves), Registers(sandbox, screen.who).curves_seen()


@participant.get("/curves")
def show_curves(screen: Sender) -> Response:
    with screen.reading() as sandbox:
        return screen.render(
            "rmc/curves.html",
            sandbox,
            log=_LOG.page(sandbox, screen.query, *_seen(screen, sandbox)),
            types=RMC_TYPES,
            dsos={dso.eic: dso.key for dso in registry_of(sandbox).dsos},
        )


@participant.get("/curve")
def show_curve(screen: Sender) -> Response:
    """Without a day it is the site's latest."""
    choice = validated(_Choice, filled(screen.query, *_Choice.model_fields))
    with screen.reading() as sandbox:
        latest = select(func.max(_C.day)).where(*_seen(screen, sandbox), _C.site == choice.site)
        if choice.eda:
            latest = latest.where(_C.entity == choice.eda)
        day = choice.day or sandbox.connection.scalar(latest) or paris_day(sandbox.now)
        days = week_of(day) if choice.span == "week" else [day]
        around = {"Previous": day - len(days) * DAY, "Next": day + len(days) * DAY}
        return screen.render(
            "rmc/curve.html",
            sandbox,
            choice=choice,
            day=day,
            days=days,
            around={k: v for k, v in around.items() if EARLIEST.date() <= v <= LATEST.date()},
            plots=_plots(screen, sandbox, choice, days) if choice.site else [],
            types=RMC_TYPES,
        )


def _plots(
    screen: ParticipantScreen, sandbox: Sandbox, choice: _Choice, days: list[date]
) -> list[Plot]:
    held = Registers(sandbox, screen.who, slice(0, _MOST_CURVES + 1))
    curves = held.load_curves(days[0], days[-1], choice.eda, choice.site)
    if len(curves) > _MOST_CURVES:
        raise InvalidError(
            f"Over {_MOST_CURVES} curves have the site {shown(choice.site)}. "
            "Name its EDA, or ask for one day."
        )
    forecasts = (each for day in days for each in held.forecasts(day, choice.eda, choice.site))
    return plots(days, curves, forecasts)
