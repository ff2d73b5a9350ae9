"""The secrets that last across restarts and replicas."""

import secrets
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from sqlalchemy import Connection, insert, select

from topase_sim.pki import certificates
from topase_sim.pki.certificates import KeyPair
from topase_sim.pki.tables import server_secrets

_SERVER_CA = "server-ca-"


@dataclass(frozen=True, slots=True)
class Authorities:
    server: KeyPair
    clients: KeyPair
    server_replaced: bool
    """An earlier server CA exists, which did not cover the server's names."""


def authorities(connection: Connection, names: Sequence[str]) -> Authorities:
    """The newest server CA that covers `names`, made if there is none, and the client CA."""
    clients = _kept(connection, "client-ca", lambda: _pem(certificates.client_authority()))
    stored = connection.scalars(
        select(server_secrets.c.value)
        .where(server_secrets.c.name.startswith(_SERVER_CA))
        .order_by(server_secrets.c.name.desc())
    ).all()
    for server in map(KeyPair.from_pem, stored):
        if certificates.permitted_names(server).issuperset(names):
            return Authorities(server, KeyPair.from_pem(clients), server_replaced=False)
    server = certificates.server_authority(names)
    _kept(connection, f"{_SERVER_CA}{len(stored):06}", lambda: _pem(server))
    return Authorities(server, KeyPair.from_pem(clients), server_replaced=bool(stored))


def control_token(connection: Connection) -> str:
    return _kept(connection, "control-token", lambda: secrets.token_hex(24))


def _pem(pair: KeyPair) -> str:
    return pair.certificate_pem + pair.key_pem


def _kept(connection: Connection, name: str, make: Callable[[], str]) -> str:
    value: str | None = connection.scalar(
        select(server_secrets.c.value).where(server_secrets.c.name == name)
    )
    if value is None:
        value = make()
        connection.execute(insert(server_secrets), {"name": name, "value": value})
    return value
