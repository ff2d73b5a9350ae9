"""The client and the plugin with the data guide's files."""

from datetime import date

import httpx
import pytest

from fixtures.metering import IN_ORDER, SCENARIO, SENDERS
from tests.offline.test_check_metering import CRMA, WRONG, split, zipped
from topase_sim.testing import Receipt
from topase_sim.testing.debrief import explanation


@pytest.fixture
def box(simulator):
    with simulator.create_sandbox(SCENARIO) as sandbox:
        yield sandbox


def test_each_file_goes_to_its_flow_and_into_its_register(box):
    for kind in IN_ORDER:
        assert box.participant(SENDERS[kind.sender]).send(box.sample(kind)).accepted, kind
    april = date(2027, 4, 15)
    assert [site.source for site in box.sites(april, entity="DELTAR1")] == ["file"]
    assert {site.source for site in box.sites()} == {"scenario"}
    assert len(box.impact_factors("2027-04")) == 3
    assert [each.offer for each in box.supply_activations()] == ["EIFSIM001"]
    assert "received" in {each.state for each in box.expected_files(april)}
    curves = box.load_curves("2027-03-01", date(2027, 3, 2), entity="DELTAG1")
    assert [(each.day.day, len(each.kw)) for each in curves] == [(1, 144), (2, 144)]
    assert [len(each.gates) for each in box.forecasts("2027-03-11", entity="DELTAP1")] == [2]
    assert [each.kind for each in box.outages(2028, entity="DELTAP1")] == ["recurring"]
    assert {each.method for each in box.applications()} == {"forecast"}


def test_a_refusal_is_a_receipt_too(box, tmp_path):
    gridco = box.participant("GRIDCO")
    receipt = gridco.send(WRONG.decode(), WRONG.name)
    assert isinstance(receipt, Receipt)
    assert (receipt.outcome, receipt.findings[0].line) == ("refused", 3)
    (path := tmp_path / f"{CRMA.name}.zip").write_bytes(zipped(CRMA))
    assert gridco.send(path).accepted
    first, second = split(CRMA, 2)
    assert gridco.send(second).missing_parts == box.split_files()[0].missing_parts == [1]
    assert gridco.send(first).accepted


def test_any_other_failure_raises(box):
    with pytest.raises(httpx.HTTPStatusError, match="answers 403"):
        box.participant("DELTA").send(CRMA)
    box.add_fault("error", status=400)
    with pytest.raises(httpx.HTTPStatusError, match="answers 400"):
        box.participant("GRIDCO").send(CRMA)


def test_the_wrong_method_names_the_right_one(box, tmp_path):
    gridco = box.participant("GRIDCO")
    for method in (gridco.file, gridco.upload):
        for file in (CRMA, tmp_path / CRMA.name):
            with pytest.raises(ValueError, match=r"RB-GRD, and not to TOPASE\. Send it with"):
                method(file)
    with pytest.raises(ValueError, match="TOPASE's go by `file` or `upload`"):
        gridco.send(box.sample("offre"))
    with pytest.raises(ValueError, match="give the file's `name`"):
        gridco.send(bytes(CRMA))


@pytest.mark.topase(participants=[{"name": "GRIDCO", "roles": ["dso"]}])
def test_a_dso_downloads_what_is_published(topase):
    assert topase.send(topase.sample("ma-peif-grd")).accepted
    assert topase.published("LISTE_EDA_GRD") == []
    topase.advance(to="2027-04-02T00:00Z")
    declarative, final = topase.published("LISTE_EDA_GRD")
    file = topase.download(final.flow, final.name)
    assert (file.name, file.startswith(b"202704;FINAL")) == (final.name, True)
    assert "DECLARATIF" in declarative.name
    with pytest.raises(httpx.HTTPStatusError, match="Flows: LISTE_EDA_GRD"):
        topase.published("LISTE")


def test_a_failed_tests_explanation_has_the_findings_and_the_missing_parts(box):
    gridco = box.participant("GRIDCO")
    gridco.send(WRONG)
    gridco.send(split(CRMA, 3)[1])
    text = explanation(box)
    assert f"{CRMA.name}: GRIDCO's crma, refused" in text
    assert "error rmc.line.value: line 3: PRM99000000000011: VAL1 (field 5) is 'x" in text
    assert f"{CRMA.name}: GRIDCO's crma, waiting for part 1, 3 of 3" in text
