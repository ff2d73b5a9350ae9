"""A statement that the first release controlled keeps its amounts until it is revised.

`first_release.json` is what that release stored for `two_orders`, in which it scaled both orders
by the smaller one's delivery.
"""

import json
from pathlib import Path

from sqlalchemy import select

from tests.support.settlement import DAY, at, column, desk
from tests.support.simulator import ok
from topase_sim.sandboxes.tables import sandboxes
from topase_sim.settlement.tables import statements

STORED = json.loads(Path(__file__).with_name("first_release.json").read_text(encoding="utf-8"))


def two_orders(server):
    made = desk(server)
    made.rr(60, 10)
    made.deliver()
    made.deliver(order=2, percent=50)
    made.controlled()
    return made


def as_the_first_release_left_it(server):
    made = two_orders(server)
    key = select(sandboxes.c.key).filter_by(id=made.sandbox.id).scalar_subquery()
    row = {"summary": json.dumps(STORED["summary"]), "facts": json.dumps(STORED["facts"]).encode()}
    with server.engine.begin() as connection:
        connection.execute(statements.update().filter_by(sandbox_key=key).values(row))
    return made


def test_a_correction_comes_only_as_a_numbered_revision(server):
    made = as_the_first_release_left_it(server)
    made.advance(by="P60D")
    then = STORED["summary"]["totals"]
    assert (then["achieved_mwh"]["up"], then["penalties_eur"]) == (34.274, 939.12)
    assert made.month()["totals"] == made.statement()["totals"] == then
    path = f"statements/{DAY}/VOLG1/workings"
    assert made.volta.sees(path, "sources", amount="measured_kw", start=at("11:00")) == [
        {"load_kw": "a supplied delivery"}
    ]

    ok(made.sandbox.call("PUT", "/market", {}))
    month = made.month()
    assert (month["revision"], month["totals"]["penalties_eur"]) == (2, 0)
    assert made.month(revision=1)["totals"] == made.statement(revision=1)["totals"] == then
    assert set(column(made.statement(revision=1), "measured_kw")[8:16]) == {175_000}
