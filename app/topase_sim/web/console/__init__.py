"""The console, where the user plays RTE. Its forms call the control API's own handlers."""

from topase_sim.web.console import (
    expected,
    faults,
    feed,
    hours,
    mail,
    orders,
    readiness,
    registry,
    sandboxes,
    settlement,
    start,
    timeline,
)

_PAGES = (
    start,
    timeline,
    feed,
    hours,
    orders,
    settlement,
    mail,
    expected,
    faults,
    registry,
    readiness,
    sandboxes,
)

ROUTES = (start.front, *(each.control for each in _PAGES))
