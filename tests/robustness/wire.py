"""A POST on a socket of its own, for what an HTTP client will not do: stall, dribble or leave."""

import socket
from contextlib import contextmanager
from http.client import HTTPResponse

from topase_sim.testing.tls import client_context

CHUNKED = {"Transfer-Encoding": "chunked"}


class Wire:
    def __init__(self, connection):
        self.send = connection.sendall
        self._connection = connection

    def start(self, path, headers):
        lines = [f"POST {path} HTTP/1.1", "Host: localhost", *map(": ".join, headers.items())]
        self.send("\r\n".join([*lines, "", ""]).encode())

    def start_and_await_the_reader(self, path, headers):
        """The server says 100 once a route is waiting for the body."""
        self.start(path, headers | {"Expect": "100-continue"})
        said = b""
        while not said.endswith(b"\r\n\r\n") and (more := self._connection.recv(1)):
            said += more
        assert said.startswith(b"HTTP/1.1 100"), said

    def chunk(self, data):
        self.send(b"%x\r\n%b\r\n" % (len(data), data))

    def answer(self):
        with HTTPResponse(self._connection) as response:
            response.begin()
            return response.status, response.read().decode()


@contextmanager
def to_the_control_port(server):
    with _connected(server.control.base_url.port) as connection:
        yield Wire(connection)


@contextmanager
def to_the_tls_port(who):
    pair, server = who.certificate, who.sandbox.server
    context = client_context(server.ca, pair["certificate_pem"], pair["private_key_pem"])
    with (
        _connected(who.client.base_url.port) as plain,
        context.wrap_socket(plain, server_hostname="localhost") as connection,
    ):
        yield Wire(connection)


def _connected(port):
    connection = socket.create_connection(("127.0.0.1", port), timeout=60)
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return connection
