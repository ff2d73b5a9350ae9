"""One process's part of a server that has been set up: it answers until it is told to stop."""

import gc
import logging
import os
import sys
import threading
from collections.abc import Callable, Iterator
from functools import partial
from socket import socket
from typing import NamedTuple

from topase_sim.pki.certificates import KeyPair, server_certificate
from topase_sim.pki.service import Authorities
from topase_sim.sandboxes.scheduler import scheduler
from topase_sim.sandboxes.service import Sandboxes
from topase_sim.sandboxes.watcher import watcher
from topase_sim.server import listeners
from topase_sim.server.guards import ControlGuard
from topase_sim.server.kinds import users_schemas
from topase_sim.server.observer import Observer
from topase_sim.server.proxies import Proxies
from topase_sim.server.settings import ServerSettings
from topase_sim.server.wiring import Reach, Simulator, wire
from topase_sim.storage.database import Database
from topase_sim.web.sign_in import Token

_SECONDS_TO_STOP = 13

_log = logging.getLogger(__name__)


class Ports(NamedTuple):
    secure: socket
    control: socket
    for_proxies: socket | None
    smtp: socket | None

    def close(self) -> None:
        for port in filter(None, self):
            port.close()


def number_of(port: socket) -> int:
    number: int = port.getsockname()[1]
    return number


def work(
    settings: ServerSettings,
    ports: Ports,
    database: Database,
    authorities: Authorities,
    token: str | None,
    ready: Callable[[], None],
) -> None:
    schemas, _ = users_schemas(settings.schema_dir)
    context = listeners.trusting(settings.trust_cas)
    identity = server_certificate(authorities.server, settings.names)
    listeners.identify(context, identity, authorities.clients)
    guard = ControlGuard(settings.names, settings.public_origin, Token(token) if token else None)
    proxies = None
    if settings.proxy_header:
        trusted = listeners.trusted(context, settings.trust_cas)
        proxies = Proxies(settings.proxy_header, settings.proxy_networks, trusted)
    smtp_port = number_of(ports.smtp) if ports.smtp else None
    reach = Reach(number_of(ports.secure), smtp_port, bool(settings.smtp_relay))
    simulator = wire(database, authorities, settings.limits, schemas, guard, proxies, reach)
    plain = [(Observer(simulator.control_app, "control"), ports.control)]
    if ports.for_proxies:
        plain.append((Observer(simulator.participant_app, "proxy"), ports.for_proxies))
    watchers = (scheduler,) if database.is_sqlite else (scheduler, watcher)
    tasks: list[listeners.BackgroundTask] = [
        partial(each, simulator.sandboxes) for each in watchers
    ]
    tasks += _for_mail(settings, ports, simulator, identity)
    with simulator.journal.running():
        gc.freeze()
        # A poll needs the interpreter a dozen times, and waits this long each time for a thread
        # that is judging a large document.
        sys.setswitchinterval(0.001)
        listeners.run(
            (Observer(simulator.participant_app, "participant"), ports.secure),
            plain,
            context,
            tasks,
            ready,
            partial(_begin_to_stop, simulator.sandboxes),
        )


def _for_mail(
    settings: ServerSettings, ports: Ports, simulator: Simulator, identity: KeyPair
) -> Iterator[listeners.BackgroundTask]:
    if ports.smtp:
        from topase_sim.server.smtp import listen

        app, most = Observer(simulator.participant_app, "smtp"), settings.limits.body_bytes
        context = listeners.for_starttls(identity)
        yield partial(listen, ports.smtp, app, simulator.sandboxes, context, most)
    if settings.smtp_relay:
        from topase_sim.mail.relay import relay

        yield partial(relay, simulator.sandboxes.database, settings.smtp_relay)


def _begin_to_stop(sandboxes: Sandboxes) -> None:
    sandboxes.waiting.close()
    timer = threading.Timer(_SECONDS_TO_STOP, _give_up)
    timer.daemon = True
    timer.start()


def _give_up() -> None:
    """Nothing else ends a thread that waits for a silent database. Its work is not committed."""
    _log.error("Some work was still unfinished after %d s, and is abandoned", _SECONDS_TO_STOP)
    os._exit(1)
