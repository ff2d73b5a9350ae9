"""Random revisions, scripts, answers and clock moves, played in two sandboxes at once.

One takes each move of the clock as a jump. The other takes it in small steps, and its server is
killed and restarted on the way.
"""

from contextlib import ExitStack
from itertools import pairwise

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from tests.support.bids import bid, document, mrid
from tests.support.dispatch import answer, at, flat, put_script, transmit
from tests.support.simulator import Sandbox, serving

pytestmark = pytest.mark.long

HOURS = ["2027-03-10T12:00Z", "2027-03-10T13:00Z"]
EDAS = {
    "AUTO": {},
    "NO": {"order_recipient": "refuse"},
    "ASK": {"order_recipient": "manual", "returns_dispatch_schedule": True},
    "PM": {"returns_dispatch_schedule": True},
}
# From the lifecycle table, with the minutes before delivery at which the clock alone makes a move.
ALLOWED = {
    **{
        (a, b): None
        for a in ("new", "APPROVED", "REJECTED", "CANCELLED")
        for b in ("APPROVED", "REJECTED")
        if a != b
    },
    ("APPROVED", "CANCELLED"): None,
    ("REJECTED", "CANCELLED"): None,
    ("APPROVED", "CLOSED"): 60,
    ("CLOSED", "CLOSED/A11"): 40,
    ("CLOSED", "SENT"): 40,
    ("SENT", "ORDERED"): 35,
    ("SENT", "NOT_SELECTED"): 35,
    ("ORDERED", "ORDERED/A28"): 30,
    ("ORDERED", "ORDER_SUBMITTED"): 30,
    ("ORDER_SUBMITTED", "ORDER_ACCEPTED"): None,
    ("ORDER_SUBMITTED", "ORDER_REFUSED"): None,
    **{
        ("ORDER_ACCEPTED", state): None for state in ("PM_RECEIVED", "PM_REFUSED", "PM_NOTRECEIVED")
    },
    **{
        (state, "PM_CALCULATED"): 20 for state in ("ORDER_ACCEPTED", "PM_REFUSED", "PM_NOTRECEIVED")
    },
}

ACTS = ["accept", "refuse", "valid", "invalid", "wait"]

hours = st.sampled_from(HOURS)
keys = st.sampled_from([(ref, eda) for ref in "12" for eda in EDAS])
forms = st.sampled_from(
    [{}, {}, {"divisible": "A02"}, {"direction": "A02"}, {"quantity": 0}, {"price": 7}]
)


def test_no_move_leaves_the_table_and_the_way_time_passes_changes_nothing(
    tmp_path, empty_database, one_server
):
    met = set()

    class Restartable:
        def __init__(self):
            self.stack, self.restarts = ExitStack(), 0
            self.server = self.stack.enter_context(serving(tmp_path, empty_database))

        def restart(self):
            self.server.running.process.kill()
            self.stack.close()
            self.server = self.stack.enter_context(serving(tmp_path, empty_database))
            self.restarts += 1

    class Story(RuleBasedStateMachine):
        @initialize(unscripted=st.sampled_from(["take_all", "drawn"]))
        def start(self, unscripted):
            scenario = {
                "settings": {"rr_unscripted": unscripted},
                "balancing_entities": [
                    {"code": c, "provider": "ACME", **e} for c, e in EDAS.items()
                ],
            }
            self.minute, self.revision, self.orders = -62, 1, []
            self.both = [
                s.sandbox(at(-62), **scenario).participant() for s in (one_server, other.server)
            ]
            for hour in HOURS:
                content = document(
                    [bid(ref, eda=eda, hour=hour) for ref in "12" for eda in EDAS], hour=hour
                )
                self.alike(lambda acme, content=content: acme.post(content))

        def alike(self, act):
            jumping, stepping = (act(acme) for acme in self.both)
            assert jumping.status_code < 500
            assert (jumping.status_code, jumping.content) == (
                stepping.status_code,
                stepping.content,
            )
            return jumping

        @rule(hour=hours, bids=st.dictionaries(keys, forms, min_size=4))
        def revise(self, hour, bids):
            self.revision += 1
            listed = [bid(ref, eda=eda, hour=hour, **form) for (ref, eda), form in bids.items()]
            self.alike(lambda acme: acme.post(document(listed, hour=hour, revision=self.revision)))

        @rule(hour=hours, need=st.sampled_from([None, 45, -15]), restricted=keys, blocked=keys)
        def script(self, hour, need, restricted, blocked):
            script = {
                "need_mw": need and [need] * 4,
                "restricted": [{"mrid": mrid(*restricted, hour)}],
                "blocked": [{"mrid": mrid(*blocked, hour)}],
            }
            self.alike(lambda acme: put_script(acme.sandbox, hour, **script))

        @precondition(lambda self: self.orders)
        @rule(acts=st.lists(st.sampled_from(ACTS), min_size=8, max_size=8))
        def respond(self, acts):
            for order, act in zip(self.orders[-8:], acts, strict=False):
                whole = flat(order["entity"], hour=order["start"], steps=19 - (act == "invalid"))
                if act in ("accept", "refuse"):
                    self.alike(lambda acme, o=order, act=act: answer(acme, o, act == "accept"))
                elif act != "wait":
                    self.alike(lambda acme, o=order, whole=whole: transmit(acme, o, whole))

        @rule(minutes=st.sampled_from(["to the orders", "to the orders", 1, 3, 25, 70]))
        def wait(self, minutes):
            if minutes == "to the orders":
                minutes = (-30 - self.minute) % 60 or 1
            target = self.minute + minutes
            self.both[0].sandbox.advance(to=at(target))
            for minute in (*range(self.minute + 1, target, 7), target):
                self.both[1].sandbox.advance(to=at(minute))
                if other.restarts < 3 and -40 <= minute <= -20:
                    other.restart()
                    before = self.both[1]
                    self.both[1] = Sandbox(other.server, before.sandbox.id).holding(
                        before.certificate
                    )
            self.minute = target

        @invariant()
        def both_agree_and_every_move_is_in_the_table(self):
            def read(path):
                return self.alike(lambda acme: acme.sandbox.call("GET", path)).json()

            self.orders = read("/orders")["items"]
            for path in ("/agenda", *(f"/rr-hours/{hour}" for hour in HOURS)):
                read(path)
            for each in read("/rr-bids")["items"]:
                names = [
                    f"{move['state']}/{move['status']}".removesuffix("/A06")
                    for move in each["history"]
                ]
                for step, move in zip(pairwise(["new", *names]), each["history"], strict=True):
                    met.add(step[1])
                    assert ALLOWED[step] is None or move["at"] == at(
                        -ALLOWED[step], each["delivery_hour"]
                    )

        def teardown(self):
            for order in getattr(self, "orders", []):
                path = f"/sim/v1/me/orders/{order['id']}/dispatch-schedule"
                self.alike(lambda acme, path=path: acme.client.get(path))

    other = Restartable()
    with other.stack:
        # One story is fixed, so that every state is met whatever the random ones do.
        story = Story()
        story.start("take_all")
        story.revise(HOURS[1], {("1", "AUTO"): {"quantity": 0}})
        story.script(HOURS[0], None, restricted=("1", "AUTO"), blocked=("1", "NO"))
        story.revise(HOURS[1], {("1", "PM"): {}, ("2", "PM"): {"direction": "A02"}})
        story.wait("to the orders")
        story.both_agree_and_every_move_is_in_the_table()
        story.respond(["accept", "wait", "wait", "wait", "valid", "invalid"])
        story.wait(70)
        story.both_agree_and_every_move_is_in_the_table()
        assert (other.restarts, met) == (3, {target for _, target in ALLOWED})
        other.restarts = 1
        run_state_machine_as_test(Story, settings=settings(max_examples=8, stateful_step_count=14))
