"""What the release of each format stored and answered, served by today's."""

import io
import json
import zipfile
from contextlib import closing

import pytest

from tests.storage.answers import answer, without_additions
from tests.storage.record import FORMATS
from tests.storage.rows import restore
from tests.storage.story import TODAY, TOMORROW
from tests.support.pages import topase
from tests.support.simulator import API, NOW, Sandbox, ok, serving
from topase_sim.storage.database import Database, database_url
from topase_sim.storage.migrate import format_versions

FIXTURES = sorted(FORMATS.glob("*.json"))


def test_each_format_has_a_fixture():
    missing = set(format_versions()) - {path.name[:4] for path in FIXTURES}
    assert not missing, "run `python -m tests.storage.record`"


@pytest.mark.parametrize("path", FIXTURES, ids=lambda path: path.stem)
def test_a_fixture_holds_no_secret(path):
    assert {row["value"] for row in json.loads(path.read_text())["rows"]["server_secrets"]} == {
        None
    }
    assert "PRIVATE KEY" not in path.read_text()


@pytest.mark.parametrize("path", FIXTURES, ids=lambda path: path.stem)
@pytest.mark.long
def test_a_format_opens_whole_and_goes_on(path, tmp_path, empty_database, sqlite_server):
    fixture = json.loads(path.read_text())
    secrets = dict(sqlite_server.sql("SELECT name, value FROM server_secrets"))
    url = database_url(empty_database, tmp_path)
    with closing(Database(url)) as database, database.writing() as connection:
        restore(connection, path.name[:4], fixture["rows"], secrets)

    with serving(tmp_path, empty_database) as server:
        sandbox = Sandbox(server, "kept")
        no_row_is_lost(server, fixture["rows"])
        assert set(secrets.items()) <= set(server.sql("SELECT name, value FROM server_secrets"))
        assert server.ca == sqlite_server.ca
        for question, then in fixture["answers"].items():
            assert without_additions(answer(server.control, question), then) == then, question
        acme = sandbox.participant()
        its_pages_show_the_errors(sandbox, acme)
        its_agenda_runs(sandbox, acme)
        if "specific_bids" in fixture["rows"]:
            its_specific_bids_go_on(sandbox)
        if "load_curves" in fixture["rows"]:
            its_metering_goes_on(sandbox)
        if "statements" in fixture["rows"]:
            its_settlement_goes_on(Sandbox(server, "settled"))
        it_takes_more(sandbox, acme)
    assert b"Traceback" not in server.running.log.read_bytes()


def no_row_is_lost(server, tables):
    keys = ", ".join(str(sandbox["key"]) for sandbox in tables["sandboxes"])
    for table in tables.keys() - {"sandboxes", "server_secrets"}:
        found = server.sql(f"SELECT count(*) FROM {table} WHERE sandbox_key IN ({keys})")
        assert found == [(len(tables[table]),)], table


def its_pages_show_the_errors(sandbox, acme):
    """Before format 0004 they were only in the acknowledgements and the findings."""

    def error(exchange):
        if exchange["outcome"] == "accepted":
            return ""
        if not exchange["ticket"]:
            return " ".join(exchange["findings"][0][key] for key in ("rule", "message"))
        ack = acme.ack(exchange["ticket"])
        (reason,) = next(iter(ack.rejected.values()), ack.reasons)
        return " ".join(reason)

    expected = [
        error(exchange) for exchange in sandbox.get("/exchanges", participant="ACME")["items"]
    ]
    assert topase(acme).get("/exchanges", sort="at").column("Error") == expected


def its_agenda_runs(sandbox, acme):
    past = len(sandbox.get("/events")["items"])
    sandbox.advance(to=f"{TODAY}T17:00Z")
    events = {each["type"] for each in sandbox.get("/events")["items"][past:]}
    assert events >= {"rr-hour.calculated", "rr-hour.closed", "schedule-gate.passed"}
    daily = ("dso-", "link-test", "settlement-", "certification-")
    assert all(each["kind"].startswith(daily) for each in sandbox.get("/agenda")["items"])
    assert sorted(acme.states().values()) == ["B09", *["Z24"] * 10, "Z26"]
    report = acme.client.get(f"{API}/pa-report?businessType=Z83&schedulePeriod={TOMORROW}")
    assert b"<code>Z31<" in ok(report).content


def its_specific_bids_go_on(sandbox):
    bids = sandbox.get("/specific-bids", day=TOMORROW)["items"]
    assert [bid["state"] for bid in bids] == ["acknowledged"] * 2
    assert [call["orders"] for call in sandbox.get("/specific-calls")["items"][:2]] == [[2], [3]]


def its_metering_goes_on(sandbox):
    """The stored part is joined to a new one, and its week is added to the stored one."""
    gridco, (waiting,) = sandbox.participant("GRIDCO"), sandbox.get("/split-files")["items"]
    week = gridco.sample("crma", delivery="2027-02-20T09:00Z")
    part = io.BytesIO()
    with zipfile.ZipFile(part, "w") as archive:
        archive.writestr("part", week.removeprefix(b"CODE_EDA;"))
    last = {"file": (f"{waiting['name']}_2_2.zip", part.getvalue())}
    receipt = ok(gridco.client.post("/RmcServer/upload/RB/RB-GRD", files=last)).json()
    assert receipt["outcome"] == "accepted"
    assert len(sandbox.get("/load-curves", site="PRM1")["items"]) == 14


def its_mail_goes_on(sandbox):
    golf = sandbox.participant("GOLF")
    assert golf.sample("technical-ack", **{"break": "brittany.ack.repeated"})
    assert golf.sample("rsadxpbzh-aa", **{"break": "brittany.perimeter.outdated"})
    tests = sandbox.get("/acknowledgements")["items"]
    sandbox.advance(by="P1D")
    assert len(sandbox.get("/acknowledgements")["items"]) > len(tests)


def its_settlement_goes_on(sandbox):
    """The revision is billed in June, and the same facts make no other."""
    ok(sandbox.call("PUT", "/market", sandbox.get("/market")))
    sandbox.advance(to="2027-07-01T00:00:00Z")
    assert "2027-03, corrected by" in sandbox.get("/mail", participant="ACME")["items"][-1]["text"]
    months = ok(sandbox.participant().client.get("/sim/v1/me/statements")).json()["items"]
    assert [each["revision"] for each in months] == [2]


def it_takes_more(sandbox, acme):
    ack = acme.file(acme.sample("schedules"), "pa")
    assert (ack.codes, ack.field("received_MarketDocument.revisionNumber")) == (["A01"], "2")
    if sandbox.get("/mail")["items"]:
        its_mail_goes_on(sandbox)
    assert sandbox.get("/coverage")["items"]
    ok(sandbox.call("POST", "/clone", {}), 201)
    assert ok(sandbox.call("POST", "/reset")).json()["clock"]["now"] == NOW
