"""What `/metrics` tells Prometheus. No label holds a user's text, so their number is bounded."""

import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache

from fastapi import Response
from prometheus_client import (
    CONTENT_TYPE_LATEST,
    CollectorRegistry,
    Histogram,
    ProcessCollector,
    disable_created_metrics,
    generate_latest,
)
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.multiprocess import MultiProcessCollector
from sqlalchemy import func, select

from topase_sim.routing.router import Router
from topase_sim.sandboxes.clock import wall_now
from topase_sim.sandboxes.routes import TheSandboxes
from topase_sim.sandboxes.tables import sandboxes as sandbox_rows
from topase_sim.storage.database import OUTAGES, Database

SHARED_FOLDER = "PROMETHEUS_MULTIPROC_DIR"
"""The variable that names where workers keep their counts. The library reads it on import."""

disable_created_metrics()  # type: ignore[no-untyped-call]
_REQUESTS = Histogram(
    "topase_sim_request_seconds",
    "Requests, and how long they took.",
    ("port", "route", "status"),
    buckets=(0.005, 0.025, 0.1, 0.5, 2.5, 10),
    registry=None,
)

control = Router(tags=["Server"])


class _Exposition(Response):
    media_type = "text/plain"


@cache
def requests(port: str, route: str, status: int | None) -> Histogram:
    return _REQUESTS.labels(port, route, status or "none")


@control.get("/metrics", response_class=_Exposition)
def read_metrics(sandboxes: TheSandboxes) -> Response:
    """For Prometheus: this server's requests, and the state of its database."""
    registry = CollectorRegistry()
    if SHARED_FOLDER in os.environ:
        MultiProcessCollector(registry)  # type: ignore[no-untyped-call]
    else:
        registry.register(_REQUESTS)
        ProcessCollector(registry=registry)
    registry.register(_Stored(sandboxes.database))
    return Response(generate_latest(registry), media_type=CONTENT_TYPE_LATEST)


class _Stored:
    def __init__(self, database: Database) -> None:
        self._database = database

    def collect(self) -> Iterator[Metric]:
        query, row = select(func.count(), func.min(sandbox_rows.c.wake_at)), None
        with suppress(*OUTAGES), self._database.reading() as connection:
            row = connection.execute(query).one()
        yield GaugeMetricFamily("topase_sim_database_up", "1 if it can be read.", row is not None)
        if row is not None:
            count, first = row
            late = max((wall_now() - first).total_seconds(), 0) if first else 0
            yield GaugeMetricFamily("topase_sim_sandboxes", "How many there are.", count)
            yield GaugeMetricFamily(
                "topase_sim_agenda_lag_seconds",
                "How long ago the oldest unrun entry fell due.",
                late,
            )
