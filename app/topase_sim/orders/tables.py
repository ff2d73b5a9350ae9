from sqlalchemy import JSON, BigInteger, Column, Index, Integer

from topase_sim.sandboxes.tables import sandbox_table
from topase_sim.storage.columns import Code, Moment

orders = sandbox_table(
    "orders",
    Column("id", BigInteger, primary_key=True),
    Column("participant", Code, nullable=False),
    Column("bid", Code, nullable=False),
    Column("entity", Code, nullable=False),
    Column("direction", Code, nullable=False),
    Column("start", Moment, nullable=False),
    Column("end", Moment, nullable=False),
    Column("mw", JSON, nullable=False),
    Column("state", Code, nullable=False),
    Column("sent_at", Moment, nullable=False),
    Column("answer_by", Moment, nullable=False),
    Column("answered_at", Moment),
    Column("dispatch_schedule", Code, nullable=False),
    Column("dispatch_schedule_by", Moment),
    Column("dispatch_schedule_errors", JSON, nullable=False),
    Column("product", Code, nullable=False, server_default="rr"),
    Column("kind", Code, nullable=False, server_default="activation"),
    Column("amends", BigInteger),
    Column("step_minutes", Integer, nullable=False, server_default="15"),
    Column("active_until", Moment),
    Column("terms", JSON(none_as_null=True)),
    Column("unable_since", Moment),
    Index(None, "sandbox_key", "start"),
)
