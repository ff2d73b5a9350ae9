from sqlalchemy import Column, Table, Text

from topase_sim.storage.columns import Code, metadata

# The one table that belongs to the server and to no sandbox: the CAs and the control token.
server_secrets = Table(
    "server_secrets",
    metadata,
    Column("name", Code, primary_key=True),
    Column("value", Text, nullable=False),
)
