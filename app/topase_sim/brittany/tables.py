from sqlalchemy import JSON, BigInteger, Column, Date, Index, Text

from topase_sim.sandboxes.tables import sandbox_table
from topase_sim.storage.columns import Code, Moment

programmes = sandbox_table(
    "brittany_programmes",
    Column("day", Date, primary_key=True),
    Column("participant", Code, primary_key=True),
    Column("entity", Code, primary_key=True),
    Column("exchange", BigInteger, nullable=False),
    Column("comment", Text, nullable=False),
    Column("kw", JSON, nullable=False),
    Column("sites", JSON, nullable=False),
)

# The file that counts, by its time of creation as its name has it.
perimeters = sandbox_table(
    "brittany_perimeters",
    Column("month", Date, primary_key=True),
    Column("participant", Code, primary_key=True),
    Column("dso", Code, primary_key=True),
    Column("created", Code, nullable=False),
)

# Each mail of RTE's that calls for acknowledgements.
notices = sandbox_table(
    "notices",
    Column("mail", BigInteger, primary_key=True),
    Column("participant", Code, nullable=False),
    Column("subject", Code, nullable=False),
    Column("message_id", Code, nullable=False),
    Column("order_id", BigInteger),
    Column("sent", Moment, nullable=False),
    Column("technical_at", Moment),
    Column("functional_due", Moment),
    Column("functional_at", Moment),
    Column("answer", Code),
    Index(None, "sandbox_key", "participant", "subject", "mail"),
)
