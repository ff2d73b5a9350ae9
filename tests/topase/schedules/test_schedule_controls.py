"""TOPASE guide §6.2.4.1, with the codes and texts of §6.2.4.2."""

import pytest

from tests.support.schedules import (
    DAY,
    declare,
    pa_mrid,
    paris,
    reported,
    schedule,
    series,
    states,
    utc,
)
from tests.support.simulator import problem

FIVE = ("A20", "5 time series are expected by EDP: P0, RPh, RPb, RSh, RSb")
PERIMETER = ("Z38", "The PA EDP is not in your scheduling perimeter (see reference data)")
UNKNOWN = ("Z39", "EDP is unknown in reference data")
ABILITY = ("Z42", "The EDP is not intended to provide time series values (RPh, RPb, RSh, RSb)")
RESOLUTION = ("A41", "Resolving time series that do not conform to the reference data")
VALUES = ("A42", "The declared SSY powers have exceeded the maximum reference values for the EDR")
INFLUENCE = ("Z44", "Influence link not complied with.")
MRID = ("A55", "invalid PA mRID")
VERSION = ("A51", "The PA version number must be the same as the document version number")
STATUS = ("Z46", "The redeclaration type must be specified in the MarkeObjectStatus.status tag")
NEGATIVE = ("A46", "Negative values detected in the time series of (RPh, RPb, RSh, RSb)")
SERIES_MRID = ("A55", "Time series mRID [P0, RPH, RPB, RSH, RSB] is invalid")

EDPS = {
    "TODAY": {"valid": {"from": DAY, "to": DAY}},
    "ENDED": {"valid": {"to": "2027-03-10"}},
    "FCRONLY": {"reserves": ["fcr_up", "fcr_down"]},
    "CHANGED": {
        "resolution_changes": [
            {"from": "2027-03-12", "resolution": 30},
            {"from": DAY, "resolution": 15},
        ]
    },
    "STEP": {"kind": "step"},
    "NUCLEAR": {"kind": "nuclear"},
    "STORAGE": {"kind": "storage"},
    "LOAD": {"kind": "consumption"},
    **{code: {"influence_group": "valley"} for code in ("HEAD", "MIDDLE", "FOOT")},
    "OTHER": {"influence_group": "another"},
    "A": {},
    "B": {"resolution": 30},
}


def registry(server, maxima=None, members=("A", "B")):
    return server.sandbox(
        scheduling_entities=[
            {"code": code, "agent": "ACME", **more} for code, more in EDPS.items()
        ],
        reserve_entities=[{"code": "EDR", "scheduling_entities": members, "maxima": maxima or {}}],
    )


@pytest.fixture
def sandbox(one_server):
    return registry(one_server)


def must_be(field, value):
    return ("999", f"The field {field} must be equal to {value}")


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"RSB": None}, FIVE),
        (dict.fromkeys(["P0", "RPH", "RPB", "RSH", "RSB"]), FIVE),
        ({"RPB": series("RPH")}, FIVE),
        ({"SIXTH": series("RSB")}, FIVE),
        ({"P0": series("P0", signature=("A07", "A01"))}, FIVE),
        ({"edp": "BOREALP1"}, PERIMETER),
        ({"edp": "ENDED"}, PERIMETER),
        ({"edp": "NOPE"}, UNKNOWN),
        ({"edp": "FCRONLY", "RSH": {1: 0, 288: 1}}, ABILITY),
        ({"minutes": 15}, RESOLUTION),
        ({"edp": "CHANGED"}, RESOLUTION),
        ({"RSB": series("RSB", resolution="PT30M")}, RESOLUTION),
        ({"RSB": series("RSB", resolution="P1M")}, RESOLUTION),
        ({"RSB": series("RSB", resolution="PT0S")}, RESOLUTION),
        ({"P0": {1: 5, 3: "-0.001"}}, VALUES),
        ({"edp": "LOAD", "P0": -1}, VALUES),
        ({"RPH": "0.999"}, VALUES),
        ({"RSB": "0.001"}, VALUES),
        ({"identifier": "PA_ACMEP1_20270310"}, MRID),
        ({"identifier": "PA_ACMEP3_20270311"}, MRID),
        ({"version": 2}, VERSION),
        ({"status": None}, STATUS),
        ({"status": "Z11"}, STATUS),
        ({"status": "A06"}, STATUS),
        ({"RPB": "-0.001"}, NEGATIVE),
        ({"edp": "STEP", "RSH": -5}, NEGATIVE),
        ({"RPH": series("RPH", identifier="RPh_ACMEP1_20270311")}, SERIES_MRID),
        ({"RPH": series("RPH", identifier="RPB_ACMEP1_20270311")}, SERIES_MRID),
        ({"business": "Z84"}, must_be("businessType", "Z83")),
        ({"P0": series("P0", unit="KWT")}, must_be("measurement_Unit.name", "MAW")),
        ({"P0": series("P0", curve_type="A01")}, must_be("curveType", "A03")),
    ],
    ids=lambda value: str(value)[:40],
)
def test_a_wrong_schedule_is_invalid_alone(acme, change, reason):
    ack = declare(acme, [schedule("ACMEP2"), schedule(**change)])
    assert (ack.reasons, list(ack.rejected.values())) == ([("A03", None)], [[reason]])
    assert sorted(each.reasons for each in reported(acme)) == [
        [("A20", "Invalid"), reason],
        [("B06", "Valid")],
    ]


@pytest.mark.parametrize(
    "change",
    [
        {"edp": "TODAY"},
        {"edp": "FCRONLY", "RPH": 1, "RPB": "1.000", "RSH": "0.0", "RSB": "-0"},
        {"edp": "CHANGED", "minutes": 15},
        *({"edp": edp, "P0": -100} for edp in ("STEP", "NUCLEAR", "STORAGE")),
        {"P0": [(3, "0.001"), (1, "2.0"), (2, "+.5")]},
        {"P0": None, "LAST": series("P0")},
        {"status": "Z09"},
        {"status": "Z10"},
    ],
    ids=lambda value: str(value)[:40],
)
def test_a_schedule_at_the_boundary_is_valid(acme, change):
    ack = declare(acme, [schedule(**change)])
    assert (ack.codes, ack.findings) == (["A01"], [])


def test_every_failing_control_is_reported_in_order_and_all_invalid_is_a02(acme):
    wrong = schedule(
        "FCRONLY",
        identifier="X",
        version=9,
        status=None,
        minutes=30,
        P0=-1,
        RPH=None,
        RSH=-2,
        RSB=series("RSB", identifier="Y"),
    )
    ack = declare(acme, [wrong])
    assert ack.reasons == [("A02", None)]
    assert ack.rejected["X"] == [
        FIVE,
        ABILITY,
        RESOLUTION,
        VALUES,
        MRID,
        VERSION,
        STATUS,
        NEGATIVE,
        SERIES_MRID,
    ]


def test_all_declarations_of_a_repeated_edp_are_refused(acme):
    ack = declare(acme, [schedule(P0=1), schedule("ACMEP2"), schedule(P0=2)])
    assert ack.rejected == {pa_mrid(): [("A55", "Duplicate PA")]}
    assert states(acme) == [("ACMEP1", 1, "A20"), ("ACMEP1", 1, "A20"), ("ACMEP2", 1, "B06")]


def test_a_resolution_in_other_words_is_a_note_and_strict_refuses_it(sandbox, acme):
    odd = [schedule(RSB=series("RSB", resolution="PT300S"))]
    ack = declare(acme, odd)
    assert (ack.codes, ack.rules) == (["A01"], ["pa.schedule.resolution-form"])
    sandbox.set(strict=True)
    assert declare(acme, odd, revision=2).rejected == {pa_mrid(): [RESOLUTION]}


def test_a_gate_time_is_ignored_with_a_note(acme):
    ack = declare(acme, [schedule(gate="2027-03-10T22:00:00Z")])
    assert (ack.codes, ack.rules) == (["A01"], ["pa.schedule.gate-time"])
    assert reported(acme)[0].gate == "2027-03-10T11:30:00Z"


def test_an_influence_group_falls_together_within_one_document(acme):
    assert declare(acme, [schedule("FOOT")]).codes == ["A01"]
    ack = declare(
        acme, [schedule("HEAD"), schedule("MIDDLE", status=None), schedule("OTHER")], revision=2
    )
    assert ack.rejected == {pa_mrid("HEAD"): [INFLUENCE], pa_mrid("MIDDLE"): [STATUS]}
    assert ("FOOT", 1, "B06") in states(acme)


@pytest.mark.parametrize(
    ("maxima", "of_a", "of_b"),
    [
        ({"fcr_up": 4, "afrr_up": 6}, "RPH", "RPH"),
        ({"fcr_down": 4, "afrr_down": 6}, "RPB", "RPB"),
        ({"afrr_up": 10}, "RSH", "RSH"),
        ({"afrr_down": 10}, "RSB", "RSB"),
        ({"total_up": 10}, "RPH", "RSH"),
        ({"total_down": 10}, "RPB", "RSB"),
    ],
)
def test_each_of_the_six_sums(one_server, maxima, of_a, of_b):
    acme = registry(one_server, maxima).participant()

    def both(revision, of_b_at_noon):
        # A holds 7 MW from 12:25 to 12:30 alone, within B's half hour from 12:00.
        a = schedule("A", **{of_a: {1: 0, 150: 7, 151: 0}})
        b = schedule("B", minutes=30, **{of_b: {1: 10, 25: of_b_at_noon, 26: 10}})
        return declare(acme, [a, b, schedule("ACMEP1", **{of_a: 99})], revision=revision)

    assert both(1, 3).findings == []
    over = both(2, "3.001")
    assert over.rejected == {pa_mrid("A"): [VALUES], pa_mrid("B"): [VALUES]}
    assert "is 10.001 MW from 2027-03-11T11:25Z" in over.findings[0]["message"]


@pytest.mark.parametrize("gate_passes", [False, True])
def test_the_sums_include_earlier_documents(server, gate_passes):
    sandbox = registry(server, {"afrr_up": 10.5})
    acme = sandbox.participant()
    assert declare(acme, [schedule("A", RSH=6)]).codes == ["A01"]
    if gate_passes:
        sandbox.advance(to=utc(paris(DAY, "16:30", -1)))
    assert declare(acme, [schedule("B", minutes=30, RSH=5)], revision=2).codes == ["A02"]
    assert declare(acme, [schedule("B", minutes=30, RSH="4.5")], revision=3).codes == ["A01"]
    swapped = [schedule("A", RSH=1), schedule("B", minutes=30, RSH="9.5")]
    assert declare(acme, swapped, revision=4).codes == ["A01"]


def test_an_invalid_schedule_leaves_its_earlier_values_in_the_sum(one_server):
    acme = registry(one_server, {"afrr_up": 10}, members=("A", "FOOT")).participant()
    declare(acme, [schedule("FOOT", RSH=8)])
    # FOOT falls with HEAD, so its 8 MW stay, and A's 5 no longer fit.
    ack = declare(
        acme,
        [schedule("A", RSH=5), schedule("FOOT", RSH=1), schedule("HEAD", version=9)],
        revision=2,
    )
    assert ack.rejected_codes == {
        pa_mrid("A"): ["A42"],
        pa_mrid("FOOT"): ["Z44"],
        pa_mrid("HEAD"): ["A51"],
    }


def test_a_refused_sum_spreads_to_the_influence_group(one_server):
    acme = registry(one_server, {"afrr_up": 10}, members=("FOOT",)).participant()
    ack = declare(acme, [schedule("HEAD"), schedule("FOOT", RSH=11)])
    assert ack.rejected_codes == {pa_mrid("HEAD"): ["Z44"], pa_mrid("FOOT"): ["A42"]}


def test_with_every_rule_off_a_wild_document_is_still_stored_and_selected(server):
    sandbox = registry(server, {"afrr_up": 1})
    listed = server.control.get("/sim/v1/rules?kind=schedules").json()["items"]
    essential = ("empty", "syntax", "storage", "gate-closed")
    sandbox.set(disabled_rules=[r["id"] for r in listed if r["id"].split(".")[2] not in essential])
    acme = sandbox.participant()
    wild = schedule(
        "A",
        P0=series("P0", [(3, 1), (3, 2), (999_999, 4)], resolution="PT7M"),
        RPH=series("RPH", 1, span=(paris(DAY, days=3), paris(DAY, days=-3))),
        RPB=series("RPB", 1, resolution="P1Y"),
        RSH=series("RSH", []),
        RSB=None,
    )
    sandbox.advance(by="P3D")
    assert declare(acme, [wild, wild]).codes == ["A01"]
    last = reported(acme, "Z84", **{"registeredResource.mRID": "A"})[-1]
    assert last.points() == [(1, "0"), (3, "2")]


@pytest.mark.parametrize(
    ("scenario", "said"),
    [
        (
            {"reserve_entities": [{"code": "R", "scheduling_entities": ["X"]}]},
            "[0] is 'X': no scheduling",
        ),
        (
            {"reserve_entities": [{"code": "R", "scheduling_entities": ["ACMEP1"] * 2}]},
            "listed twice",
        ),
        (
            {"reserve_entities": [{"code": "R", "scheduling_entities": ["ACMEP1", "BOREALP1"]}]},
            "ACME and BOREAL",
        ),
        (
            {
                "reserve_entities": [
                    {"code": "R", "scheduling_entities": [], "maxima": {"fcr_up": -1}}
                ]
            },
            "fcr_up is -1",
        ),
        (
            {
                "scheduling_entities": [
                    {"code": n, "agent": n, "influence_group": "g"} for n in ("ACME", "BOREAL")
                ]
            },
            "another agent",
        ),
        (
            {
                "scheduling_entities": [
                    {
                        "code": "P",
                        "agent": "ACME",
                        "resolution_changes": [{"from": DAY, "resolution": 5}] * 2,
                    }
                ]
            },
            "2 entries",
        ),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_an_inconsistent_registry_is_refused(one_server, scenario, said):
    assert said in problem(one_server.create(scenario), 422)
