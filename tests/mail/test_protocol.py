"""The SMTP port, line by line: what the RFCs require, and what real clients were seen to send.

In a dialogue, `C:` starts a client's line and `S:` the start of the reply that it expects.
"""

import smtplib
import socket
import ssl
from base64 import b64encode
from contextlib import contextmanager
from email.message import EmailMessage
from pathlib import Path

import pytest

from tests.support.brittany import GRID, ROOM, world
from tests.support.mail import DESK
from tests.support.simulator import ok, serving

MAX_BYTES = 30_000
RECORDED = sorted(Path(__file__).with_name("dialogues").glob("*.txt"))
MAIL, RCPT = f"MAIL FROM:<{ROOM}>", f"RCPT TO:<{DESK}>"


def encoded(text):
    return b64encode(text.encode()).decode()


class Client:
    def __init__(self, opened, account):
        self.socket = opened
        username, password = account["username"], account["password"]
        self._secrets = {
            "{username}": encoded(username),
            "{password}": encoded(password),
            "{plain}": encoded(f"\0{username}\0{password}"),
            "{plain-as-self}": encoded(f"{username}\0{username}\0{password}"),
            "{plain-by-name}": encoded(f"Armor\0{username}\0{password}"),
            "{plain-by-address}": encoded(f"{ROOM}\0{username}\0{password}"),
            "{plain-as-the-dso}": encoded(f"{GRID}\0{username}\0{password}"),
            "{plain-as-another}": encoded(f"another\0{username}\0{password}"),
        }

    def send(self, *lines):
        text = "".join(f"{line}\r\n" for line in lines)
        for placeholder, secret in self._secrets.items():
            text = text.replace(placeholder, secret)
        self.socket.sendall(text.encode(errors="surrogateescape"))

    def reply(self):
        """Returns every line of the next reply, or nothing once the server has hung up."""
        with self.socket.makefile("rb", buffering=0) as stream:
            lines = [stream.readline()]
            while lines[-1][3:4] == b"-":
                lines.append(stream.readline())
        assert max(map(len, lines)) <= 512  # RFC 5321 §4.5.3.1.5
        return b"".join(lines).decode("ascii")

    def ask(self, line):
        self.send(line)
        return self.reply()

    def codes(self, *lines):
        return " ".join(self.ask(line)[:3] for line in lines)

    def log_in(self):
        assert self.codes("EHLO client.example", "AUTH PLAIN {plain}") == "250 235"


@contextmanager
def connected(account):
    with socket.create_connection(("127.0.0.1", account["port"]), timeout=30) as opened:
        client = Client(opened, account)
        assert client.reply().startswith("220 topase-sim ")
        yield client
        client.socket.close()


@pytest.fixture(scope="module", params=["sqlite", "postgresql"])
def server(request, tmp_path_factory):
    url = None if request.param == "sqlite" else request.getfixturevalue("postgres").new_database()
    options = ("--smtp-port=0", f"--max-body-bytes={MAX_BYTES}")
    with serving(tmp_path_factory.mktemp("smtp"), url, *options) as listening:
        yield listening


@pytest.fixture
def made(server):
    logged = server.running.log.stat().st_size
    yield world(server)
    assert server.running.log.read_bytes()[logged:] == b""


@pytest.fixture
def client(made):
    with connected(made.credentials("ARMOR")) as opened:
        yield opened


@pytest.mark.parametrize("recording", RECORDED, ids=lambda path: path.stem)
def test_a_real_clients_dialogue(made, client, recording):
    """Each was recorded against this port, with STARTTLS taken out of the reply to EHLO."""
    _title, _greeting, *lines = recording.read_text("utf-8").splitlines()
    for line in lines:
        if line.startswith("C:"):
            client.send(line[3:])
        else:
            assert client.reply().startswith(line[3:]), line
    (mail,) = made.sandbox.get("/mail")["items"]
    assert (mail["subject"], mail["text"]) == ("Réponse", "OK\n.\nHélène\n")
    has_a_file = any("multipart/mixed" in line for line in lines)
    assert mail["attachments"] == ([{"name": "relevé.csv", "size": 5}] if has_a_file else [])


@pytest.mark.parametrize(
    ("lines", "codes"),
    [
        (["auth Login", "{username}", "{password}"], "334 334 235"),
        (["AUTH plain {plain}", "AUTH PLAIN {plain}"], "235 503"),
        (["AUTH PLAIN {plain}", MAIL, "AUTH LOGIN", RCPT], "235 250 503 250"),
        (["AUTH PLAIN {plain}", "RSET", "EHLO again.example", MAIL], "235 250 250 250"),
        (["AUTH PLAIN", "*", "AUTH LOGIN {username}", "*", MAIL], "334 501 334 501 530"),
        (["AUTH LOGIN =", "{password}", "AUTH PLAIN ="], "334 535 535"),
        (["AUTH LOGIN", "", ""], "334 334 535"),
        (["AUTH PLAIN =AAA", "AUTH PLAIN AAA=BBB", "AUTH PLAIN é"], "501 501 501"),
        (["AUTH PLAIN", "{plain} "], "334 235"),
        (["AUTH PLAIN", "{plain} A"], "334 501"),
        (["AUTH", "AUTH PLAIN {plain} more", "AUTH CRAM-MD5"], "501 501 504"),
        (["AUTH PLAIN {plain-as-another}", "AUTH PLAIN {plain-as-the-dso}", MAIL], "535 535 530"),
        (["AUTH PLAIN {plain-by-name}", MAIL], "235 250"),
        (["AUTH PLAIN {plain-by-address}", MAIL], "235 250"),
        (["AUTH PLAIN =", "AUTH PLAIN =", "AUTH PLAIN =", "AUTH PLAIN {plain}"], "535 535 535 235"),
        (["AUTH LOGIN {username}", "A" * 12288], "334 535"),
        (["AUTH LOGIN {username}", "A" * 12289, "NOOP"], "334 500 250"),
        ([f"AUTH LOGIN {'A' * 4000}", "{password}"], "334 535"),
        (["HELO client.example", "AUTH PLAIN {plain}"], "250 503"),
        ([f"{MAIL} AUTH=<>"], "530"),
    ],
)
def test_logging_in(client, lines, codes):
    client.ask("EHLO client.example")
    assert client.codes(*lines) == codes


def test_the_challenges(client):
    client.ask("EHLO client.example")
    replies = [client.ask(line) for line in ("AUTH PLAIN", "*", "AUTH LOGIN", "{username}")]
    del replies[1]
    assert replies == ["334 \r\n", *(f"334 {encoded(x)}\r\n" for x in ("Username:", "Password:"))]


def test_the_arguments_of_mail(client):
    client.log_in()
    expected = {
        "FROM:<>": "250",
        "from:<a@b.example> auth=<> body=8bitmime Size=1 smtputf8": "250",
        "FROM:<e=mc2@b.example> AUTH=e+3Dmc2@b.example": "250",
        f"FROM:<{'a' * 64}@{'b' * 181}.example> AUTH={'+41' * 160}@b.example SIZE=1": "250",
        'FROM:<"a> b\\"c"@[192.0.2.1]> BODY=7BIT': "250",
        "FROM:<@one.example,@two.example:a@[IPv6:2001:db8::1]>": "250",
        "FROM: root": "250",
        "FROM:<hélène@b.example> SMTPUTF8": "250",
        "FROM:<hélène@b.example>": "250",
        "FROM:<h\udce9l\udce8ne@b.example>": "250",
        "FROM:\t< a@b.example >\tSIZE=1": "250",
        "FROM:<a@b.example (Jane Doe)>": "250",
        "FROM:a@b.example (Jane Doe) SIZE=1": "250",
        "FROM:<.a..b.@b.example>": "250",
        "FROM:<OFFICE\\jane@b.example>": "250",
        "FROM:<'a@b.example'>": "250",
        "FROM:<> BODY=8BITMIME body=8bitmime": "250",
        f"FROM:<> SIZE={MAX_BYTES}": "250",
        f"FROM:<> SIZE={MAX_BYTES + 1}": "552",
        "FROM:<> SIZE=²": "501",
        "FROM:<> SIZE": "501",
        "FROM:<> SIZE=1 SIZE=2": "501",
        "FROM:<> AUTH=": "501",
        "FROM:<> AUTH=a+zz@b.example": "501",
        "FROM:<> BODY=9BIT": "501",
        "FROM:<> SMTPUTF8=yes": "501",
        "FROM:<> MT-PRIORITY=3": "555",
        "FROM:<a@b.example": "501",
        f"FROM:<a@b.example>SIZE={MAX_BYTES + 1}": "552",
        "FROM:<a@b.example>>": "501",
        "FROM:a@b@c.example": "501",
        "FROM:<a@b..example>": "501",
        f"FROM:<{'a' * 500}{' ' * 500}": "501",
        "FROM:<a b@b.example>": "501",
        "FROM:<a\0@b.example>": "501",
        "FROM:": "501",
        "TO:<a@b.example>": "501",
    }
    # RCPT shows whether a transaction has begun.
    assert {each: client.codes(f"MAIL {each}", RCPT, "RSET") for each in expected} == {
        each: f"{code} {250 if code == '250' else 503} 250" for each, code in expected.items()
    }


@pytest.mark.parametrize(
    ("path", "recipient"),
    [
        ("<Postmaster>", "Postmaster"),
        ("<POSTMASTER@topase-sim>", "POSTMASTER@topase-sim"),
        (f"<@one.example,@two.example:{GRID}>", GRID),
        ('<"ajuste\\ment"@services.rte-france.com>', DESK),
        ('<"a\\ b"@rte-france.com>', '"a b"@rte-france.com'),
        ("<hélène@rte-france.com>", "hélène@rte-france.com"),
        (f"< {DESK} (Balancing desk) >", DESK),
    ],
)
def test_the_forms_of_a_recipient(made, client, path, recipient):
    client.log_in()
    assert client.codes(MAIL, f"rcpt to:{path}", "DATA", ".") == "250 250 354 250"
    assert made.armor.sent("recipients") == [[recipient]]


def test_smtplib_may_repeat_the_options_that_its_caller_gives(made):
    account, message = made.credentials("ARMOR"), EmailMessage()
    message["From"], message["To"], message["Subject"] = "hélène@b.example", DESK, "Hello"
    with smtplib.SMTP("127.0.0.1", account["port"], "client.example") as smtp:
        smtp.login(account["username"], account["password"])
        smtp.send_message(message, mail_options=["SMTPUTF8", "BODY=8BITMIME"])
    assert made.armor.sent("subject") == ["Hello"]


def test_refused_recipients_leave_the_transaction_open(client):
    client.log_in()
    client.ask(MAIL)
    expected = {
        "RCPT TO:<>": "501",
        f"{RCPT} NOTIFY=NEVER": "555",
        "RCPT TO:<h\udce9l\udce8ne@rte-france.com>": "501",
        "RCPT TO:<a@elsewhere.example (b@rte-france.com)>": "550",
        "RCPT TO:<postmaster@elsewhere.example>": "550",
        "RCPT TO:<@rte-france.com:a@elsewhere.example>": "550",
        'RCPT TO:<"a@rte-france.com"@elsewhere.example>': "550",
        "DATA": "503",
        RCPT: "250",
    }
    assert {line: client.codes(line) for line in expected} == expected


def test_a_hundred_recipients_get_the_mail_and_the_next_is_put_off(made, client):
    client.log_in()
    everyone = [f"desk{number}@rte-france.com" for number in range(101)]
    codes = client.codes(MAIL, *(f"RCPT TO:<{each}>" for each in everyone), "DATA", ".")
    assert codes == "250 " * 101 + "452 354 250"
    assert made.armor.sent("recipients") == [everyone[:100]]


def test_the_order_of_commands(client):
    before_ehlo = (
        "NOOP x",
        "RSET",
        "VRFY Jane Doe",
        "EXPN list",
        "HELP",
        MAIL,
        "AUTH LOGIN",
        "EHLO",
    )
    assert client.codes(*before_ehlo) == "250 250 252 502 214 503 503 501"
    client.log_in()
    assert client.codes(RCPT, "DATA", MAIL, MAIL) == "503 503 250 503"
    assert client.codes("NOOP", "VRFY a", "EHLO", "RSET now", RCPT) == "250 252 501 501 250"
    assert client.codes("DATA now", "EHLO again.example", "DATA", RCPT) == "501 250 503 503"
    assert client.codes("QUIT now", "QUIT") == "501 221"
    assert client.reply() == ""


def test_no_bad_line_ends_the_session(client):
    longest = "NOOP ".ljust(1064 - 2, "x")
    bad = ["", "\udcff", *["TURN"] * 10, f"{longest}x", "x" * 3_000_000]
    assert client.codes(*bad, longest) == "500 " * len(bad) + "250"


def test_added_dots_do_not_count_for_the_size(made, client):
    client.log_in()
    lines = ["." * 998] * (MAX_BYTES // 1000)
    stuffed = "".join(f".{line}\r\n" for line in lines)
    assert client.codes(MAIL, RCPT, "DATA", f"{stuffed}.") == "250 250 354 250"
    assert made.armor.raw(1).decode() == "".join(f"{line}\r\n" for line in lines)
    assert client.codes(MAIL, RCPT, "DATA", f"x{stuffed[1:]}.", "NOOP") == "250 250 354 552 250"


def test_a_dot_between_bare_line_feeds_does_not_end_the_mail(made, client):
    client.log_in()
    assert client.codes(MAIL, RCPT, "DATA", "a\n.\nb\n.\r\nc\r\n.") == "250 250 354 250"
    assert made.armor.raw(1) == b"a\n.\nb\n.\r\nc\r\n"


def test_a_script_may_send_everything_and_stop_before_it_reads(made, client):
    client.send(
        "EHLO a", "AUTH PLAIN {plain}", MAIL, RCPT, "DATA", "Subject: Hi", ".", "QUIT", "NOOP"
    )
    client.socket.shutdown(socket.SHUT_WR)
    assert " ".join(reply[:3] for reply in iter(client.reply, "")) == "250 235 250 250 354 250 221"
    assert made.armor.sent("subject") == ["Hi"]


def test_starttls_forgets_all_that_came_in_plain_text(server, client):
    assert "250-STARTTLS\r\n" in client.ask("EHLO client.example")
    assert client.codes("AUTH PLAIN {plain}", MAIL, "STARTTLS now") == "235 250 501"
    assert client.codes("STARTTLS\r\nEHLO slipped.example") == "220"
    context = ssl.create_default_context(cadata=server.ca)
    client.socket = context.wrap_socket(client.socket, server_hostname="localhost")
    assert client.codes(RCPT, MAIL, "AUTH PLAIN {plain}") == "503 503 503"
    assert "STARTTLS" not in client.ask("EHLO client.example")
    assert client.codes("STARTTLS", MAIL, "AUTH PLAIN {plain}", MAIL) == "503 530 235 250"


def test_an_outage_and_a_stop_are_temporary_failures(tmp_path):
    with serving(tmp_path, None, "--smtp-port=0") as own:
        made = world(own)
        account = made.credentials("ARMOR")
        with connected(account) as idle, connected(account) as sending:
            own.sql("ALTER TABLE smtp_accounts RENAME TO away")
            assert idle.codes("EHLO client.example", "AUTH PLAIN {plain}") == "250 454"
            own.sql("ALTER TABLE away RENAME TO smtp_accounts")
            fault = {"effect": "delay", "delay": "PT5M", "path": "/sim/v1/me/mail"}
            ok(made.sandbox.call("POST", "/faults", fault), 201)
            sending.log_in()
            assert sending.codes(MAIL, RCPT, "DATA") == "250 250 354"
            sending.send(".")
            assert made.sandbox.get("/events", type="document.received", wait=30)["items"]
            own.clients.close()
            own.running.process.terminate()
            assert [sending.reply()[:3], sending.reply()[:3], idle.reply()[:3]] == [
                "250",
                "421",
                "421",
            ]
        assert own.running.process.wait(30) == 0
