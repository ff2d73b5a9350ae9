"""smtplib against `--smtp-port`."""

import smtplib
import ssl
from email.message import EmailMessage

import pytest

from tests.support import own_ca
from tests.support.brittany import GRID, ORDER, QUOTED, ROOM, answer, declaration, reply, world
from tests.support.mail import DESK, MAIL, connected, logged_in, message
from tests.support.simulator import eventually, ok, serving
from topase_sim.testing.tls import client_context

MAX_BYTES, MAX_LINES = 200_000, 5000
HELLO = message(ROOM, DESK, "Bonjour")


@pytest.fixture(scope="module")
def listening(tmp_path_factory):
    limits = f"--max-body-bytes={MAX_BYTES}", f"--max-lines={MAX_LINES}"
    with serving(tmp_path_factory.mktemp("smtp"), None, "--smtp-port=0", *limits) as server:
        yield server


@pytest.fixture
def made(listening):
    logged = listening.running.log.stat().st_size
    yield world(listening)
    assert listening.running.log.read_bytes()[logged:] == b""


@pytest.fixture
def account(made):
    return made.credentials("ARMOR")


@pytest.fixture
def client(account):
    with logged_in(account) as opened:
        yield opened


def offered(client, content=HELLO, to=DESK):
    """The first reply that refuses, or else the last. Unlike `sendmail`, it sends no RSET."""
    for step in (lambda: client.mail(ROOM), lambda: client.rcpt(to), lambda: client.data(content)):
        code, said = step()
        if code != 250:
            break
    return f"{code} {said.decode()}"


def test_an_order_is_answered_over_starttls(listening, made, account):
    mail = EmailMessage()
    mail["From"], mail["To"], mail["Subject"] = f"Hélène <{ROOM}>", DESK, f"Re: {ORDER}"
    mail["In-Reply-To"] = made.order()["message_id"]
    mail.set_content(f"OK\n\nLe 11 mars, RTE a écrit :\n{QUOTED}")
    with connected(account) as client:
        client.starttls(context=ssl.create_default_context(cadata=listening.ca))
        client.login(account["username"], account["password"])
        assert client.sendmail("", DESK, reply()) == client.send_message(mail) == {}
        assert client.quit()[0] == 221
    assert made.states() == ["accepted"]
    assert made.armor.acknowledged(*made.armor.orders()) == ("received", "received")
    entries = made.sandbox.get("/journal")["items"]
    assert [e["status"] for e in entries if (e["method"], e["path"]) == ("POST", MAIL)] == [201] * 2


@pytest.mark.parametrize("mechanism", ["PLAIN", "LOGIN"])
@pytest.mark.parametrize("at_once", [True, False])
def test_logging_in(account, mechanism, at_once):
    with connected(account) as client:
        client.ehlo()
        dialogue = getattr(client, f"auth_{mechanism.lower()}")
        for client.user, client.password in ((account["username"], "no"), ("nobody", "no")):
            with pytest.raises(smtplib.SMTPAuthenticationError, match="535"):
                client.auth(mechanism, dialogue, initial_response_ok=at_once)
            assert offered(client).startswith("530 5.7.0 Log in first.")
        client.user, client.password = account["username"], account["password"]
        client.auth(mechanism, dialogue, initial_response_ok=at_once)
        assert offered(client) == "250 2.0.0 Kept as mail 1, exchange 1"


def test_starttls_forgets_a_login(listening, client):
    client.starttls(context=ssl.create_default_context(cadata=listening.ca))
    client.ehlo()
    assert offered(client).startswith("530")


def test_starttls_asks_for_no_client_certificate(listening, account):
    unrelated = own_ca.make("Another service")
    context = client_context(
        listening.ca, unrelated["certificate_pem"], unrelated["private_key_pem"]
    )
    with connected(account) as client:
        client.starttls(context=context)
        assert client.login(account["username"], account["password"])[0] == 235


def test_a_client_that_distrusts_it_does_no_harm(account, client):
    with connected(account) as wary, pytest.raises(ssl.SSLCertVerificationError):
        wary.starttls(context=ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT))
    assert offered(client).startswith("250")


def test_credentials_pick_the_sandbox_and_the_participant(listening, made):
    other = world(listening)
    with logged_in(other.credentials("IROISE")) as client:
        client.sendmail(ROOM, DESK, HELLO)
    assert (made.armor.sent(), other.armor.sent(), other.iroise.sent("sender")) == ([], [], [ROOM])
    assert made.sandbox.get("/smtp-credentials")["items"] == []
    (theirs,) = other.sandbox.get("/smtp-credentials")["items"]
    assert theirs.keys() == {"username", "participant"}
    ok(made.sandbox.call("DELETE", f"/smtp-credentials/{theirs['username']}"), 404)


def test_it_relays_nothing(made, client):
    strangers = ["x@elsewhere.example", "x@not-rte-france.com", "x@rte-france.com.example", "x"]
    refused = client.sendmail(ROOM, [*strangers, GRID], HELLO)
    assert {address: code for address, (code, _) in refused.items()} == dict.fromkeys(
        strangers, 550
    )
    assert (made.armor.sent("recipients"), made.nord.inbox()) == ([[GRID]], [])


def test_the_envelope_says_where_a_mail_goes(made, client):
    client.sendmail(ROOM, DESK, declaration())
    assert made.nord.inbox() == []
    client.sendmail(ROOM, GRID, declaration(to="undisclosed-recipients:;"))
    assert len(made.nord.inbox()) == 1


@pytest.mark.parametrize(
    "content",
    [
        message(ROOM, DESK, "Points", ".\n..\n.a\nb.\n"),
        b".\r\n",
        message(ROOM, DESK, "One line", "é" * 70_000 + "\n"),
        declaration().replace(b"\r\n", b"\n") + b"\r\n",  # as `as_bytes()` gives it
    ],
    ids=["dots", "a dot alone", "a long line", "line feeds"],
)
def test_it_is_kept_as_it_was_written(made, client, content):
    client.sendmail(ROOM, DESK, content)
    assert made.armor.raw(1) == content


def test_an_empty_mail(made, client):
    client.mail(ROOM)
    client.rcpt(DESK)
    assert (client.docmd("DATA")[0], client.docmd(".")[0]) == (354, 250)
    assert (made.armor.raw(1), client.docmd("DATA")[0]) == (b"", 503)


def test_its_limits(made, client):
    def of(size):
        return HELLO + b"a" * (size - len(HELLO) - 2) + b"\r\n"

    assert client.esmtp_features["size"] == str(MAX_BYTES)
    with pytest.raises(smtplib.SMTPSenderRefused, match="552"):
        client.sendmail(ROOM, DESK, of(MAX_BYTES + 1))
    for content, limit in [
        (of(MAX_BYTES + 1), "--max-body-bytes"),
        (of(MAX_BYTES * 20), "--max-body-bytes"),
        (HELLO + b"\r\n" * MAX_LINES, "--max-lines"),
    ]:
        said = offered(client, content)
        assert (said[:3], limit in said) == ("552", True)
    assert offered(client, of(MAX_BYTES)) == "250 2.0.0 Kept as mail 1, exchange 1"
    assert [code for code, _ in client.sendmail(ROOM, [DESK] * 100 + [GRID], HELLO).values()] == [
        452
    ]


def test_revoked_credentials_stop_in_mid_mail(made, account, client):
    client.mail(ROOM)
    client.rcpt(DESK)
    ok(made.sandbox.call("DELETE", f"/smtp-credentials/{account['username']}"), 204)
    assert (client.data(HELLO)[0], client.mail(ROOM)[0], made.armor.sent()) == (535, 535, [])
    with pytest.raises(smtplib.SMTPAuthenticationError), logged_in(account):
        pass


def test_credentials_outlast_a_reset_and_not_their_sandbox(listening, made, client):
    offered(client)
    cloned = ok(made.sandbox.call("POST", "/clone", {}), 201).json()["id"]
    assert type(made.sandbox)(listening, cloned).get("/smtp-credentials")["items"] == []
    ok(made.sandbox.call("POST", "/reset"))
    assert offered(client) == "250 2.0.0 Kept as mail 1, exchange 1"
    ok(made.sandbox.call("PUT", "/registry", {"participants": [{"name": "ACME"}]}))
    assert offered(client) == "535 5.7.8 ARMOR is no longer in the registry."
    ok(made.sandbox.call("DELETE"), 204)
    assert offered(client).startswith("535 5.7.8 No sandbox")


def arm(made, **fault):
    ok(made.sandbox.call("POST", "/faults", {"path": MAIL, "times": 1, **fault}), 201)


@pytest.mark.parametrize(("status", "code"), [(503, 451), (500, 451), (429, 451), (403, 554)])
def test_an_error_fault_is_a_reply_of_smtp(made, client, status, code):
    arm(made, effect="error", status=status)
    assert [offered(client)[:3] for _ in range(2)] == [str(code), "250"]
    assert len(made.armor.sent()) == 1


@pytest.mark.parametrize(("effect", "state"), [("drop", "submitted"), ("lose_reply", "accepted")])
def test_a_fault_cuts_the_connection(made, client, effect, state):
    made.order()
    arm(made, effect=effect)
    with pytest.raises(smtplib.SMTPServerDisconnected):
        client.sendmail(ROOM, DESK, answer())
    assert made.states() == [state]


def test_a_client_that_hangs_up(made, account):
    with logged_in(account) as client:
        client.mail(ROOM)
        client.rcpt(DESK)
        client.docmd("DATA")
        client.send(HELLO)
    arm(made, effect="delay", delay="PT0.2S")
    with logged_in(account) as client:
        client.mail(ROOM)
        client.rcpt(DESK)
        client.docmd("DATA")
        client.send(reply() + b".\r\n")
        assert eventually(lambda: made.armor.sent("subject")) == [f"RE : {ORDER}"]


def test_with_workers_and_stopping_under_a_client(tmp_path, postgres):
    with serving(tmp_path, postgres.new_database(), "--smtp-port=0", "--workers=2") as server:
        made = world(server)
        with logged_in(made.credentials("ARMOR")) as client:
            made.order()
            client.sendmail(ROOM, DESK, answer())
            assert made.states() == ["accepted"]
            server.clients.close()
            server.running.process.terminate()
            assert server.running.process.wait(10) == 0
    assert b"Traceback" not in server.running.log.read_bytes()


def test_without_the_option_there_is_no_port(one_server):
    assert world(one_server).credentials("ARMOR")["port"] is None
