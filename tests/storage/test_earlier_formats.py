"""Rows that an earlier format's server wrote, served by today's."""

import json
from base64 import b64decode
from contextlib import closing
from pathlib import Path

from sqlalchemy import text

from tests.support.pages import topase
from tests.support.simulator import API, Sandbox, ok, serving
from topase_sim.storage.database import Database, database_url
from topase_sim.storage.migrate import upgrade


def restore(url, folder, version):
    rows = json.loads(Path(__file__).with_name(f"format_{version}.json").read_text())
    with closing(Database(database_url(url, folder))) as database, database.writing() as connection:
        upgrade(connection, version)
        for table in sorted(rows, key=lambda name: name != "sandboxes"):
            for row in rows[table]:
                values = {
                    k: b64decode(v["base64"]) if type(v) is dict else v for k, v in row.items()
                }
                names, marks = ", ".join(f'"{k}"' for k in row), ", ".join(f":{k}" for k in row)
                connection.execute(text(f"INSERT INTO {table} ({names}) VALUES ({marks})"), values)


def test_format_0001_opens_whole_and_goes_on(tmp_path, empty_database):
    restore(empty_database, tmp_path, "0001")
    with serving(tmp_path, empty_database) as server:
        sandbox = Sandbox(server, "kept")
        acme = sandbox.participant()
        assert sandbox.get("/clock") == {"now": "2027-03-10T10:31:00Z", "speed": 0}
        assert len(sandbox.get("/certificates")["items"]) == 2
        assert [acme.ack(ticket).codes for ticket in (1804669200000, 1804669200001)] == [
            ["A01"]
        ] * 2
        assert sorted(acme.states().values()) == ["Z24"] * 2 + ["Z26"] * 4
        assert len(sandbox.get("/orders")["items"]) == 4
        sandbox.advance(by="PT1H")
        events = [each["type"] for each in sandbox.get("/events")["items"]]
        assert events == ["rr-hour.calculated", "schedule-gate.passed"]
        report = acme.client.get(f"{API}/pa-report?businessType=Z83&schedulePeriod=2027-03-11")
        assert b"<code>Z31<" in ok(report).content
        assert (
            acme.file(acme.sample("schedules"), "pa").field(
                "received_MarketDocument.revisionNumber"
            )
            == "2"
        )


def test_format_0003_opens_whole_and_its_exchanges_gain_their_errors(tmp_path, empty_database):
    restore(empty_database, tmp_path, "0003")
    with serving(tmp_path, empty_database) as server:
        sandbox = Sandbox(server, "kept")
        acme = sandbox.participant()
        unreadable, partial = (acme.ack(ticket) for ticket in (1804669200000, 1804669200001))
        assert topase(acme).get("/exchanges", sort="at").column("Error") == [
            " ".join(unreadable.reasons[0]),
            *(" ".join(reason) for (reason,) in partial.rejected.values()),
            "",
            "",
            "specific.name.pattern " + sandbox.get("/exchanges/5")["findings"][0]["message"],
        ]
        assert [len(sandbox.get(path)["items"]) for path in ("/faults", "/events")] == [1, 5]
        sandbox.advance(to="2027-03-10T15:30:00Z")
        bids = sandbox.get("/specific-bids", day="2027-03-11", entity="ACMED1")["items"]
        assert [bid["state"] for bid in bids] == ["acknowledged"] * 12
