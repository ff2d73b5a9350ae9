"""Every kind's sample is taken, and every rule has a sample that breaks it alone when sent."""

import pytest
import yaml

from tests.support import specific
from tests.support.brittany import Brittany
from tests.support.mail import message
from tests.support.metering import File
from tests.support.simulator import ok, problem
from topase_sim.offline.samples import BREACHES

REGISTRY = yaml.safe_load(BREACHES.read_text())
SENDERS = {
    "prog-previsionnel": "golf",
    "rsadxpbzh-aa": "golf",
    "perimeter-mail": "golf",
    "technical-ack": "golf",
    "functional-ack": "golf",
    "dso-mail": "gridco",
    "certification-mail": "delta",
}
NOT_BY_A_SAMPLE = ("name.flow", "storage", "outage", "brittany.mail.sender")


def ask(who, kind, rule=None):
    return who.client.get(f"/sim/v1/me/samples/{kind}", params={"break": rule} if rule else {})


def sent(made, who, kind, rule=None):
    """The rules that it breaks."""
    asked = ask(who, kind, rule)
    if not asked.is_success:
        return asked.json()["detail"]
    file = File(asked.headers["content-disposition"].split('"')[1], asked.content, "/epat")
    if kind == "prog-previsionnel":
        return set(who.send(file).rules)
    if kind != "rsadxpbzh-aa":
        assert asked.headers["content-type"] == "message/rfc822"
        return who.mails(asked.content).rules
    subject = f"MA XPBZH - {file.name[13:19]} [Déclaration du Périmètre d'Ajustement]"
    text = f"{who.name} {file.name.split('_')[3]} {file.name[17:19]}/{file.name[13:17]}"
    receipt = who.mails(
        message("a@b.example", "gridco@participants.example", subject, text, [file])
    )
    return {each["rule"] for each in receipt.files[0]["findings"]}


def staged(made, kind, rule=""):
    """The sender, once all that the rule takes has happened."""
    who = getattr(made, "echo" if rule.endswith("agreement") else SENDERS[kind])
    if kind.endswith("-ack"):
        specific.ct_ce(who, specific.explicit("GOLFR1"))
        specific.offer(who, specific.bid(eda="GOLFR1"))
        made.go("10:00")
        made.call(entities=["GOLFR1"])
    if rule.endswith(("repeated", "outdated")):
        sent(made, who, kind)
    if rule.endswith("ack.late"):
        made.go("11:00")
    if rule.endswith("order-settled"):
        ok(who.client.post("/sim/v1/me/orders/1/answer", json={"accept": True}))
    return who


@pytest.mark.parametrize("kind", SENDERS)
def test_the_plain_sample_is_taken_without_a_note(server, kind):
    made = Brittany(server.sandbox(**REGISTRY, settings={"strict": True}))
    assert sent(made, staged(made, kind), kind) == set()


@pytest.mark.parametrize("kind", SENDERS)
def test_each_rule_has_a_sample_that_breaks_it_alone(one_server, kind):
    made, found = Brittany(one_server.sandbox(**REGISTRY)), {}
    listed = one_server.control.get("/sim/v1/rules", params={"kind": kind}).json()["items"]
    rules = [each["id"] for each in listed if not any(s in each["id"] for s in NOT_BY_A_SAMPLE)]
    for rule in rules:
        ok(made.sandbox.call("POST", "/reset"))
        found[rule] = sent(made, staged(made, kind, rule), kind, rule)
    assert found == {rule: {rule} for rule in rules} != {}


@pytest.mark.parametrize(
    "now", ["2027-03-27T16:59:59Z", "2027-10-30T10:00:00Z", "2027-12-31T22:59:00Z"]
)
def test_samples_hold_around_clock_changes_and_the_new_year(one_server, now):
    made = Brittany(one_server.sandbox(now, **REGISTRY))
    for kind in ("prog-previsionnel", "perimeter-mail", "dso-mail", "certification-mail"):
        assert sent(made, getattr(made, SENDERS[kind]), kind) == set(), kind


def test_a_sample_says_what_it_lacks(one_server):
    made = Brittany(one_server.sandbox(**REGISTRY))
    assert "brittany: true" in problem(ask(made.acme, "prog-previsionnel"), 409)
    assert "send an order" in problem(ask(made.golf, "functional-ack"), 409)
    assert "break=mail.unmatched" in problem(ask(made.golf, "other-mail"), 409)
    assert sent(made, made.golf, "other-mail", "mail.unmatched") == {"mail.unmatched"}


def test_the_readiness_report_has_a_kind_once_it_has_come(one_server):
    made = Brittany(one_server.sandbox(**REGISTRY))

    def outcomes(**params):
        items = made.sandbox.get("/coverage", **params)["items"]
        return {(e["kind"], e["name"]): e["times"] for e in items if e["kind"] in SENDERS}

    assert outcomes() == {}
    assert set(outcomes(kind="technical-ack").values()) == {0}
    for kind in SENDERS:
        sent(made, staged(made, kind) if kind[0] == "t" else getattr(made, SENDERS[kind]), kind)
    sent(made, made.golf, "functional-ack", "brittany.ack.answers-a-test")
    met = {key for key, times in outcomes().items() if times}
    assert met == {(kind, "accepted") for kind in SENDERS} | {("functional-ack", "refused")}
