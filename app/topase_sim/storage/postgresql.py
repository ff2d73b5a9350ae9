"""Connecting to PostgreSQL, whatever defaults its administrator has given the database."""

from typing import Any

from sqlalchemy import URL, Connection, Engine, ExceptionContext, create_engine, event
from sqlalchemy.exc import OperationalError

from topase_sim.errors import StartupError
from topase_sim.storage.parameters import execute_on_postgresql

_READ_ONLY, _INTERNAL = "25006", "XX"  # a file that cannot grow is an internal error to PostgreSQL
_IDLE_IN_TRANSACTION_TIMEOUT = "25P03"
# Each end gives up on the other after about 25 s of silence, so a lost machine holds no lock.
_KEEPALIVES = {"keepalives_idle": 10, "keepalives_interval": 5, "keepalives_count": 3}
_WHOLE_UNICODE = ("UTF8", "SQL_ASCII")  # SQL_ASCII keeps any bytes as they come


def connect_args(url: URL) -> dict[str, int | str]:
    defaults = {"connect_timeout": 5, "tcp_user_timeout": 25_000, **_KEEPALIVES}
    chosen = {name: value for name, value in defaults.items() if name not in url.query}
    return {**chosen, "client_encoding": "utf8"}


def server_engine(url: URL, **options: Any) -> Engine:
    engine = create_engine(
        url,
        connect_args=connect_args(url),
        # At a stricter level, a write that has waited for its sandbox's lock would then fail.
        isolation_level="READ COMMITTED",
        pool_pre_ping=True,
        **options,
    )
    event.listen(engine, "do_execute", execute_on_postgresql)

    @event.listens_for(engine, "connect")
    def configure(connection: Any, _: object) -> None:
        connection.execute("; ".join(f"SET tcp_{name} = {n}" for name, n in _KEEPALIVES.items()))
        connection.commit()

    @event.listens_for(engine, "handle_error")
    def name_outages(context: ExceptionContext) -> Exception | None:
        return as_outage(context.original_exception)

    return engine


def as_outage(error: BaseException) -> OperationalError | None:
    """Wrap a failure of PostgreSQL itself that its driver does not class as operational."""
    state = getattr(error, "sqlstate", None) or ""
    is_outage = state.startswith((_READ_ONLY, _INTERNAL, _IDLE_IN_TRANSACTION_TIMEOUT))
    return OperationalError(None, None, error) if is_outage else None


def require_unicode(connection: Connection, name: str) -> None:
    """Refuse a database whose encoding lacks characters that a document may hold."""
    encoding = connection.exec_driver_sql("SHOW server_encoding").scalar_one()
    if encoding not in _WHOLE_UNICODE:
        raise StartupError(
            f"The database {name} has the encoding {encoding}, which cannot hold every document. "
            "Create one with `createdb --encoding UTF8 --locale C --template template0 NAME`."
        )
