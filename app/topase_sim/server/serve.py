"""Starting a server: each step that can fail does so in one line, before anything is served."""

import gc
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from functools import partial
from socket import socket

from sqlalchemy import URL
from sqlalchemy.exc import DBAPIError

from topase_sim.errors import StartupError
from topase_sim.pki import service as pki
from topase_sim.server import listeners, logs, metrics
from topase_sim.server.certs_folder import CertsFolder
from topase_sim.server.default_sandbox import default_scenario, open_default
from topase_sim.server.kinds import users_schemas
from topase_sim.server.settings import ServerSettings
from topase_sim.server.welcome import Welcome, welcome_for
from topase_sim.server.worker import Ports, number_of, work
from topase_sim.storage.columns import metadata
from topase_sim.storage.database import Database, cause_of, database_url
from topase_sim.storage.migrate import migrate


def serve(settings: ServerSettings, ready: Callable[[Welcome], None]) -> None:
    logs.configure(settings.log_format, with_requests=settings.log_requests)
    names = settings.names
    scenario = default_scenario(settings.scenario)
    _, schema_notices = users_schemas(settings.schema_dir)
    listeners.trusting(settings.trust_cas)  # for its errors
    url = database_url(settings.database_url, settings.data_dir)
    if settings.workers > 1 and url.get_backend_name() == "sqlite":
        raise StartupError(
            f"--workers {settings.workers} needs PostgreSQL, since SQLite serves one process. "
            "Name a database with --database-url."
        )
    with ExitStack() as stack:
        # The ports come first: a second server must fail before it touches the first one's files.
        ports = _listening(settings, stack)
        folder = CertsFolder(settings.certs_dir)
        folder.check()
        database = stack.enter_context(closing(Database(url)))
        with _explained(database):
            migrate(database, metadata)
        with _explained(database), database.starting() as connection:
            default = open_default(connection, scenario, settings.scenario, reset=settings.reset)
            authorities = pki.authorities(connection, names)
            folder.write_ca(authorities.server)
            folder.write_participants(default, authorities.clients)
            token = settings.control_token
            if settings.needs_token and not token:
                token = pki.control_token(connection)
                folder.write_token(token)
            numbers = (number_of(ports.secure), number_of(ports.control))
            welcome = welcome_for(
                settings, numbers, database.name, default, new_server_ca=authorities.server_replaced
            )
        welcome.notices.extend(schema_notices)
        if ports.for_proxies:
            welcome = replace(welcome, proxy_port=number_of(ports.for_proxies))
        if ports.smtp:
            welcome = replace(welcome, smtp_port=number_of(ports.smtp))
        if settings.smtp_relay:
            welcome = replace(welcome, smtp_relay=str(settings.smtp_relay))
        if settings.workers == 1:
            work(settings, ports, database, authorities, token, lambda: ready(welcome))
        else:
            from topase_sim.server.supervisor import supervise

            database.close()
            counts = stack.enter_context(tempfile.TemporaryDirectory(prefix="topase-sim-"))
            os.environ[metrics.SHARED_FOLDER] = counts
            each = partial(_work_apart, settings, ports, url, authorities, token)
            supervise(settings.workers, each, lambda: ready(welcome), ports.close)


def _listening(settings: ServerSettings, stack: ExitStack) -> Ports:
    def listen(port: int, option: str, host: str = settings.host) -> socket:
        return stack.enter_context(listeners.listen(host, port, option))

    smtp = settings.smtp_port
    return Ports(
        listen(settings.port, "--port"),
        listen(settings.control_port, "--control-port"),
        None if settings.proxy_port is None else listen(settings.proxy_port, "--proxy-port"),
        None if smtp is None else listen(smtp, "--smtp-port", settings.smtp_host),
    )


def _work_apart(
    settings: ServerSettings,
    ports: Ports,
    url: URL,
    authorities: pki.Authorities,
    token: str | None,
    ready: Callable[[], None],
) -> None:
    """In a new process. It needs no database to start, so it can be replaced during an outage."""
    gc.set_threshold(100_000)
    logs.configure(settings.log_format, with_requests=settings.log_requests)
    with closing(Database(url, settings.workers)) as database:
        work(settings, ports, database, authorities, token, ready)


@contextmanager
def _explained(database: Database) -> Iterator[None]:
    try:
        yield
    except DBAPIError as error:
        raise StartupError(f"Cannot use the database {database.name}: {cause_of(error)}") from None
