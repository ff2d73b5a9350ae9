"""An SMTP client that sends too much, reads nothing or says nothing."""

import asyncio
import socket

import pytest

from topase_sim.server.smtp import connection as module
from topase_sim.server.smtp.connection import Connection


def run(check):
    """Gives `check` a connection and the server's end of it. The client's end does nothing."""

    async def main():
        ours, theirs = socket.socketpair()
        with theirs:
            transport, connection = await asyncio.get_running_loop().connect_accepted_socket(
                lambda: Connection(lambda _: None), ours
            )
            try:
                await check(connection, ours)
            finally:
                if not transport.is_closing():
                    transport.abort()

    asyncio.run(main())


def test_other_work_runs_between_two_buffered_lines():
    async def check(connection, _):
        order = []
        connection.data_received(b"first\r\nsecond\r\n")
        order.append(await connection.read_line(100))
        asyncio.get_running_loop().call_soon(order.append, "other work")
        order.append(await connection.read_line(100))
        assert order == [b"first", "other work", b"second"]

    run(check)


def test_a_client_that_reads_nothing_times_out_and_loses_its_socket(monkeypatch):
    monkeypatch.setattr(module, "_IDLE_SECONDS", 0)

    async def check(connection, ours):
        connection.data_received(b"NOOP\r\n")
        connection.reply("x" * 5_000_000)
        with pytest.raises(TimeoutError):
            await connection.read_line(100)
        connection.close()
        await asyncio.sleep(0)  # the transport closes its socket in the loop's next turn
        assert ours.fileno() == -1

    run(check)
