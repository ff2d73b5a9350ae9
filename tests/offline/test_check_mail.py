"""`check`, `sample` and `scenario` on the Brittany guide's files, and on mails."""

import json

import pytest
import yaml

from tests.support import brittany, metering
from tests.support.brittany import (
    BACKUP,
    TEST,
    Brittany,
    answer,
    consumer,
    consumption,
    declaration,
    injection,
    perimeter,
    programme,
    reply,
)
from tests.support.command import one_line
from tests.support.mail import DESK, message, multipart, part
from tests.support.simulator import NOW, Sandbox, ok
from topase_sim.offline.samples import BREACHES

SITES, CURVES, FORM = (metering.CLEAN[k][1] for k in ("MA_REFST_TLRLV_GRD", "CRMA", "MA_HMLG"))
BY_A_DSO = message("a@nord.example", DESK, "RD-MAREF__4101_20270401", "", [SITES])
IN_PARTS = message("a@nord.example", DESK, "RB-GRD__4101_20270227", "", metering.split(CURVES, 2))
TO_CERTIFY = message("a@volta.example", "rte-init-si-market@rte-france.com", "Demande", "", [FORM])


@pytest.fixture
def saved(tmp_path):
    def save(given):
        name, content = ("mail.eml", given) if isinstance(given, bytes) else given[:2]
        (tmp_path / name).write_bytes(content)
        return name

    return save


@pytest.fixture
def check(command, saved):
    """Each file's kind and rules."""

    def run(given, *options, scenario=None):
        if scenario:
            options += ("--scenario", saved(("mine.json", json.dumps(scenario).encode())))
        done = command("check", saved(given), "--json", *options)
        files = done.json()["files"]
        assert done.returncode == any(
            f["severity"] == "error" for e in files for f in e["findings"]
        )
        return [" ".join([e["kind"], *sorted({f["rule"] for f in e["findings"]})]) for e in files]

    return run


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (programme(), ["prog-previsionnel"]),
        (
            programme(injection(), consumption(values=1)),
            ["prog-previsionnel brittany.programme.sum"],
        ),
        (perimeter(), ["rsadxpbzh-aa"]),
        (declaration(), ["perimeter-mail", "rsadxpbzh-aa"]),
        (
            declaration(perimeter(consumer(f8="x")), subject="MA XPBZH"),
            ["perimeter-mail brittany.mail.subject", "rsadxpbzh-aa brittany.line.value"],
        ),
        (reply(TEST), ["technical-ack"]),
        (answer(), ["functional-ack"]),
        (answer().decode().encode("utf-16"), ["functional-ack"]),
        (answer("ok"), ["functional-ack brittany.ack.spelling"]),
        (answer("OUI"), ["functional-ack brittany.ack.body"]),
        (answer(subject="ORDRE ACTIVATION de RB-GRD du 11/03/2027"), ["functional-ack"]),
        (message(BACKUP, DESK, "Bonjour"), ["other-mail mail.unmatched"]),
    ],
    ids=lambda each: each[0] if isinstance(each, list) else "",
)
@pytest.mark.parametrize("known", [False, True])
def test_each_is_recognised_and_judged(check, given, expected, known):
    options = ["--at", NOW] * known
    assert check(given, *options, scenario=known and brittany.scenario()) == expected


@pytest.mark.parametrize("known", [False, True])
def test_after_a_mail_come_its_files(check, known):
    scenario = known and metering.scenario()
    assert [check(each, scenario=scenario) for each in (BY_A_DSO, IN_PARTS, TO_CERTIFY)] == [
        ["dso-mail", "ma-refst-tlrlv-grd"],
        ["dso-mail", "crma"],
        ["certification-mail", "ma-hmlg"],
    ]


def test_two_attachments_of_one_name_are_both_judged(check):
    wrong = metering.tlrlv(metering.remote(f4="x"))
    both = message("a@nord.example", DESK, "RD-MAREF__4101_20270401", "", [wrong, SITES])
    assert check(both)[1:] == ["ma-refst-tlrlv-grd rmc.line.value", "ma-refst-tlrlv-grd"]


def test_what_takes_a_scenario_or_a_time(check):
    assert check(answer(sender=BACKUP)) == ["functional-ack"]
    for sender in (BACKUP, "x@elsewhere.example"):
        found = check(answer(sender=sender), scenario=brittany.scenario())
        assert found == ["functional-ack brittany.ack.sender"]
    late = check(programme(), "--at", "2027-03-10T17:00:00Z")
    assert late == ["prog-previsionnel brittany.file.too-late"]


def test_a_mail_past_a_limit_is_not_checked(command, saved):
    done = command("check", saved(reply(body=multipart("mixed", *[part()] * 2000))))
    assert (done.returncode, "limit of 1000 parts" in done.stderr) == (2, True)


@pytest.mark.parametrize(
    ("kind", "rule"),
    [
        ("prog-previsionnel", "brittany.programme.sum"),
        ("rsadxpbzh-aa", "brittany.perimeter.injection"),
        ("perimeter-mail", "brittany.mail.recipient"),
        ("technical-ack", "brittany.ack.not-empty"),
        ("functional-ack", "brittany.ack.sender"),
        ("dso-mail", "rmc.mail.mismatch"),
        ("certification-mail", "rmc.mail.recipient"),
    ],
)
def test_a_sample_needs_no_server(command, check, tmp_path, kind, rule):
    for options in ([], ["--break", rule]):
        folder = tmp_path / str(len(options))
        folder.mkdir()
        done = command("sample", kind, "--at", NOW, "--output", folder, *options)
        assert done.returncode == 0, done.stderr
        (file,) = folder.iterdir()
        found = check((file.name, file.read_bytes()), "--at", NOW, "--scenario", BREACHES)
        assert found[0] == " ".join([kind, *options[1:]])


@pytest.mark.parametrize(
    "given", [programme(), declaration(), BY_A_DSO, IN_PARTS, TO_CERTIFY], ids=range(5)
)
def test_the_scenario_of_a_file_or_a_mail_takes_it(one_server, command, saved, given):
    done = command("scenario", "--from", saved(given))
    scenario = yaml.load(done.stdout, yaml.BaseLoader)
    made = Brittany(Sandbox(one_server, ok(one_server.create(scenario), 201).json()["id"]))
    role = "dso" if given in (BY_A_DSO, IN_PARTS) else "bsp"
    name = next(
        e["name"] for e in made.sandbox.get("/registry")["participants"] if role in e["roles"]
    )
    who = getattr(made, name)
    receipt = who.mails(given) if isinstance(given, bytes) else who.send(given)
    assert receipt.outcome == "accepted", receipt.said


def test_a_reply_shows_no_registry(command, saved):
    assert "without a file" in one_line(command("scenario", "--from", saved(answer())))
