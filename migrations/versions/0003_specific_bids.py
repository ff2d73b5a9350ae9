"""Specific bids, their conditions, the message log, calls, and orders on them."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

CODE = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
MOMENT = sa.BigInteger()
ID = sa.BigInteger()


def _table(
    name: str,
    key: dict[str, Any],
    required: dict[str, Any],
    optional: dict[str, Any] | None = None,
    *,
    small_rows: bool = False,
) -> None:
    key = {"sandbox_key": ID, **key}
    op.create_table(
        name,
        *(sa.Column(each, kind, autoincrement=False, nullable=False) for each, kind in key.items()),
        *(sa.Column(each, kind, nullable=False) for each, kind in required.items()),
        *(sa.Column(each, kind, nullable=True) for each, kind in (optional or {}).items()),
        sa.PrimaryKeyConstraint(*key, name=f"pk_{name}"),
        sqlite_with_rowid=not small_rows,
    )


def upgrade() -> None:
    op.add_column("exchanges", sa.Column("file_name", sa.Text()))
    op.add_column("orders", sa.Column("product", CODE, nullable=False, server_default="rr"))
    op.add_column("orders", sa.Column("kind", CODE, nullable=False, server_default="activation"))
    op.add_column("orders", sa.Column("amends", ID))
    op.add_column(
        "orders", sa.Column("step_minutes", sa.Integer(), nullable=False, server_default="15")
    )
    op.add_column("orders", sa.Column("active_until", MOMENT))
    op.add_column("orders", sa.Column("terms", sa.JSON()))
    _table(
        "specific_files",
        {"id": ID},
        {
            "participant": CODE,
            "kind": CODE,
            "day": sa.Date(),
            "gate": sa.Integer(),
            "name": sa.Text(),
            "received_at": MOMENT,
            "state": CODE,
        },
    )
    op.create_index(
        "ix_specific_files_sandbox_key_day_participant",
        "specific_files",
        ["sandbox_key", "day", "participant"],
    )
    _table(
        "specific_bids",
        {"file": ID, "line": sa.Integer()},
        {
            "action": CODE,
            "entity": CODE,
            "reference": CODE,
            "direction": CODE,
            "start_up": sa.Boolean(),
            "start_time": sa.Integer(),
            "end_time": sa.Integer(),
            "price": sa.Text(),
            "comment": sa.Text(),
        },
        {"standardised": sa.Boolean(), "rejection": sa.JSON()},
        small_rows=True,
    )
    _table(
        "specific_conditions",
        {"file": ID, "line": sa.Integer(), "entity": CODE},
        {"terms": sa.JSON()},
        {"rejection": sa.JSON()},
    )
    _table(
        "specific_messages",
        {"participant": CODE, "day": sa.Date(), "number": ID},
        {"at": MOMENT, "file": sa.Text(), "level": CODE, "code": CODE, "message": sa.Text()},
        {"kind": CODE, "line": sa.Integer(), "shows": CODE},
        small_rows=True,
    )
    _table("specific_calls", {"id": ID}, {"day": sa.Date(), "call": sa.Text()})
    _table(
        "order_schedules",
        {"order_id": ID},
        {"without": sa.JSON(), "theoretical": sa.JSON()},
        {"transmitted": sa.JSON(), "actual": CODE, "objections": sa.JSON()},
    )
