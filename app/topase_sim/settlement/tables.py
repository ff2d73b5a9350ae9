from sqlalchemy import JSON, BigInteger, Column, Date, Integer, Text

from topase_sim.sandboxes.tables import sandbox_table
from topase_sim.storage.columns import Code, Compressed, Moment

# One row at most. Without it, the defaults hold.
markets = sandbox_table("markets", Column("market", Text, nullable=False))

deliveries = sandbox_table(
    "deliveries",
    Column("id", BigInteger, primary_key=True),
    Column("delivery", Text, nullable=False),
)

# An EDA's day as RTE has controlled it. A revision of its month adds a row if it changes it.
statements = sandbox_table(
    "statements",
    Column("day", Date, primary_key=True),
    Column("participant", Code, primary_key=True),
    Column("entity", Code, primary_key=True),
    Column("revision", Integer, primary_key=True, autoincrement=False),
    Column("issued", Moment, nullable=False),
    Column("summary", Text, nullable=False),
    Column("shares", Compressed, nullable=False),
    Column("facts", Compressed, nullable=False),
)

# What a BSP owes suppliers for a day, by the volumes that were ordered.
estimates = sandbox_table(
    "payment_estimates",
    Column("participant", Code, primary_key=True),
    Column("day", Date, primary_key=True),
    Column("cents", BigInteger, nullable=False),
)

# What each invoice has billed for each month of consumption.
invoices = sandbox_table(
    "payment_invoices",
    Column("participant", Code, primary_key=True),
    Column("month", Date, primary_key=True),
    Column("number", BigInteger, primary_key=True),
    Column("cents", BigInteger, nullable=False),
)

# What each supplier has been told that it gets for each month of consumption.
supplier_credits = sandbox_table(
    "supplier_credits",
    Column("participant", Code, primary_key=True),
    Column("month", Date, primary_key=True),
    Column("cents", BigInteger, nullable=False),
)

# By the application that each follows.
certifications = sandbox_table(
    "certifications",
    Column("exchange", BigInteger, primary_key=True),
    Column("line", Integer, primary_key=True),
    Column("participant", Code, nullable=False),
    Column("certification", JSON, nullable=False),
)

monitorings = sandbox_table(
    "rr_monitorings",
    Column("month", Date, primary_key=True),
    Column("participant", Code, primary_key=True),
    Column("entity", Code, primary_key=True),
    Column("monitoring", JSON, nullable=False),
)
