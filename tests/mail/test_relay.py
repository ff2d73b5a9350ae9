"""`--smtp-relay`, against a mail server on loopback."""

import asyncio
import socket
import ssl
import threading
from contextlib import contextmanager

import pytest
from aiosmtpd.smtp import SMTP, AuthResult

from tests.support.brittany import BACKUP, GRID, ROOM, Brittany, declaration, world
from tests.support.mail import DESK, message
from tests.support.simulator import Sandbox, eventually, ok, serving
from topase_sim.errors import StartupError
from topase_sim.mail.relay_address import RelayAddress
from topase_sim.pki.certificates import server_authority, server_certificate

pytestmark = pytest.mark.long


class Relay:
    """It holds its port while it is down, and then refuses connections."""

    def __init__(self, port):
        self.port, self.got, self.logins, self.replies = port, [], [], {}
        self.address = f"127.0.0.1:{port.getsockname()[1]}"

    async def handle_RCPT(self, server, session, envelope, address, options):  # noqa: N802
        if replies := self.replies.get(address):
            return replies.pop(0)
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        if self.replies.get("hangs up on") and self.replies["hangs up on"] in envelope.content:
            server.transport.close()
            return "250 Unheard"
        if victim := self.replies.pop("kills", None):
            victim.kill()
            return "451 Unheard"
        if replies := self.replies.get("DATA"):
            return replies.pop(0)
        self.options = envelope.mail_options
        self.got.append((envelope.mail_from, envelope.rcpt_tos, envelope.content))
        return "250 OK"

    def _log_in(self, *given):
        self.logins.append(given[-1])
        return AuthResult(success=True)

    async def _serve(self, ready, starttls, tls):
        options = {"hostname": "relay", "auth_require_tls": False, "authenticator": self._log_in}
        loop, port = asyncio.get_running_loop(), _bound(self.port.getsockname())
        stop, opened = asyncio.Event(), []

        def conversation():
            opened.append(SMTP(self, tls_context=starttls, **options))
            return opened[-1]

        async with await loop.create_server(conversation, sock=port, ssl=tls):
            ready.append(lambda: loop.call_soon_threadsafe(stop.set))
            await stop.wait()
        for each in (each for each in opened if each.transport):
            each.transport.close()

    @contextmanager
    def up(self, starttls=None, tls=None):
        ready = []
        thread = threading.Thread(target=asyncio.run, args=[self._serve(ready, starttls, tls)])
        thread.start()
        (stop,) = eventually(lambda: ready)
        try:
            yield
        finally:
            stop()
            thread.join()


def _bound(address):
    port = socket.socket()
    port.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEPORT, 1)
    port.bind(address)
    return port


@pytest.fixture(scope="module")
def relay():
    with _bound(("127.0.0.1", 0)) as port:
        yield Relay(port)


@pytest.fixture(autouse=True)
def _afresh(relay):
    relay.got, relay.logins, relay.replies = [], [], {}


def relayed(made, name="ARMOR"):
    return [
        e["relay"] for e in made.sandbox.get("/mail", participant=name, folder="inbox")["items"]
    ]


def settled(made, name="ARMOR"):
    eventually(lambda: all(each["state"] != "pending" for each in relayed(made, name)))
    return [(each["state"], each["error"]) for each in relayed(made, name)]


def alone(server):
    return world(server, IRO1={"brittany": False})


def test_mail_waits_for_a_relay_that_is_down_and_outlasts_a_restart(
    tmp_path, empty_database, relay
):
    option = f"--smtp-relay={relay.address}"
    with serving(tmp_path, empty_database, option) as server:
        made = alone(server)
        with relay.up():
            made.next_test()
            assert settled(made) == [("sent", None)]
        made.next_test()
        assert "refused" in eventually(lambda: relayed(made)[1]["error"])
        with relay.up():
            assert settled(made) == [("sent", None)] * 2
        made.advance(by="P3D")
        written = [made.armor.raw(number) for number in made.armor.inbox("id")]
        ok(made.sandbox.call("POST", "/clone", {}), 201)
        dropped = alone(server)
        dropped.next_test()
        ok(dropped.sandbox.call("POST", "/reset"))
        server.clients.close()
    assert b"Traceback" not in server.running.log.read_bytes()
    with relay.up(), serving(tmp_path, empty_database, option) as server:
        made.sandbox = Sandbox(server, made.sandbox.id)
        assert settled(made) == [("sent", None)] * len(written)
        assert server.sql("SELECT count(*) FROM outbox WHERE state = 'pending'") == [(0,)]
    assert relay.got == [(DESK, [ROOM, BACKUP], content) for content in written]


def test_a_mail_that_a_killed_server_was_sending_goes_out_once_its_lease_ends(
    tmp_path, empty_database, relay
):
    option = f"--smtp-relay={relay.address}"
    with serving(tmp_path, empty_database, option) as server:
        made = alone(server)
        made.next_test()
        relay.replies["kills"] = server.running.process
        with relay.up():
            server.running.process.wait(30)
    with relay.up(), serving(tmp_path, empty_database, option) as server:
        made = Brittany(Sandbox(server, made.sandbox.id))
        made.next_test()
        eventually(lambda: relayed(made)[1]["state"] == "sent")
        assert (relayed(made)[0]["state"], len(relay.got)) == ("pending", 1)
        server.sql("UPDATE outbox SET next_try = next_try - 90000")
        assert (settled(made), len(relay.got)) == ([("sent", None)] * 2, 2)


def test_workers_share_the_outbox_and_send_each_mail_once(tmp_path, postgres, relay):
    options = (f"--smtp-relay={relay.address}", "--workers=2")
    with relay.up(), serving(tmp_path, postgres.new_database(), *options) as server:
        made = alone(server)
        made.advance(by="P100D")
        outcomes = settled(made)
    assert set(outcomes) == {("sent", None)}
    contents = [content for *_, content in relay.got]
    assert len(contents) == len(set(contents)) == len(outcomes) >= 100


class TestWhatTheRelaySays:
    @pytest.fixture(scope="class")
    @classmethod
    def relaying(cls, tmp_path_factory, relay):
        option = f"--smtp-relay=smtp://{relay.address}"
        with relay.up(), serving(tmp_path_factory.mktemp("relay"), None, option) as server:
            yield server

    @pytest.mark.parametrize(
        ("replies", "reached", "outcome"),
        [
            ({"DATA": ["451 Later"]}, [[ROOM, BACKUP]], ("sent", None)),
            ({"DATA": ["421 Closing"]}, [[ROOM, BACKUP]], ("sent", None)),
            ({ROOM: ["450 Later"]}, [[BACKUP], [ROOM]], ("sent", None)),
            ({ROOM: ["550 Who?"]}, [[BACKUP]], ("failed", f"{ROOM}: 550 Who?")),
            (
                {ROOM: ["550 Who?"], BACKUP: ["450 Later"]},
                [[BACKUP]],
                ("failed", f"{ROOM}: 550 Who?"),
            ),
            ({"DATA": ["554 No"]}, [], ("failed", f"{ROOM}: 554 No; {BACKUP}: 554 No")),
        ],
    )
    def test_a_deferral_is_tried_again_and_a_refusal_is_not(
        self, relaying, relay, replies, reached, outcome
    ):
        made, relay.replies = alone(relaying), {key: list(each) for key, each in replies.items()}
        made.next_test()
        assert (settled(made), [to for _, to, _ in relay.got]) == ([outcome], reached)
        made.next_test()
        assert settled(made)[1] == ("sent", None)

    def test_a_mail_that_it_always_hangs_up_on_lets_the_others_pass(self, relaying, relay):
        made, relay.replies = alone(relaying), {"hangs up on": b"Message-ID: <1."}
        made.next_test()
        made.next_test()
        eventually(lambda: [each["state"] for each in relayed(made)] == ["pending", "sent"])
        relay.replies = {}
        assert settled(made) == [("sent", None)] * 2

    def test_it_gets_the_registrys_addresses_and_no_other(self, relaying, relay):
        made, mail = alone(relaying), declaration(to=f"{GRID}, x@elsewhere.example")
        made.armor.mails(message(ROOM, "x@elsewhere.example", "Bonjour"))
        made.armor.mails(mail.replace(b"\r\n", b"\n"))
        assert settled(made, "NORD") == [("sent", None)]
        assert relay.got == [(ROOM, [GRID], mail)]
        assert (mail.isascii(), "BODY=8BITMIME" in relay.options) == (False, True)


@pytest.mark.parametrize("scheme", ["smtp", "smtps"])
def test_a_password_travels_over_tls_alone(tmp_path, monkeypatch, relay, scheme):
    authority = server_authority(["127.0.0.1"])
    pair, context = (
        server_certificate(authority, ["127.0.0.1"]),
        ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER),
    )
    (tmp_path / "relay.pem").write_text(pair.certificate_pem + pair.key_pem)
    context.load_cert_chain(tmp_path / "relay.pem")
    (tmp_path / "trusted.pem").write_text(authority.certificate_pem)
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "trusted.pem"))
    with serving(tmp_path, None, f"--smtp-relay={scheme}://me:s3cret%40@{relay.address}") as server:
        made = alone(server)
        with relay.up():
            made.next_test()
            eventually(lambda: relayed(made)[0]["error"])
        assert (relay.logins, relay.got) == ([], [])
        with relay.up(**{"starttls" if scheme == "smtp" else "tls": context}):
            assert settled(made) == [("sent", None)]
        server.clients.close()
    assert (relay.logins, len(relay.got)) == ([(b"me", b"s3cret@")], 1)
    assert "s3cret" not in server.running.log.read_text()


def test_its_address():
    assert [str(RelayAddress.of(each)) for each in ("mx", "smtps://u:p%40@mx", "[::1]:1025")] == [
        "mx:25",
        "mx:465",
        "[::1]:1025",
    ]
    for each in ("mx:0", "mx:port", "http://mx", "smtp://u:s3cret@mx/path", ":25", "a..b"):
        with pytest.raises(StartupError, match=r"^--smtp-relay cannot be read"):
            RelayAddress.of(each)
