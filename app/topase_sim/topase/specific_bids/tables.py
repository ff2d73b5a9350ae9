from sqlalchemy import JSON, BigInteger, Boolean, Column, Date, Index, Integer, Text

from topase_sim.sandboxes.tables import sandbox_table
from topase_sim.storage.columns import Code, Moment

# One row for each file that was taken, by the id of its exchange. Files of one name are a stack.
specific_files = sandbox_table(
    "specific_files",
    Column("id", BigInteger, primary_key=True),
    Column("participant", Code, nullable=False),
    Column("kind", Code, nullable=False),
    Column("day", Date, nullable=False),
    Column("gate", Integer, nullable=False),
    Column("name", Text, nullable=False),
    Column("received_at", Moment, nullable=False),
    Column("state", Code, nullable=False),
    Index(None, "sandbox_key", "day", "participant"),
)

# The lines that were kept. They are never rewritten: a bid is what its lines add up to.
specific_bids = sandbox_table(
    "specific_bids",
    Column("file", BigInteger, primary_key=True),
    Column("line", Integer, primary_key=True),
    Column("action", Code, nullable=False),
    Column("entity", Code, nullable=False),
    Column("reference", Code, nullable=False),
    Column("direction", Code, nullable=False),
    Column("start_up", Boolean, nullable=False),
    Column("start_time", Integer, nullable=False),
    Column("end_time", Integer, nullable=False),
    Column("price", Text, nullable=False),
    Column("comment", Text, nullable=False),
    Column("standardised", Boolean),
    Column("rejection", JSON(none_as_null=True)),  # the rule's id and the message
    small_rows=True,
)

specific_conditions = sandbox_table(
    "specific_conditions",
    Column("file", BigInteger, primary_key=True),
    Column("line", Integer, primary_key=True),
    Column("entity", Code, primary_key=True),  # a line of CT_PROD_4 may list several
    Column("rejection", JSON(none_as_null=True)),
    Column("terms", JSON, nullable=False),
)

specific_messages = sandbox_table(
    "specific_messages",
    Column("participant", Code, primary_key=True),
    Column("day", Date, primary_key=True),  # the Paris day of `at`
    Column("number", BigInteger, primary_key=True),
    Column("at", Moment, nullable=False),
    Column("file", Text, nullable=False),
    Column("kind", Code),
    Column("line", Integer),
    Column("level", Code, nullable=False),
    Column("code", Code, nullable=False),
    Column("message", Text, nullable=False),
    Column("shows", Code),  # an outcome or a state, for the readiness report
    small_rows=True,
)
