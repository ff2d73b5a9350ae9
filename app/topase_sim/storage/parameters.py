"""Running a statement that has more values than its database takes as bound parameters.

The length of an `IN` list often depends on a user's data. Past the database's limit, the database
or its driver quotes the values, and they are written into the statement's text.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

SQLITE_PARAMETERS = 999
"""The default limit before SQLite 3.32. It is set on every SQLite, so that all behave alike."""

POSTGRESQL_PARAMETERS = 65_535
"""PostgreSQL's protocol counts parameters in 16 bits."""

_QUOTED_OR_PLACEHOLDER = re.compile(r"""'[^']*'|"[^"]*"|\?""")


def execute_on_sqlite(cursor: Any, statement: str, values: Sequence[object], _: object) -> bool:
    """Listen to SQLAlchemy's `do_execute`. Return True if the statement has been run here."""
    if len(values) <= SQLITE_PARAMETERS:
        return False
    literals = iter(list(_sqlite_literals(cursor, values)))
    cursor.execute(
        _QUOTED_OR_PLACEHOLDER.sub(
            lambda found: next(literals) if found[0] == "?" else found[0], statement
        )
    )
    return True


def execute_on_postgresql(
    cursor: Any, statement: str, values: Mapping[str, object], _: object
) -> bool:
    """Listen to SQLAlchemy's `do_execute`. Return True if the statement has been run here."""
    if len(values) <= POSTGRESQL_PARAMETERS:
        return False
    from psycopg import ClientCursor

    with ClientCursor(cursor.connection) as quoting:
        cursor.execute(quoting.mogrify(statement, values), prepare=False)
    return True


def _sqlite_literals(cursor: Any, values: Sequence[object]) -> Iterator[str]:
    for first in range(0, len(values), SQLITE_PARAMETERS):
        some = values[first : first + SQLITE_PARAMETERS]
        quoted = ["CAST(quote(?) AS TEXT)"] * len(some)  # an old SQLite leaves an integer as one
        (row,) = cursor.execute(f"SELECT {', '.join(quoted)}", some).fetchall()
        for value, literal in zip(some, row, strict=True):
            if isinstance(value, str) and "\0" in value:  # `quote` would cut the text there
                yield f"CAST(x'{value.encode().hex()}' AS TEXT)"
            else:
                yield literal
