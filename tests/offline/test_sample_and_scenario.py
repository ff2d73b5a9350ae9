import re

import pytest

from fixtures.generate import DOCUMENTS, XML_KINDS, generated, stage
from tests.support.bids import bid, document
from tests.support.command import one_line
from tests.support.simulator import NOW
from topase_sim.offline.samples import BREACHES

NOT_BY_A_DOCUMENT = {"rr.document.firm-bids", "pa.document.gate-closed"}
BREAKABLE = [
    rule
    for kind in XML_KINDS
    for rule in kind.rules
    if "fault" not in rule.needs and not rule.at_gate and rule.id not in NOT_BY_A_DOCUMENT
]
# The guide itself makes these fail together with another.
COMPANIONS = {
    "rr.document.all-refused": {"rr.bid.price-range"},
    "rr.bid.linked-refused": {"rr.bid.price-range"},
    "rr.bid.linked-exclusive": {"rr.bid.two-links"},
    "pa.schedule.influence": {"pa.schedule.redeclaration-type"},
}


@pytest.mark.parametrize("rule", BREAKABLE, ids=lambda rule: rule.id)
def test_the_commands_sample_breaks_that_rule_alone_when_filed_as_it_says(simulator, command, rule):
    done = command("sample", rule.kind, "--break", rule.id, "--at", NOW)
    assert done.returncode == 0, done.stderr
    scenario = BREACHES if "scenario --breaches" in done.stderr else None
    with simulator.create_sandbox(scenario, clock={"now": NOW}) as sandbox:
        sender, circumstances = stage(sandbox, rule)
        assert re.findall(r"after revision \d", done.stderr) == re.findall(
            r"after revision \d", circumstances
        )
        assert (f"File it as {sender}" in done.stderr) == bool(scenario)
        ticket = sandbox.participant(sender).file(done.content, rule.kind).ticket
        broken = {finding.rule for finding in sandbox.findings(ticket)}
    assert broken == {rule.id} | COMPANIONS.get(rule.id, set())


@pytest.mark.parametrize("kind", ["rr-bids", "schedules"])
def test_a_plain_sample_is_valid_on_real_time(simulator, command, tmp_path, kind):
    assert command("sample", kind, "--participant", "boreal", "--output", "a/b.xml").stdout == ""
    with simulator.create_sandbox() as sandbox:
        assert sandbox.participant("BOREAL").file((tmp_path / "a/b.xml").read_bytes()).accepted


def test_a_sandbox_gives_the_next_revision(simulator, command):
    with simulator.create_sandbox() as sandbox:
        for _ in range(2):
            done = command(
                "sample", "rr-bids", "--url", simulator.control.url, "--sandbox", sandbox.id
            )
            assert sandbox.participant("ACME").file(done.content).accepted


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["bids"], "Kinds: rr-bids, schedules"),
        (["rr-bids", "--break", "rr.bid.price"], "the nearest is rr.bid.price-range"),
        (["rr-bids", "--break", "rr.document.storage"], "No document can break"),
        (["rr-bids", "--participant", "NOBODY"], "It has: ACME, BOREAL"),
        (["rr-bids", "--sandbox", "x", "--at", "now"], "leave out --at"),
        (["rr-bids", "--delivery", "noon"], "--delivery is 'noon'"),
        (["rr-bids", "--output", "."], "Cannot write ."),
    ],
)
def test_a_sample_that_cannot_be_made_says_why(command, arguments, said):
    assert said in one_line(command("sample", *arguments))


@pytest.mark.long
def test_the_committed_documents_are_what_a_server_answers_today(simulator):
    committed = {path: path.read_bytes() for path in DOCUMENTS.rglob("*") if path.is_file()}
    fresh = generated(simulator)
    stale = [path.name for path in committed | fresh if committed.get(path) != fresh.get(path)]
    assert stale == [], "run `make docs`"


def mine(xml):
    """Another company's, with an EDA whose code YAML would take for a number."""
    for theirs, own in ((b"17XSIM-ACME----8", b"17XSIM-VOLTAIR-H"), (b"ACMEH1", b"007")):
        xml = xml.replace(theirs, own)
    return xml.replace(b"ACME", b"VOLT")


def save(folder, *documents):
    for number, content in enumerate(documents):
        (folder / f"{number}.xml").write_bytes(content)
    return [f"{number}.xml" for number in range(len(documents))]


def test_a_users_documents_pass_in_the_scenario_made_from_them(simulator, command, tmp_path):
    with simulator.create_sandbox(BREACHES, clock={"now": NOW}) as source:
        plan = source.sample("schedules").replace(b"<quantity>", b"<quantity>-", 1)
        documents = [
            mine(source.sample("rr-bids")),
            mine(plan),
            source.sample("rr-bids", participant="BOREAL"),
        ]
    done = command("scenario", "--from", *save(tmp_path, *documents))
    (tmp_path / "mine.yaml").write_text(done.stdout)
    with simulator.create_sandbox(tmp_path / "mine.yaml") as sandbox:
        assert [(each.name, each.roles) for each in sandbox.view().participants] == [
            ("VOLT", ("bsp", "scheduling_agent")),
            ("BOREAL", ("bsp",)),
        ]
        for name, content in zip(("VOLT", "VOLT", "BOREAL"), documents, strict=True):
            assert sandbox.participant(name).file(content).accepted
        assert (sandbox.findings(), sandbox.now.isoformat()) == ([], "2027-03-10T09:00:00+00:00")
    assert command("check", "--scenario", "mine.yaml", "0.xml", "1.xml", "2.xml").returncode == 0


@pytest.mark.parametrize(
    ("written", "day"),
    [("2027-03-11T13:10:00Z", "2027-03-11"), ("2027-10-31T00:30:00Z", "2027-10-31")],
)
def test_an_intraday_schedule_tells_its_gate_whenever_it_was_written(
    simulator, command, tmp_path, written, day
):
    with simulator.create_sandbox(clock={"now": written}) as source:
        content = source.sample("schedules", delivery=f"{day}T12:00Z")
    content = content.replace(written.encode(), b"2020-01-01T00:00:00Z")
    scenario = command("scenario", "--json", "--from", *save(tmp_path, content)).json()
    with simulator.create_sandbox(scenario) as sandbox:
        assert sandbox.participant("ACME").file(content).accepted


def test_documents_that_no_instant_suits_get_a_remark(command, tmp_path):
    later = "2027-04-10T12:00Z"
    names = save(tmp_path, document([bid(hour=later)], hour=later), document([bid()]))
    done = command("scenario", "--from", *names)
    remark = "Advance the clock before you file 0.xml: it is on time from 2027-04-02T22:00:00Z"
    assert done.stdout.startswith(f"# {remark}")
    assert remark in done.stderr
    assert '"2027-03-10T' in done.stdout


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda xml: xml.replace(b">A37<", b">x<"), "1.xml, line "),
        (lambda xml: xml.replace(b"ACME----8", b"ACME----9"), "check character should be 8"),
        (lambda xml: xml.replace(b"ACMEH1", b"acme"), "code is 'acme'"),
        (lambda xml: xml.replace(b"RR_20270310_1200_1300_", b""), "shows no short name"),
        (lambda xml: xml.replace(b"1300_ACME<", b"1300_OTHER<"), "A company has one of each"),
        (lambda xml: mine(xml).replace(b"007", b"ACMEH1"), "the provider of ACMEH1 is VOLT"),
        (lambda xml: xml.replace(b"2027-03-10T1", b"0001-01-01T1"), "from 2000-01-01"),
    ],
)
def test_documents_that_no_scenario_can_hold(command, tmp_path, change, said):
    names = save(tmp_path, document([bid()]), change(document([bid()])))
    assert said in one_line(command("scenario", "--from", *names))


def test_the_scenario_for_breaches_can_be_printed(command):
    assert command("scenario", "--breaches").stdout == BREACHES.read_text()
    assert "either" in one_line(command("scenario"))
