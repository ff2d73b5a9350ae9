from sqlalchemy import JSON, BigInteger, Column, ForeignKey, Index, Integer, Table, Text

from topase_sim.sandboxes.tables import sandbox_table, sandboxes
from topase_sim.storage.columns import Code, Compressed, Moment, metadata

mails = sandbox_table(
    "mails",
    Column("id", BigInteger, primary_key=True),
    Column("at", Moment, nullable=False),
    Column("participant", Code, nullable=False),
    Column("folder", Code, nullable=False),
    Column("sender", Text, nullable=False),
    Column("recipients", JSON, nullable=False),
    Column("subject", Text, nullable=False),
    Column("message_id", Text),
    Column("in_reply_to", Text),
    Column("text", Text, nullable=False),
    Column("attachments", JSON, nullable=False),
    Column("exchange", BigInteger),
    # Null for one that was sent, whose exchange has it. Last, since SQLite reads a row in order.
    Column("content", Compressed),
    Index(None, "sandbox_key", "participant", "id"),
)

# A clone would send it all again.
outbox = sandbox_table(
    "outbox",
    Column("mail", BigInteger, primary_key=True),
    Column("sender", Text, nullable=False),
    Column("recipients", JSON, nullable=False),  # those that it has yet to reach
    Column("state", Code, nullable=False),
    Column("attempts", Integer, nullable=False),
    Column("error", Text),
    Column("refusal", Text),
    Column("next_try", Moment, index=True),  # by the wall clock, and null once it is over
    cloned=False,
)

# Not a `sandbox_table`: like a certificate, an account outlasts a reset.
smtp_accounts = Table(
    "smtp_accounts",
    metadata,
    Column("username", Code, primary_key=True),
    Column(
        "sandbox_key",
        BigInteger,
        ForeignKey(sandboxes.c.key, ondelete="CASCADE"),
        nullable=False,
        index=True,
    ),
    Column("participant", Code, nullable=False),
    Column("digest", Code, nullable=False),
)
