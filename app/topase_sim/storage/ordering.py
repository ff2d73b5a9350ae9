"""Sorting that puts nulls in the same place on both databases."""

from typing import Any

from sqlalchemy import ColumnElement, Connection


def nulls_lowest(
    connection: Connection, value: ColumnElement[Any], *, descending: bool
) -> ColumnElement[Any]:
    """Return an ORDER BY term in which null is less than any value.

    That is SQLite's own order, and SQLite has no NULLS FIRST or NULLS LAST before 3.30.
    """
    term = value.desc() if descending else value.asc()
    if connection.dialect.name == "sqlite" or not getattr(value, "nullable", True):
        return term
    return term.nulls_last() if descending else term.nulls_first()
