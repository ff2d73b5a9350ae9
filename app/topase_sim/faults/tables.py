from sqlalchemy import BigInteger, Boolean, Column, Text

from topase_sim.sandboxes.tables import sandbox_table
from topase_sim.storage.columns import Moment

faults = sandbox_table(
    "faults",
    Column("id", BigInteger, primary_key=True),
    Column("terms", Text, nullable=False),
    Column("ends_at", Moment),
    Column("calls", BigInteger, nullable=False),  # how many draws its probability has had
    Column("fired", BigInteger, nullable=False),
    Column("spent", Boolean, nullable=False),
)
