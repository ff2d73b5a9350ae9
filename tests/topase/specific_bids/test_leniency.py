"""What passes here although RTE may refuse it: each has a note, and some a strict refusal."""

import json

import pytest

from tests.support import metering
from tests.support.schedules import document, schedule
from tests.support.specific import (
    DAY,
    DEADLINE,
    at,
    bid,
    ct_ce,
    ct_prod,
    ct_prod_5,
    downward,
    explicit,
    lines_file,
    offer,
    rules,
    text,
    unit,
    upward,
    verdicts,
)

pytestmark = pytest.mark.tables

REGISTRY = {
    "participants": [{"name": "ACME"}, {"name": "BOREAL"}],
    "balancing_entities": [
        {"code": "SMALL", "provider": "ACME", "kind": "remotely_read"},
        {"code": "LOAD", "provider": "ACME", "kind": "remotely_read"},
        {"code": "PLANT", "provider": "ACME", "scheduling_entities": ["ACMEP1"]},
        {"code": "BATTERY", "provider": "ACME", "scheduling_entities": ["CELL"]},
        {"code": "CAPPED", "provider": "ACME", "scheduling_entities": ["TURBINE"]},
        {"code": "THEIRS", "provider": "BOREAL", "kind": "remotely_read"},
    ],
    "scheduling_entities": [
        {"code": "ACMEP1", "agent": "ACME"},
        {"code": "CELL", "agent": "ACME", "kind": "storage"},
        {"code": "TURBINE", "agent": "ACME", "reserves": ["fcr_up"]},
    ],
    "reserve_entities": [
        {"code": "EDR", "scheduling_entities": ["TURBINE"], "maxima": {"fcr_up": 9}}
    ],
    "sites": [
        {"code": "S1", "entity": "SMALL"},
        {"code": "S2", "entity": "LOAD", "capacity_kw": 20_000},
        {"code": "S3", "entity": "LOAD", "capacity_kw": 30_000},
        {"code": "S4", "entity": "PLANT", "capacity_kw": 200_000},
        {"code": "S5", "entity": "BATTERY", "capacity_kw": 20_000},
        {"code": "S6", "entity": "THEIRS"},
    ],
}
NO_RESERVES = dict.fromkeys((f"f{n}" for n in range(7, 13)), 0)
LOWER_CASE = ["20270310;14:02:55;", "acme;20270311;20270310;1630;"]


def exceptional(eda="PLANT", pmd=200, mt=0, fcr="#", pmax="#"):
    return lambda me: lines_file(me, 3, f"{eda};H;{pmd};{mt};{fcr};#;500;{pmax};01;#;30;#;")


def exceptional_down(eda, mt):
    return lambda me: lines_file(me, 3, f"{eda};B;#;{mt};#;#;5;#;01;#;30;#;")


def conditions(eda="LOAD", **rows):
    return lambda me: ct_ce(me, explicit(eda, **rows))


def implicit(number, block, **more):
    return lambda me: ct_prod(me, number, block, **more)


def constraints(edp="ACMEP1", **cells):
    return lambda me: ct_prod_5(me, unit(edp, **cells))


AT_THE_BOUNDARY = [
    conditions(PmaxH=50, PmaxB=-50),
    conditions(PmaxH="0050", ComOH=30, ComOB="call first"),
    conditions("CAPPED", PmaxH=9999),
    implicit(1, upward("PLANT", pmax=200)),
    implicit(2, downward("BATTERY", pmin=-20)),
    exceptional(mt=200, pmax=200),
    exceptional("CAPPED", pmd=9999, fcr=9),
    exceptional_down("PLANT", 0),
    constraints(pmd=2000, mt=2000),
    constraints(pmd=0, mt=100),
    constraints("TURBINE", **NO_RESERVES | {"f8": 9}),
]
REFUSED_IF_STRICT = {
    "file.provider-case": [
        lambda me: me.upload(text(bid(eda="LOAD")), "acme20270311.offre"),
        lambda me: me.upload(text("LOAD;"), "CT_PROD_4_Acme_20270311_1630.csv"),
        implicit(2, downward("PLANT"), header=LOWER_CASE),
    ],
    "line.digits": [conditions(PmaxH="00050"), conditions(PminB="-00005")],
    "bid.reference-shared": [lambda me: offer(me, bid(eda="LOAD"), bid(eda="PLANT"))],
}
ONLY_NOTED = {
    "conditions.capacity": [
        conditions("SMALL", PmaxH=500, PmaxB=0),
        conditions(PmaxH=[50] * 47 + [51]),
        conditions(PmaxB=-51),
    ],
    "conditions.negative-power": [
        implicit(2, downward("PLANT", pmin=-1)),
        exceptional_down("PLANT", -1),
    ],
    "conditions.implicit-capacity": [
        implicit(1, upward("PLANT", pmax=201)),
        implicit(2, downward("BATTERY", pmin=-21)),
        exceptional(pmd=201),
        exceptional("CAPPED", pmd=10_000),
        exceptional_down("BATTERY", -21),
        constraints(pmd=2001),
    ],
    "conditions.reserves": [
        exceptional("CAPPED", fcr=10),
        implicit(1, [line.replace("10;20;", "9;1;") for line in upward("CAPPED")]),
        constraints("TURBINE", **NO_RESERVES | {"f12": 1}),
    ],
    "conditions.power-order": [
        exceptional(pmd=150, pmax=151),
        exceptional(mt=201),
        constraints(mt=201),
    ],
    "conditions.rest-time": [conditions(ComOB="30 min")],
}


@pytest.mark.topase(REGISTRY, settings={"strict": True})
def test_a_value_at_its_boundary_raises_nothing(topase):
    assert [rules(send(topase)) for send in AT_THE_BOUNDARY] == [[]] * len(AT_THE_BOUNDARY)


@pytest.mark.topase(REGISTRY)
@pytest.mark.parametrize("strict", [False, True])
@pytest.mark.parametrize("rule", REFUSED_IF_STRICT | ONLY_NOTED)
def test_each_is_a_note_and_some_are_refused_if_strict(topase, rule, strict):
    topase.configure(strict=strict)
    for send in (REFUSED_IF_STRICT | ONLY_NOTED)[rule]:
        sent = send(topase)
        assert (rules(sent), sent.accepted) == ([rule], not strict or rule in ONLY_NOTED)


@pytest.mark.topase(REGISTRY)
def test_check_gives_the_servers_note_on_500_mw_from_500_kw(topase, command, tmp_path):
    name, content = "CT_CE_ACME_20270311_1630.csv", text(*explicit("SMALL", PmaxH=500, PmaxB=0))
    said = (
        "PmaxH is 500 MW at 00:00. Expected no more than the upward balancing capacity of SMALL's "
        "sites, 500 kW."
    )
    assert topase.upload(content, name).messages[0].message == said
    (tmp_path / name).write_bytes(content)
    (tmp_path / "registry.json").write_text(json.dumps(REGISTRY))
    done = command("check", name, "--json", "--scenario", "registry.json")
    (finding,) = done.json()["files"][0]["findings"]
    assert (finding["severity"], finding["message"]) == ("note", said)


@pytest.mark.topase(REGISTRY)
def test_nothing_is_said_of_another_companys_sites(topase):
    assert rules(ct_ce(topase, explicit("THEIRS", PmaxH=500))) == ["line.entity"]


def test_a_dsos_perimeter_replaces_the_scenarios_sites_for_its_month(server):
    """The scenario gives VOLT1 500 kW. April's file gives it 50 MW upward and 20 MW downward."""
    world = metering.world(server)
    world.nord.files(metering.tlrlv(metering.remote(up=50_000, down=20_000)))
    world.advance(to="2027-03-29T08:00:00Z")
    for day, down in (("2027-03-31", -20), ("2027-04-01", -20), ("2027-04-02", -21)):
        ct_ce(world.volta, explicit("VOLT1", PmaxB=down), day=day)
    exchanges = world.sandbox.get("/exchanges", kind="ct-ce")["items"]
    assert [[each["message"][-9:] for each in own["findings"]] for own in exchanges] == [
        [", 500 kW."] * 2,
        [],
        ["20000 kW."],
    ]


@pytest.mark.topase(REGISTRY)
@pytest.mark.parametrize(("p0", "found"), [(200, []), (201, ["specific.gate.capacity"])])
def test_an_implicit_bid_that_offers_more_than_its_sites_can_is_noted(topase, p0, found):
    ct_prod(topase, 1, upward("PLANT"))
    ct_prod(topase, 2, downward("PLANT"))
    offer(topase, bid(eda="PLANT", up=False))
    topase.file(document([schedule(P0=p0)], day=DAY))
    topase.advance(to=DEADLINE)
    assert verdicts(topase) == {"A1": "acknowledged"}
    assert [each.rule for each in topase.findings()] == found


@pytest.mark.parametrize("explicit_first", [False, True])
def test_implicit_conditions_that_ct_ce_hides_are_noted(topase, explicit_first):
    sends = [implicit(1, upward()), conditions("ACMEH1")]
    for send in reversed(sends) if explicit_first else sends:
        send(topase)
    topase.advance(to=DEADLINE)
    assert [each.rule for each in topase.findings()] == ["specific.gate.both-forms"]


@pytest.mark.topase(now=at("20:00", -1), settings={"strict": True})
def test_strictly_a_2300_file_bears_the_date_of_delivery(topase):
    sent = ct_ce(topase, explicit(), gate="2300", day="2027-03-10")
    assert (sent.accepted, rules(sent)) == (False, ["file.gate-date"])


@pytest.mark.topase(REGISTRY)
def test_samples_keep_within_the_registry(topase):
    """SMALL alone keeps a power that can be called, and gets its notes."""
    kinds = ("ct-prod-1", "ct-prod-2", "ct-prod-3", "ct-ce")
    for kind in kinds:
        topase.upload(topase.sample(kind))
    found = [(each.rule, each.item) for each in topase.findings()]
    assert found == [("specific.conditions.capacity", "SMALL")] * 2
    broken = topase.upload(topase.sample("ct-ce", breaking="specific.line.punctuation"))
    assert "line.punctuation" in rules(broken)
