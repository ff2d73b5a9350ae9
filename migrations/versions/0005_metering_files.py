"""The data guide's files: sites, load curves, forecasts, outages, and what RTE publishes."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"

CODE = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
LONG, SHORT, DAY, JSON, TEXT = sa.BigInteger(), sa.Integer(), sa.Date(), sa.JSON(), sa.Text()


def _table(name: str, key: dict[str, Any], rest: dict[str, Any], *index: str) -> None:
    key = {"sandbox_key": LONG, **key}
    op.create_table(
        name,
        *(sa.Column(each, kind, autoincrement=False, nullable=False) for each, kind in key.items()),
        *(sa.Column(each, kind, nullable=False) for each, kind in rest.items()),
        sa.PrimaryKeyConstraint(*key, name=f"pk_{name}"),
    )
    if index:
        op.create_index(f"ix_{name}_sandbox_key_{'_'.join(index)}", name, ["sandbox_key", *index])


def _codes(names: str) -> dict[str, Any]:
    return dict.fromkeys(names.split(), CODE)


def upgrade() -> None:
    _table(
        "monthly_files",
        {"month": DAY, **_codes("kind dso")},
        {"first_received": LONG, "lines": JSON},
    )
    _table(
        "sites",
        {"month": DAY, **_codes("kind dso code")},
        {"entity": CODE, "up_w": LONG, "down_w": LONG, "origin": CODE, "details": JSON},
        "entity",
        "month",
    )
    _table(
        "load_curves",
        {"day": DAY, **_codes("entity site kind holder dso_eic")},
        {"exchange": LONG, "filled": JSON, "points": TEXT},
    )
    _table(
        "forecasts",
        {"day": DAY, **_codes("participant entity site"), "gate": LONG},
        {"points": TEXT},
    )
    _table(
        "outages",
        {"year": SHORT, **_codes("participant kind entity site")},
        {"days": TEXT, "changes": SHORT},
    )
    _table(
        "applications",
        {"exchange": LONG, "line": SHORT},
        {"participant": CODE, "application": JSON},
    )
    _table(
        "file_parts",
        {**_codes("participant name"), "number": SHORT},
        {"parts": SHORT, "received": LONG, "unzipped_bytes": LONG, "archive": sa.LargeBinary()},
    )
    _table(
        "published_files",
        {"id": LONG},
        {**_codes("dso flow name"), "at": LONG, "content": sa.LargeBinary()},
        "dso",
        "flow",
        "id",
    )
