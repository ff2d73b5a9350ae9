"""The first format."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

CODE = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
MOMENT = sa.BigInteger()


def upgrade() -> None:
    op.create_table(
        "agenda",
        sa.Column("sandbox_key", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("number", sa.BigInteger(), nullable=False),
        sa.Column("due", MOMENT, nullable=False),
        sa.Column("kind", CODE, nullable=False),
        sa.Column("subject", CODE, nullable=False),
        sa.PrimaryKeyConstraint("sandbox_key", "number", name="pk_agenda"),
        sa.UniqueConstraint(
            "sandbox_key", "kind", "subject", name="uq_agenda_sandbox_key_kind_subject"
        ),
        info={"emptied_by_reset": True},
        sqlite_with_rowid=True,
    )
    op.create_index(
        "ix_agenda_sandbox_key_due_number", "agenda", ["sandbox_key", "due", "number"], unique=False
    )
    op.create_table(
        "exchange_bodies",
        sa.Column("sandbox_key", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("id", sa.BigInteger(), nullable=False),
        sa.Column("answer", sa.LargeBinary(), nullable=False),
        sa.Column("document", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("sandbox_key", "id", name="pk_exchange_bodies"),
        info={"emptied_by_reset": True},
        sqlite_with_rowid=True,
    )
    op.create_table(
        "exchanges",
        sa.Column("sandbox_key", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("id", sa.BigInteger(), nullable=False),
        sa.Column("at", MOMENT, nullable=False),
        sa.Column("participant", CODE, nullable=False),
        sa.Column("kind", CODE, nullable=False),
        sa.Column("ticket", CODE, nullable=True),
        sa.Column("mrid", CODE, nullable=True),
        sa.Column("revision", sa.Integer(), nullable=True),
        sa.Column("delivery_start", MOMENT, nullable=True),
        sa.Column("outcome", CODE, nullable=False),
        sa.Column("codes", sa.JSON(), nullable=False),
        sa.Column("findings", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("sandbox_key", "id", name="pk_exchanges"),
        info={"emptied_by_reset": True},
        sqlite_with_rowid=True,
    )
    op.create_index(
        "ix_exchanges_sandbox_key_ticket", "exchanges", ["sandbox_key", "ticket"], unique=False
    )
    op.create_table(
        "final_schedules",
        sa.Column("sandbox_key", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("delivery_hour", MOMENT, nullable=False),
        sa.Column("participant", CODE, nullable=False),
        sa.Column("entity", CODE, nullable=False),
        sa.Column("theoretical", sa.JSON(), nullable=False),
        sa.Column("transmitted", sa.JSON(none_as_null=True), nullable=True),
        sa.Column("actual", CODE, nullable=True),
        sa.PrimaryKeyConstraint(
            "sandbox_key", "delivery_hour", "participant", "entity", name="pk_final_schedules"
        ),
        info={"emptied_by_reset": True},
        sqlite_with_rowid=True,
    )
    op.create_table(
        "orders",
        sa.Column("sandbox_key", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("id", sa.BigInteger(), nullable=False),
        sa.Column("participant", CODE, nullable=False),
        sa.Column("bid", CODE, nullable=False),
        sa.Column("entity", CODE, nullable=False),
        sa.Column("direction", CODE, nullable=False),
        sa.Column("start", MOMENT, nullable=False),
        sa.Column("end", MOMENT, nullable=False),
        sa.Column("mw", sa.JSON(), nullable=False),
        sa.Column("state", CODE, nullable=False),
        sa.Column("sent_at", MOMENT, nullable=False),
        sa.Column("answer_by", MOMENT, nullable=False),
        sa.Column("answered_at", MOMENT, nullable=True),
        sa.Column("dispatch_schedule", CODE, nullable=False),
        sa.Column("dispatch_schedule_by", MOMENT, nullable=True),
        sa.Column("dispatch_schedule_errors", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("sandbox_key", "id", name="pk_orders"),
        info={"emptied_by_reset": True},
        sqlite_with_rowid=True,
    )
    op.create_index("ix_orders_sandbox_key_start", "orders", ["sandbox_key", "start"], unique=False)
    op.create_table(
        "registries",
        sa.Column("sandbox_key", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("digest", CODE, nullable=False),
        sa.Column("document", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("sandbox_key", name="pk_registries"),
        info={"emptied_by_reset": True},
        sqlite_with_rowid=True,
    )
    op.create_table(
        "rr_bid_moves",
        sa.Column("sandbox_key", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("delivery_hour", MOMENT, nullable=False),
        sa.Column("participant", CODE, nullable=False),
        sa.Column("mrid", CODE, nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("at", MOMENT, nullable=False),
        sa.Column("state", CODE, nullable=False),
        sa.Column("status", CODE, nullable=False),
        sa.Column("cause", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint(
            "sandbox_key", "delivery_hour", "participant", "mrid", "number", name="pk_rr_bid_moves"
        ),
        info={"emptied_by_reset": True},
        sqlite_with_rowid=False,
    )
    op.create_table(
        "rr_bids",
        sa.Column("sandbox_key", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("delivery_hour", MOMENT, nullable=False),
        sa.Column("participant", CODE, nullable=False),
        sa.Column("mrid", CODE, nullable=False),
        sa.Column("resource", CODE, nullable=False),
        sa.Column("direction", CODE, nullable=False),
        sa.Column("state", CODE, nullable=False),
        sa.Column("status", CODE, nullable=False),
        sa.Column("moves", sa.Integer(), nullable=False),
        sa.Column("reasons", sa.JSON(), nullable=False),
        sa.Column("terms", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint(
            "sandbox_key", "delivery_hour", "participant", "mrid", name="pk_rr_bids"
        ),
        info={"emptied_by_reset": True},
        sqlite_with_rowid=False,
    )
    op.create_table(
        "rr_hours",
        sa.Column("sandbox_key", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("delivery_hour", MOMENT, nullable=False),
        sa.Column("gate", MOMENT, nullable=False),
        sa.PrimaryKeyConstraint("sandbox_key", "delivery_hour", name="pk_rr_hours"),
        info={"emptied_by_reset": True},
        sqlite_with_rowid=True,
    )
    op.create_table(
        "rr_results",
        sa.Column("sandbox_key", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("delivery_hour", MOMENT, nullable=False),
        sa.Column("result", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("sandbox_key", "delivery_hour", name="pk_rr_results"),
        info={"emptied_by_reset": True},
        sqlite_with_rowid=True,
    )
    op.create_table(
        "rr_revisions",
        sa.Column("sandbox_key", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("participant", CODE, nullable=False),
        sa.Column("delivery_hour", MOMENT, nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint(
            "sandbox_key", "participant", "delivery_hour", name="pk_rr_revisions"
        ),
        info={"emptied_by_reset": True},
        sqlite_with_rowid=True,
    )
    op.create_table(
        "rr_scripts",
        sa.Column("sandbox_key", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("delivery_hour", MOMENT, nullable=False),
        sa.Column("script", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("sandbox_key", "delivery_hour", name="pk_rr_scripts"),
        info={"emptied_by_reset": True},
        sqlite_with_rowid=True,
    )
    op.create_table(
        "sandboxes",
        sa.Column("key", SERIAL, nullable=False),
        sa.Column("id", CODE, nullable=False),
        sa.Column("seed", sa.BigInteger(), nullable=False),
        sa.Column("settings", sa.Text(), nullable=False),
        sa.Column("clock_reading", MOMENT, nullable=False),
        sa.Column("clock_set_at", MOMENT, nullable=False),
        sa.Column("clock_speed", sa.Double(), nullable=False),
        sa.Column("next_due", MOMENT, nullable=True),
        sa.Column("wake_at", MOMENT, nullable=True),
        sa.Column("scenario", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("key", name="pk_sandboxes"),
        sa.UniqueConstraint("id", name="uq_sandboxes_id"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_sandboxes_wake_at", "sandboxes", ["wake_at"], unique=False)
    op.create_table(
        "schedule_revisions",
        sa.Column("sandbox_key", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("participant", CODE, nullable=False),
        sa.Column("mrid", CODE, nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("sandbox_key", "participant", "mrid", name="pk_schedule_revisions"),
        info={"emptied_by_reset": True},
        sqlite_with_rowid=True,
    )
    op.create_table(
        "schedule_terms",
        sa.Column("sandbox_key", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("number", sa.BigInteger(), nullable=False),
        sa.Column("terms", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("sandbox_key", "number", name="pk_schedule_terms"),
        info={"emptied_by_reset": True},
        sqlite_with_rowid=True,
    )
    op.create_table(
        "schedules",
        sa.Column("sandbox_key", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("number", sa.BigInteger(), nullable=False),
        sa.Column("participant", CODE, nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("gate", sa.Integer(), nullable=False),
        sa.Column("resource", CODE, nullable=False),
        sa.Column("mrid", CODE, nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("state", CODE, nullable=False),
        sa.Column("reasons", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("sandbox_key", "number", name="pk_schedules"),
        info={"emptied_by_reset": True},
        sqlite_with_rowid=True,
    )
    op.create_index(
        "ix_schedules_sandbox_key_day_gate",
        "schedules",
        ["sandbox_key", "day", "gate"],
        unique=False,
    )
    op.create_index(
        "ix_schedules_sandbox_key_participant_day_resource",
        "schedules",
        ["sandbox_key", "participant", "day", "resource"],
        unique=False,
    )
    op.create_table(
        "scheduling_days",
        sa.Column("sandbox_key", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("market_results", sa.Time(), nullable=True),
        sa.Column("closed_gates", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("sandbox_key", "day", name="pk_scheduling_days"),
        info={"emptied_by_reset": True},
        sqlite_with_rowid=True,
    )
    op.create_table(
        "server_secrets",
        sa.Column("name", CODE, nullable=False),
        sa.Column("value", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("name", name="pk_server_secrets"),
    )
    op.create_table(
        "tickets",
        sa.Column("sandbox_key", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("number", sa.BigInteger(), nullable=False),
        sa.Column("participant", CODE, nullable=False),
        sa.Column("exchange_id", sa.BigInteger(), nullable=False),
        sa.Column("ready_at", MOMENT, nullable=False),
        sa.Column("polls_left", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("sandbox_key", "number", name="pk_tickets"),
        info={"emptied_by_reset": True},
        sqlite_with_rowid=True,
    )
    op.create_table(
        "certificates",
        sa.Column("fingerprint", CODE, nullable=False),
        sa.Column("sandbox_key", sa.BigInteger(), nullable=False),
        sa.Column("participant", CODE, nullable=False),
        sa.ForeignKeyConstraint(
            ["sandbox_key"],
            ["sandboxes.key"],
            name="fk_certificates_sandbox_key",
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("fingerprint", name="pk_certificates"),
    )
    op.create_index("ix_certificates_sandbox_key", "certificates", ["sandbox_key"], unique=False)
