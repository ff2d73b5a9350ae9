"""Starting a server: each step that can fail does so in one line, before anything is served."""

import gc
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace

from sqlalchemy.exc import DBAPIError

from topase_sim.errors import StartupError
from topase_sim.pki import service as pki
from topase_sim.pki.certificates import server_certificate
from topase_sim.sandboxes.scheduler import scheduler
from topase_sim.server import listeners
from topase_sim.server.certs_folder import CertsFolder
from topase_sim.server.default_sandbox import default_scenario, open_default
from topase_sim.server.guards import ControlGuard
from topase_sim.server.kinds import users_schemas
from topase_sim.server.proxies import Proxies
from topase_sim.server.settings import ServerSettings
from topase_sim.server.welcome import Welcome, welcome_for
from topase_sim.server.wiring import wire
from topase_sim.storage.columns import metadata
from topase_sim.storage.database import Database, database_url
from topase_sim.storage.migrate import migrate
from topase_sim.web.sign_in import Token


def serve(settings: ServerSettings, ready: Callable[[Welcome], None]) -> None:
    names = settings.names
    scenario = default_scenario(settings.scenario)
    schemas, schema_notices = users_schemas(settings.schema_dir)
    context = listeners.trusting(settings.trust_cas)
    url = database_url(settings.database_url, settings.data_dir)
    with ExitStack() as stack:
        # The ports come first: a second server must fail before it touches the first one's files.
        secure = stack.enter_context(listeners.listen(settings.host, settings.port, "--port"))
        plain = stack.enter_context(
            listeners.listen(settings.host, settings.control_port, "--control-port")
        )
        for_proxies = None
        if settings.proxy_port is not None:
            for_proxies = stack.enter_context(
                listeners.listen(settings.host, settings.proxy_port, "--proxy-port")
            )
        ports = (secure.getsockname()[1], plain.getsockname()[1])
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
            welcome = welcome_for(
                settings, ports, database.name, default, new_server_ca=authorities.server_replaced
            )
        welcome.notices.extend(schema_notices)
        identity = server_certificate(authorities.server, names)
        listeners.identify(context, identity, authorities.clients)
        guard = ControlGuard(names, settings.public_origin, Token(token) if token else None)
        proxies = None
        if settings.proxy_header:
            trusted = listeners.trusted(context, settings.trust_cas)
            proxies = Proxies(settings.proxy_header, settings.proxy_networks, trusted)
        simulator = wire(database, authorities, settings.limits, schemas, guard, proxies, ports[0])
        stack.enter_context(scheduler(simulator.sandboxes))
        stack.enter_context(simulator.journal.running())
        unencrypted = [(simulator.control_app, plain)]
        if for_proxies:
            unencrypted.append((simulator.participant_app, for_proxies))
            welcome = replace(welcome, proxy_port=for_proxies.getsockname()[1])
        gc.freeze()
        listeners.run(
            (simulator.participant_app, secure),
            unencrypted,
            context,
            lambda: ready(welcome),
            simulator.sandboxes.waiting.close,
        )


@contextmanager
def _explained(database: Database) -> Iterator[None]:
    try:
        yield
    except DBAPIError as error:
        cause = " ".join(str(error.orig).strip().partition("\n")[0].split())
        raise StartupError(f"Cannot use the database {database.name}: {cause}") from None
