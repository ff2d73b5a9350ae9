"""Mailboxes, the outbox, SMTP accounts, and the Brittany experiment."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"

CODE = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
LONG, DAY, JSON, TEXT = sa.BigInteger(), sa.Date(), sa.JSON(), sa.Text()


def _table(name: str, key: dict[str, Any], rest: dict[str, Any], optional: str = "") -> None:
    key, nullable = {"sandbox_key": LONG, **key}, optional.split()
    op.create_table(
        name,
        *(sa.Column(each, kind, autoincrement=False, nullable=False) for each, kind in key.items()),
        *(sa.Column(each, kind, nullable=each in nullable) for each, kind in rest.items()),
        sa.PrimaryKeyConstraint(*key, name=f"pk_{name}"),
    )


def _index(table: str, *columns: str) -> None:
    op.create_index(f"ix_{table}_{'_'.join(columns)}", table, list(columns))


def _all(kind: Any, names: str) -> dict[str, Any]:
    return dict.fromkeys(names.split(), kind)


def upgrade() -> None:
    _table(
        "mails",
        {"id": LONG},
        {"at": LONG, **_all(CODE, "participant folder"), "sender": TEXT, "recipients": JSON}
        | _all(TEXT, "subject message_id in_reply_to text")
        | {"attachments": JSON, "exchange": LONG, "content": sa.LargeBinary()},
        "message_id in_reply_to exchange content",
    )
    _index("mails", "sandbox_key", "participant", "id")
    _table(
        "outbox",
        {"mail": LONG},
        {"sender": TEXT, "recipients": JSON, "state": CODE, "attempts": sa.Integer()}
        | {"error": TEXT, "refusal": TEXT, "next_try": LONG},
        "error refusal next_try",
    )
    _index("outbox", "next_try")
    op.create_table(
        "smtp_accounts",
        sa.Column("username", CODE, nullable=False),
        sa.Column("sandbox_key", LONG, nullable=False),
        sa.Column("participant", CODE, nullable=False),
        sa.Column("digest", CODE, nullable=False),
        sa.PrimaryKeyConstraint("username", name="pk_smtp_accounts"),
        sa.ForeignKeyConstraint(
            ["sandbox_key"],
            ["sandboxes.key"],
            name="fk_smtp_accounts_sandbox_key",
            ondelete="CASCADE",
        ),
    )
    _index("smtp_accounts", "sandbox_key")
    _table(
        "brittany_programmes",
        {"day": DAY, **_all(CODE, "participant entity")},
        {"exchange": LONG, "comment": TEXT, **_all(JSON, "kw sites")},
    )
    _table(
        "brittany_perimeters", {"month": DAY, **_all(CODE, "participant dso")}, {"created": CODE}
    )
    _table(
        "notices",
        {"mail": LONG},
        _all(CODE, "participant subject message_id")
        | _all(LONG, "order_id sent technical_at functional_due functional_at")
        | {"answer": CODE},
        "order_id technical_at functional_due functional_at answer",
    )
    _index("notices", "sandbox_key", "participant", "subject", "mail")
