from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import inspect

import topase_sim.server.wiring  # noqa: F401  (it imports every feature's tables)
from topase_sim.storage.columns import metadata
from topase_sim.storage.database import Database, database_url
from topase_sim.storage.migrate import MIGRATIONS, format_versions, migrate


@pytest.fixture
def database(tmp_path, empty_database):
    with closing(Database(database_url(empty_database, tmp_path))) as opened:
        yield opened


def test_the_migrations_make_the_tables_that_the_code_declares(database):
    migrate(database)
    with database.reading() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []
        inspector = inspect(connection)
        for table in metadata.sorted_tables:  # Alembic does not compare primary keys
            stored = inspector.get_pk_constraint(table.name)["constrained_columns"]
            assert stored == [column.name for column in table.primary_key]


def described(url, tables):
    with closing(Database(url)) as database:
        migrate(database, tables)
        with database.reading() as connection:
            inspector, found = inspect(connection), {}
            for table in inspector.get_table_names():
                columns = {c["name"]: repr(c) for c in inspector.get_columns(table)}
                keys = ("pk_constraint", "foreign_keys", "unique_constraints", "indexes")
                found[table] = [
                    columns,
                    *(getattr(inspector, f"get_{each}")(table) for each in keys),
                ]
            if database.is_sqlite:
                statements = connection.exec_driver_sql(
                    "SELECT name, sql FROM sqlite_master WHERE type = 'table'"
                )
                found["options"] = {
                    name: ("WITHOUT ROWID" in sql, "AUTOINCREMENT" in sql)
                    for name, sql in statements
                }
            return found, connection.exec_driver_sql("SELECT * FROM alembic_version").all()


def test_an_empty_database_gets_at_once_what_the_migrations_would_make(
    request, empty_database, tmp_path
):
    other = empty_database and request.getfixturevalue("postgres").new_database()
    at_once = described(database_url(empty_database, tmp_path / "a"), metadata)
    assert at_once == described(database_url(other, tmp_path / "b"), None)


def test_the_files_names_are_the_chain_of_revisions():
    chain = [script.revision for script in ScriptDirectory(str(MIGRATIONS)).walk_revisions()]
    assert chain[::-1] == format_versions()


def test_every_row_but_the_servers_secrets_belongs_to_a_sandbox():
    ownerless = {name for name, table in metadata.tables.items() if "sandbox_key" not in table.c}
    assert ownerless == {"sandboxes", "server_secrets"}


def test_servers_that_start_together_migrate_once(postgres, tmp_path):
    url = database_url(postgres.new_database(), tmp_path)

    def start(_):
        with closing(Database(url)) as database:
            migrate(database)
            with database.reading() as connection:
                return connection.exec_driver_sql("SELECT * FROM alembic_version").scalars().all()

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(start, range(3))) == [format_versions()[-1:]] * 3
