"""RSADXPBZH_AA and its mail (Brittany guide §VI)."""

import pytest

from tests.support.brittany import (
    ANNEXES,
    ARMOR,
    COVER,
    GRID,
    IROISE,
    NORD,
    PERIMETER,
    SUD,
    consumer,
    declaration,
    perimeter,
    producer,
    world,
)
from tests.support.mail import DESK, part
from tests.support.metering import line

VALID = perimeter()
OF_SECTION_F = (
    "CODE_EDA;CODE_EIC_AA;TYPE_CPT;CODE_EIC_GRD;TYPE_SITE;ID_SITE;CAPA_SITE;"
    "CODE_EIC_RE;DATE_ACCORD_SITE ; DATE_ACCORD_RE ;"
)
AS_IN_THE_SAMPLE = line("EDA2", ARMOR, "S", "P", NORD, "PRM", "654456E", "940,0", "24/10/2011")
ENCODED = "=?{}?Q?MA_XPBZH_=96_202704_[D=E9claration_du_P=E9rim=E8tre_d=92Ajustement]?="

FILES = {
    "accepted": [
        VALID,
        perimeter(labels=OF_SECTION_F),
        VALID.edited("093000\n", "093000;\n"),
        *(perimeter(consumer(f8=kw)) for kw in ("99999,9", "0")),
    ],
    "accepted perimeter.short-line": [perimeter(AS_IN_THE_SAMPLE, producer())],
    "accepted file.created": [VALID.edited("093000", "093001")],
    "refused line.value": [
        *(perimeter(consumer(f8=kw)) for kw in ("100000", "1,25", "12.1", "-1", "")),
        *(perimeter(consumer(f10=day)) for day in ("29/02/2013", "20120229", "1/2/2012", "")),
        perimeter(consumer(f3="X")),
        perimeter(consumer(f4="T")),
        perimeter(consumer(f6="IDC")),
    ],
    "refused line.width": [perimeter(consumer() + "more;")],
    "refused perimeter.injection": [
        perimeter(producer(f9="")),
        perimeter(producer(f11="")),
        perimeter(consumer(f9=SUD)),
        perimeter(consumer(f11="24/12/2012")),
    ],
    "refused line.type": [perimeter(consumer(f1="EDA1")), perimeter(producer(f1="EDA2"))],
    "refused line.entity": [perimeter(consumer(f1=e)) for e in ("NOWHERE", "INLAND", "IRO1")],
    "refused line.duplicate": [perimeter(consumer(), consumer())],
    "refused file.mismatch": [
        perimeter(consumer(f2=IROISE)),
        perimeter(consumer(dso=SUD)),
        VALID.edited(";202704;", ";202705;"),
    ],
    "refused perimeter.dso": [perimeter(consumer(dso=IROISE), dso=IROISE)],
    "refused name.pattern": [VALID.renamed(".csv", ".CSV"), VALID.renamed("_202704_", "_202713_")],
    "refused file.end": [VALID.edited("<EOF>\n", "")],
}
MAILS = {
    "accepted": [
        declaration(subject=PERIMETER.replace("-", "\N{EN DASH}")),
        declaration(subject=ENCODED.format("windows-1252")),
        declaration(subject=ENCODED.format("iso-8859-1")),
        declaration(to=f"{DESK}, Nord <{GRID.upper()}>"),
        declaration(body=part(COVER, charset="latin-1", encoding="quoted-printable")),
        declaration(perimeter(consumer()), annexes=ANNEXES[:1]),
    ],
    "accepted mail.annexes": [declaration(annexes=ANNEXES[:1]), declaration(annexes=ANNEXES[1:])],
    "accepted mail.body": [
        declaration(body=COVER.replace(each, "")) for each in ("ARMOR", ARMOR, "04/2027")
    ],
    "refused mail.subject": [
        declaration(subject=PERIMETER.replace("202704", "202705")),
        declaration(subject="Notre périmètre"),
    ],
    "refused mail.recipient": [declaration(to=DESK), declaration(to="sud@participants.example")],
    "refused mail.attachment": [
        declaration(("notes.txt", b"")),
        declaration(VALID, perimeter(made="20270310093001")),
    ],
}


@pytest.mark.parametrize("expected", FILES | MAILS)
def test_each_control(one_server, expected):
    made = world(one_server)
    mails = [*map(declaration, FILES.get(expected, ())), *MAILS.get(expected, ())]
    assert [made.armor.mails(each).verdict for each in mails] == [expected] * len(mails)
    assert len(made.nord.inbox()) == len(mails) * expected.startswith("accepted")


def test_it_reaches_its_dso_alone_as_it_was_written(server):
    made = world(server)
    receipt = made.armor.mails(declaration(to=f"{GRID}, sud@participants.example"))
    assert (receipt.kind, receipt.files[0]["kind"]) == ("perimeter-mail", "rsadxpbzh-aa")
    (mail,) = made.nord.inbox()
    assert (mail["subject"], mail["text"]) == (PERIMETER, COVER)
    assert [each["name"] for each in mail["attachments"]] == [VALID.name, *dict(ANNEXES)]
    assert made.nord.raw(mail["id"]) == declaration(to=f"{GRID}, sud@participants.example")
    assert made.sud.inbox() == []
    assert len(made.sandbox.get("/sites", month="2027-04")["items"]) == 2


def test_the_tenth_working_day_before_its_month_is_the_last(one_server):
    """Back from 31 March without Easter Monday: 31, 30, 26, 25, 24, 23, 22, 19, 18 and 17."""
    made = world(one_server, now="2027-03-17T23:59:59.999+01:00")
    assert made.armor.mails(declaration()).verdict == "accepted"
    made.advance(to="2027-03-18T00:00:00+01:00")
    assert made.armor.mails(declaration()).verdict == "refused file.too-late"


def test_the_one_created_last_counts(server):
    armor = world(server).armor
    assert [
        armor.mails(declaration(perimeter(made=f"2027031009{minute}00"))).verdict
        for minute in (30, 10, 20, 40)
    ] == ["accepted", "accepted perimeter.outdated", "accepted perimeter.outdated", "accepted"]
    to_another = perimeter(consumer(dso=SUD), dso=SUD)
    assert armor.mails(declaration(to_another, to="sud@participants.example")).verdict == "accepted"


def test_who_may_send_it(one_server):
    made = world(one_server, ARMOR={"agreement": None})
    assert made.armor.mails(declaration()).verdict == "refused file.agreement"
    assert "brittany.name.sender" in made.iroise.mails(declaration()).rules
    receipt = made.sud.mails(declaration())
    assert ("brittany.mail.sender" in receipt.rules, receipt.files) == (True, [])
    assert made.nord.inbox() == []
