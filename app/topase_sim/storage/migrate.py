"""Bringing a database to this release's format."""

from pathlib import Path

from sqlalchemy import (
    Column,
    Connection,
    MetaData,
    PrimaryKeyConstraint,
    String,
    Table,
    insert,
    inspect,
    select,
)

from topase_sim import __version__
from topase_sim.errors import StartupError
from topase_sim.storage.database import Database
from topase_sim.storage.postgresql import require_unicode

_PACKAGE = Path(__file__).parents[1]
_SHIPPED = _PACKAGE / "migrations"
MIGRATIONS = _SHIPPED if _SHIPPED.is_dir() else _PACKAGE.parents[1] / "migrations"
_VERSION = Table(
    "alembic_version",
    MetaData(),
    Column("version_num", String(32), nullable=False),
    PrimaryKeyConstraint("version_num", name="alembic_version_pkc"),
)


def format_versions() -> list[str]:
    """Read from the files' names, so that a database already up to date needs no Alembic."""
    return sorted(path.name[:4] for path in MIGRATIONS.glob("versions/[0-9]*.py"))


def migrate(database: Database, tables: MetaData | None = None) -> None:
    """With all of the code's `tables`, an empty database gets them at once, without Alembic."""
    known = format_versions()
    with database.starting() as connection:
        stored = _stored_version(connection)
        if stored is not None and stored not in known:
            raise StartupError(
                f"The database {database.name} has format {stored}, from a newer release. "
                f"topase-sim {__version__} reads formats up to {known[-1]}: upgrade it, "
                "or use another database."
            )
        if stored is None and not database.is_sqlite:  # one that already holds data still opens
            require_unicode(connection, database.name)
        if stored is None and tables is not None and not inspect(connection).get_table_names():
            tables.create_all(connection, checkfirst=False)
            _VERSION.create(connection)
            connection.execute(insert(_VERSION), {"version_num": known[-1]})
        elif stored != known[-1]:
            upgrade(connection, known[-1])


def upgrade(connection: Connection, version: str) -> None:
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    command.upgrade(config, version)


def _stored_version(connection: Connection) -> str | None:
    if not inspect(connection).has_table(_VERSION.name):
        return None
    version: str | None = connection.scalar(select(_VERSION.c.version_num))
    return version
