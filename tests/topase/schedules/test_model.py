"""The simulator against a slow and obvious model, with one value for each 5 minutes."""

from datetime import timedelta
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.schedules import (
    AUTUMN,
    DAY,
    SPRING,
    declare,
    pa_mrid,
    paris,
    reported,
    schedule,
    set_gate,
    utc,
)
from tests.support.simulator import ok

pytestmark = pytest.mark.long

EDPS = {"FIVE": 5, "FIFTEEN": 15, "THIRTY": 30}
CAPPED, MAXIMUM = ("FIVE", "THIRTY"), 10
HOUR, STEP = timedelta(hours=1), timedelta(minutes=5)
CLOSING = {"B06": "Z35", "A20": "Z36", "Z30": "Z37"}


class Model:
    def __init__(self, day):
        self.start, self.end = paris(day), paris(day, days=1)
        self.now = paris(day, "11:00", -1)
        self.gates = [paris(day, at, -1) for at in ("12:30", "15:00", "16:30", "23:00")]
        while self.gates[-1] < paris(day, "22:00"):
            self.gates.append(self.gates[-1] + HOUR)
        slots = (self.end - self.start) // STEP
        self.arrays = {edp: {"P0": [0] * slots, "RSH": [0] * slots} for edp in EDPS}
        self.closed, self.versions, self.selected = set(), [], {}

    @property
    def gate(self):
        return next((gate for gate in self.gates if gate > self.now), None)

    def waiting(self, *states):
        return [
            each for each in self.versions if each["gate"] == self.gate and each["state"] in states
        ]

    def tick(self):
        if self.gate == self.now + STEP:
            for version in self.waiting("B06"):
                version["state"] = "Z31"
                self.arrays[version["edp"]] = version["arrays"]
            self.selected |= {(edp, utc(self.gate)): self.arrays[edp] for edp in EDPS}
        self.now += STEP

    def toggle(self):
        self.closed ^= {self.gate}
        if self.gate in self.closed:
            for version in self.waiting(*CLOSING):
                version["state"] = CLOSING[version["state"]]

    def written(self, edp, curves, start):
        arrays = {name: list(values) for name, values in self.arrays[edp].items()}
        for name, points in curves.items():
            for slot in range(len(arrays[name])):
                elapsed = self.start + slot * STEP - start
                if elapsed >= timedelta(0):
                    position = elapsed // timedelta(minutes=EDPS[edp]) + 1
                    arrays[name][slot] = Decimal(points[max(p for p in points if p <= position)])
        return arrays

    def declare(self, revision, declared, start):
        """The EDPs that are invalid."""
        arrays = {edp: self.written(edp, curves, start) for edp, (_, curves) in declared.items()}
        valid = {edp for edp, (has_status, _) in declared.items() if has_status}
        standing = self.arrays | {each["edp"]: each["arrays"] for each in self.waiting("B06")}
        after = standing | {edp: arrays[edp] for edp in valid}
        if any(
            a + b > MAXIMUM for a, b in zip(*(after[edp]["RSH"] for edp in CAPPED), strict=True)
        ):
            valid -= set(CAPPED)
        for edp in declared:
            state = "B06" if edp in valid else "A20"
            if self.gate in self.closed:
                replaced, becomes, state = ("Z35", "Z36"), "Z37", CLOSING[state]
            else:
                replaced, becomes = ("B06",) if edp in valid else (), "Z30"
            for earlier in self.waiting(*replaced):
                if earlier["edp"] == edp:
                    earlier["state"] = becomes
            self.versions.append(
                {
                    "edp": edp,
                    "version": revision,
                    "gate": self.gate,
                    "state": state,
                    "arrays": arrays[edp],
                }
            )
        return declared.keys() - valid


def curve(draw, steps, quantities):
    later = st.dictionaries(st.integers(1, steps) | st.just(steps), quantities, max_size=4)
    return {1: draw(quantities)} | draw(later)


@pytest.mark.parametrize("day", [DAY, SPRING, AUTUMN])
@settings(max_examples=8)
@given(st.data())
def test_random_days(server, day, data):
    model, draw = Model(day), data.draw
    sandbox = server.sandbox(
        utc(model.now),
        participants=[{"name": "ACME"}],
        scheduling_entities=[
            {"code": c, "agent": "ACME", "resolution": r} for c, r in EDPS.items()
        ],
        reserve_entities=[
            {"code": "EDR", "scheduling_entities": CAPPED, "maxima": {"afrr_up": MAXIMUM}}
        ],
    )
    acme = sandbox.participant()
    powers, reserves = (
        st.sampled_from(["0", "2.0", "7.125", "900"]),
        st.sampled_from([0, 1, 4, 6, 9]),
    )
    for revision in range(1, 25):
        action = draw(st.sampled_from(["declare", "declare", "declare", "jump", "jump", "toggle"]))
        if model.gate is None:
            break
        if action == "jump":
            to_the_gate = (model.gate - model.now) // STEP
            for _ in range(draw(st.sampled_from([1, to_the_gate, to_the_gate, 40, 130]))):
                model.tick()
            sandbox.advance(to=utc(model.now))
        elif action == "toggle":
            model.toggle()
            ok(set_gate(sandbox, model.gate, closed=model.gate in model.closed, day=day))
        else:
            start = max(model.start, model.gate + HOUR)
            declared = {}
            for edp in draw(st.lists(st.sampled_from(list(EDPS)), min_size=1, unique=True)):
                steps = (model.end - start) // timedelta(minutes=EDPS[edp])
                curves = {"P0": curve(draw, steps, powers), "RSH": curve(draw, steps, reserves)}
                declared[edp] = (draw(st.integers(0, 5)) < 5, curves)
            schedules = [
                schedule(edp, minutes=EDPS[edp], status="Z08" if has_status else None, **curves)
                for edp, (has_status, curves) in declared.items()
            ]
            ack = declare(acme, schedules, day=day, start=start, revision=revision)
            invalid = model.declare(revision, declared, start)
            if model.gate in model.closed:
                assert ack.codes == ["A57"]
            else:
                assert ack.codes == [
                    "A01" if not invalid else "A02" if invalid == declared.keys() else "A03"
                ]
                assert set(ack.rejected) == {pa_mrid(edp, day) for edp in invalid}

    assert [
        (each.edp, each.version, each.gate, each.state) for each in reported(acme, day=day)
    ] == sorted(
        (each["edp"], each["version"], utc(each["gate"]), each["state"]) for each in model.versions
    )
    assert {
        (each.edp, each.gate): {name: each.values(name) for name in ("P0", "RSH")}
        for each in reported(acme, "Z84", day)
    } == model.selected
