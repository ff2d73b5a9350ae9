"""RMC's manual upload, history, receipts and downloads, without a script."""

import pytest

from tests.support import metering as m
from tests.support.pages import Page, console, metered, rmc, topase
from tests.support.simulator import ok

UPLOAD = "/SendMessages.do"


def send(company, flow, *files, status=200):
    named = [(each.name, each.content) for each in files]
    return rmc(company).post(f"{UPLOAD}?flow={flow}", status, files=named)


def verdicts(page):
    return page.texts("//article/h3/*[contains(@class, 'badge')]")


def flows(page):
    return page.texts("//nav[@aria-labelledby='flows']//b")


def test_roles_decide_the_flows_and_the_tabs(one_server):
    world = m.world(one_server)
    nord, volta = rmc(world.nord), rmc(world.volta)
    assert flows(nord.get(UPLOAD)) == ["RD-MAREF", "RB-DSO", "RB-PEIF", "certification"]
    assert flows(volta.get(UPLOAD)) == ["RB-AA", "PV-HA", "E-PAT", "certification"]
    assert "Downloads" not in volta.get(UPLOAD).texts("//nav[@aria-label='RMC']//a")
    assert "role dso" in send(world.volta, "RD-MAREF", m.tlrlv(), status=403).alert
    assert "AGENT has: scheduling_agent" in rmc(world.agent).get(UPLOAD, 403).alert
    assert "Expected one of: RD-MAREF" in nord.get(UPLOAD, 422, flow="RD").alert


def test_each_file_gets_its_receipt_and_its_row_in_the_history(server):
    world = m.world(server)
    good, bad = m.tlrlv(m.remote()), m.prof(m.profiled(f4="lots"))
    page = send(world.nord, "RD-MAREF", m.zipped(good), bad, m.crma(*m.week()))
    assert verdicts(page) == ["OK", "KO", "KO"]
    said = page.texts("//article//li")
    assert "CAPA_MAX_H_SITE (field 4) is 'lots'" in said[0]
    assert "/RmcServer/upload/RB/RB-GRD" in said[1]
    assert "PRM101" in Page(world.nord.client.get(page.link("See the sites"))).column("Site")
    history = rmc(world.nord).get("/uploads", sort="at")
    assert history.column("Type") == ["MA_REFST_TLRLV_GRD", "MA_REFST_PROF_GRD", "CRMA"]
    assert ok(history.follow(world.nord.client, "File", "//tbody")).content == good.content
    assert ok(world.nord.client.get(history.link("Receipt"))).json()["outcome"] == "accepted"
    found = rmc(world.nord).get("/uploads", status="refused", error="lots")
    assert found.column("File") == [bad.name]


def test_a_file_for_another_role_stops_those_after_it(one_server):
    world, own = m.world(one_server), m.hmlg(m.application())
    page = send(world.volta, "certification", own, m.crma_hmlg(*m.week()), own, status=403)
    assert "was not sent, nor the 1 file after it" in page.alert
    assert verdicts(page) == rmc(world.volta).get("/uploads").column("Status") == ["OK"]
    assert topase(world.volta).get("/exchanges").rows() == []


@pytest.mark.parametrize("name", ["nord", "volta"])
def test_each_sample_that_the_page_offers_is_taken(one_server, name):
    pages = rmc(getattr(m.world(one_server), name))
    for flow in flows(pages.get(UPLOAD)):
        for kind in pages.get(UPLOAD, flow=flow).root.xpath("//select[@name='kind']/*/@value"):
            path = f"{UPLOAD}?flow={flow}"
            plain = pages.post(path, do="sample", kind=kind)
            assert verdicts(plain) == ["OK"], kind
            broken = pages.post(path, do="sample", kind=kind, **{"break": "rmc.line.value"})
            notes, found = (page.texts("//article//li//code") for page in (plain, broken))
            assert verdicts(broken) == ["KO"], kind
            assert [rule for rule in found if rule not in notes] == ["rmc.line.value"], kind


def test_a_receipt_pages_its_findings_and_marks_their_lines(one_server):
    world = m.world(one_server)
    world.nord.send(m.tlrlv(*(m.remote(n, f4="lots") for n in range(1002))))
    page = rmc(world.nord).get("/uploads/1", finding=981)
    assert page.column("Line", "Findings") == [str(n) for n in range(984, 1004)]
    assert "omits 2 more findings" in page.texts("//main")[0]
    there = rmc(world.nord).get(page.link("990").partition("#")[0])
    assert ";PRM;986;lots;" in there.texts("//*[@id='L990'][contains(@class, 'marked')]")[0]


def test_a_missing_part_shows_until_it_comes_or_the_others_are_dropped(server):
    world, file = m.world(server), m.crma(*m.week())
    first, second, third = m.split(file, 3)
    page = send(world.nord, "RB-DSO", third, first)
    assert (page.column("Parts received"), page.column("Missing parts")) == (["2 of 3"], ["2"])
    assert rmc(world.sud).get("/uploads").rows() == []
    rmc(world.sud).post("/uploads", 404, name=file.name)
    page = send(world.nord, "RB-DSO", second)
    assert (verdicts(page), page.rows(), page.texts("//*[@role='status']")) == (["OK"], [], [])
    send(world.nord, "RB-DSO", first)
    assert rmc(world.nord).post("/uploads", name=file.name).rows("Split files") == []


def test_a_file_sent_by_hand_meets_a_storage_failure(one_server):
    world = m.world(one_server)
    ok(world.sandbox.call("POST", "/faults", {"effect": "storage_failure", "times": 1}), 201)
    assert verdicts(send(world.nord, "RD-MAREF", m.tlrlv(), m.tlrlv())) == ["KO", "OK"]


def test_a_dso_downloads_what_rte_has_published_for_it_alone(server):
    world = metered(server)
    ((name, text),) = world.nord.downloads("LISTE_EDA_GRD").items()
    page = Page(world.nord.client.get("/RmcTelechargement"))
    assert page.column("Published") == [f"2027-03-{day} 18:00" for day in (23, 19, 16)]
    assert page.column("File")[1] == name
    assert ok(world.nord.client.get(page.link(name))).text == text
    assert [who.client.get(page.link(name)).status_code for who in (world.sud, world.volta)] == [
        404,
        403,
    ]


def test_an_upload_is_its_senders_alone(server):
    world = metered(server)
    for stranger in (world.sud, world.volta, m.world(server).nord):
        for path in ("/uploads/1", "/uploads/1/document", "/uploads/1/answer"):
            rmc(stranger).get(path, 404)
        assert verdicts(rmc(stranger).get(UPLOAD, sent=1)) == []
        assert "_GRD_2027" not in rmc(stranger).get("/uploads").response.text


def test_the_consoles_feed_leads_to_the_receipt_of_a_refused_file(one_server):
    world = m.world(one_server)
    world.nord.send(m.tlrlv(m.remote(f4="lots")))
    receipt = Page(one_server.control.get(console(world.sandbox).get("/feed").link("Why")))
    assert receipt.column("Line", "Findings") == ["4"]
