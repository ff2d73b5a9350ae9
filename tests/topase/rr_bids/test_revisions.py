"""Cancel and replace (TOPASE guide §4.1.4 and §4.1.5), and the gate."""

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest

from tests.support.bids import BOREAL, bid, document, mrid
from tests.support.simulator import NOW, reasons, serving
from topase_sim.topase.rr_bids.lifecycle import (
    REASONS,
    TRANSITIONS,
    IllegalMoveError,
    State,
    check_move,
)

GATE = "2027-03-10T11:00:00Z"


def test_a_revision_must_be_higher_than_the_last(acme):
    assert acme.file(document(revision=1)).findings == []
    assert acme.file(document(revision=1)).reasons == [("A51", "Revision number already exists")]
    assert acme.file(document(revision=2)).findings == []
    assert acme.file(document(revision=1)).reasons == [("A51", "Higher revision already exists")]
    skipped = acme.file(document(revision=999))
    assert (skipped.codes, skipped.rules) == (["A01"], ["rr.document.revision-skipped"])


def test_each_hour_and_each_provider_has_its_own_revisions(sandbox, acme):
    theirs = document([bid(eda="BOREALH1", provider=BOREAL)], name="BOREAL", sender=BOREAL)
    assert acme.file(document()).findings == []
    assert acme.file(document(hour="2027-03-10T13:00Z")).findings == []
    assert sandbox.participant("BOREAL").file(theirs).findings == []
    assert set(acme.states().values()) == {"A73"}
    assert acme.file(document(name="acme")).codes == ["A51"]


def test_a_revision_replaces_values_and_cancels_what_it_leaves_out(sandbox, acme):
    acme.file(document([bid("KEPT"), bid("GONE"), bid("BAD", price=15001), bid("FIXED", step=2)]))
    sandbox.advance(by="PT1M")
    acme.file(document([bid("KEPT", price=99), bid("FIXED"), bid("NEW")], revision=2))
    bids = acme.bids()
    assert {key: reasons(each) for key, each in bids.items()} == {
        mrid("KEPT"): [("A73", "Prise en compte")],
        mrid("FIXED"): [("A73", "Prise en compte")],
        mrid("NEW"): [("A73", "Prise en compte")],
        mrid("GONE"): [("Z20", "Annulée")],
        mrid("BAD"): [("Z20", "Annulée")],
    }
    assert bids[mrid("KEPT")].findtext(".//{*}price.amount") == "99"
    assert sandbox.history(mrid("KEPT")) == [(NOW, "APPROVED")]
    assert sandbox.history(mrid("FIXED")) == [
        (NOW, "REJECTED"),
        ("2027-03-10T09:01:00Z", "APPROVED"),
    ]


def test_a_cancelled_bid_can_come_back(sandbox, acme):
    acme.file(document())
    assert acme.file(document([], revision=2)).codes == ["A01"]
    assert acme.states() == {mrid(): "Z20"}
    acme.file(document([], revision=3))
    acme.file(document(revision=4))
    sandbox.advance(by="P30D")
    states = [(NOW, "APPROVED"), (NOW, "CANCELLED"), (NOW, "APPROVED"), (GATE, "CLOSED")]
    assert sandbox.history(mrid())[:4] == states


def test_a_refused_document_changes_nothing(acme):
    acme.file(document())
    assert acme.file(document([], revision=2, kind="A24")).codes == ["A62"]
    assert acme.states() == {mrid(): "A73"}
    assert acme.file(document(revision=2)).codes == ["A01"]


def test_a_document_whose_bids_all_fail_uses_its_revision_and_replaces(acme):
    acme.file(document())
    assert acme.file(document([bid("2", quantity=0)], revision=2)).codes == ["A02"]
    assert acme.states() == {mrid("1"): "Z20", mrid("2"): "B09"}
    assert acme.file(document(revision=2)).codes == ["A51"]


def test_the_gate_closes_approved_bids_alone_at_its_own_instant(sandbox, acme):
    acme.file(document([bid("1"), bid("2"), bid("3")]))
    acme.file(document([bid("1"), bid("2", quantity=0)], revision=2))
    acme.file(document(hour="2027-03-10T13:00Z"))
    later = mrid(hour="2027-03-10T13:00Z")
    sandbox.advance(to="2027-03-10T10:59:59.999Z")
    assert acme.states()[mrid("1")] == "A73"
    sandbox.advance(to=GATE)
    assert acme.states() == {mrid("1"): "Z21", mrid("2"): "B09", mrid("3"): "Z20", later: "A73"}
    assert acme.file(document([], revision=3)).codes == ["A57"]
    assert acme.states()[mrid("1")] == "Z21"


def test_the_gate_is_a_setting_that_an_hour_with_a_document_keeps(sandbox, acme):
    acme.file(document())
    sandbox.set(rr_gate_minutes=55)
    acme.file(document(hour="2027-03-10T13:00Z"))
    sandbox.advance(to=GATE)
    assert acme.file(document(revision=2)).codes == ["A57"]
    sandbox.advance(to="2027-03-10T12:04:59Z")
    assert acme.file(document(hour="2027-03-10T13:00Z", revision=2)).codes == ["A01"]
    sandbox.advance(by="PT1S")
    assert acme.states()[mrid(hour="2027-03-10T13:00Z")] == "Z21"


def test_without_the_deadline_a_closed_bid_still_does_not_change(sandbox, acme):
    acme.file(document([bid("1"), bid("2")]))
    sandbox.advance(to=GATE)
    sandbox.set(disabled_rules=["rr.document.deadline"])
    ack = acme.file(document([bid("1", price=1), bid("3")], revision=2))
    assert (ack.codes, ack.rules) == (["A01"], ["rr.document.firm-bids"])
    assert acme.states() == {mrid("1"): "Z21", mrid("2"): "Z21", mrid("3"): "A73"}
    assert acme.bids()[mrid("1")].findtext(".//{*}price.amount") == "50.5"


def test_with_every_rule_off_a_wild_document_is_still_stored(server, sandbox, acme):
    listed = server.control.get("/sim/v1/rules?kind=rr-bids").json()["items"]
    essential = ("empty", "syntax", "storage", "all-refused")
    sandbox.set(disabled_rules=[r["id"] for r in listed if r["id"].split(".")[2] not in essential])
    wild = bid(identifier="X", eda=None, positions=(7,), quantity=-1, price=None, periods=2)
    assert acme.file(document([wild, wild], minutes=5, hour="2027-03-10T12:07Z")).codes == ["A01"]
    sandbox.advance(by="P1D")
    assert list(acme.states()) == ["X"]


def test_of_simultaneous_posts_of_one_revision_exactly_one_wins(sandbox):
    senders = [sandbox.participant() for _ in range(6)]
    together = Barrier(len(senders))

    def post(number):
        senders[number].client.get("/sim/v1/me")  # the handshake, ahead of the race
        together.wait()
        return senders[number].ticket(document([bid(f"{number}X{n}") for n in range(50)]))

    with ThreadPoolExecutor(len(senders)) as pool:
        tickets = list(pool.map(post, range(len(senders))))
    codes = [senders[0].ack(ticket).codes for ticket in tickets]
    assert sorted(codes) == [["A01"], *[["A51"]] * 5]
    assert len(set(tickets)) == 6
    assert senders[0].states() == {mrid(f"{codes.index(['A01'])}X{n}"): "A73" for n in range(50)}


def test_bids_that_the_database_refuses_are_a94_and_nothing_is_half_stored(
    tmp_path, empty_database
):
    with serving(tmp_path, empty_database) as server:
        acme = server.sandbox().participant()
        acme.file(document())
        server.sql("CREATE UNIQUE INDEX failing ON rr_bids (sandbox_key, resource)")
        ack = acme.file(document([bid("2"), bid("3")], revision=2))
        assert ack.reasons == [("A94", "Technical issue while recording data")]
        assert acme.states() == {mrid(): "A73"}
        assert acme.sandbox.history(mrid()) == [(NOW, "APPROVED")]
        server.sql("DROP INDEX failing")
        assert acme.file(document([bid("2"), bid("3")], revision=2)).codes == ["A01"]


def test_the_table_reaches_all_14_states_and_allows_no_other_move():
    reached = {None}
    for _ in State:
        reached |= {move.target for move in TRANSITIONS if reached & set(move.origins)}
    assert len(reached - {None}) == 14
    codes = "A73 B09 Z20 Z21 Z22 Z23 Z24 Z25 Z26 Z27 Z26 Z26 Z26 Z26"
    assert " ".join(REASONS[state].code for state in State) == codes
    with pytest.raises(IllegalMoveError):
        check_move(State.CLOSED, State.CANCELLED)
