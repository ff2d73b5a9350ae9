"""What TOPASE takes with a note: what `strict` refuses, and what is beyond an EDA's capacity."""

import json

import pytest

from tests.support import bids, metering, schedules
from tests.support.simulator import NOW

PLANT = {
    "participants": [
        {"name": "ACME"},
        {"name": "BOREAL"},
        {"name": "NORD", "eic": metering.NORD, "roles": ["dso"]},
    ],
    "balancing_entities": [
        {"code": "ACMEH1", "provider": "ACME", "scheduling_entities": ["ACMEP1"], "dsos": ["NORD"]},
        {"code": "BOREALH1", "provider": "BOREAL"},
    ],
    "scheduling_entities": [
        {"code": "ACMEP1", "agent": "ACME"},
        {"code": "ACMEP2", "agent": "ACME"},
    ],
    "sites": [
        {"code": "PRM1", "entity": "ACMEH1", "dso": "NORD", "capacity_kw": 12_000},
        {"code": "PLANT", "entity": "ACMEH1", "capacity_kw": 8000},
        {"code": "THEIRS", "entity": "BOREALH1"},
    ],
}


def offer(revision=1, **terms):
    return bids.document([bids.bid(**terms)], revision=revision)


def plan(revision=1, edp="ACMEP1", **terms):
    return schedules.document([schedules.schedule(edp, **terms)], revision=revision)


TOLERATED = [
    ("rr.document.name-case", "offers", bids.document(name="Acme"), "A51"),
    ("rr.bid.provider-case", "offers", offer(provider="acme"), "999"),
    ("rr.bid.resolution-form", "offers", offer(resolution="PT900S"), "A41"),
    ("rr.bid.resolution-form", "offers", offer(resolution="P0Y0M0DT0H15M0.000S"), "A41"),
    ("pa.document.name-case", "pa", schedules.document(name="acme"), "A51"),
    ("pa.schedule.gate-time", "pa", plan(gate="2027-03-10T11:30:00Z"), "999"),
]


@pytest.mark.parametrize(
    ("rule", "service", "document", "code"), TOLERATED, ids=[each[0] for each in TOLERATED]
)
def test_a_form_is_a_note_by_default_and_refused_if_strict(server, rule, service, document, code):
    ack = server.sandbox().participant().file(document, service)
    assert (ack.codes, ack.rules) == (["A01"], [rule])
    ack = server.sandbox(settings={"strict": True}).participant().file(document, service)
    assert next(iter(ack.rejected_codes.values()), ack.codes) == [code]


def test_the_letter_case_is_the_registrys_and_a_link_stays_in_capitals(one_server):
    acme = one_server.sandbox(
        participants=[{"name": "Acme"}],
        balancing_entities=[{"code": "ACMEH1", "provider": "Acme"}],
    ).participant("Acme")
    linked = [bids.bid(linked=f"{bids.LINK}LINK1")]
    assert acme.file(bids.document(linked, name="Acme")).rules == []
    assert acme.file(bids.document(revision=2)).rules == ["rr.document.name-case"]
    as_registered = [bids.bid(linked=f"{bids.LINK.title()}LINK1")]
    ack = acme.file(bids.document(as_registered, name="Acme", revision=3))
    assert "rr.bid.link-format" in ack.rules


def test_a_bid_above_the_capacity_of_its_sites_is_a_note_even_if_strict(server):
    acme = server.sandbox(**PLANT, settings={"strict": True}).participant()
    assert acme.file(offer(quantity=20)).rules == []
    ack = acme.file(offer(2, quantity=21))
    assert (ack.codes, ack.rules) == (["A01"], ["rr.bid.beyond-capacity"])
    assert "is 21 MW. Expected 20000 kW at most" in ack.findings[0]["message"]
    assert "rr.bid.beyond-capacity" not in acme.file(offer(3, eda="BOREALH1")).rules


def test_a_dsos_perimeter_replaces_its_sites_in_the_capacity_of_each_direction(server):
    world = metering.World(server.sandbox(**PLANT))
    site = metering.injection(eda="ACMEH1", f4=30_000, f6=2000)
    world.nord.files(metering.refinj(site, month="202702"))
    world.nord.files(metering.refinj(metering.injection(eda="ACMEH1", f4=1), month="202704"))
    acme, asked = world.sandbox.participant(), (("A01", 38), ("A01", 39), ("A02", 10), ("A02", 11))
    noted = [
        acme.file(offer(revision, direction=direction, quantity=mw)).rules
        for revision, (direction, mw) in enumerate(asked, 1)
    ]
    assert noted == [[], ["rr.bid.beyond-capacity"]] * 2


def test_a_schedule_may_reach_ten_times_the_capacity_or_else_9999_megawatts(server):
    acme = server.sandbox(**PLANT).participant()
    asked = (("ACMEP1", 200), ("ACMEP1", "200.001"), ("ACMEP2", 9999), ("ACMEP2", "9999.001"))
    acks = [acme.file(plan(n, edp, P0=mw), "pa") for n, (edp, mw) in enumerate(asked, 1)]
    assert [ack.codes for ack in acks] == [["A01"]] * 4
    assert [ack.rules for ack in acks] == [[], ["pa.schedule.beyond-capacity"]] * 2


@pytest.mark.parametrize(
    ("service", "document"),
    [("offers", offer(quantity=21)), ("pa", plan(P0=201))],
    ids=["bid", "schedule"],
)
def test_check_gives_the_servers_note_on_capacity(one_server, command, tmp_path, service, document):
    (expected,) = one_server.sandbox(**PLANT).participant().file(document, service).findings
    (tmp_path / "plant.json").write_text(json.dumps(PLANT))
    (tmp_path / "document.xml").write_bytes(document)
    done = command("check", "document.xml", "--scenario", "plant.json", "--at", NOW, "--json")
    (found,) = done.json()["files"][0]["findings"]
    assert (done.returncode, found["message"]) == (0, expected["message"])
