"""Swagger UI in a real browser."""

import pytest
from playwright.sync_api import expect

from tests.support import metering as m
from tests.support.simulator import ok, serving

pytestmark = pytest.mark.long


def try_out(page, operation_id):
    operation = page.locator(f".opblock[id$='-{operation_id}']")
    operation.locator(".opblock-summary-control").click()
    operation.get_by_role("button", name="Try it out").click()
    return operation


def execute(operation):
    operation.get_by_role("button", name="Execute").click()
    return operation.locator(".live-responses-table .response-col_description pre").first


def verdicts(sandbox):
    exchanges = sandbox.get("/exchanges")["items"]
    return [
        (each["participant"], each["revision"], each["codes"], each["findings"])
        for each in exchanges
    ]


def test_the_example_gets_a01_at_each_press_for_whoever_is_picked(one_server, open_page):
    sandbox = one_server.sandbox()
    page = open_page(f"{one_server.control_url}/docs")
    expect(page.locator("body")).to_have_attribute("data-acting", "default/ACME")
    page.locator("#sandbox").select_option(sandbox.id)
    page.get_by_label("Acting as").select_option("BOREAL")
    expect(page.locator("body")).to_have_attribute("data-acting", f"{sandbox.id}/BOREAL")
    expect(page.locator("#now")).to_have_text("2027-03-10T09:00:00Z (frozen)")

    filing = try_out(page, "file_bids")
    expect(execute(filing)).to_contain_text("1804669200000")
    expect(execute(filing)).to_contain_text("1804669200001")
    sandbox.advance(by="P1D")
    expect(execute(filing)).to_contain_text("1804755600000")
    expect(filing.locator("textarea")).to_contain_text("RR_20270311_1100_1200_BOREAL")
    assert verdicts(sandbox) == [("BOREAL", revision, ["A01"], []) for revision in (1, 2, 1)]

    expect(execute(try_out(page, "read_acknowledgement"))).to_contain_text("<code>A01</code>")
    expect(execute(try_out(page, "read_offer_report"))).to_contain_text("Prise en compte")
    expect(execute(try_out(page, "advance_clock"))).to_contain_text("2027-03-11T11:00:00Z")


def test_an_edited_example_is_sent_as_edited(one_server, open_page):
    sandbox = one_server.sandbox()
    filing = try_out(open_page(f"{one_server.control_url}/docs?sandbox={sandbox.id}"), "file_bids")
    editor = filing.locator("textarea")
    expect(editor).to_contain_text("<type>A37</type>")
    editor.fill(editor.input_value().replace("A37", "A24"))
    expect(execute(filing)).to_contain_text("PENDING")
    assert verdicts(sandbox)[0][2] == ["A62"]


def test_at_rtes_address_the_certificate_says_who_is_acting(one_server, open_page):
    boreal = one_server.sandbox().participant("BOREAL")
    certificate = {
        "origin": one_server.url,
        "cert": boreal.certificate["certificate_pem"].encode(),
        "key": boreal.certificate["private_key_pem"].encode(),
    }
    page = open_page(
        f"{one_server.url}/topase-web/ext/swagger-ui.html",
        client_certificates=[certificate],
        ignore_https_errors=True,
    )
    filing = try_out(page, "file_bids")
    expect(execute(filing)).to_contain_text("1804669200000")
    expect(execute(filing)).to_contain_text("1804669200001")
    assert verdicts(boreal.sandbox) == [("BOREAL", revision, ["A01"], []) for revision in (1, 2)]
    expect(page.locator(".opblock[id$='-advance_clock']")).to_have_count(0)


def test_a_locked_server_asks_for_its_token_and_then_works(tmp_path, open_page):
    with serving(tmp_path, None, "--control-token=s3cret") as server:
        page = open_page(f"{server.control_url}/docs", refusals=[401])
        for token in ("wrong", "s3cret"):
            page.get_by_label("Control token").fill(token)
            page.get_by_role("button", name="Sign in").click()
            if token == "wrong":
                expect(page.get_by_role("alert")).to_contain_text("not this server's token")
        expect(execute(try_out(page, "file_bids"))).to_contain_text("PENDING")
        expect(execute(try_out(page, "read_acknowledgement"))).to_contain_text("<code>A01</code>")
        page.close()


def test_rtes_routes_promise_no_error_body_but_rtes(one_server):
    paths = ok(one_server.control.get("/openapi.json")).json()["paths"]
    rtes = [item for path, item in paths.items() if path.startswith("/topase-api")]
    assert len(rtes) >= 4
    assert "422" not in str(rtes)


def test_the_schedule_example_gets_a01_at_each_press_and_shows_in_the_report(one_server, open_page):
    sandbox = one_server.sandbox()
    page = open_page(f"{one_server.control_url}/docs?sandbox={sandbox.id}")
    filing = try_out(page, "file_schedules")
    expect(execute(filing)).to_contain_text("1804669200000")
    expect(execute(filing)).to_contain_text("1804669200001")
    assert verdicts(sandbox) == [("ACME", revision, ["A01"], []) for revision in (1, 2)]
    expect(execute(try_out(page, "read_pa_report"))).to_contain_text("<code>Z30</code>")
    expect(execute(try_out(page, "read_scheduling_day"))).to_contain_text("2027-03-10T11:30:00Z")
    expect(execute(try_out(page, "script_rr_hour"))).to_contain_text("need_mw")
    assert sandbox.get("/rr-hours/2027-03-10T11:00Z")["need_mw"] == [100] * 4


def test_a_sample_or_a_file_of_ones_own_is_uploaded(one_server, open_page):
    sandbox = one_server.sandbox()
    page = open_page(f"{one_server.control_url}/docs?sandbox={sandbox.id}")
    expect(page.locator("body")).to_have_attribute("data-acting", f"{sandbox.id}/ACME")
    filing = try_out(page, "file_specific_offers")
    expect(execute(filing)).to_contain_text("Fichier ACME20270311.offre pris en compte")
    filing.locator("tr[data-property-name=sample] select").select_option("ct-ce")
    expect(execute(filing)).to_contain_text("Fichier CT_CE_ACME_20270311_1630.csv pris en compte")
    mine = {"name": "mine.csv", "mimeType": "text/csv", "buffer": b"<EOF>"}
    filing.locator("input[type=file]").set_input_files(mine)
    expect(execute(filing)).to_contain_text("Fichier mine.csv non reconnu")
    expect(execute(try_out(page, "read_message_log"))).to_contain_text("Lines refused: 0")
    expect(execute(try_out(page, "list_my_specific_bids"))).to_contain_text("pending")


@pytest.mark.parametrize(
    ("name", "flows"),
    [
        ("NORD", ["perimeters", "dso_curves", "supply_activations", "certification"]),
        ("VOLTA", ["bsp_curves", "outages", "forecasts", "certification"]),
    ],
)
def test_each_metering_upload_works_as_it_stands(one_server, open_page, name, flows):
    sandbox = m.world(one_server).sandbox
    page = open_page(f"{one_server.control_url}/docs?sandbox={sandbox.id}&participant={name}")
    expect(page.locator("body")).to_have_attribute("data-acting", f"{sandbox.id}/{name}")
    for flow in flows:
        expect(execute(try_out(page, f"upload_{flow}"))).to_contain_text('"outcome": "accepted"')


def test_a_published_file_is_listed_and_then_downloaded(one_server, open_page):
    sandbox = m.world(one_server).sandbox
    sandbox.advance(to="2027-03-20T09:00:00Z")
    page = open_page(f"{one_server.control_url}/docs?sandbox={sandbox.id}&participant=NORD")
    expect(execute(try_out(page, "list_published_files"))).to_contain_text("DECLARATIF")
    download = try_out(page, "download_published_file")
    execute(download)
    expect(download.get_by_role("link", name="Download file")).to_be_visible()
