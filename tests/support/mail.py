"""Mails written byte by byte, as other programs write them, and a participant's mailbox."""

import base64
import quopri
import smtplib
from contextlib import closing, contextmanager

from tests.support.metering import Company, World
from tests.support.simulator import ok

MAIL = "/sim/v1/me/mail"
DESK = "ajustement@services.rte-france.com"
RFC822 = {"Content-Type": "message/rfc822"}

_ENCODINGS = {"base64": base64.encodebytes, "quoted-printable": quopri.encodestring}


def _headers(**fields):
    """An `_` stands for `-`, and None leaves one out."""
    lines = (f"{k.replace('_', '-')}: {v}\n" for k, v in fields.items() if v is not None)
    return "".join(lines).encode()


def part(text="", kind="text/plain", charset="utf-8", encoding="8bit", label=None):
    content = _ENCODINGS.get(encoding.strip().lower(), bytes)(text.encode(charset))
    labelled = f"{kind}; charset={label or charset}"
    return _headers(Content_Type=labelled, Content_Transfer_Encoding=encoding) + b"\n" + content


def attachment(name, content, kind="application/octet-stream"):
    head = _headers(
        Content_Type=kind,
        Content_Disposition=f'attachment; filename="{name}"',
        Content_Transfer_Encoding="base64",
    )
    return head + b"\n" + base64.encodebytes(content)


def multipart(subtype, *parts, boundary=None):
    boundary = boundary or f"----={subtype}"
    mark = f"\n--{boundary}".encode()
    head = _headers(Content_Type=f'multipart/{subtype};\n\tboundary="{boundary}"')
    return head + b"".join(mark + b"\n" + each for each in parts) + mark + b"--\n"


def message(sender, to, subject, body="", files=(), **headers):
    """`body` is a text or a part, and a file a name and its content."""
    body = part(body) if isinstance(body, str) else body
    if files:
        body = multipart("mixed", body, *(attachment(*file[:2]) for file in files))
    head = _headers(From=sender, To=to, Subject=subject, MIME_Version="1.0", **headers)
    return (head + body).replace(b"\n", b"\r\n")


class MailReceipt:
    def __init__(self, response):
        self.json = ok(response, 201).json()
        self.kind, self.outcome = self.json["kind"], self.json["outcome"]
        self.findings, self.files = self.json["findings"], self.json["files"]
        self.rules = {each["rule"] for each in self.findings}

    @property
    def verdict(self):
        """The outcome, then each rule without its guide: `refused ack.late`."""
        return " ".join([self.outcome, *sorted(rule.partition(".")[2] for rule in self.rules)])

    @property
    def said(self):
        return "\n".join(each["message"] for each in self.findings)


class Correspondent(Company):
    def post_mail(self, content):
        return self.client.post(MAIL, content=content, headers=RFC822)

    def mails(self, content):
        return MailReceipt(self.post_mail(content))

    def inbox(self, *fields, **params):
        return self.sees("mail", *fields, folder="inbox", **params)

    def sent(self, *fields):
        return self.sees("mail", *fields, folder="sent")

    def raw(self, number):
        return ok(self.client.get(f"{MAIL}/{number}/message")).content


class PostalWorld(World):
    """`world.armor` is the company of that name."""

    company = Correspondent

    def __getattr__(self, name):
        company = self.company(self.sandbox.participant(name.upper()))
        company.name = name.upper()
        setattr(self, name, company)
        return company

    def credentials(self, name):
        return ok(self.sandbox.call("POST", f"/participants/{name}/smtp-credentials"), 201).json()


def connected(account):
    return closing(smtplib.SMTP("localhost", account["port"], "client.example", timeout=30))


@contextmanager
def logged_in(account):
    with connected(account) as client:
        client.login(account["username"], account["password"])
        yield client
