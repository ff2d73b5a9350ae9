from sqlalchemy import JSON, BigInteger, Column, Index, Integer, Text

from topase_sim.sandboxes.tables import sandbox_table
from topase_sim.storage.columns import Code, Compressed, Moment

exchanges = sandbox_table(
    "exchanges",
    Column("id", BigInteger, primary_key=True),
    Column("at", Moment, nullable=False),
    Column("participant", Code, nullable=False),
    Column("kind", Code, nullable=False),
    Column("ticket", Code),
    Column("mrid", Code),
    Column("revision", Integer),
    Column("delivery_start", Moment),
    Column("outcome", Code, nullable=False),
    Column("codes", JSON, nullable=False),
    Column("findings", JSON, nullable=False),
    Column("file_name", Text),
    # What its answer says is wrong, one line each, so that the exchange log can show and search it.
    Column("errors", Text, nullable=False, server_default=""),
    Index(None, "sandbox_key", "ticket"),
)

# Apart, so that listing exchanges never pages through megabytes. The answer comes first because
# SQLite reads a row's columns in order.
exchange_bodies = sandbox_table(
    "exchange_bodies",
    Column("id", BigInteger, primary_key=True),
    Column("answer", Compressed, nullable=False),
    Column("document", Compressed, nullable=False),
)
