"""The least that any server must do with a document: parse, validate, read once, insert once."""

from collections.abc import Callable
from pathlib import Path

from lxml import etree
from sqlalchemy import Column, Integer, MetaData, Table, Text, delete, insert

from topase_sim.storage.database import Database

_rows = Table("floor", MetaData(), Column("id", Integer, primary_key=True), Column("texts", Text))


def floor(database: Database, xsd: Path, content: bytes) -> Callable[[], Callable[[], None]]:
    schema = etree.XMLSchema(file=str(xsd))
    _rows.create(database.engine, checkfirst=True)

    def work() -> None:
        root = etree.fromstring(content)
        schema.assertValid(root)
        rows = [
            {
                "id": number,
                "texts": "|".join([each.text or "" for each in child.iter() if each.tag]),
            }
            for number, child in enumerate(root)
        ]
        with database.writing() as connection:
            connection.execute(insert(_rows), rows)

    def prepare() -> Callable[[], None]:
        with database.writing() as connection:
            connection.execute(delete(_rows))
        return work

    return prepare
