"""The Brittany guide's files and mails, written from its tables and not from our layouts.

By default each suits `scenario()` at `NOW`, Wednesday 10 March 2027.
"""

from datetime import date, datetime, timedelta

from tests.support import specific
from tests.support.mail import DESK, Correspondent, PostalWorld, message
from tests.support.metering import MADE, NORD, SUD, File, line, site, text
from tests.support.metering import VOLTA as ARMOR
from tests.support.metering import ZEPHYR as IROISE
from tests.support.simulator import NOW, ok

__all__ = ["ARMOR", "IROISE", "NORD", "SUD"]

ROOM, BACKUP, GRID = "salle@armor.example", "astreinte@armor.example", "ma@nord.example"
SITE_1, SITE_2 = "PDL12345678912340", "CARD1234567891"
TEST = "TEST LIAISON"
ORDER = "ORDRE ACTIVATION de EDA2 du 11/03/2027"
PERIMETER = "MA XPBZH - 202704 [Déclaration du Périmètre d'Ajustement]"
QUOTED = "> EDA2;1558074;11-03-2027 11:00;11-03-2027 12:00;\n"


def scenario(*more, **traits):
    """`EDA1={"brittany": False}` changes that EDA. `more` are further consumption EDAs."""
    edas = [
        {"code": "EDA1", "kind": "generation"},
        *({"code": code} for code in ("EDA2", *more)),
        {"code": "INLAND", "brittany": False},
        {"code": "IRO1", "provider": "IROISE"},
    ]
    usual = {"provider": "ARMOR", "kind": "remotely_read", "brittany": True, "dsos": ["NORD"]}
    return {
        "participants": [
            {"name": "ARMOR", "eic": ARMOR, "roles": ["bsp"], "addresses": [ROOM, BACKUP]}
            | traits.get("ARMOR", {}),
            {"name": "IROISE", "eic": IROISE, "roles": ["bsp"]},
            {"name": "NORD", "eic": NORD, "roles": ["dso"], "addresses": [GRID]},
            {"name": "SUD", "eic": SUD, "roles": ["dso"]},
        ],
        "balancing_entities": [usual | eda | traits.get(eda["code"], {}) for eda in edas],
        "sites": [site(SITE_1, "EDA2"), site(SITE_2, "EDA2")],
    }


class Provider(Correspondent):
    def verdict(self, file):
        receipt = self.send(file)
        return " ".join([receipt.outcome, *sorted({r.partition(".")[2] for r in receipt.rules})])

    def orders(self, *fields):
        """RTE's mails that are not tests."""
        found = [each for each in self.inbox() if each["subject"] != TEST]
        return [tuple(each[field] for field in fields) for each in found] if fields else found

    def acknowledged(self, mail):
        """The states of its technical and its functional acknowledgement."""
        (notice,) = (each for each in self.sees("acknowledgements") if each["mail"] == mail["id"])
        return notice["technical"]["state"], notice["functional"] and notice["functional"]["state"]


class Brittany(PostalWorld):
    company = Provider

    def bids(self, *edas, day=specific.DAY, price=50, **conditions):
        """Upward, in each price segment."""
        edas = edas or ["EDA2"]
        specific.ct_ce(self.armor, *(specific.explicit(e, **conditions) for e in edas), day=day)
        lines = (
            specific.bid(f"B{rank}{n}", eda=eda, segment=segment, price=price + rank)
            for rank, eda in enumerate(edas)
            for n, segment in enumerate(specific.SEGMENTS)
        )
        specific.offer(self.armor, *lines, day=day)

    def go(self, time, days=0):
        self.advance(to=specific.at(time, days).isoformat())

    def call(self, start="11:00", end="12:00", mw=20, **more):
        """An end that is not after the start is on the next day."""
        period = specific.at(start), specific.at(end, int(end <= start))
        body = dict(zip(("start", "end"), map(datetime.isoformat, period), strict=True))
        need = {} if "bid" in more else {"need_mw": mw}
        return ok(self.sandbox.call("POST", "/specific-calls", body | need | more), 201).json()

    def order(self, eda="EDA2"):
        """The mail, sent at 10:00 on 11 March, for 11:00 to 12:00."""
        self.bids(eda)
        self.go("10:00")
        self.call()
        return self.armor.orders()[-1]

    def next_test(self):
        """ARMOR's, with the clock stopped at its sending."""
        entries = self.sandbox.get("/agenda")["items"]
        own = (e["due"] for e in entries if (e["kind"], e["subject"]) == ("link-test", "ARMOR"))
        self.advance(to=next(own))
        return self.armor.inbox(subject=TEST)[-1]

    def states(self):
        return [each["state"] for each in self.sandbox.get("/orders")["items"]]


def world(server, *more, now=NOW, seed=1, settings=None, **traits):
    chosen = {"seed": seed, "settings": settings or {}}
    return Brittany(server.sandbox(now, **chosen, **scenario(*more, **traits)))


# §II


def series(label, values):
    return line(label, *(values if isinstance(values, list) else [values] * 48))


def injection(eda="EDA1", values=10000, comment="Aucun"):
    return [line(eda, 0, comment), series("PI", values)]


def consumption(eda="EDA2", values=13000, sites=((SITE_1, 5000), (SITE_2, 8000))):
    return [line(eda, 0, "Aucun"), series("PS", values), *(series(*each) for each in sites)]


def programme(*blocks, day="2027-03-11", actor="ARMOR"):
    lines = [each for block in blocks or (injection(), consumption()) for each in block]
    valid = date.fromisoformat(day)
    gate = f"{valid - timedelta(1):%Y%m%d}"
    header = line(MADE[:8], MADE[8:]), line(actor, f"{valid:%Y%m%d}", gate, 1800)
    content = text(*header, *lines, "<EOF>").encode()
    return File(f"PROG_PREVISIONNEL_{actor}_{gate}_1800.csv", content, "/epat")


# §V


def reply(subject=ORDER, body="", *, prefix="RE : ", sender=ROOM, to=DESK, **headers):
    return message(sender, to, prefix + subject, body, **headers)


def answer(word="OK", subject=ORDER, **more):
    return reply(subject, f"{word}\n\n{QUOTED}", **more)


# §VI

LABELS = line(
    *("CODE_EDA", "CODE_EIC_AA", "TYPE_EDA", "TYPE_CPT", "CODE_EIC_GRD", "TYPE_SITE", "ID_SITE"),
    *("CAPA_SITE", "CODE_EIC_RE", "DATE_ACCORD_SITE", "DATE_ACCORD_RE"),
)
ANNEXES = [(f"Annexe {number} ARMOR 001.pdf", b"%PDF-1.4\n") for number in (9, 11)]
COVER = f"Expéditeur : ARMOR\nCode EIC : {ARMOR}\nBonjour,\npour le mois d'avril 2027 (04/2027).\n"


def consumer(code="123456ERIUS456", dso=NORD, **cells):
    return line("EDA2", ARMOR, "S", "D", dso, "PDL", code, "12,1", "", "29/02/2012", "", **cells)


def producer(**cells):
    dates = "11/11/2011", "24/12/2012"
    return line("EDA1", ARMOR, "I", "D", NORD, "CARD", 9244564561, "700,5", SUD, *dates, **cells)


def perimeter(*lines, month="202704", bsp=ARMOR, dso=NORD, made=MADE, labels=LABELS):
    header = f"{made[:8]};{made[8:]}", line(bsp, dso, month), labels
    content = text(*header, *(lines or (consumer(), producer())), "<EOF>").encode()
    return File(f"RSADXPBZH_AA_{month}_{bsp}_{dso}_{made}.csv", content, "")


def declaration(*files, subject=PERIMETER, to=GRID, body=COVER, annexes=ANNEXES):
    return message(ROOM, to, subject, body, [*(files or [perimeter()]), *annexes])
