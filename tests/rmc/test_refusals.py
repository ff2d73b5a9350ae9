"""A file that meets a fault, and one with more findings than a receipt holds."""

import pytest

from tests.support import metering as m
from tests.support.simulator import ok

EFFECTS = {"storage_failure": "file.storage", "registry_outage": "file.registry-outage"}


def switch_on(world, effect, **conditions):
    ok(world.sandbox.call("POST", "/faults", {"effect": effect, **conditions}), 201)


@pytest.mark.parametrize(("effect", "rule"), EFFECTS.items())
def test_a_fault_refuses_each_kind_and_keeps_nothing_until_it_is_spent(server, effect, rule):
    world = m.ready(server)
    before = m.holdings(world)
    files = [(getattr(world, who), f) for who, f in m.CLEAN.values() if "HMLG" not in f.name]
    switch_on(world, effect, times=len(files))
    assert {who.verdict(file) for who, file in files} == {f"refused {rule}"}
    assert m.holdings(world) == before
    assert {who.verdict(file) for who, file in files} == {"accepted"}


def test_a_fault_keeps_to_its_path_and_its_participant(one_server):
    world = m.world(one_server)
    switch_on(world, "storage_failure", path="/RB-GRD", participant="NORD")
    world.nord.files(m.tlrlv(m.remote()))
    assert world.nord.verdict(m.crma(*m.week())) == "refused file.storage"
    world.relay.files(m.crma(*m.week()))


def test_the_drop_box_meets_a_fault_only_if_it_is_named(one_server):
    world, file = m.world(one_server), m.hmlg(m.application())
    switch_on(world, "storage_failure")
    world.volta.files(file)
    switch_on(world, "storage_failure", path=file.path)
    assert world.volta.verdict(file) == "refused file.storage"


def test_a_split_file_meets_a_fault_once_it_is_whole_and_is_sent_again_whole(one_server):
    world, parts = m.world(one_server), m.split(m.crma(*m.week()), 2)
    switch_on(world, "storage_failure", times=1)
    outcomes = [world.nord.send(each).outcome for each in parts * 2]
    assert outcomes == ["waiting", "refused", "waiting", "accepted"]


@pytest.mark.parametrize(("faulty", "omitted"), [(1000, 0), (1001, 1), (2500, 1500)])
def test_a_receipt_has_the_first_thousand_findings_and_counts_the_rest(one_server, faulty, omitted):
    receipt = m.world(one_server).nord.send(m.tlrlv(*(m.remote(n, f4="x") for n in range(faulty))))
    assert receipt.lines == list(range(4, 1004))
    assert receipt.json["omitted_findings"] == omitted


def test_notes_never_crowd_out_an_error(server):
    world = m.world(server)
    noted = [m.remote(n, f5=900) for n in range(1000, 2200)]  # a minimum above the maximum
    receipt = world.nord.send(m.tlrlv(*noted, m.remote("9999", eda="NOWHERE")))
    assert (receipt.outcome, receipt.errors) == ("refused", {"line.entity"})
    assert (len(receipt.findings), receipt.json["omitted_findings"]) == (1000, 201)
    assert world.nord.sees("sites", "code", month="2027-04") == ["PRM201", "PRM101"]
    world.nord.files(m.tlrlv(*noted))
