"""The console, where the user plays RTE. Its forms call the control API's own handlers."""

from topase_sim.web.console import (
    faults,
    feed,
    hours,
    orders,
    readiness,
    registry,
    sandboxes,
    start,
    timeline,
)

_PAGES = (start, timeline, feed, hours, orders, faults, registry, readiness, sandboxes)

ROUTES = (start.front, *(each.control for each in _PAGES))
