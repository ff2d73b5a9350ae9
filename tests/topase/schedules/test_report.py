"""TOPASE guide §6.4.5."""

import pytest

from tests.support.bids import BOREAL
from tests.support.schedules import (
    DAY,
    declare,
    document,
    pa_mrid,
    pa_report,
    paris,
    reported,
    schedule,
    series,
    utc,
)
from tests.support.simulator import ok, rte_error
from topase_sim.formats.xml_schema import SchemaFolder
from topase_sim.limits import Limits
from topase_sim.topase.schedules.read import read

EDP = "registeredResource.mRID"
NOON, THREE = "11:30", "14:00"
# EDP, version, gate. The first is obsolete, the third invalid, and the others closed.
A, B, C, D = ("ACMEP1", 1, NOON), ("ACMEP1", 2, NOON), ("ACMEP1", 3, THREE), ("ACMEP2", 1, NOON)


@pytest.fixture
def agent(sandbox, acme):
    declare(acme, [schedule("ACMEP2"), schedule()])
    declare(acme, revision=2)
    declare(acme, day="2027-03-12")
    assert declare(
        sandbox.participant("BOREAL"), [schedule("BOREALP1")], name="BOREAL", sender=BOREAL
    ).codes == ["A01"]
    sandbox.advance(to=utc(paris(DAY, "12:30", -1)))
    declare(acme, [schedule(status=None)], revision=3)
    sandbox.advance(to=utc(paris(DAY, "15:00", -1)))
    return acme


def listed(agent, kind, params):
    return [(each.edp, each.version, each.gate[11:16]) for each in reported(agent, kind, **params)]


@pytest.mark.parametrize(
    ("params", "expected"),
    [
        ({}, [A, B, C, D]),
        ({"schedulePeriod": "2027-03-10T23:00Z"}, [A, B, C, D]),
        ({"schedulePeriod": "2027-03-10T22:59Z"}, []),
        ({"schedulePeriod": "0001-01-01"}, []),
        ({"CompanyName": "acme"}, [A, B, C, D]),
        ({"revisionNumber": "1"}, [A, D]),
        ({"revisionNumber": ["2", "3,4"]}, [B, C]),
        ({EDP: "ACMEP2,BOREALP1"}, [D]),
        ({"Lifecycle": "CLOSED"}, [B, D]),
        ({"lifecycle": "Z30,invalid"}, [A, C]),
        ({"mRID": pa_mrid("ACMEP2")}, [D]),
        ({"gateTime": "2027-03-10T14:00Z"}, [C]),
        ({"gateTime": "2027-03-10T14:01Z"}, []),
        ({"column": "revisionNumber"}, [A, D, B, C]),
        ({"column": "gateTime", "directionColumn": "desc"}, [C, A, B, D]),
        ({"column": "currentLifeCycleState"}, [B, D, C, A]),
        ({"column": "mRID", "directionColumn": "des"}, [D, A, B, C]),
        ({"column": "endTime"}, [A, B, C, D]),
        ({"size": 3, "page": 1}, [D]),
        ({"size": 4, "page": 1}, []),
    ],
    ids=str,
)
def test_declared_schedules(agent, params, expected):
    assert listed(agent, "Z83", params) == expected


@pytest.mark.parametrize(
    ("params", "expected"),
    [
        ({}, ["1 11:30", "1 14:00", "2 11:30", "2 14:00", "3 11:30", "3 14:00"]),
        ({EDP: "ACMEP3,BOREALP1", "revisionNumber": 1, "lifecycle": "Z31"}, ["3 11:30", "3 14:00"]),
        ({"gateTime": "2027-03-10T14:00Z", "mRID": pa_mrid()}, ["1 14:00"]),
        ({"gateTime": "2027-03-10T15:30Z"}, []),
        ({"revisionNumber": 2}, []),
        ({"lifecycle": "VALID"}, []),
        (
            {"column": "gateTime", "directionColumn": "desc", "size": 2, "page": 1},
            ["3 14:00", "1 11:30"],
        ),
    ],
    ids=str,
)
def test_selected_schedules(agent, params, expected):
    assert [f"{edp[-1]} {gate}" for edp, _, gate in listed(agent, "Z84", params)] == expected


@pytest.mark.parametrize(
    ("params", "status", "said"),
    [
        ({"businessType": ""}, 400, "businessType is missing"),
        ({"businessType": "A01"}, 400, "businessType is 'A01'"),
        ({"schedulePeriod": ""}, 400, "schedulePeriod is missing"),
        ({"schedulePeriod": "20270311"}, 400, "schedulePeriod is '20270311'"),
        ({"schedulePeriod": "2027-02-30"}, 400, "schedulePeriod"),
        ({"revisionNumber": "1,x"}, 400, "revisionNumber is 'x'"),
        ({"lifecycle": "APPROVED"}, 400, "lifecycle"),
        ({"gateTime": "12:30"}, 400, "gateTime"),
        ({"column": "quantity"}, 400, "column"),
        ({"size": 1001}, 400, "size"),
        ({"companyName": "BOREAL"}, 403, "companyName"),
    ],
    ids=str,
)
def test_a_wrong_parameter_is_named(one_server, params, status, said):
    assert (
        said
        in rte_error(pa_report(one_server.sandbox().participant(), **params), status)["message"]
    )


def test_an_edp_that_changes_agent_takes_no_values_along(sandbox, acme):
    declare(acme, [schedule(P0=77)])
    sandbox.advance(by="PT6H")
    ok(
        sandbox.call(
            "PUT", "/registry", {"scheduling_entities": [{"code": "ACMEP1", "agent": "BOREAL"}]}
        )
    )
    assert reported(sandbox.participant("BOREAL"), "Z84")[0].points() == [(1, "0")]


def test_the_simulators_own_reader_takes_both_reports(sandbox, acme):
    filed = document(
        [
            schedule(P0={1: "1.5", 9: 0}, RSH=3, status="Z10"),
            schedule(
                "ACMEP2", status=None, RPH=None, P0=series("P0", -2, identifier="&lt;é", unit="KWT")
            ),
        ]
    )
    acme.file(filed, "pa")
    sandbox.advance(by="PT3H")
    sent, declared, selected = (
        read(content, Limits(), SchemaFolder()).document
        for content in (filed, ok(pa_report(acme)).content, ok(pa_report(acme, "Z84")).content)
    )
    for each in sent.schedules:
        each.gate = "2027-03-10T11:30:00Z"
    assert (declared.schedules, declared.interval, declared.notes) == (
        sent.schedules,
        sent.interval,
        [],
    )
    assert (selected.schedules[0].business_type, selected.schedules[0].series) == (
        "Z84",
        sent.schedules[0].series,
    )
    assert pa_report(acme, "Z84", size=1).headers["x-sim-total"] == "3"
