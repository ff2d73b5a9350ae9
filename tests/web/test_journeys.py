"""The main journeys, in Chromium."""

import json
import shlex
import subprocess
from itertools import pairwise

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.support import metering as m
from tests.support.bids import bid, document, mrid
from tests.support.needs import program
from tests.support.pages import HOUR, REGISTRY, every_metering_page, every_page, lived_in, metered
from tests.support.simulator import API, ok, serving

DROP = """([zone, files]) => {
  const dataTransfer = new DataTransfer();
  for (const [name, text] of files) dataTransfer.items.add(new File([text], name));
  zone.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""


def press(page, name):
    with page.expect_navigation():
        page.get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    with page.expect_navigation():
        page.get_by_role("link", name=name, exact=True).first.click()


def violations(page):
    found = Axe().run(page).response["violations"]
    return [(page.url, each["id"], each["nodes"][0]["html"]) for each in found]


@pytest.mark.long
def test_a_first_visit_leads_to_a_working_curl_line_and_a_verdict(one_server, open_page, tmp_path):
    page = open_page(
        f"{one_server.control_url}/", permissions=["clipboard-read", "clipboard-write"]
    )
    expect(page.locator("#sandbox")).to_have_text("default")
    sandbox = one_server.sandbox()
    page.goto(f"{one_server.control_url}/console/{sandbox.id}/")
    page.get_by_role("navigation", name="Participant").get_by_text("BOREAL").click()
    for name in ("BOREAL.pem", "BOREAL.p12", "ca.pem"):
        with page.expect_download() as download:
            page.locator(".buttons").get_by_text(name).click()
        download.value.save_as(tmp_path / download.value.suggested_filename)
    assert (tmp_path / "BOREAL.p12").read_bytes()[0] == 0x30
    page.get_by_role("button", name="Copy").click()
    expect(page.get_by_role("button", name="Copied")).to_be_visible()
    _, *arguments = shlex.split(page.evaluate("navigator.clipboard.readText()"))
    me = json.loads(
        subprocess.check_output(
            [program("curl"), "-sS", "--noproxy", "*", *arguments], cwd=tmp_path
        )
    )
    assert (me["sandbox"], me["name"]) == (sandbox.id, "BOREAL")

    press(page, "File valid bids")
    expect(page.locator("#acting")).to_have_text("BOREAL")
    expect(page.locator("tbody tr")).to_contain_text(["OK sample-rr-bids.xml"])
    follow(page, "the hour of these bids")
    follow(page, "TOPASE")
    expect(page.locator("#acting")).to_have_text("BOREAL")
    follow(page, "API")
    expect(page.locator("#sandbox")).to_have_value(sandbox.id)


def test_over_mutual_tls_files_are_dropped_explained_and_found(one_server, open_page):
    acme = one_server.sandbox().participant()
    pair = {
        k: acme.certificate[v].encode()
        for k, v in (("cert", "certificate_pem"), ("key", "private_key_pem"))
    }
    page = open_page(
        f"{one_server.url}/topase-web/",
        client_certificates=[{"origin": one_server.url, **pair}],
        ignore_https_errors=True,
        refusals=[409],
    )
    expect(page.get_by_role("link", name="Console")).to_have_count(0)
    bids = document([bid("1"), bid("2", price=15001)])
    files = [
        ("b.xml", bids.decode()),
        ("s.xml", acme.sample("schedules").decode()),
        ("notes.txt", "hello"),
    ]
    with page.expect_navigation():
        page.evaluate(DROP, [page.locator(".drop").element_handle(), files])
    expect(page.locator("tbody .badge")).to_have_text(["KO in part", "OK", "KO"])

    follow(page, "b.xml")
    page.get_by_role("link", name="Line ").click()
    expect(page.locator(".line:target")).to_have_text("<price.amount>15001</price.amount>")
    expect(page.locator(".line:target + .finding")).to_contain_text("999")
    with page.expect_download() as download:
        page.get_by_role("link", name="Download the document").click()
    assert download.value.path().read_bytes() == bids

    follow(page, "Bid log")
    page.get_by_role("combobox", name="State").select_option("APPROVED")
    press(page, "Search")
    assert page.url.endswith("/topase-web/bids?state=APPROVED")
    expect(page.locator("tbody tr")).to_contain_text([mrid("1")])
    acme.sandbox.advance(to="2027-03-10T11:00:00Z")
    expect(page.locator("#clock")).to_contain_text("2027-03-10 12:00:00 Paris 11:00:00 UTC")
    expect(page.locator("main")).to_contain_text("No bid matches this search.")

    follow(page, "GIPSE")
    follow(page, "RR participation")
    page.get_by_label("All EDAs").check()
    page.get_by_label("Takes part").select_option("No")
    page.get_by_label("From").fill("2027-03-11")
    press(page, "Declare for the ticked EDAs")
    expect(page.get_by_role("alert")).to_contain_text("The earliest possible date is 2027-03-12.")
    page.get_by_label("From").fill("2027-03-12")
    press(page, "Declare for the ticked EDAs")
    expect(page.get_by_text("No from 2027-03-12")).to_have_count(3)
    press(page, "Withdraw that of ACMEH2 from 2027-03-12")
    hour = "2027-03-12T12:00Z"
    later = document([bid(eda=eda, hour=hour) for eda in ("ACMEH1", "ACMEH2")], hour=hour)
    assert acme.file(later).rejected_codes == {mrid(hour=hour): ["A64"]}
    page.get_by_label("ACMEH2", exact=True).check()
    acme.sandbox.advance(by="P1D")
    expect(page.get_by_role("button", name="Withdraw")).to_have_count(0)
    expect(page.get_by_label("ACMEH2", exact=True)).to_be_checked()


@pytest.mark.long
def test_an_hour_is_scripted_cleared_and_answered_from_the_console(one_server, open_page):
    acme = one_server.sandbox(**REGISTRY).participant()
    hour = HOUR.replace(":00Z", "Z")
    acme.file(document([bid("1", hour=hour, price=40), bid("2", hour=hour, price=90)], hour=hour))
    page = open_page(f"{one_server.control_url}/console/{acme.sandbox.id}/hours")
    follow(page, "2027-03-10 12:00")
    page.get_by_label("Need at 12:00").fill("6")
    press(page, "Save the script")
    expect(page.get_by_role("status")).to_contain_text("saved")
    for button in ("Go to the next gate", "Next step", "Next step"):
        press(page, button)
    expect(
        page.get_by_role("img", name="Upward merit order: 20 MW offered, 6 MW accepted")
    ).to_be_visible()
    follow(page, "Orders")
    press(page, "Next step")
    press(page, "Accept order 1")
    assert acme.states() == {mrid("1", hour=hour): "Z26", mrid("2", hour=hour): "Z24"}


@pytest.mark.long
def test_a_typed_script_is_kept_until_it_is_saved_or_discarded(one_server, open_page):
    hour = f"{one_server.control_url}/console/{one_server.sandbox().id}/hours/2027-03-10T11:00:00Z"
    page = open_page(hour, refusals=[422])
    need, named = page.get_by_label("Need at 12:00"), page.get_by_label("Take these bids")

    def holds(value, *, unsaved):
        expect(need).to_have_value(value)
        expect(page.get_by_text("Not saved yet")).to_be_visible(visible=unsaved)

    need.fill("6")
    follow(page, "12:15")
    holds("6", unsaved=True)
    follow(page, "Next hour")
    expect(page.get_by_label("Need at 13:00")).to_have_value("")
    page.go_back()
    holds("6", unsaved=True)
    named.fill("A")
    press(page, "Save the script")
    expect(page.get_by_role("alert")).to_contain_text("not both")
    need.fill("9")
    page.reload()
    holds("9", unsaved=True)
    need.fill("6")
    follow(page, "12:30")
    holds("6", unsaved=True)
    named.fill("")
    press(page, "Save the script")
    holds("6", unsaved=False)
    need.fill("7")
    page.route(hour, lambda route: route.fulfill(body="The proxy has no server"), times=1)
    press(page, "Save the script")
    page.goto(hour)
    holds("7", unsaved=True)
    follow(page, "Discard")
    holds("6", unsaved=False)


@pytest.mark.long
def test_the_feed_is_live_and_a_refusal_opens_its_explanation(one_server, open_page):
    acme = one_server.sandbox().participant()
    page = open_page(f"{one_server.control_url}/console/{acme.sandbox.id}/faults")
    page.get_by_label("What goes wrong").select_option("delay")
    page.get_by_label("Delay").fill("9")
    page.get_by_label("What goes wrong").select_option("storage_failure")
    expect(page.get_by_label("Delay")).to_be_hidden()
    page.get_by_label("What goes wrong").select_option("error")
    page.get_by_label("Delay").fill("")
    page.get_by_label("Path").fill("/offer-report")
    page.get_by_label("How many calls").fill("1")
    press(page, "Switch it on")
    follow(page, "Feed")
    ok(acme.client.get(f"{API}/offer-report"), 503)
    acme.ticket(document(kind="A24"))
    expect(page.get_by_role("region", name="Requests").locator(".badge")).to_have_text(
        ["200", "KO", "503", "Fault"]
    )
    follow(page, "Why")
    expect(page.locator(".marked")).to_have_text("<type>A24</type>")


@pytest.mark.long
def test_a_refresh_leaves_the_reader_where_they_were(one_server, open_page):
    acme = one_server.sandbox().participant()
    acme.file(document([bid(str(n)) for n in range(50)]))
    page = open_page(
        f"{one_server.control_url}/as/{acme.sandbox.id}/ACME/topase-web/bids#live", width=760
    )
    page.evaluate("scrollTo(0, 40); document.querySelector('.scroll').scrollLeft = 90")
    acme.sandbox.advance(by="PT2H")
    expect(page.locator("tbody .badge").first).to_have_text("CLOSED")
    expect(page.locator(".htmx-settling")).to_have_count(0)
    assert page.evaluate("[scrollY, document.querySelector('.scroll').scrollLeft]") == [40, 90]


@pytest.mark.long
def test_a_page_says_when_it_is_no_longer_live(one_server, open_page):
    sandbox = one_server.sandbox()
    page = open_page(f"{one_server.control_url}/console/{sandbox.id}/feed", refusals=[404])
    expect(page.get_by_role("alert")).to_have_count(0)
    page.evaluate("console.error = () => {}")  # htmx logs the refusal too
    ok(sandbox.call("DELETE"), 204)
    expect(page.get_by_role("alert")).to_contain_text("no longer up to date")


@pytest.mark.long
def test_the_keyboard_is_enough_and_the_switches_last(one_server, open_page):
    sandbox = one_server.sandbox()
    page = open_page(f"{one_server.control_url}/console/{sandbox.id}/timeline")
    for key in ("Tab", "Enter", "Tab", "Tab", "Tab"):  # the skip link, then the clock's buttons
        page.keyboard.press(key)
    with page.expect_navigation():
        page.keyboard.press("Enter")
    assert sandbox.get("/clock")["now"] == "2027-03-10T10:00:00Z"
    expect(page.get_by_role("button", name="Go to the next gate")).to_be_focused()
    page.get_by_label("Speed").fill("2")
    for button in ("Run at this speed", "Pause", "Run"):
        press(page, button)
    assert sandbox.get("/clock")["speed"] == 2
    first = page.locator("tbody time").first
    expect(first).to_have_text("2027-03-10 12:00", use_inner_text=True)
    for switch in ("UTC", "Dark"):
        page.get_by_role("button", name=switch).press("Space")
    page.reload()
    expect(first).to_have_text("2027-03-10 12:00 2027-03-10 11:00Z", use_inner_text=True)
    expect(page.locator("body")).to_have_css("background-color", "rgb(20, 24, 29)")


@pytest.mark.parametrize(("scheme", "width"), [("light", 1280), ("dark", 375)])
@pytest.mark.long
def test_every_page_is_accessible_and_fits_its_width(one_server, open_page, scheme, width):
    sandbox = lived_in(one_server)
    page = open_page(one_server.control_url, width=width, color_scheme=scheme, refusals=[404])
    for path in (*every_page(sandbox), "/console/nowhere/"):
        page.goto(one_server.control_url + path)
        assert violations(page) == []
        assert page.evaluate("document.documentElement.scrollWidth") <= width, path


@pytest.mark.parametrize(("scheme", "width"), [("light", 1280), ("dark", 375)])
@pytest.mark.long
def test_every_metering_page_is_accessible_and_fits(one_server, open_page, scheme, width):
    page = open_page(one_server.control_url, width=width, color_scheme=scheme)
    for path in every_metering_page(metered(one_server)):
        page.goto(one_server.control_url + path)
        assert violations(page) == []
        assert page.evaluate("document.documentElement.scrollWidth") <= width, path
        for table in page.locator(".scroll:has(> table):visible").all():
            assert table.evaluate("it => it.scrollWidth <= it.clientWidth"), path
        labels = [each.bounding_box() for each in page.locator(".chart text[dy='17']").all()]
        assert all(a["x"] + a["width"] < b["x"] for a, b in pairwise(labels)), path


@pytest.mark.long
def test_a_dso_sends_its_sites_and_curves_by_hand_and_finds_them(one_server, open_page):
    world, curves = m.world(one_server), m.crma(*m.week(d0=[420] * 143 + [""]))
    page = open_page(f"{one_server.control_url}/console/{world.sandbox.id}/")
    page.locator("#acting").click()
    follow(page, "NORD")
    follow(page, "Manual upload")
    sites = m.tlrlv(m.remote())
    with page.expect_navigation():
        page.evaluate(
            DROP, [page.locator(".drop").element_handle(), [(sites.name, sites.content.decode())]]
        )
    follow(page, "See the sites")
    expect(page.get_by_role("row", name="PRM101")).to_contain_text("MA_REFST_TLRLV_GRD")

    follow(page, "RMC")
    page.get_by_role("link", name="RB-DSO").click()
    for part, then in zip(m.split(curves, 2), ("1 of 2", "See the curves"), strict=True):
        expect(page.locator(".drop")).to_contain_text("RB-DSO")
        with page.expect_navigation():
            page.locator("input[type=file]").set_input_files(
                {"name": part.name, "mimeType": "application/zip", "buffer": part.content}
            )
            page.get_by_role("button", name="Send", exact=True).click()
        expect(page.locator("main")).to_contain_text(then)
    follow(page, "See the curves")
    follow(page, "Week")
    expect(page.get_by_role("img", name="1,008 points, 1 missing")).to_be_visible()

    follow(page, "Downloads")
    world.advance(to="2027-03-20T09:00:00Z")
    with page.expect_download() as download:
        page.get_by_role("link", name="LISTE_EDA_GRD_202704_DECLARATIF").click()
    assert download.value.path().read_text().startswith("202704;DECLARATIF;")


@pytest.mark.long
def test_signing_in_leads_to_the_page_that_was_asked_for(tmp_path, open_page):
    with serving(tmp_path, None, "--control-token=s3cret") as server:
        asked = f"{server.control_url}/as/default/ACME/topase-web/bids?eda=A%26B"
        page = open_page(asked)
        assert violations(page) == []
        page.get_by_label("Control token").fill("s3cret")
        press(page, "Sign in")
        assert page.url == asked
        expect(page.get_by_label("EDA")).to_have_value("A&B")
        page.close()
