from sqlalchemy import JSON, BigInteger, Column, Date, Text

from topase_sim.sandboxes.tables import sandbox_table
from topase_sim.storage.columns import Code

specific_calls = sandbox_table(
    "specific_calls",
    Column("id", BigInteger, primary_key=True),
    Column("day", Date, nullable=False),
    Column("call", Text, nullable=False),
)

# One row for each accepted order on a specific bid. Powers are in kW, at 5 minutes over its window.
order_schedules = sandbox_table(
    "order_schedules",
    Column("order_id", BigInteger, primary_key=True),
    Column("without", JSON, nullable=False),  # the EDA's total, had the bid not been activated
    Column("theoretical", JSON, nullable=False),
    Column("transmitted", JSON(none_as_null=True)),
    Column("actual", Code),
    Column("objections", JSON(none_as_null=True)),  # empty if the transmitted one is approved
)
