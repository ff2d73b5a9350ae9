from sqlalchemy import JSON, Column, Text

from topase_sim.sandboxes.tables import sandbox_table
from topase_sim.storage.columns import Code, Moment

rr_scripts = sandbox_table(
    "rr_scripts",
    Column("delivery_hour", Moment, primary_key=True),
    Column("script", Text, nullable=False),
)

rr_results = sandbox_table(
    "rr_results",
    Column("delivery_hour", Moment, primary_key=True),
    Column("result", Text, nullable=False),
)

# One row for each EDA with an accepted order in that hour. A schedule maps each of its entities to
# its power in kW, at 5 minutes from H-30.
final_schedules = sandbox_table(
    "final_schedules",
    Column("delivery_hour", Moment, primary_key=True),
    Column("participant", Code, primary_key=True),
    Column("entity", Code, primary_key=True),
    Column("theoretical", JSON, nullable=False),
    Column("transmitted", JSON(none_as_null=True)),
    Column("actual", Code),  # which of the two, once that is settled
)
