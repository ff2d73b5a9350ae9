"""From an order to a controlled statement, in the console."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.support.pages import HOUR, console, upload
from tests.support.settlement import at, desk
from tests.support.simulator import ok
from tests.web.test_swagger import execute, try_out

CONTROL = "2027-04-19T10:00:00Z"
DAY = "/settlement/day?participant=ACME&eda=ACMED1&day=2027-03-10"
MARKUP = "\"'><x-bad>"


def ordered(server):
    """5 MW downward on ACMED1, for the hour from 12:00 in Paris, which has yet to start."""
    sandbox = server.sandbox()
    acme = sandbox.participant()
    acme.file(acme.sample())
    ok(sandbox.call("PUT", f"/rr-hours/{HOUR}", {"need_mw": [-5] * 4}))
    sandbox.advance(to="2027-03-10T10:40:00Z")
    return sandbox


def totals(page):
    found = (page.texts(f"//dl[contains(@class, 'totals')]//{tag}") for tag in ("dt", "dd"))
    return dict(zip(*found, strict=True))


def violations(page):
    found = Axe().run(page).response["violations"]
    return [(each["id"], each["nodes"][0]["html"]) for each in found]


@pytest.mark.parametrize(("width", "scheme"), [(1280, "light"), (375, "dark")])
@pytest.mark.long
def test_a_newcomer_gets_from_an_order_to_a_penalty_by_mouse(one_server, open_page, width, scheme):
    url = f"{one_server.control_url}/console/{ordered(one_server).id}/orders"
    page = open_page(url, width=width, color_scheme=scheme)
    page.get_by_role("link", name="ACMED1", exact=True).click()
    expect(page.locator(".empty")).to_contain_text("no statement yet")
    page.get_by_role("button", name="Go past the delivery").click()
    expect(page.locator("figcaption")).to_contain_text("Expected change")
    page.get_by_label("Percent").fill("50")
    page.get_by_role("button", name="Deliver this percentage").click()
    page.get_by_role("button", name="Go to the control").click()
    expect(page.locator("figcaption")).to_contain_text("12 failing intervals")
    assert violations(page) == []
    assert page.evaluate("document.documentElement.scrollWidth") <= width

    # Half of 5 MW leaves 0.2 MWh short in 5 minutes: 35% * 0.2 * 80 €/MWh.
    page.get_by_role("button", name="5.60", exact=True).first.click()
    working = page.locator(":popover-open")
    for text in ("Rules §4.6.2.9.3", "35% * defaulting_mwh * |price|", "0.2 from the working"):
        expect(working).to_contain_text(text)
    working.get_by_role("button", name="Close").click()

    page.get_by_role("link", name="2027-03", exact=True).click()
    expect(page.locator(".totals")).to_contain_text("67.20")
    assert violations(page) == []
    with page.expect_download() as download:
        page.get_by_role("link", name="Download CSV").click()
    assert download.value.suggested_filename == "statement-2027-03.csv"


def test_missing_is_never_zero_and_a_delivery_revises_it(server):
    sandbox = ordered(server)
    rte = console(sandbox)
    sandbox.advance(by="PT3H")
    assert totals(rte.get("/settlement"))["Imbalance, penalties and net"] == "At the control"
    sandbox.advance(to=CONTROL)

    day = rte.get(DAY)
    assert totals(day)["Penalties, €"] == "missing"
    assert set(day.column("Measured, kW", "Performance")) == {"missing"}
    assert rte.get("/settlement").column("Net for the BSP, €") == ["missing"]

    assert totals(rte.post(DAY, do="ordered", order="1"))["Penalties, €"] == "0.00"
    assert totals(rte.get("/settlement", revision=1))["Penalties, €"] == "missing"
    assert "no such revision" in rte.get("/settlement", revision=9).texts("//p[@class='empty']")[0]
    assert ok(server.control.get(f"{rte.base}{DAY}&format=csv")).text.startswith("entity,day,")


def test_every_order_of_a_day_is_delivered_before_its_midnight_too(one_server):
    made = desk(one_server)
    made.rr(12, hour=at("00:00", "2027-03-12"))
    made.controlled(day="2027-03-12")
    page = "/settlement/day?participant=VOLTA&eda=VOLG1&day=2027-03-12"
    console(made.sandbox).post(page, do="ordered")
    month = made.month()
    assert (month["revision"], month["totals"]["net_eur"]) == (2, 960)


def test_a_day_says_that_a_delivery_replaces_its_meters(one_server):
    made = desk(one_server)
    made.call(12, eda="VOLT1")
    made.meter(PRM101={"2027-03-11": 20_000})
    made.deliver(percent=50)
    made.controlled("VOLT1")
    page = console(made.sandbox).get("/settlement/day?participant=VOLTA&eda=VOLT1&day=2027-03-11")
    assert "replaces the uploaded meter curves" in page.texts("//p[@class='notice warn']")[0]
    assert "14,000 from a supplied delivery (50% of order 1)" in "".join(page.texts("//dd"))


def test_every_amount_of_a_day_opens_on_its_article(one_server):
    sandbox = ordered(one_server)
    acme = sandbox.participant()
    for kind in ("ct-prod-1", "ct-prod-2", "ct-ce", "offre"):
        upload(acme, kind, delivery="2027-03-12T12:00Z")
    sandbox.advance(to="2027-03-12T09:00:00Z")
    call = {"start": "2027-03-12T10:00Z", "end": "2027-03-12T11:00Z", "need_mw": -15}
    ok(sandbox.call("POST", "/specific-calls", call), 201)
    ok(sandbox.call("POST", "/deliveries", {"percent": 50}), 201)
    sandbox.advance(to=CONTROL)

    rte = console(sandbox)
    rr, specific = rte.get("/settlement").root.xpath("//tbody//a/@href")
    for page in (rte.get(rr), rte.get(specific)):
        assert set(page.texts("//td[@class='number'][not(button)]")) <= {""}
        targets = page.root.xpath("//button[@class='amount']/@popovertarget")
        assert targets == page.root.xpath("//*[@popover][contains(., 'Rules §')]/@id")
    assert "2, specific down" in page.column("Order", "Remuneration")


def test_the_timeline_and_the_feed_show_the_control(one_server):
    sandbox = ordered(one_server)
    rte = console(sandbox)
    assert "A day with activations ends" in rte.get("/timeline").column("Steps")
    sandbox.advance(by="P2D")
    assert "A month is controlled and invoiced" in rte.get("/timeline").column("Steps")
    sandbox.advance(to=CONTROL)
    events = rte.get("/feed/events", type="statement.issued")
    assert "Controlled" in ok(events.follow(one_server.control, "2027-03")).text


def test_bad_input_is_explained_and_stays_text(one_server):
    sandbox = ordered(one_server)
    rte = console(sandbox)
    pages = [
        rte.post(DAY, 422, do="percent", percent=MARKUP),
        rte.post(DAY, 404, do="ordered", order="99"),
        rte.get("/settlement", 404, participant=MARKUP),
        rte.get("/settlement", 422, month=MARKUP),
        rte.get("/settlement/day", 422),
        rte.get("/settlement/day", participant="ACME", eda=MARKUP, day="2027-03-10"),
    ]
    assert "percent" in pages[0].alert
    assert not any("<x-bad" in page.response.text for page in pages)
    assert sandbox.get("/deliveries")["items"] == []


@pytest.mark.long
def test_swaggers_examples_are_the_latest_statements(one_server, open_page):
    sandbox = ordered(one_server)
    sandbox.advance(to=CONTROL)
    page = open_page(f"{one_server.control_url}/docs?sandbox={sandbox.id}")
    for operation, expected in (
        ("add_delivery", '"percent": 80'),
        ("read_month_statement", '"revision": 2'),
        ("read_day_statement", '"entity": "ACMED1"'),
        ("list_workings", "Rules §4.6.2.1"),
        ("list_public_prices", '"trend": "up"'),
        ("set_market", '"k": 0.05'),
    ):
        expect(execute(try_out(page, operation))).to_contain_text(expected)
