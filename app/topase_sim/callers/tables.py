from sqlalchemy import BigInteger, Column, ForeignKey, Table

from topase_sim.sandboxes.tables import sandboxes
from topase_sim.storage.columns import Code, metadata

# Not a `sandbox_table`: a certificate outlasts a reset, and belongs to one sandbox at most.
certificates = Table(
    "certificates",
    metadata,
    Column("fingerprint", Code, primary_key=True),
    Column(
        "sandbox_key",
        BigInteger,
        ForeignKey(sandboxes.c.key, ondelete="CASCADE"),
        nullable=False,
        index=True,
    ),
    Column("participant", Code, nullable=False),
)
