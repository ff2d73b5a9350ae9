"""Faults, events, the journal, and a sandbox's time to live."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

CODE = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
MOMENT = sa.BigInteger()


def upgrade() -> None:
    op.add_column(
        "sandboxes", sa.Column("generation", sa.BigInteger(), nullable=False, server_default="0")
    )
    op.add_column(
        "sandboxes",
        sa.Column("has_faults", sa.Boolean(), nullable=False, server_default=sa.false()),
    )
    op.add_column(
        "sandboxes", sa.Column("last_fault", sa.BigInteger(), nullable=False, server_default="0")
    )
    op.add_column("sandboxes", sa.Column("expires_at", MOMENT, nullable=True))
    op.create_index("ix_sandboxes_expires_at", "sandboxes", ["expires_at"])
    op.create_table(
        "events",
        sa.Column("sandbox_key", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("id", sa.BigInteger(), nullable=False),
        sa.Column("at", MOMENT, nullable=False),
        sa.Column("type", CODE, nullable=False),
        sa.Column("participant", CODE, nullable=True),
        sa.Column("data", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("sandbox_key", "id", name="pk_events"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "faults",
        sa.Column("sandbox_key", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("id", sa.BigInteger(), nullable=False),
        sa.Column("terms", sa.Text(), nullable=False),
        sa.Column("ends_at", MOMENT, nullable=True),
        sa.Column("calls", sa.BigInteger(), nullable=False),
        sa.Column("fired", sa.BigInteger(), nullable=False),
        sa.Column("spent", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint("sandbox_key", "id", name="pk_faults"),
    )
    op.create_table(
        "journal",
        sa.Column("sandbox_key", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("id", sa.BigInteger(), nullable=False),
        sa.Column("at", MOMENT, nullable=False),
        sa.Column("participant", CODE, nullable=False),
        sa.Column("method", CODE, nullable=False),
        sa.Column("path", CODE, nullable=False),
        sa.Column("query", sa.Text(), nullable=False),
        sa.Column("status", sa.Integer(), nullable=True),
        sa.Column("duration_ms", sa.Double(), nullable=False),
        sa.Column("answered_at", MOMENT, nullable=False),
        sa.Column("route", CODE, nullable=True),
        sa.Column("nearest", CODE, nullable=True),
        sa.Column("detail", sa.Text(), nullable=True),
        sa.Column("note", sa.Text(), nullable=True),
        sa.Column("faults", sa.JSON(), nullable=False),
        sa.Column("facts", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("sandbox_key", "id", name="pk_journal"),
    )
    op.create_table(
        "milestones",
        sa.Column("sandbox_key", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("participant", CODE, nullable=False),
        sa.Column("topic", CODE, nullable=False),
        sa.Column("name", CODE, nullable=False),
        sa.Column("kind", CODE, nullable=False),
        sa.Column("times", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint(
            "sandbox_key", "participant", "topic", "name", "kind", name="pk_milestones"
        ),
        sqlite_with_rowid=False,
    )
