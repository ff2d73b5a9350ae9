"""The console's Mail page, and where else mail and the Brittany files show."""

import pytest
from playwright.sync_api import expect

from fixtures.mail import SCENARIO, mailed_order
from tests.support.pages import Page, Visitor
from tests.support.postgres import free_port
from tests.support.simulator import eventually, ok
from tests.web.test_journeys import follow, press, violations
from tests.web.test_safety import MARKUP, showing_markup
from tests.web.test_swagger import execute, try_out
from topase_sim.formats.named import NamedFile
from topase_sim.server.kinds import CATALOGUE
from topase_sim.testing import Simulator
from topase_sim.web.portals import BY_MAIL, RMC_TYPES
from topase_sim.web.topase.exchanges import TYPES

ORDER = "ORDRE ACTIVATION de ARMORD1 du 11/03/2027"
PERIMETER = "MA XPBZH - 202704 [Déclaration du Périmètre d'Ajustement]"


@pytest.fixture
def box(topase_server):
    """On each database."""
    with topase_server.create_sandbox(SCENARIO) as sandbox:
        yield sandbox


@pytest.fixture
def one_box(simulator):
    with simulator.create_sandbox(SCENARIO) as sandbox:
        yield sandbox


def console(box):
    return Visitor(box.control.http, f"/console/{box.id}")


def portal(box, path):
    return Visitor(box.participant("ARMOR").client, path)


def send_a_wrong_perimeter(box):
    file = box.sample("rsadxpbzh-aa", breaking="brittany.line.entity")
    armor = box.participant("ARMOR")
    return armor.write_mail(PERIMETER, to="perimeters@gridco.example", attachments=[file])


def busy(box):
    """A mail of each fate. It gives RTE's order, which still awaits OK or NON."""
    armor = box.participant("ARMOR")
    armor.post_mail(box.sample("perimeter-mail"))
    send_a_wrong_perimeter(box)
    box.participant("GRIDCO").post_mail(box.sample("dso-mail"))
    armor.reply(order := mailed_order(box))
    return order


def test_every_kind_shows_in_one_place():
    for kind in CATALOGUE.kinds:
        assert [kind in each for each in (TYPES, RMC_TYPES, BY_MAIL)].count(True) == 1, kind


def test_the_mailboxes_are_searched_and_sorted(box):
    assert "No mail has come" in console(box).get("/mail").texts("//p[@class='empty']")[0]
    busy(box)
    rows = console(box).get("/mail").rows()
    assert [(row["Subject"], row["Status"]) for row in rows[:2]] == [
        (f"RE : {ORDER}", "OK Technical acknowledgement"),
        (ORDER, "Received Technical Awaited Functional"),
    ]
    for search, subjects in (
        ({"participant": "grid", "sort": "subject"}, [PERIMETER, "RD-MAREF__9901_20270401"]),
        ({"folder": "inbox", "subject": "ordre"}, [ORDER]),
        ({"status": "refused"}, [PERIMETER]),
        ({"sender": "robot@"}, [f"RE : {ORDER}"]),
        ({"relay": "pending"}, []),
    ):
        assert console(box).get("/mail", **search).column("Subject") == subjects


@pytest.mark.parametrize(("button", "state"), [("ok", "accepted"), ("non", "refused")])
def test_the_console_replies_in_the_participants_place(box, button, state):
    mail = mailed_order(box)
    console(box).post("/mail", mail=mail.id, do="empty")
    page = console(box).post("/mail", mail=mail.id, do=button)
    assert page.column("State", "Ack") == ["Received", f"Received {button.upper()}"]
    assert box.orders()[0].state == state
    assert [each.findings for each in box.exchanges()[-2:]] == [[], []]
    again = console(box).post("/mail", mail=mail.id, do="ok")
    assert "refused" in again.alert
    assert f"Mail {mail.id} had one at" in again.column("Outcome", "Replies")[0]
    assert ok(box.control.http.get(page.link("Download as .eml"))).content.startswith(b"Date: ")


def test_only_rtes_mails_take_a_reply_and_a_test_takes_no_answer(one_box):
    busy(one_box)
    (delivered,) = one_box.participant("GRIDCO").mailbox()
    test = one_box.mail(subject="TEST LIAISON")[0]
    buttons = "//form[@aria-label='Reply']/button"
    assert console(one_box).get(f"/mail/{delivered.id}").texts(buttons) == []
    assert console(one_box).get(f"/mail/{test.id}").texts(buttons) == ["Reply with an empty mail"]
    assert "neither an order nor" in console(one_box).post("/mail", 409, mail=delivered.id).alert
    assert "has no mail 99" in console(one_box).post("/mail", 404, mail=99).alert
    upload = one_box.exchanges(kind="offre")[0]
    assert "not a mail's" in console(one_box).get(f"/mail/exchanges/{upload.id}", 404).alert


def test_mail_stays_out_of_the_portals_and_the_feed_leads_to_it(box):
    send_a_wrong_perimeter(box)
    assert portal(box, "/topase-web").get("/exchanges").rows() == []
    assert portal(box, "/RmcVisu").get("/uploads").rows() == []
    links = console(box).get("/feed").root.xpath("//tbody//a/@href")
    assert len(links) == 3  # its request, its file and the mail itself
    for link in links:
        page = console(box).get(link)
        assert page.texts("//h1") == [PERIMETER]
        assert "brittany.line.entity" in page.column("Rule", "Findings")[0]


def test_a_dsos_mailed_file_leads_to_its_receipt(one_box):
    receipt = one_box.participant("GRIDCO").post_mail(one_box.sample("dso-mail"))
    name = receipt.files[0].name
    link = console(one_box).get(f"/mail/{receipt.mail}").link(name)
    assert Page(one_box.control.http.get(link)).texts("//h1") == [name]


def test_the_timeline_and_the_feed_have_the_deadlines(one_box):
    mail = mailed_order(one_box)
    steps = " ".join(console(one_box).get("/timeline").column("Steps"))
    for step in ("TEST LIAISON", "A technical ack", "A functional ack"):
        assert step in steps
    one_box.advance(minutes=10)
    missed = console(one_box).get("/feed/events", type="acknowledgement.missed")
    page = console(one_box).get(missed.link(str(mail.id)))
    assert page.column("State", "Ack") == ["Missing", "Awaited"]


def test_a_programme_is_uploaded_under_epat_and_topase_takes_none_of_it(one_box):
    rmc, topase = portal(one_box, "/RmcVisu"), portal(one_box, "/topase-web")
    assert "PROG_PREVISIONNEL" in rmc.get("/SendMessages.do", flow="E-PAT").texts("//option")
    page = rmc.post("/SendMessages.do?flow=E-PAT", do="sample", kind="prog-previsionnel")
    assert "Programmes kept for 2027-03-11: 2." in page.texts("//article")[0]
    history = rmc.get("/uploads", type="prog-previsionnel")
    assert history.column("Type") == ["PROG_PREVISIONNEL"]
    assert rmc.get("/uploads/1").texts("//h1") == history.column("File")
    assert topase.get("/exchanges").rows() == []
    for kind, said in (
        ("prog-previsionnel", "RMC's Manual upload"),
        ("rsadxpbzh-aa", "goes by mail"),
        ("perimeter-mail", "does not take mail"),
    ):
        file = one_box.sample(kind)
        assert said in topase.post("/", 422, files=[(file.name, bytes(file))]).alert


def test_markup_in_a_mail_shows_as_text(one_server, one_box):
    armor = one_box.participant("ARMOR")
    armor.write_mail(MARKUP, MARKUP, attachments=[NamedFile(b"", f"{MARKUP}.csv")])
    armor.post_mail(f'From: "<x-bad>"@a.example\nSubject: RE : TEST LIAISON\n\n{MARKUP}')
    paths = [f"/console/{one_box.id}/{each}" for each in ("mail", "feed")]
    assert showing_markup(one_server, paths) >= 5


def test_a_relay_that_is_down_shows_with_its_error():
    with (
        Simulator.start(relay=f"127.0.0.1:{free_port()}") as simulator,
        simulator.create_sandbox(SCENARIO) as box,
    ):
        box.participant("ARMOR").post_mail(box.sample("perimeter-mail"))
        error = eventually(lambda: box.mail(folder="inbox")[0].relay.error)
        page = console(box).get("/mail", relay="pending")
        assert page.column("Relay") == ["Pending"]
        assert error in console(box).get(page.link(PERIMETER)).texts("//dl")[0]


@pytest.mark.parametrize(("scheme", "width"), [("light", 1280), ("dark", 375)])
@pytest.mark.long
def test_an_order_is_answered_by_mouse_on_accessible_pages(one_box, open_page, scheme, width):
    def check():
        assert violations(page) == []
        assert page.evaluate("document.documentElement.scrollWidth") <= width, page.url

    busy(one_box)
    base = f"{one_box.control.url}/console/{one_box.id}"
    page = open_page(f"{base}/", width=width, color_scheme=scheme)
    follow(page, "Mail")
    check()
    follow(page, ORDER)
    press(page, "Reply OK")
    expect(page.get_by_role("row", name="It accepts order 1.")).to_be_visible()
    check()
    for path in (*(f"/mail/{mail.id}" for mail in one_box.mail()[:4]), "/feed"):
        page.goto(base + path)
        check()


@pytest.mark.long
def test_swaggers_operations_work_as_they_stand(one_box, open_page):
    one_box.advance(to=next(each.due for each in one_box.agenda() if each.kind == "link-test"))
    page = open_page(f"{one_box.control.url}/docs?sandbox={one_box.id}")
    expect(page.locator("body")).to_have_attribute("data-acting", f"{one_box.id}/ARMOR")
    upload = try_out(page, "upload_forecasts")
    upload.locator("tr[data-property-name='sample'] select").select_option("prog-previsionnel")
    expect(execute(upload)).to_contain_text("Programmes kept")
    for operation, said in (
        ("post_mail", "It acknowledges mail 1."),
        ("list_my_mail", "TEST LIAISON"),
        ("read_my_mail", "TEST LIAISON"),
        ("list_my_acknowledgements", "received"),
        ("list_programmes", "items"),
        ("issue_smtp_credentials", "password"),
    ):
        expect(execute(try_out(page, operation))).to_contain_text(said)
