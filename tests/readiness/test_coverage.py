import json
from contextlib import suppress
from datetime import timedelta
from xml.etree import ElementTree

import httpx
import pytest

from fixtures.generate import XML_KINDS, stage
from tests.support.bids import HOUR, bid, document, mrid
from tests.support.calls import ack, post, report, status, ticket
from tests.support.command import topase_sim
from tests.support.dispatch import ORDERS, at, flat
from tests.support.simulator import API, Sandbox, ok, problem, serving
from topase_sim.offline.samples import BREACHES
from topase_sim.readiness.model import Coverage
from topase_sim.testing import ControlError, Simulator
from topase_sim.topase.specific_bids.model import Kind


def met(coverage, topic):
    return {item.name for item in coverage.items if item.topic == topic and item.times}


def habits(topase, **filters):
    return {habit.id: habit.examples for habit in topase.coverage(**filters).habits}


def test_only_what_the_client_was_shown_counts(topase):
    assert (topase.coverage().met, topase.coverage().percent) == (0, 0)
    number = ticket(topase, topase.sample("rr-bids", breaking="rr.bid.price-range"))
    report(topase, startTime="yesterday")
    assert [item.name for item in topase.coverage().items if item.times] == [
        f"POST {API}/documents/offers"
    ]
    status(topase, number)
    ack(topase, number)
    report(topase, lifecycle="REJECTED")
    coverage = topase.coverage(["rr-bids"])
    assert {topic: met(coverage, topic) for topic in ("ticket", "outcome", "code", "state")} == {
        "ticket": {"DONE"},
        "outcome": {"partial"},
        "code": {"A01", "999"},
        "state": {"REJECTED"},
    }
    # 4 routes, 2 statuses, 4 faults, 3 outcomes, 22 codes, 14 states and 2 marks.
    assert (coverage.met, coverage.total, coverage.percent) == (9, 51, 17.6)
    assert topase.coverage(["schedules"]).met == 3, "the two ticket routes, and DONE"
    assert topase.coverage(participant="boreal").met == 0


def test_an_answer_that_was_lost_counts_for_its_fault_alone(topase):
    topase.add_fault("lose_reply")
    with pytest.raises(httpx.TransportError):
        post(topase, topase.sample("rr-bids"))
    assert [item.name for item in topase.coverage().items if item.times] == ["lose_reply"]


def test_a_thorough_client_can_meet_everything(simulator):
    reports = []
    start = {"now": "2027-03-10T09:00:00Z"}
    for kind in XML_KINDS:
        by_code = {r.code: r for r in kind.rules if r.severity == "error" and not r.at_gate}
        for rule in by_code.values():
            with simulator.create_sandbox(BREACHES, clock=start) as sandbox:
                sender, _ = stage(sandbox, rule)
                breaking = None if "fault" in rule.needs else rule.id
                document = sandbox.sample(kind.name, breaking=breaking, participant=sender)
                sandbox.participant(sender).file(document, kind.name)
                reports.append(sandbox.coverage())
    for play, scenario in (
        (_every_bid_state, _EVERY_RECIPIENT),
        (_every_schedule_state, None),
        (_every_file, None),
        (_every_fault, {"settings": {"pending_polls": 1}}),
    ):
        with simulator.create_sandbox(scenario, clock=start) as sandbox:
            play(sandbox, sandbox.participant("ACME"))
            reports.append(sandbox.coverage())
    total = Coverage.merged(reports)
    assert (total.missing(), total.percent, total.habits) == ([], 100, [])


def _every_bid_state(sandbox, acme):
    edas = ["YES", "NO", "SILENT", "GOOD", "BAD", "LATE", "HELD", "STOPPED", "LEFT"]
    bids = [bid("1", eda=eda) for eda in edas]
    acme.file(document([*bids, bid("2", eda="YES"), bid("3", eda="YES", quantity=0)]))
    report(acme)
    acme.file(document(bids, revision=2))
    sandbox.script_rr_hour(
        HOUR,
        select=[mrid("1", eda=eda) for eda in edas[:-1]],
        restricted=[{"mrid": mrid("1", eda="HELD")}],
        blocked=[{"mrid": mrid("1", eda="STOPPED")}],
    )
    for minute in (-60, -40, -35, -30, -28, -20):
        sandbox.advance(to=at(minute))
        for order in sandbox.orders() if minute == -30 else ():
            if order.entity in ("GOOD", "BAD"):
                body = {"schedules": [flat("GOOD")]}
                ok(acme.client.post(f"{ORDERS}/{order.id}/dispatch-schedule", json=body))
        report(acme)


_EVERY_RECIPIENT = {
    "balancing_entities": [
        *({"code": code, "provider": "ACME"} for code in ("YES", "HELD", "STOPPED", "LEFT")),
        {"code": "NO", "provider": "ACME", "order_recipient": "refuse"},
        {"code": "SILENT", "provider": "ACME", "order_recipient": "manual"},
        *(
            {"code": code, "provider": "ACME", "returns_dispatch_schedule": True}
            for code in ("GOOD", "BAD", "LATE")
        ),
    ]
}


def _every_schedule_state(sandbox, acme):
    def file_and_look():
        valid = sandbox.sample("schedules")
        acme.file(valid.replace(b">Z08<", b">Z11<", 1))
        ok(acme.client.get(f"{API}/pa-report?businessType=Z83&schedulePeriod=2027-03-11"))

    acme.file(sandbox.sample("schedules"))
    file_and_look()
    sandbox.advance()
    sandbox.set_gate("2027-03-11", sandbox.scheduling_day("2027-03-11").gates[1].at, closed=True)
    file_and_look()
    file_and_look()


def _every_file(sandbox, acme):
    acme.upload(b"", "unknown.csv")
    for kind in Kind:
        sandbox.add_fault("storage_failure", times=1)
        file = sandbox.sample(kind, delivery="2027-03-13T12:00Z" if kind == "ct-prod-4" else None)
        acme.upload(file)
        if kind is not Kind.CANCELLATION:
            acme.upload(file.replace(b"<EOF>", b"stray;line;\n<EOF>"), file.name)
        acme.upload(sandbox.sample(kind))
    for kind, rule in (("ct-prod-4", None), ("ct-prod-3", "specific.gate.not-offered")):
        acme.upload(sandbox.sample(kind, breaking=rule, delivery="2027-03-12T12:00Z"))
    for rule in ("specific.gate.durations", None):
        acme.upload(sandbox.sample("ct-ce", breaking=rule))
        sandbox.advance(days=1)
        acme.message_log(f"{sandbox.now - timedelta(days=1):%F}")


def _every_fault(sandbox, acme):
    acme.file(sandbox.sample("rr-bids"))
    for effect in ("error", "delay", "drop", "lose_reply"):
        sandbox.add_fault(effect, times=1, delay="PT0S")
        with suppress(httpx.TransportError):
            report(acme)


def test_a_careful_client_has_no_bad_habit(topase):
    topase.configure(pending_polls=2)
    topase.file(topase.sample("rr-bids"))
    for page in range(2):
        report(topase, size=4, page=page)
    assert habits(topase) == {}


@pytest.mark.parametrize("polls", [0, 1])
def test_an_ack_before_done_is_named_even_when_it_worked(topase, polls):
    topase.configure(pending_polls=polls)
    number = ticket(topase, topase.sample("rr-bids"))
    assert ack(topase, number).status_code == (404 if polls else 200)
    status(topase, number)
    ok(ack(topase, number))
    assert habits(topase) == {
        "ack-before-done": [f"ACME asked for the ACK of ticket {number} before DONE"]
    }


def test_an_ack_that_is_never_fetched(topase):
    number = ticket(topase, topase.sample("schedules"), "pa")
    status(topase, number)
    expected = {"ack-never-fetched": [f"ACME never read the ACK of ticket {number}"]}
    assert habits(topase) == expected
    assert habits(topase, kinds=["rr-bids"]) == habits(topase, participant="BOREAL") == {}


@pytest.mark.parametrize(
    ("pages", "seen"),
    [
        ([(5, 0)], 5),
        ([(4, 1)], 2),
        ([(2, 0), (2, 2)], 4),
        ([(4, 0), (4, 1), (4, 0)], 4),
        ([(4, 0), (4, 0), (4, 1)], 4),
        ([(4, 0), (4, 1), (4, 0), (4, 1)], None),
        ([(6, 0)], None),
        ([(1, 0), (200, 0)], None),
        ([(4, 1), (4, 0)], None),
    ],
)
def test_stopping_short_of_the_total(topase, pages, seen):
    topase.file(topase.sample("rr-bids"))
    for size, page in pages:
        ok(report(topase, size=size, page=page))
    search = "startTime=2027-03-10T00:00Z&endTime=2027-03-12T00:00Z"
    example = f"ACME read {seen} of the 6 items of offer-report?{search}"
    assert habits(topase) == ({"report-cut-short": [example]} if seen else {})


def test_a_reading_that_a_fault_broke_off_is_excused(topase):
    topase.file(topase.sample("rr-bids"))
    for _ in range(2):
        ok(report(topase, size=4, page=0))
        topase.add_fault("error", times=1)
        ok(report(topase, size=4, page=1), 503)
    assert habits(topase) == {}


def test_an_early_ack_counts_for_its_own_kind_alone(topase):
    topase.configure(pending_polls=1)
    ok(ack(topase, ticket(topase, topase.sample("schedules"), "pa")), 404)
    assert "ack-before-done" in habits(topase, kinds=["schedules"])
    assert habits(topase, kinds=["rr-bids"]) == {}


def test_a_client_behind_two_servers_is_judged_in_the_order_of_its_requests(tmp_path, postgres):
    url = postgres.new_database()
    with serving(tmp_path / "one", url) as one, serving(tmp_path / "two", url) as two:
        here, there = Sandbox(one, "default"), Sandbox(two, "default")
        filing, polling = here.participant(), there.participant()
        for _ in range(3):
            number = filing.ticket(b"")
            assert polling.status(number) == "DONE"
            filing.ack(number)
            here.get("/journal")  # stores its two entries, ahead of the other server's
        there.get("/journal")
        assert here.get("/coverage")["habits"] == []


def test_a_retry_after_a94_is_no_unchanged_revision(topase):
    bids = topase.sample("rr-bids")
    topase.add_fault("storage_failure", times=1)
    assert topase.file(bids).codes == ["A94"]
    topase.add_fault("lose_reply", times=1)
    with pytest.raises(httpx.TransportError):
        topase.file(bids)
    topase.add_fault("storage_failure", times=1)
    assert [topase.file(bids).codes for _ in range(2)] == [["A94"], ["A51"]]
    assert habits(topase) == {}


def test_an_unchanged_revision_is_a_habit_unless_its_reply_was_lost(topase):
    bids = topase.sample("rr-bids")
    topase.add_fault("lose_reply", times=1)
    with pytest.raises(httpx.TransportError):
        topase.file(bids)
    assert topase.file(bids).codes == ["A51"]
    assert habits(topase) == {}
    topase.file(bids)
    assert habits(topase) == {
        "unchanged-revision": ["ACME sent revision 1 of 'RR_20270310_1100_1200_ACME' again"]
    }


def test_a_message_log_that_is_never_read(topase):
    topase.upload(topase.sample("ct-ce"))
    assert habits(topase) == {}
    file = topase.sample("offre")
    ok(topase.client.post(f"{API}/documents/specific-offers", files={"file": (file.name, file)}))
    topase.message_log("2027-03-11")
    assert habits(topase) == {
        "log-never-read": ["ACME never read the log of 2027-03-10 after ACME20270311.offre"]
    }


@pytest.mark.topase(settings={"journal_size": 1})
def test_what_the_journal_has_forgotten_is_not_held_against_the_client(topase):
    topase.file(topase.sample("rr-bids"))
    assert habits(topase) == {}
    for page in range(2):
        report(topase, size=4, page=page)
    assert habits(topase) == {}


def test_the_route_gives_text_and_junit_too(one_server):
    sandbox = one_server.sandbox()
    sandbox.participant().ticket(b"")
    text = ok(sandbox.call("GET", "/coverage", format="text", kind="rr-bids")).text
    assert text.startswith("Met 1 of 51 (1.9%)\n")
    assert "  not yet  A94: Add the fault behind rr.document.storage.\n" in text
    assert "  ack-never-fetched (1): " in text
    junit = ok(sandbox.call("GET", "/coverage", format="junit", kind="rr-bids", fail_under=3))
    (suite,) = ElementTree.fromstring(junit.content)
    assert [suite.get(key) for key in ("tests", "skipped", "failures")] == ["53", "50", "2"]
    assert "Kinds: rr-bids" in problem(sandbox.call("GET", "/coverage", kind="bids"), 404)


def test_the_command_adds_sandboxes_up_and_fails_under_a_threshold(one_server, tmp_path):
    first, second = one_server.sandbox(), one_server.sandbox()
    first.participant().ticket(b"")
    second.participant().ticket(b"", "pa")

    def coverage(*options):
        options = ("--kind=rr-bids,schedules", *options)
        sandboxes = (f"--sandbox={each.id}" for each in (first, second))
        return topase_sim(
            tmp_path, "coverage", f"--url={one_server.control_url}", *sandboxes, *options
        )

    passing = coverage("--json", "--junit=out/readiness.xml", "--fail-under=2.1")
    found = json.loads(passing.stdout)
    assert (passing.returncode, found["met"], found["percent"]) == (0, 2, 2.1)
    assert found["habits"][0]["times"] == 2
    assert len(ElementTree.parse(tmp_path / "out/readiness.xml").findall(".//failure")) == 1
    for option, said in (
        ("--fail-under=2.2", "Coverage is 2.1%, under the 2.2% required."),
        ("--fail-on-habits", "Bad habits: ack-never-fetched."),
    ):
        failing = coverage(option)
        assert (failing.returncode, failing.stderr) == (1, f"topase-sim: {said}\n")
        assert failing.stdout.startswith("Met 2 of ")


def test_notes_are_listed_once_for_each_rule_or_route(topase):
    for _ in range(2):
        topase.file(topase.sample("rr-bids", breaking="rr.document.receiver-scheme"))
    topase.file(topase.sample("rr-bids", breaking="rr.document.type"))
    period = "startTime=2027-03-10T11:00Z&endTime=2027-03-10T12:00Z"
    topase.client.get(f"/topase-api/api/v1/offer-report?{period}&colour=red")
    route, rule = topase.notes()
    assert (route.subject, route.times) == ("GET /topase-api/api/v1/offer-report", 1)
    assert "colour" in route.message
    assert (rule.subject, rule.times) == ("rr.document.receiver-scheme", 2)


def test_finishing_gives_the_notes_and_deletes_the_sandbox(topase_server):
    with topase_server.create_sandbox(clock={"now": "2027-03-10T09:00:00Z"}) as sandbox:
        acme = sandbox.participant("ACME")
        acme.file(sandbox.sample("rr-bids", breaking="rr.document.receiver-scheme"))
        period = "startTime=2027-03-10T11:00Z&endTime=2027-03-10T12:00Z"
        acme.client.get(f"/topase-api/api/v1/offer-report?{period}&colour=red")
        subjects = [each.subject for each in sandbox.finish()]
        assert subjects == ["GET /topase-api/api/v1/offer-report", "rr.document.receiver-scheme"]
        assert acme.client.get("/sim/v1/me").status_code == 401
        acme.close()
        with pytest.raises(ControlError, match="There is no sandbox"):
            sandbox.finish()


def test_finishing_works_on_a_server_without_its_route(simulator):
    def misdirect(request):
        if request.url.path.endswith("/finish"):
            request.url = request.url.copy_with(path=f"{request.url.path}ed")

    with Simulator(simulator.control.url) as earlier, earlier.create_sandbox() as sandbox:
        earlier.control.http.event_hooks["request"].append(misdirect)
        noted = sandbox.sample("rr-bids", breaking="rr.document.receiver-scheme")
        sandbox.participant("ACME").file(noted)
        assert [each.subject for each in sandbox.finish()] == ["rr.document.receiver-scheme"]
        assert sandbox.id not in [each.id for each in earlier.sandboxes()]
