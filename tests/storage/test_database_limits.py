"""The documented limits of SQLite and PostgreSQL, which no user should have to meet."""

import sqlite3
import threading
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from lxml import html
from sqlalchemy import (
    BigInteger,
    Column,
    MetaData,
    Table,
    Text,
    event,
    insert,
    literal,
    literal_column,
    select,
)
from sqlalchemy.exc import OperationalError

from tests.support import metering
from tests.support.bids import bid, document
from tests.support.command import FREE_PORTS, one_line, topase_sim
from tests.support.pages import HTML
from tests.support.simulator import ok, serving
from topase_sim.storage import sqlite
from topase_sim.storage.database import Database, database_url

AWKWARD = ["it's", "?", "100%", "%(x)s", "back\\slash", '"', "é😀", "'; --", ""]


@pytest.fixture
def database(tmp_path, empty_database):
    with closing(Database(database_url(empty_database, tmp_path))) as opened:
        yield opened


def postgresql_database(postgres, options=""):
    name = f"test_{uuid.uuid4().hex}"
    postgres.execute(f"CREATE DATABASE {name} TEMPLATE template0 {options}")
    return name


# Bound parameters


@pytest.mark.parametrize("parameters", [999, 1000, 65_535, 65_536])
def test_a_list_of_any_length_finds_its_rows_and_text_stays_text(database, parameters):
    words = Table("words", MetaData(), Column("text", Text), Column("number", BigInteger))
    absent = [f"absent {n}" for n in range(parameters - len(AWKWARD) - 1)]
    query = select(words.c.text, literal_column("'a ? and a '' mark'")).where(
        words.c.text.in_([*absent, *AWKWARD]), words.c.number == -(2**62)
    )
    with database.writing() as connection:
        words.create(connection)
        rows = [{"text": text, "number": -(2**62)} for text in [*AWKWARD, "not asked for"]]
        connection.execute(insert(words), [*rows, {"text": "?", "number": 1}])

        found = connection.execute(query).all()

    assert sorted(found) == [(text, "a ? and a ' mark") for text in sorted(AWKWARD)]


def test_a_long_list_does_not_cut_its_text_at_a_nul_on_sqlite(tmp_path):
    others = [f"absent {n}" for n in range(1000)]
    with closing(Database(database_url(None, tmp_path))) as database, database.writing() as own:
        found = [own.scalar(select(literal(each).in_([*others, "a\0b"]))) for each in ("a", "a\0b")]

    assert found == [False, True]


def test_a_log_shows_a_page_of_a_thousand_rows(acme):
    assert acme.file(document([bid(str(n)) for n in range(1001)])).codes == ["A01"]

    page = ok(acme.client.get("/topase-web/bids", params={"size": 1000}, headers=HTML))

    assert len(html.fromstring(page.text).xpath("//tbody/tr")) == 1000


def test_sites_are_listed_for_a_provider_with_a_thousand_entities(server):
    codes = [f"ACME{n}" for n in range(1000)]
    sandbox = server.sandbox(
        participants=[{"name": "ACME"}, {"name": "NORD", "roles": ["dso"]}],
        balancing_entities=[
            {"code": code, "provider": "ACME", "kind": "remotely_read", "dsos": ["NORD"]}
            for code in codes
        ],
        sites=[metering.site("PRM00000000000001", "ACME999")],
    )

    assert [each["entity"] for each in sandbox.get("/sites")["items"]] == ["ACME999"]


# Locks


def test_writers_queued_behind_another_program_share_one_timeout(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite, "BUSY_SECONDS", 0.05)
    url, waits, arrivals = database_url(None, tmp_path), [], threading.Barrier(3)

    class Queue:
        """The writers' lock, which none of the three gets before all have asked for it."""

        lock = threading.Lock()

        def __enter__(self):
            arrivals.wait()
            self.lock.acquire()

        def __exit__(self, *_):
            self.lock.release()

    def write(_):
        with pytest.raises(OperationalError, match="locked"), queue.transaction():
            pass

    def note_the_wait(connection, cursor, statement, *_):
        if statement == "BEGIN IMMEDIATE":
            waits.append(cursor.execute("PRAGMA busy_timeout").fetchone()[0])

    with closing(Database(url)) as database, closing(sqlite3.connect(url.database)) as other:
        database.engine.connect().close()
        event.listen(database.engine, "before_cursor_execute", note_the_wait)
        queue = sqlite.WriterQueue(database.engine)
        other.execute("BEGIN IMMEDIATE")
        with monkeypatch.context() as patch, ThreadPoolExecutor(3) as threads:
            patch.setattr(queue, "_lock", Queue())
            list(threads.map(write, range(3)))
        other.rollback()
        with queue.transaction():
            pass

    assert waits == [50, 0, 0, 50]


@pytest.mark.parametrize("level", ["repeatable read", "serializable"])
def test_writes_queue_for_a_sandbox_whatever_the_default_isolation(tmp_path, postgres, level):
    name = postgresql_database(postgres)
    postgres.execute(f"ALTER DATABASE {name} SET default_transaction_isolation = '{level}'")
    with serving(tmp_path, postgres.url(name)) as server, ThreadPoolExecutor(8) as threads:
        sandbox = server.sandbox()

        list(threads.map(lambda _: sandbox.advance(by="PT1M"), range(40)))

        assert sandbox.get("/clock")["now"] == "2027-03-10T09:40:00Z"


# Encodings


def test_a_database_made_without_an_encoding_keeps_any_text(tmp_path, postgres):
    name = postgresql_database(postgres, "ENCODING 'SQL_ASCII'")
    with serving(tmp_path, postgres.url(name)) as server:
        sandbox = server.sandbox()

        sandbox.participant().file(document(identifier="é€😀"))

        assert [each["mrid"] for each in sandbox.get("/exchanges")["items"]] == ["é€😀"]


def test_a_new_database_in_latin_1_is_refused_at_the_start(tmp_path, postgres):
    url = postgres.url(postgresql_database(postgres, "ENCODING 'LATIN1'"))

    said = one_line(topase_sim(tmp_path, "serve", *FREE_PORTS, f"--database-url={url}"))

    assert "has the encoding LATIN1" in said
    assert "createdb --encoding UTF8" in said
