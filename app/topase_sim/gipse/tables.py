from sqlalchemy import Column, Text

from topase_sim.sandboxes.tables import sandbox_table
from topase_sim.storage.columns import Code

# A registry is read whole by every document and replaced whole, so it is one JSON document.
registries = sandbox_table(
    "registries",
    Column("digest", Code, nullable=False),
    Column("document", Text, nullable=False),
)
