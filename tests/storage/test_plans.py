"""The advice to PostgreSQL's planner, which has no statistics for a new sandbox."""

from contextlib import nullcontext

import pytest
from sqlalchemy import create_engine, event
from starlette.datastructures import QueryParams

from tests.support.bids import document
from topase_sim.sandboxes.service import load
from topase_sim.storage.database import database_url
from topase_sim.storage.plans import reading_all, stopping_early
from topase_sim.topase.rr_bids.tables import rr_bids
from topase_sim.web.topase.bids import _LOG

ROWS = 20_000
OWN = "FROM bids WHERE sandbox = 1 AND participant = 'ACME' AND lower(mrid) LIKE '%%1%%'"


@pytest.fixture(scope="module")
def connection(postgres):
    engine = create_engine(database_url(postgres.new_database(), None))
    with engine.connect() as connection:
        connection.exec_driver_sql(f"""
            CREATE TABLE bids (sandbox int, hour int, participant text, mrid text, terms text,
                PRIMARY KEY (sandbox, hour, participant, mrid)) WITH (autovacuum_enabled = off);
            INSERT INTO bids SELECT 1, n / 1000, 'ACME', md5(n::text), repeat('x', 300)
                FROM generate_series(1, {ROWS}) n
        """)
        yield connection
    engine.dispose()


def pages_read(connection, query, advice=nullcontext):
    with advice(connection):
        (plan,) = connection.exec_driver_sql(
            f"EXPLAIN (ANALYZE, BUFFERS, FORMAT JSON) {query}"
        ).scalar_one()
    return plan["Plan"]["Shared Hit Blocks"] + plan["Plan"]["Shared Read Blocks"]


def test_a_count_visits_each_page_once(connection):
    query = f"SELECT count(*) {OWN}"
    assert pages_read(connection, query, reading_all) < ROWS / 10
    assert pages_read(connection, query) > ROWS / 2


def test_a_first_page_reads_little_more_than_the_last_hour(connection):
    query = f"SELECT hour, mrid {OWN} ORDER BY hour DESC, mrid LIMIT 50"
    assert pages_read(connection, query, stopping_early) < ROWS / 10
    assert pages_read(connection, query) > ROWS / 2


@pytest.mark.parametrize("advice", [reading_all, stopping_early])
def test_later_queries_are_planned_as_usual(connection, advice):
    def settings():
        return connection.exec_driver_sql("SHOW ALL").all()

    before = settings()
    with advice(connection):
        assert settings() != before
    assert settings() == before


@pytest.mark.parametrize(
    ("query", "for_the_keys"), [("mrid=_1", "enable_sort"), ("sort=mrid", "enable_indexscan")]
)
def test_the_bid_log_takes_the_advice_that_fits_its_sort(postgresql_server, query, for_the_keys):
    acme, sent = postgresql_server.sandbox().participant(), []
    acme.file(document())
    with postgresql_server.engine.connect() as connection:
        event.listen(connection, "before_cursor_execute", lambda *given: sent.append(given[2]))
        sandbox = load(connection, acme.sandbox.id)
        assert _LOG.page(sandbox, QueryParams(query), sandbox.owns(rr_bids)).total == 1
    advised = [each.split()[2] for each in sent if each.endswith(" off")]
    assert advised == ["enable_indexscan", for_the_keys]
