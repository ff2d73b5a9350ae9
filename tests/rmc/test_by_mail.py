"""Files that come by mail (data guide §5.1.8, §5.5.6 and §6.3.5)."""

import pytest

from tests.support.mail import MAIL, PostalWorld, message
from tests.support.metering import (
    CLEAN,
    NOW,
    SUD,
    holdings,
    remote,
    scenario,
    split,
    tlrlv,
    world,
    zipped,
)
from tests.support.simulator import ok

OFFICE, CERTIFICATION = "front-office@rte-france.com", "rte-init-si-market@rte-france.com"
MONTH, WEEK = "RD-MAREF__4101_20270401", "RB-GRD__4101_20270227"
SITES, PROFILED, CURVES, FORM = (
    CLEAN[each][1] for each in ("MA_REFST_TLRLV_GRD", "MA_REFST_PROF_GRD", "CRMA", "MA_HMLG")
)
SUBJECTS = {
    **dict.fromkeys(["MA_REFST_TLRLV_GRD", "MA_REFST_PROF_GRD", "MA_REFINJ_GRD"], MONTH),
    "MA_FIPS_GRD": MONTH,
    "CRMA": WEEK,
    **dict.fromkeys(["MA_HMLG", "CRMA_HMLG", "CRS_HMLG_AA"], "Demande d'homologation"),
}


def postal(server):
    return PostalWorld(server.sandbox(NOW, **scenario()))


def mail(subject, *files, to=None):
    to = to or (OFFICE if subject.startswith("R") else f"{CERTIFICATION}, crc@rte-france.com")
    return message("data@company.example", to, subject, "Bonjour,\n", files)


def test_a_mailed_file_does_what_its_upload_does(server):
    mailed, uploaded = postal(server), world(server)
    for kind, subject in SUBJECTS.items():
        sender, file = CLEAN[kind]
        assert getattr(mailed, sender).mails(mail(subject, file)).verdict == "accepted", kind
        getattr(uploaded, sender).files(file)

    def held(made):
        found = holdings(made).items()
        return {k: [{f: e[f] for f in e if "exchange" not in f} for e in v] for k, v in found}

    assert held(mailed) == held(uploaded) != held(world(server))


CASES = {
    "accepted": [
        mail(MONTH, SITES, PROFILED, ("Lettre.pdf", b"%PDF")),
        mail(WEEK, zipped(CURVES)),
        mail(WEEK, *split(CURVES, 3)),
    ],
    "accepted mail.other-subject": [mail(WEEK.replace("GRD", "DSO"), CURVES)],
    "refused mail.subject": [
        *(
            mail(subject, SITES, to=OFFICE)
            for subject in (
                "RD-MAREF_4101_20270401",
                "RD-MAREF__4101_20270402",
                "RD-MAREF__4101_20271301",
                "RD-MAREF__410_20270401",
                MONTH.lower(),
                f"TR : {MONTH}",
                "Nos sites",
            )
        ),
        mail("RB-GRD__4101_20270228", CURVES),
    ],
    "refused mail.sender": [mail("RD-MAREF__4202_20270401", SITES), mail("Demande", FORM)],
    "refused mail.recipient": [mail(MONTH, SITES, to="x@elsewhere.example")],
    "refused mail.attachment": [
        mail(MONTH),
        mail(MONTH, CURVES),
        mail(MONTH, SITES, ("notes.csv", b"")),
        mail(WEEK, CURVES, ("broken.zip", b"PK")),
    ],
    "refused mail.mismatch": [
        mail("RD-MAREF__4101_20270501", SITES),
        mail(MONTH, SITES, tlrlv(remote(dso=SUD), dso=SUD)),
        mail("RB-GRD__4101_20270220", CURVES),
    ],
}


@pytest.mark.parametrize("expected", CASES)
def test_each_control_of_the_mail(one_server, expected):
    nord = postal(one_server).nord
    for each in CASES[expected]:
        receipt = nord.mails(each)
        assert (receipt.verdict, bool(receipt.files)) == (expected, expected[0] == "a"), each[:150]


def test_a_file_is_refused_for_what_refuses_its_upload(one_server):
    nord, wrong = postal(one_server).nord, tlrlv(remote(f4="x"))
    assert nord.mails(mail(MONTH, wrong)).verdict == nord.verdict(wrong) == "refused line.value"
    both = nord.mails(mail(MONTH, wrong, PROFILED))
    assert (both.outcome, [each["item"] for each in both.findings]) == ("partial", [wrong.name])


def test_who_may_send_what(one_server):
    made = postal(one_server)
    assert made.relay.mails(mail(MONTH, SITES)).outcome == "accepted"
    for who in (made.sud, made.volta, made.agent):
        assert who.mails(mail(MONTH, SITES)).verdict == "refused mail.sender"
    assert made.volta.mails(mail("Demande", FORM, to=OFFICE)).verdict == "refused mail.recipient"
    assert made.volta.mails(mail("Prévision", CLEAN["PREV_AA"][1])).verdict == "refused unmatched"


def test_parts_may_come_in_mails_of_their_own(server):
    nord = postal(server).nord
    receipts = [nord.mails(mail(WEEK, each)) for each in split(CURVES, 2)]
    assert [each.files[0]["outcome"] for each in receipts] == ["waiting", "accepted"]
    assert len(nord.sees("load-curves")) == 7


def test_a_reply_to_an_old_mail_may_carry_a_file(one_server):
    content = b"In-Reply-To: <1.1@old.topase-sim.invalid>\r\n" + mail(MONTH, SITES)
    assert postal(one_server).nord.mails(content).verdict == "accepted"


def test_a_fault_meets_its_files(one_server):
    made = postal(one_server)
    ok(made.sandbox.call("POST", "/faults", {"effect": "storage_failure", "times": 1}), 201)
    receipt = made.nord.mails(mail(MONTH, SITES, PROFILED))
    assert [each["outcome"] for each in receipt.files] == ["refused", "accepted"]
    (entry,) = (e for e in made.sandbox.get("/journal")["items"] if e["path"] == MAIL)
    assert "storage_failure" in str(entry)


def test_too_many_files(one_server):
    ok(postal(one_server).nord.post_mail(mail(MONTH, *[SITES] * 200)), 413)
