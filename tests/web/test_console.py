"""The console's forms do what the control API does, and say why when they cannot."""

import re

import pytest

from tests.support.bids import bid, document, mrid
from tests.support.dispatch import at
from tests.support.pages import REGISTRY, Visitor, console, every_page, lived_in
from tests.support.simulator import ok, serving

HOUR = "/hours/2027-03-10T12:00:00Z"


@pytest.fixture
def sandbox(one_server):
    return one_server.sandbox(**REGISTRY)


def test_every_page_says_what_it_is_and_where_one_is_empty_or_not(server):
    for sandbox in (server.sandbox(), lived_in(server)):
        now = sandbox.get("/clock")["now"]
        for path in every_page(sandbox):
            page = Visitor(server.control, "/").get(path)
            assert "A simulator, not RTE's software" in page.texts("//header")[0]
            assert page.texts("//*[@id='sandbox' or @id='acting']") == [
                sandbox.id,
                "ACME" if "/as/" in path else "RTE",
            ]
            assert page.root.xpath("//*[@id='clock']/time/@datetime") == [now]


def test_the_clocks_buttons(sandbox):
    def now(**form):
        console(sandbox).post("/timeline", **form)
        return sandbox.get("/clock")["now"][11:16]

    sandbox.participant().file(document())
    moves = ("gate", "step", "step", "gate", "gate")
    assert [now(do=each) for each in moves] == ["10:00", "11:00", "11:20", "11:30", "12:00"]
    assert [now(do="by", by="PT15M"), now(do="to", to="2027-03-10T15:00")] == ["12:15", "14:00"]
    assert (
        "cannot go back to 2027-03-10 14:59:00 in Paris."
        in console(sandbox).post("/timeline", 409, do="to", to="2027-03-10T14:59").alert
    )
    for form, speed in (
        ({"do": "run", "speed": "2.5"}, 2.5),
        ({"do": "pause"}, 0),
        ({"do": "run"}, 1),
    ):
        now(**form)
        assert sandbox.get("/clock")["speed"] == speed


def test_a_move_of_the_clock_says_what_it_did(sandbox):
    sandbox.participant().file(document())
    moves = (
        console(sandbox).post("/timeline", do="by", by=by, back="/orders?eda=A")
        for by in ("PT1H", "PT80M")
    )
    assert [page.texts("//*[@role='status']") for page in moves] == [
        ["It is now 2027-03-10 11:00. Nothing happened on the way."],
        ["It is now 2027-03-10 12:20. On the way: RR hour closed, RR hour sent."],
    ]


def test_the_timeline_has_every_gate_and_marks_those_that_documents_wait_for(sandbox):
    sandbox.participant().file(document())
    sandbox.set(rr_gate_minutes=50)  # the hour that has a document keeps its gate
    ok(sandbox.call("PATCH", "/scheduling-days/2027-03-11", {"market_results_at": "13:20"}))
    rows = {
        row["Time"][11:]: row
        for row in console(sandbox).get("/timeline").rows()
        if "03-10" in row["Time"]
    }
    assert {
        time: row["RR bids"] for time, row in rows.items() if row["RR bids"] and time < "14"
    } == {
        "10:10": "Gate for 11:00",
        "11:10": "Gate for 12:00",
        "12:00": "Gate for 13:00 filed",
        "13:10": "Gate for 14:00",
    }
    day_ahead = {
        time: row["Specific bids"] for time, row in rows.items() if "03-11" in row["Schedules"]
    }
    assert day_ahead == {
        "12:30": "Gate for 2027-03-11",
        "15:20": "",
        "16:50": "Gate for 2027-03-11",
        "23:00": "Gate for 2027-03-11",
    }


def test_the_script_form_gives_back_what_it_was_given(sandbox):
    form = {
        "need0": "50",
        "need2": "-20.5",
        "up": "300",
        "restricted": "A; a; b\r\n\r\nB",
        "blocked": "C",
    }
    page = console(sandbox).post(HOUR, **form)
    script = sandbox.get(HOUR.replace("hours", "rr-hours"))
    assert (script["need_mw"], script["price_limit"]) == (
        [50, 50, -20.5, -20.5],
        {"up": 300, "down": None},
    )
    assert script["restricted"] == [{"mrid": "A", "reason": "a; b"}, {"mrid": "B", "reason": None}]
    console(sandbox).post(HOUR, **typed(page))
    assert sandbox.get(HOUR.replace("hours", "rr-hours")) == script
    odd = {"select": [], "blocked": [{"mrid": "a;b", "reason": None}]}
    script = ok(sandbox.call("PUT", HOUR.replace("hours", "rr-hours"), odd)).json()
    assert "No bid" in console(sandbox).post(HOUR, **typed(console(sandbox).get(HOUR))).texts(
        "//dd"
    )
    assert sandbox.get(HOUR.replace("hours", "rr-hours")) == script
    refused = console(sandbox).post(HOUR, 422, need0="5", select="A")
    assert 'give "Need" or "Take these bids", not both' in refused.alert
    assert refused.root.xpath("//*[@name='need0']/@value") == ["5"]


@pytest.mark.parametrize(
    ("path", "form", "place"),
    [
        (HOUR, {"need0": "1", "need3": "0.25"}, r"Need at \d\d:45 is '0.25'"),
        (HOUR, {"need0": "1", "nothing": "on"}, 'give "Need" or "Take no bid but those named"'),
        (HOUR, {"down": "cheap"}, "Lowest downward price is 'cheap'"),
        (HOUR, {"blocked": "A\n" + "B" * 500}, r"Block \(A28\) is 'BBB"),
        ("/faults", {"effect": "drop", "times": "0"}, "How many calls is '0'"),
        ("/faults", {"effect": "drop", "status": "500"}, '"Error status" is for error'),
        ("/faults", {"effect": "drop", "from": "noon"}, "From is 'noon'"),
        ("/sandboxes", {"do": "clone", "copy": "A b"}, "Id of its copy is 'A b'"),
    ],
)
def test_a_refused_form_names_the_field_as_the_page_does(one_server, path, form, place):
    assert re.match(place, console(one_server.sandbox()).post(path, 422, **form).alert)


def test_a_refused_bid_is_listed_with_its_power_and_price(sandbox):
    bids = [
        bid("1", price=80),
        bid("2", price=10**6, quantity=[10, 20, 30, 40]),
        bid("3", positions=(1, 2)),
        bid("4", resolution="PT5M"),
    ]
    sandbox.participant().file(document(bids))
    page = console(sandbox).get(HOUR, quarter=3)
    assert page.column("State") == ["APPROVED", *["REJECTED"] * 3]
    assert page.column("MW") == ["10", "30", "", ""]
    assert page.column("€/MWh") == ["80.00", "1,000,000.00", "", ""]


def test_the_merit_order_puts_what_rte_prefers_first(sandbox):
    up = [bid("1", price=80, quantity=30), bid("2", price=40), bid("3", price=1)]
    down = [
        bid(ref, eda="ACMEH2", direction="A02", price=price)
        for ref, price in (("4", 20), ("5", 50))
    ]
    sandbox.participant().file(document([*up, *down]))
    console(sandbox).post(HOUR, need0="20", restricted=mrid("3"))
    sandbox.advance(to=at(-35))
    page = console(sandbox).get(HOUR)
    # Upward, the plot is 40 MW by 80 €/MWh. Downward, it is 20 MW by 50.
    assert page.root.xpath("//path[@class='first']/@d") == [
        "M0.0 50.0H25.0V0.0H100.0",
        "M0.0 0.0H50.0V60.0H100.0",
    ]
    assert page.root.xpath("//path[@class='taken']/@d") == [
        "M0.0 100V50.0H25.0V100ZM25.0 100V0.0H50.0V100Z",
        "",
    ]
    assert page.root.xpath("//path[@class='need']/@d") == ["M50.0 0V100"]
    assert page.column("Accepted") == ["10", "10", "", "", ""]
    assert "has been cleared" in console(sandbox).post(HOUR, 409, need0="5").alert


def test_the_list_of_hours_reaches_back(sandbox):
    for day in range(11, 32):
        ok(sandbox.call("PUT", f"/rr-hours/2027-03-{day}T12:00:00Z", {"select": []}))
    first = console(sandbox).get("/hours")
    assert first.column("Delivery")[::23] == ["2027-03-31 14:00", "2027-03-10 12:00"]
    assert console(sandbox).get(first.link("Earlier hours")).column("Delivery") == [
        "2027-03-10 11:00"
    ]


def test_an_order_is_answered_once(one_server):
    sandbox = lived_in(one_server)
    (order,) = sandbox.get("/orders", state="submitted")["items"]
    assert "Refused" in console(sandbox).post("/orders", do="refuse", order=order["id"]).column(
        "State"
    )
    assert (
        "was refused at"
        in console(sandbox).post("/orders", 409, do="accept", order=order["id"]).alert
    )


def test_faults_go_on_and_off(sandbox):
    pages = console(sandbox)
    pages.post(
        "/faults",
        effect="error",
        status="429",
        retry_after="7",
        duration="PT1H",
        participant="ACME",
        times="",
    )
    assert ok(sandbox.participant().report(), 429).headers["retry-after"] == "7"
    assert "no route has it" in pages.post("/faults", 422, effect="drop", path="/ofers").alert
    assert len(pages.post("/faults", do="preset").rows()) == 8
    assert len(pages.post("/faults", do="remove", fault="1").rows()) == 7
    assert pages.post("/faults", do="clear").rows() == []


def typed(page, **changes):
    (form,) = page.root.xpath("//form[.//textarea]")
    return dict(form.form_values()) | changes


@pytest.mark.parametrize(
    "registry",
    [
        REGISTRY,
        {"participants": []},
        {
            "participants": [{"name": "NO", "agreement": None}, {"name": "null"}],
            "balancing_entities": [
                {"code": code, "provider": "NO"}
                for code in ("007", "NO", "1.0", " A ", "-", "NULL")
            ],
        },
    ],
)
def test_the_registry_survives_its_editor(one_server, registry):
    sandbox = one_server.sandbox(**registry)
    before = sandbox.get("/registry")
    console(sandbox).post("/registry", **typed(console(sandbox).get("/registry")))
    assert sandbox.get("/registry") == before


def test_an_edit_overwrites_nothing_unseen_even_after_a_slip(sandbox):
    pages = console(sandbox)
    form = typed(pages.get("/registry"))
    Visitor(sandbox.participant().client, "/gipse").post(
        "/impacted-dsos", entity=["ACMEH1"], value=["RESEAU"]
    )
    assert "has no participants" in pages.post("/registry", 422, **form | {"yaml": ""}).alert
    slip = pages.post("/registry", 422, **form | {"yaml": "participants:\n- name: A\n  role: bsp"})
    assert "line 3: participants[0].role is not a known key" in slip.alert
    warned = pages.post("/registry", 409, **typed(slip, yaml=form["yaml"]))
    assert sandbox.get("/registry")["balancing_entities"][0]["dso_changes"][0]["dsos"] == ["RESEAU"]
    pages.post("/registry", **typed(warned))
    assert sandbox.get("/registry")["balancing_entities"][0]["dso_changes"] == []


def test_the_settings_are_replaced_by_what_is_typed(sandbox):
    pages = console(sandbox)
    stale = typed(pages.get("/settings"))
    sandbox.set(strict=True)
    warned = pages.post("/settings", 409, **stale)
    assert (
        "no rule has that id"
        in pages.post("/settings", 422, **typed(warned, yaml="disabled_rules: [x]")).alert
    )
    pages.post("/settings", **typed(warned, yaml="pending_polls: 3"))
    assert [sandbox.get("/settings")[key] for key in ("pending_polls", "strict")] == [3, False]


def test_every_change_is_news_to_an_open_page(one_server, sandbox):
    for change in (
        lambda: sandbox.call("POST", "/faults", {"effect": "drop"}),
        lambda: sandbox.call("PUT", "/rr-hours/2027-03-10T12:00:00Z", {}),
        lambda: sandbox.call("PUT", "/registry", REGISTRY),
        lambda: sandbox.call("POST", "/reset"),
        lambda: one_server.control.get(f"/as/{sandbox.id}/ACME/sim/v1/me"),
        one_server.sandbox,
    ):
        (pulse,) = console(sandbox).get("/faults").root.xpath("//*[@id='clock']/@hx-get")
        assert "hx-trigger" not in ok(one_server.control.get(pulse)).headers
        change()
        assert one_server.control.get(pulse).headers["hx-trigger"] == "news"


def test_the_clocks_odd_times(one_server):
    last = one_server.sandbox("2199-12-31T23:30:00Z")
    for _ in range(2):
        assert console(last).post("/timeline", do="gate").rows() == []
    assert (
        "where the clock ends"
        in Visitor(last.participant().client, "/gipse")
        .post("/rr-participation", 409, entity="ACMEH1", value="no")
        .alert
    )
    assert (
        "skip"
        in console(one_server.sandbox())
        .post("/timeline", 422, do="to", to="2027-03-28T02:30")
        .alert
    )


def test_the_readiness_report_is_the_apis(one_server):
    sandbox = lived_in(one_server)
    report = sandbox.get("/coverage", kind="rr-bids")
    page = console(sandbox).get("/readiness", kind="rr-bids")
    assert page.texts("//*[@class='score']") == [
        f"{report['percent']:g}% {report['met']} of {report['total']} met"
    ]
    assert "ack-before-done" in page.texts("//main")[0]


def test_sandboxes_are_made_cloned_reset_and_deleted_down_to_none(tmp_path):
    with serving(tmp_path) as server:
        pages = Visitor(server.control, "/console")
        made = pages.post("/default/sandboxes", id="mine", now="2027-07-01T12:00", yaml="seed: 4")
        assert made.texts("//*[@id='clock']") == [
            "Clock, paused 2027-07-01 12:00:00 Paris 10:00:00 UTC"
        ]
        pages.post("/default/sandboxes", id="blank")
        assert (
            ok(server.control.get("/sim/v1/sandboxes/blank/settings")).json()["rr_unscripted"]
            == "drawn"
        )
        pages.post("/blank/sandboxes", do="delete")
        assert "exists already" in pages.post("/mine/sandboxes", 409, id="mine").alert
        pages.post("/mine/timeline", do="gate")
        pages.post("/mine/sandboxes", do="clone", copy="twin")
        assert pages.post("/mine/sandboxes", do="reset").column("Its time")[1:] == [
            "2027-07-01 12:00",
            "2027-07-01 12:30",
        ]
        left = [
            pages.post(f"/{name}/sandboxes", do="delete").texts("//*[@id='sandbox']")
            for name in ("default", "mine", "twin")
        ]
        assert left == [["mine"], ["twin"], []]
        assert Visitor(server.control, "").post().texts("//*[@id='sandbox']") == ["default"]
