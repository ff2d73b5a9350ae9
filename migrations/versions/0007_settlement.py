"""Statements, payments, certifications and qualification, and what a user gives them."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"

CODE = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
LONG, SHORT, DAY, JSON, TEXT = sa.BigInteger(), sa.Integer(), sa.Date(), sa.JSON(), sa.Text()


def _table(name: str, key: dict[str, Any], **rest: Any) -> None:
    key = {"sandbox_key": LONG, **key}
    op.create_table(
        name,
        *(sa.Column(each, kind, autoincrement=False, nullable=False) for each, kind in key.items()),
        *(sa.Column(each, kind, nullable=False) for each, kind in rest.items()),
        sa.PrimaryKeyConstraint(*key, name=f"pk_{name}"),
    )


def upgrade() -> None:
    op.add_column("orders", sa.Column("unable_since", LONG))
    _table("markets", {}, market=TEXT)
    _table("deliveries", {"id": LONG}, delivery=TEXT)
    _table(
        "statements",
        {"day": DAY, "participant": CODE, "entity": CODE, "revision": SHORT},
        issued=LONG,
        summary=TEXT,
        shares=sa.LargeBinary(),
        facts=sa.LargeBinary(),
    )
    _table("payment_estimates", {"participant": CODE, "day": DAY}, cents=LONG)
    _table("payment_invoices", {"participant": CODE, "month": DAY, "number": LONG}, cents=LONG)
    _table("supplier_credits", {"participant": CODE, "month": DAY}, cents=LONG)
    _table(
        "certifications", {"exchange": LONG, "line": SHORT}, participant=CODE, certification=JSON
    )
    _table("rr_monitorings", {"month": DAY, "participant": CODE, "entity": CODE}, monitoring=JSON)
