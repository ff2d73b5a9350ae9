from sqlalchemy import JSON, BigInteger, Column, Double, Integer, Text

from topase_sim.sandboxes.tables import sandbox_table
from topase_sim.storage.columns import Code, Moment

# Neither is cloned: they describe a client, and a clone has had none yet.
journal = sandbox_table(
    "journal",
    Column("id", BigInteger, primary_key=True),
    Column("at", Moment, nullable=False),
    Column("participant", Code, nullable=False),
    Column("method", Code, nullable=False),
    Column("path", Code, nullable=False),
    Column("query", Text, nullable=False),
    Column("status", Integer),
    Column("duration_ms", Double, nullable=False),
    Column("answered_at", Moment, nullable=False),
    Column("route", Code),
    Column("nearest", Code),
    Column("detail", Text),
    Column("note", Text),
    Column("faults", JSON, nullable=False),
    Column("facts", JSON, nullable=False),
    cloned=False,
)

# Apart from the journal, which forgets its oldest entries.
milestones = sandbox_table(
    "milestones",
    Column("participant", Code, primary_key=True),
    Column("topic", Code, primary_key=True),
    Column("name", Code, primary_key=True),
    Column("kind", Code, primary_key=True),
    Column("times", BigInteger, nullable=False),
    small_rows=True,
    cloned=False,
)
