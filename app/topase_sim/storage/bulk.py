"""Writing many rows at the driver's own speed."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

from sqlalchemy import Connection, Table
from sqlalchemy.exc import DBAPIError

from topase_sim.storage.postgresql import as_outage

Value = TypeVar("Value")

BATCH = 500


def batches(values: Sequence[Value]) -> Iterator[Sequence[Value]]:
    """Split a long `IN` list, so that each statement binds its values and stays short."""
    return (values[first : first + BATCH] for first in range(0, len(values), BATCH))


def insert_many(
    connection: Connection,
    table: Table,
    shared: Mapping[str, Any],
    columns: Sequence[str],
    rows: Iterable[Sequence[Any]],
) -> None:
    """`shared` holds the values common to all rows, and is converted as its columns' types say.

    `rows` hold the values of `columns` as the driver takes them: numbers, and text for JSON too.
    """
    dialect = connection.dialect
    converters = {name: table.c[name].type.bind_processor(dialect) for name in shared}
    head = tuple(
        convert(shared[name]) if convert else shared[name] for name, convert in converters.items()
    )
    full = [(*head, *row) for row in rows]
    if not full:
        return
    target = (
        f"{table.name} ({', '.join(map(dialect.identifier_preparer.quote, [*shared, *columns]))})"
    )
    if dialect.name == "sqlite":
        marks = ", ".join("?" * len(full[0]))
        connection.exec_driver_sql(f"INSERT INTO {target} VALUES ({marks})", full)
    else:
        _copy(connection, f"COPY {target} FROM STDIN", full)


def _copy(connection: Connection, statement: str, rows: Iterable[Sequence[Any]]) -> None:
    import psycopg

    driver: Any = connection.connection.driver_connection
    try:
        with driver.cursor() as cursor, cursor.copy(statement) as copy:
            for row in rows:
                copy.write_row(row)
    except psycopg.Error as error:
        wrapped = DBAPIError.instance(statement, None, error, psycopg.Error)
        raise as_outage(error) or wrapped from error
