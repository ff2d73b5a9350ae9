"""Every kind's sample is taken, and every rule has a sample that breaks it alone."""

import pytest
import yaml

from tests.support.metering import NOW, send
from tests.support.simulator import ok, problem
from topase_sim.offline.samples import BREACHES
from topase_sim.rmc import rules
from topase_sim.rmc.kinds import Kind

REGISTRY = yaml.safe_load(BREACHES.read_text())
SENDERS = {"bsp": ("DELTA", "ECHO", "FOXTROT"), "dso": ("GRIDCO", "OLDGRID", "NEWGRID")}
OF_SEVERAL_UPLOADS = {rules.PART_ORDER, rules.LEFTOVER, rules.DOUBTFUL_JOIN}
NOT_BY_A_FILE = {rules.FLOW, rules.STORAGE, rules.OUTAGE, *OF_SEVERAL_UPLOADS}
ON_TRUST = (rules.UNLISTED, rules.LENGTH)
COMPANIONS = {
    rules.AGREEMENT: {rules.UNASKED.id},
    rules.LENGTH: {rules.UNLISTED.id, rules.UNASKED.id},
}


def sample(who, kind, **params):
    answer = ok(who.client.get(f"/sim/v1/me/samples/{kind}", params=params))
    return answer.headers["content-disposition"].split('"')[1], answer.content


def file_the_sample(who, kind, **params):
    return send(who, *sample(who, kind, **params), kind.flow.path)


def staged(sandbox, kind, rule):
    """The sender, once all that the rule takes has happened."""
    usual, lapsed, without_sites = SENDERS[kind.sender]
    name = {rules.AGREEMENT: lapsed, **dict.fromkeys(ON_TRUST, without_sites)}.get(rule, usual)
    if kind is Kind.INJECTION_SITES and rule is rules.LENGTH:
        name = usual  # the DSO without sites has no generation EDA
    who = sandbox.participant(name)
    if "hmlg-" in f"{kind}-" and kind is not Kind.APPLICATIONS and rule is not rules.UNASKED:
        bsp = sandbox.participant("DELTA")
        assert file_the_sample(bsp, Kind.APPLICATIONS).outcome == "accepted"
        if rule in (rules.LATE, rules.TOO_LATE):
            sandbox.advance(by="P70D")
    if kind is Kind.REFORECASTS and rule is not rules.NO_INITIAL:
        sandbox.set(disabled_rules=[rules.AGREEMENT.id])
        alike = {"break": rule.id} if rule is rules.LENGTH else {}
        assert file_the_sample(who, Kind.FORECASTS, **alike).outcome == "accepted"
        sandbox.set(disabled_rules=[])
        if rule is rules.TOO_LATE:
            sandbox.advance(by="P1D")
    if rule is rules.LATE and kind is Kind.EXCEPTIONAL_OUTAGES:
        sandbox.advance(to="2027-03-26T09:00:00Z")
    if rule is rules.ONCE:
        assert file_the_sample(who, kind, delivery="2027-03-12T09:00:00Z").outcome == "accepted"
    if rule is rules.DAYS:
        name, text = sample(who, kind, delivery="2027-06-01T09:00:00Z")
        send(who, name, text.replace(b"20270601235959", b"20270630235959"), kind.flow.path)
    if rule is rules.ORIGIN:
        dso = sandbox.participant("GRIDCO")
        name, text = sample(dso, Kind.PROFILED_SITES, delivery=NOW)
        send(dso, name, text.replace(b";AA;", b";GRD;", 1), Kind.PROFILED_SITES.flow.path)
        sandbox.advance(by="P7D")
    return who


@pytest.mark.parametrize("kind", Kind)
def test_the_plain_sample_is_taken_without_a_note(server, kind):
    sandbox = server.sandbox(**REGISTRY, settings={"strict": True})
    receipt = file_the_sample(staged(sandbox, kind, None), kind)
    assert (receipt.outcome, receipt.rules) == ("accepted", [])


@pytest.mark.tables
@pytest.mark.parametrize("kind", Kind)
@pytest.mark.long
def test_each_rule_has_a_sample_that_breaks_it_alone(server, kind):
    sandbox, found = server.sandbox(**REGISTRY), {}
    own = [rule for rule in rules.BOOKS[kind].rules if rule not in NOT_BY_A_FILE]
    for rule in own:
        ok(sandbox.call("POST", "/reset"))
        who = staged(sandbox, kind, rule)
        asked = who.client.get(f"/sim/v1/me/samples/{kind}", params={"break": rule.id})
        if asked.is_success:
            name = asked.headers["content-disposition"].split('"')[1]
            broken = set(send(who, name, asked.content, kind.flow.path).rules)
            found[rule.id] = broken - COMPANIONS.get(rule, set())
        else:
            found[rule.id] = asked.json()["detail"]
    assert found == {rule.id: {rule.id} for rule in own}


@pytest.mark.parametrize(
    "now", ["2027-03-29T10:00:00Z", "2027-11-01T22:30:00Z", "2027-12-31T22:59:00Z"]
)
def test_samples_hold_around_clock_changes_and_the_new_year(server, now):
    sandbox = server.sandbox(now, **REGISTRY)
    for kind in Kind:
        assert file_the_sample(staged(sandbox, kind, None), kind).outcome == "accepted", kind


def test_the_seed_gives_the_curves(server):
    def week(seed):
        return sample(server.sandbox(**REGISTRY, seed=seed).participant("GRIDCO"), "crma")

    assert week(1) == week(1) != week(2)


def test_a_sample_says_what_it_lacks(server):
    acme = server.sandbox().participant()
    assert "prev-aa" in problem(acme.client.get("/sim/v1/me/samples/reprev-aa"), 409)
    assert "no EDA or site" in problem(acme.client.get("/sim/v1/me/samples/crs-aa"), 409)
    assert "role dso" in problem(acme.client.get("/sim/v1/me/samples/crma"), 403)
