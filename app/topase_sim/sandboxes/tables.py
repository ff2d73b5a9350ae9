from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    Double,
    Index,
    Table,
    Text,
    UniqueConstraint,
    false,
)
from sqlalchemy.schema import SchemaItem

from topase_sim.storage.columns import Code, Moment, Serial, metadata

sandboxes = Table(
    "sandboxes",
    metadata,
    # Never reused, so a request in flight cannot land in a new sandbox of the same id.
    Column("key", Serial, primary_key=True),
    Column("id", Code, nullable=False, unique=True),
    Column("seed", BigInteger, nullable=False),
    Column("settings", Text, nullable=False),
    Column("clock_reading", Moment, nullable=False),
    Column("clock_set_at", Moment, nullable=False),
    Column("clock_speed", Double, nullable=False),
    # The agenda's first entry: in the sandbox's time, and by the wall clock if its clock runs.
    Column("next_due", Moment),
    Column("wake_at", Moment, index=True),
    Column("scenario", JSON, nullable=False),
    Column("generation", BigInteger, nullable=False, server_default="0"),
    Column("has_faults", Boolean, nullable=False, server_default=false()),
    Column("last_fault", BigInteger, nullable=False, server_default="0"),
    Column("expires_at", Moment, index=True),
    Column("writes", BigInteger, nullable=False, server_default="0"),
    sqlite_autoincrement=True,
)


def sandbox_table(
    name: str, *items: SchemaItem, small_rows: bool = False, cloned: bool = True
) -> Table:
    """A table whose rows belong to a sandbox. Resetting or deleting the sandbox removes them.

    It has no foreign key: its rows are written under the sandbox's lock, and PostgreSQL would
    check the key again for every row of every bulk write.

    With `small_rows`, SQLite keeps them in the primary key's own tree, and so writes each once.
    """
    return Table(
        name,
        metadata,
        Column("sandbox_key", BigInteger, primary_key=True, autoincrement=False),
        *items,
        info={"emptied_by_reset": True, "cloned": cloned},
        sqlite_with_rowid=not small_rows,
    )


agenda = sandbox_table(
    "agenda",
    Column("number", BigInteger, primary_key=True),
    Column("due", Moment, nullable=False),
    Column("kind", Code, nullable=False),
    Column("subject", Code, nullable=False),
    UniqueConstraint("sandbox_key", "kind", "subject"),
    Index(None, "sandbox_key", "due", "number"),
)

events = sandbox_table(
    "events",
    Column("id", BigInteger, primary_key=True),
    Column("at", Moment, nullable=False),
    Column("type", Code, nullable=False),
    Column("participant", Code),
    Column("data", JSON, nullable=False),
    small_rows=True,
)
