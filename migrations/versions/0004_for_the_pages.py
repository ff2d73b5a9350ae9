"""What each exchange's answer says is wrong, and a count of each sandbox's writes."""

import zlib
from collections import Counter
from collections.abc import Iterable
from xml.etree import ElementTree

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

_THIS_ONE = "WHERE sandbox_key = :sandbox_key AND id = :id"


def upgrade() -> None:
    op.add_column(
        "sandboxes", sa.Column("writes", sa.BigInteger(), nullable=False, server_default="0")
    )
    op.add_column("exchanges", sa.Column("errors", sa.Text(), nullable=False, server_default=""))
    connection = op.get_bind()
    failed = sa.text("SELECT sandbox_key, id, ticket FROM exchanges WHERE outcome != 'accepted'")
    answer = sa.text(f"SELECT answer FROM exchange_bodies {_THIS_ONE}")
    findings = sa.text(f"SELECT findings FROM exchanges {_THIS_ONE}").columns(findings=sa.JSON)
    for sandbox_key, number, ticket in connection.execute(failed).all():
        key = {"sandbox_key": sandbox_key, "id": number}
        if ticket:
            reasons = _acknowledged(zlib.decompress(connection.execute(answer, key).scalar_one()))
        else:
            found = connection.execute(findings, key).scalar_one()
            reasons = [(f["rule"], f["message"]) for f in found if f["severity"] == "error"]
        connection.execute(
            sa.text(f"UPDATE exchanges SET errors = :errors {_THIS_ONE}"),
            {**key, "errors": _lines(reasons)},
        )


def _acknowledged(answer: bytes) -> list[tuple[str, str]]:
    root = ElementTree.fromstring(answer)
    found = (*root.iterfind("{*}Reason"), *root.iterfind("{*}Rejected_TimeSeries/{*}Reason"))
    reasons = ((each.findtext("{*}code", ""), each.findtext("{*}text", "")) for each in found)
    return [(code, text) for code, text in reasons if code != "A01"]


def _lines(reasons: Iterable[tuple[str, str]]) -> str:
    seen: Counter[str] = Counter()
    lines = []
    for code, text in dict.fromkeys(reasons):
        seen[code] += 1
        if seen[code] <= 3:
            line = f"{code} {text}".strip()[:512]
            lines.append("".join(c if c.isprintable() else ascii(c)[1:-1] for c in line))
    return "\n".join(lines)
