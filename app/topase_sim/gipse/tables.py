from sqlalchemy import JSON, BigInteger, Column, Date, Index, Text

from topase_sim.sandboxes.tables import sandbox_table
from topase_sim.storage.columns import Code, Moment

# A registry is read whole by every document and replaced whole, so it is one JSON document.
registries = sandbox_table(
    "registries",
    Column("digest", Code, nullable=False),
    Column("document", Text, nullable=False),
)

# A DSO's file in force for each month. It shows that one came, even with no line in it.
monthly_files = sandbox_table(
    "monthly_files",
    Column("month", Date, primary_key=True),
    Column("kind", Code, primary_key=True),
    Column("dso", Code, primary_key=True),
    Column("first_received", Moment, nullable=False),
    # Impact factors and supply activations, which are read whole. Sites have a table of their own.
    Column("lines", JSON, nullable=False),
)

sites = sandbox_table(
    "sites",
    Column("month", Date, primary_key=True),
    Column("kind", Code, primary_key=True),
    Column("dso", Code, primary_key=True),
    Column("code", Code, primary_key=True),
    Column("entity", Code, nullable=False),
    Column("up_w", BigInteger, nullable=False),
    Column("down_w", BigInteger, nullable=False),
    Column("origin", Code, nullable=False),
    Column("details", JSON, nullable=False),
    Index(None, "sandbox_key", "entity", "month"),
)
