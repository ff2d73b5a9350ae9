from sqlalchemy import Column, Table

from topase_sim.sandboxes.tables import sandbox_key
from topase_sim.storage.columns import Code, metadata

# Not a `sandbox_table`: a certificate outlasts a reset, and belongs to one sandbox at most.
certificates = Table(
    "certificates",
    metadata,
    Column("fingerprint", Code, primary_key=True),
    sandbox_key(index=True),
    Column("participant", Code, nullable=False),
)
