from sqlalchemy import BigInteger, Column, Integer

from topase_sim.sandboxes.tables import sandbox_table
from topase_sim.storage.columns import Code, Moment

tickets = sandbox_table(
    "tickets",
    Column("number", BigInteger, primary_key=True),
    Column("participant", Code, nullable=False),
    Column("exchange_id", BigInteger, nullable=False),
    Column("ready_at", Moment, nullable=False),
    Column("polls_left", Integer, nullable=False),
)
