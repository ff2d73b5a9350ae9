"""The tables' metadata, and column types that behave alike on SQLite and PostgreSQL."""

import zlib
from datetime import datetime
from typing import Self

from pydantic_core import to_json
from sqlalchemy import BigInteger, Dialect, Integer, LargeBinary, MetaData, Text, TypeDecorator

from topase_sim.market_time import epoch_ms, from_epoch_ms

metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
    }
)

Code = Text().with_variant(Text(collation="C"), "postgresql")
"""Text that is compared and sorted by code point, whatever the database's locale."""

Serial = BigInteger().with_variant(Integer(), "sqlite")
"""SQLite numbers rows by itself only in a column declared INTEGER."""


def as_json(value: object) -> str:
    """What a JSON column stores. A Decimal becomes its exact text."""
    return to_json(value).decode()


class Packed(bytes):
    """A value for a `Compressed` column, made before the lock is taken because it is large."""

    @classmethod
    def of(cls, content: bytes) -> Self:
        return cls(zlib.compress(content, 1))


class Compressed(TypeDecorator[bytes]):
    """Market documents are repetitive, so zlib's quickest level is enough."""

    impl = LargeBinary
    cache_ok = True

    def process_bind_param(self, value: bytes | None, dialect: Dialect) -> bytes | None:
        return value if value is None or isinstance(value, Packed) else Packed.of(value)

    def process_result_value(self, value: bytes | None, dialect: Dialect) -> bytes | None:
        return None if value is None else zlib.decompress(value)


class Moment(TypeDecorator[datetime]):
    """An instant, stored as epoch milliseconds: no session's time zone can shift it."""

    impl = BigInteger
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> int | None:
        return None if value is None else epoch_ms(value)

    def process_result_value(self, value: int | None, dialect: Dialect) -> datetime | None:
        return None if value is None else from_epoch_ms(value)
