"""Samples, `--break`, and the commands that need no server."""

import pytest

from fixtures.specific import NOW, SENDERS, send_breach, staged
from tests.support.specific import DAY, bid, text
from topase_sim.offline.samples import BREACHES
from topase_sim.testing import ControlError
from topase_sim.topase.specific_bids import rules
from topase_sim.topase.specific_bids.model import Kind

pytestmark = pytest.mark.tables

CASES = [(kind.value, rule) for kind, book in rules.BOOKS.items() for rule in book.rules]


@pytest.mark.parametrize(("kind", "rule"), CASES, ids=lambda each: getattr(each, "id", each))
@pytest.mark.long
def test_a_sample_breaks_its_rule_alone_and_check_agrees(simulator, command, tmp_path, kind, rule):
    with staged(simulator, kind, rule) as (sandbox, sender):
        now = sandbox.now
        file = send_breach(sandbox, sender, kind, rule)
        findings = sandbox.exchanges()[-1].findings
    assert {each.rule for each in findings} == {rule.id}
    if {"history", "fault"} & {*rule.needs}:
        return
    (tmp_path / file.name).write_bytes(file)
    (tmp_path / "demo.yaml").write_text("seed: 0")
    scenario = BREACHES if rule in SENDERS else "demo.yaml"
    known = ("--at", now.isoformat(), "--scenario", scenario, "--participant", sender.name)
    (checked,) = command("check", file.name, "--json", *known).json()["files"]
    assert checked["kind"] == kind
    assert sorted((f["rule"], f["line"] or 0, f["message"]) for f in checked["findings"]) == sorted(
        (each.rule, each.line or 0, each.message) for each in findings
    )


@pytest.mark.parametrize("now", [NOW, "2027-03-27T09:00:00Z", "2027-10-30T22:10:00Z", None])
def test_the_plain_samples_pass_their_gates_together_and_again(simulator, now):
    with simulator.create_sandbox(clock={"now": now}) as sandbox:
        acme = sandbox.participant("ACME")
        for kind in ("ct-prod-1", "ct-prod-2", "ct-prod-3", "ct-prod-5", "ct-ce", "offre") * 2:
            acme.upload(sandbox.sample(kind))
        for kind in ("ct-prod-4", "annulation"):
            acme.upload(sandbox.sample(kind))
        acme.file(sandbox.sample("schedules"))
        sandbox.advance(days=3)
        assert sandbox.findings() == sandbox.events("schedule") == []
        assert [each.data["acknowledged"] for each in sandbox.events("specific-gate")] == [58]


@pytest.mark.parametrize(
    ("kind", "wish", "said"),
    [
        ("annulation", {}, "First file the sample of ct-ce"),
        ("offre", {"breaking": "specific.bid.segment-filled"}, "First file the sample of offre"),
        (
            "offre",
            {"breaking": "specific.gate.technical-approval"},
            "no file of this sender breaks",
        ),
        ("offre", {"breaking": "specific.line.block"}, "a rule of ct-prod-1, ct-prod-2, ct-ce"),
        ("ct-prod-1", {"delivery": NOW}, "Too late"),
    ],
)
def test_a_sample_that_cannot_be_made_says_why(topase, kind, wish, said):
    with pytest.raises(ControlError, match=said):
        topase.sample(kind, **wish)


def test_the_command_names_the_file_and_a_scenario_follows_from_it(command, simulator, tmp_path):
    names = [command("sample", kind, "--at", NOW, "--output", ".").stdout.strip() for kind in Kind]
    assert names[:2] == ["ACME20270311.offre", "CT_PROD_1_INITIAL_ACME_20270310_1630.csv"]
    assert "Its name must be ACME20270311.offre" in command("sample", "offre", "--at", NOW).stderr
    assert command("check", *names).returncode == 0
    scenario = command("scenario", "--json", "--from", *names).json()
    with simulator.create_sandbox(scenario) as sandbox:
        assert all(sandbox.participant("ACME").upload(tmp_path / name).accepted for name in names)
        assert len(sandbox.specific_bids(DAY)) == 24


def test_the_command_says_what_must_come_first(command):
    done = command("sample", "offre", "--break", "specific.gate.not-offered")
    assert (done.returncode, "First file the sample of ct-prod-4." in done.stderr) == (0, True)
    assert "give --sandbox" in command("sample", "offre", "--break", "specific.gate.called").stderr


def test_check_reads_a_misnamed_file_and_prints_no_code(command, tmp_path):
    (tmp_path / "bids.csv").write_bytes(text(bid(price="1.5")))
    assert command("check", "bids.csv").returncode == 2
    done = command("check", "bids.csv", "--kind", "offre")
    assert done.returncode == 1
    assert "bids.csv:1: error: price (field 18) is '1.5'." in done.stdout
    assert "rule : specific.name.pattern, TOPASE guide §5.1.1" in done.stdout
