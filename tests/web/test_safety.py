"""What no page may do: run a user's markup, obey another site, or show another's data."""

import ssl
from html import escape

import httpx
import pytest

from tests.support import metering as m
from tests.support import schedules, specific
from tests.support.bids import HOUR, bid, document
from tests.support.dispatch import at, script
from tests.support.pages import (
    HTML,
    Page,
    Visitor,
    console,
    every_metering_page,
    every_page,
    lived_in,
    metered,
    rmc,
    topase,
)
from tests.support.simulator import API, ok
from topase_sim.server.wiring import CONTROL_ROUTES, PARTICIPANT_ROUTES

MARKUP = "\"'><x-bad a={{7*7}}>"


def showing_markup(server, paths):
    """How many of these pages, and of those that their tables link to, show it. None runs it."""
    waiting, seen, showing = list(paths), set(), 0
    while waiting:
        path = waiting.pop().partition("#")[0]
        if path not in seen:
            seen.add(path)
            response = ok(server.control.get(path))
            if "attachment" in response.headers.get("content-disposition", ""):
                assert response.headers["content-type"] == "application/octet-stream"
                assert response.headers["x-content-type-options"] == "nosniff"
                continue
            assert "<x-bad" not in response.text, path
            showing += "&lt;x-bad" in response.text
            policy = response.headers["content-security-policy"]
            assert policy.startswith("default-src 'none'")
            assert "unsafe" not in policy
            if "/hours/" not in path and "/sandboxes" not in path:
                waiting += Page(response).root.xpath("//tbody//a[starts-with(@href, '/')]/@href")
    return showing


def test_markup_shows_as_text_on_every_page_that_it_reaches(server):
    sandbox = server.sandbox(id="marked", settings={"disabled_rules": ["rr.bid.mrid"]})
    acme, xml = sandbox.participant(), escape(MARKUP)
    acme.file(document([bid(identifier=xml), bid("2", eda="&lt;x-bad&gt;", linked=xml)]))
    acme.file(document(identifier=xml))
    schedules.declare(acme, [schedules.schedule(identifier=xml)])
    for name, line in (
        (f"{MARKUP}.csv", MARKUP),
        ("ACME20270311.offre", specific.bid(f27="<x-bad>")),
    ):
        topase(acme).post(files=[(name, specific.text(line, MARKUP))])
    acme.client.get(f"{API}/{MARKUP}?{MARKUP}")
    script(sandbox, select=[MARKUP], blocked=[{"mrid": MARKUP, "reason": MARKUP}])
    sandbox.advance(to=at(-30))
    assert showing_markup(server, every_page(sandbox)) >= 12
    for page in (
        topase(acme).get("/bids", state=MARKUP, eda=MARKUP),
        topase(acme).get("/bid", 404, hour=HOUR, mrid=MARKUP * 2),
    ):
        assert "<x-bad" in page.alert
        assert "<x-bad" not in page.response.text
    ok(sandbox.call("DELETE"), 204)


def test_markup_in_a_metering_file_shows_as_text(server):
    world = metered(server)
    for file in (
        m.tlrlv(m.remote(MARKUP), m.remote(eda=MARKUP)),
        m.tlrlv(MARKUP).renamed("MA_REFST", MARKUP),
        m.zipped(m.tlrlv(), entry=MARKUP),
    ):
        page = rmc(world.nord).post("/SendMessages.do", files=[(file.name, file.content)])
        assert "<x-bad" in page.texts("//article")[0]
        assert "<x-bad" not in page.response.text
    console_pages = [f"/console/{world.sandbox.id}/{each}" for each in ("feed", "timeline")]
    assert showing_markup(server, [*every_metering_page(world), *console_pages]) >= 4
    for page in (
        rmc(world.nord).get("/curve", site=MARKUP, eda=MARKUP),
        rmc(world.nord).get("/SendMessages.do", 422, flow=MARKUP),
        rmc(world.nord).post("/uploads", 404, name=MARKUP),
        console(world.sandbox).get("/expected-files", 422, month=MARKUP),
    ):
        assert "<x-bad" in page.texts("//main")[0]
        assert "<x-bad" not in page.response.text


def posted(routers):
    routes = (route for router in routers for route in router.routes)
    return [r.path for r in routes if "POST" in r.methods and not r.include_in_schema]


@pytest.mark.parametrize(
    "headers",
    [{"Origin": "https://evil.example"}, {"Origin": "null"}, {"Sec-Fetch-Site": "same-site"}],
)
def test_no_form_on_either_port_takes_a_post_from_another_site(one_server, headers):
    acme = one_server.sandbox().participant()
    names = {"sandbox_id": acme.sandbox.id, "start": HOUR, "name": "rr-participation"}
    mirror = f"/as/{acme.sandbox.id}/ACME"
    forms = [
        *((one_server.control, path) for path in posted(CONTROL_ROUTES)),
        *((one_server.control, mirror + path) for path in posted(PARTICIPANT_ROUTES)),
        *((acme.client, path) for path in posted(PARTICIPANT_ROUTES)),
    ]
    assert len(forms) > 12
    for client, path in forms:
        assert (
            "other sites" in ok(client.post(path.format(**names), headers=headers | HTML), 403).text
        )


def test_the_clocks_buttons_lead_back_into_the_console_alone(one_server):
    base = f"/console/{one_server.sandbox().id}"
    for back in ("//evil.example", "https://evil.example", "/\\evil.example", "/a\r\nb: c"):
        response = one_server.control.post(f"{base}/timeline", data={"do": "pause", "back": back})
        assert ok(response, 303).headers["location"].startswith(f"{base}/")


def test_nobody_sees_anothers_data(server):
    sandbox = lived_in(server)
    own = f"/as/{sandbox.id}/ACME"
    paths = [each.removeprefix(own) for each in every_page(sandbox) if each.startswith(own)]
    lists, items = (
        paths[:-4],
        [*paths[-4:], "/topase-web/exchanges/1/document", "/topase-web/exchanges/1/answer"],
    )
    rival, namesake = sandbox.participant("BOREAL"), server.sandbox().participant()
    for path in lists:
        assert "ACME" not in ok(rival.client.get(path)).text
        assert "_2027" not in ok(namesake.client.get(path)).text
    for path in items:
        ok(server.control.get(own + path))
        assert [who.client.get(path).status_code for who in (rival, namesake)] == [404, 404]
    assert topase(rival).get("/", filed=1).rows() == []
    assert rival.client.get("/topase-web/messages/2027-03-10").text.count("\n") == 1


def test_roles_decide_the_tabs_and_the_pages(one_server):
    sandbox = one_server.sandbox(
        participants=[{"name": "A", "roles": ["scheduling_agent"]}, {"name": "D", "roles": ["dso"]}]
    )
    agent, dso = map(sandbox.participant, "AD")
    assert "Bid log" not in topase(agent).get().texts("//nav[@aria-label='TOPASE']//a")
    assert "role bsp" in topase(agent).get("/bids", 403).alert
    assert "role bsp" in Visitor(agent.client, "/gipse").post("/rr-participation", 403).alert
    assert "D has: dso" in topase(dso).get("/", 403).alert
    assert Visitor(dso.client, "/gipse").get().texts("//nav[@aria-label='GIPSE']//a") == [
        "Perimeter",
        "Sites",
        "Expected files",
    ]


def test_a_browser_gets_errors_as_pages_but_rtes_api_never_does(one_server):
    context = ssl.create_default_context(cadata=one_server.ca)
    with httpx.Client(
        base_url=one_server.url, verify=context, trust_env=False, headers=HTML
    ) as nobody:
        assert "Import a .p12" in Page(nobody.get("/topase-web/"), 401).texts("//main")[0]
        assert ok(nobody.get(f"{API}/offer-report"), 401).json()["status"] == 401
    pages = console(one_server.sandbox())
    assert "start is 'noon'" in pages.get("/hours/noon", 422).alert
    assert "do is 'dance'" in pages.post("/timeline", 400, do="dance").alert
    assert "NUL" in pages.post("/settings", 400, yaml="\0").alert
    assert (
        "no participant 'X'"
        in Visitor(one_server.control, "/as").get("/default/X/gipse/", 404).alert
    )
