"""TOPASE guide §6.2.3.1, with the codes and texts of §6.2.3.2."""

from datetime import timedelta

import pytest

from tests.support.bids import ACME, BOREAL, FRANCE, RTE, line_of
from tests.support.schedules import (
    AUTUMN,
    DAY,
    SPRING,
    declare,
    document,
    pa_mrid,
    paris,
    schedule,
    series,
    states,
    utc,
)
from tests.support.simulator import rte_error

ACCEPTED = [("A01", None)]
DEADLINE = ("A57", "Non-compliance with transmission deadlines")
ONE_DAY = ("A04", "The period of application must cover one day and end at midnight (local time)")
BAD_MRID = ("A51", "Invalid document mRID")
POSITION = ("A49", "Each time series must have at least 1 point in position 1")
SAME_PERIOD = (
    "A04",
    "The period of application of the time series shall be equal to the period of application of "
    "the document",
)
REPEATED = ("A51", "Version number of this document already exists in the database")
LOWER = ("A51", "A higher version number of this document already exists in the database")
MINUTE = timedelta(minutes=1)


@pytest.fixture
def server(one_server):
    return one_server


def test_a_valid_document_is_a01_and_is_addressed_to_the_agent(acme):
    ack = declare(acme, revision=5)
    assert (ack.reasons, ack.rejected, ack.findings) == (ACCEPTED, {}, [])
    assert ack.field("receiver_MarketParticipant.marketRole.type") == "Z10"
    assert ack.field("received_MarketDocument.mRID") == "PA_ACME_20270311"
    assert declare(acme, [], revision=6).reasons == ACCEPTED
    assert states(acme) == [("ACMEP1", 5, "B06")], "a document replaces nothing by omission"


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"kind": "A14"}, ("A62", "Line 5: expected value is A01")),
        ({"process": "A01"}, ("A79", "Line 6: expected value is A17")),
        ({"process": None}, ("A79", "Line 6: expected value is A17")),
        ({"sender": (ACME, "A10")}, ("A78", "Line 7: expected value is A01")),
        ({"sender_role": "A27"}, ("A78", "Line 8: expected value is Z10")),
        ({"receiver": BOREAL}, ("A53", f"Line 9: expected value is {RTE}")),
        ({"receiver": (RTE, "A10")}, ("A53", "Line 9: expected value is A01")),
        ({"receiver_role": "A34"}, ("A53", "Line 10: expected value is A04")),
        ({"domain": RTE}, ("A80", f"Line 16: expected value is {FRANCE}")),
        (
            {"sender": BOREAL},
            (
                "A78",
                "Inconsistency between connected service provider and document service provider",
            ),
        ),
        ({"identifier": "PA_ACME_20270310"}, BAD_MRID),  # the UTC day of its start
        ({"identifier": "PA_BOREAL_20270311"}, BAD_MRID),
        ({"identifier": "ACME_20270311"}, BAD_MRID),
        ({"identifier": "pa_ACME_20270311"}, BAD_MRID),
        ({"end": paris(DAY, days=1) - MINUTE}, ONE_DAY),
        ({"end": paris(DAY, days=2)}, ONE_DAY),
        ({"start": paris(DAY) - MINUTE}, ONE_DAY),
        ({"start": paris(DAY) + MINUTE}, ONE_DAY),
        ({"start": paris(DAY, "01:00"), "end": paris(DAY, "01:00", 1)}, ONE_DAY),  # a UTC day
        ({"start": paris(DAY, "23:00", -1), "end": paris(DAY, "23:00")}, ONE_DAY),  # summer's hours
        ({"end": paris(DAY)}, ONE_DAY),
    ],
    ids=lambda value: str(value)[:50],
)
def test_a_wrong_header_refuses_the_document(acme, change, reason):
    ack = declare(acme, **change)
    assert (ack.reasons, ack.rejected, states(acme)) == ([reason], {}, [])


def test_every_failing_control_is_reported_in_order(server):
    acme = server.sandbox(participants=[{"name": "ACME", "agreement": None}]).participant()
    wrong = [schedule(P0=series("P0", {2: 1}, span=(paris(DAY), paris(DAY, "12:00"))))]
    header = {"identifier": "X", "day": "2027-04-01", "end": paris("2027-04-01", "12:00")}
    declare(acme, **header)
    ack = declare(acme, wrong, kind="A14", sender=BOREAL, **header)
    assert " ".join(ack.codes) == "A62 A78 A05 A57 A51 A51 A04 A49 A04"
    text = f"The service provider {ACME} does not have an existing RP participation agreement"
    assert ack.reasons[2] == ("A05", text)


def test_a_refused_document_uses_up_its_revision(acme):
    assert declare(acme, kind="A14").codes == ["A62"]
    assert declare(acme).reasons == [REPEATED]
    assert declare(acme, revision=7).findings == []
    assert declare(acme, revision=6).reasons == [LOWER]
    assert declare(acme, revision=7, name="Acme").reasons == [REPEATED]
    assert declare(acme, revision=8, kind="X").codes == ["B01"]
    assert declare(acme, revision=8).reasons == [REPEATED]
    assert acme.file(document(revision=9)[:-9], "pa").codes == ["B01"]
    assert declare(acme, revision=9).reasons == ACCEPTED, "malformed XML has no number to use"
    assert declare(acme, day="2027-03-12").reasons == ACCEPTED


@pytest.mark.parametrize(
    ("p0", "reason"),
    [
        (series("P0", span=(paris(DAY, "01:00"), paris(DAY, days=1))), SAME_PERIOD),
        (series("P0", {2: 10}), POSITION),
        (series("P0", []), POSITION),
        (series("P0", [(1, 1), (2, 1), (2, 1)]), POSITION),
        (series("P0", {1: 1, 289: 1}), POSITION),
    ],
)
def test_controls_7_and_8_are_reported_at_both_levels(acme, p0, reason):
    ack = declare(acme, [schedule("ACMEP1"), schedule("ACMEP2", P0=p0)])
    assert (ack.reasons, ack.rejected) == ([reason], {pa_mrid("ACMEP2"): [reason]})
    assert states(acme) == []


@pytest.mark.parametrize(
    ("day", "minutes", "last"),
    [(DAY, 5, 288), (DAY, 30, 48), (SPRING, 30, 46), (SPRING, 5, 276), (AUTUMN, 15, 100)],
)
def test_the_last_position_follows_the_length_of_the_day(server, day, minutes, last):
    acme = server.sandbox(
        utc(paris(day, days=-2)),
        scheduling_entities=[{"code": "ACMEP1", "agent": "ACME", "resolution": minutes}],
    ).participant()
    every = {position: position for position in range(1, last + 1)}
    assert declare(acme, [schedule(minutes=minutes, P0=every)], day=day).findings == []
    content = document([schedule(minutes=minutes, P0={1: 1, last + 1: 77})], day=day, revision=2)
    ack = acme.file(content, "pa")
    assert ack.reasons == [POSITION]
    assert ack.findings[0]["line"] == line_of(content, ">77<")


@pytest.mark.parametrize(
    ("now", "start", "reason"),
    [
        (paris(DAY, "23:59:59", -8), "00:00", DEADLINE),
        (paris(DAY, days=-7), "00:00", None),
        (paris(DAY, "22:59:59", -1), "00:00", None),
        (paris(DAY, "22:59:59", -1), "01:00", ONE_DAY),
        (paris(DAY, "23:00", -1), "00:00", DEADLINE),
        (paris(DAY, "23:00", -1), "01:00", None),
        (paris(DAY, "10:30"), "11:55", DEADLINE),  # the example of §6.1.3.3
        (paris(DAY, "10:30"), "12:00", None),
        (paris(DAY, "10:30"), "12:05", ONE_DAY),
        (paris(DAY, "21:59:59"), "23:00", None),
        (paris(DAY, "22:00"), "23:00", DEADLINE),
    ],
    ids=str,
)
def test_the_window_and_the_neutralisation_lead_time(server, now, start, reason):
    ack = declare(server.sandbox(utc(now)).participant(), start=paris(DAY, start))
    assert ack.reasons == ([reason] if reason else ACCEPTED)


def test_a_finding_gives_the_start_expected(server):
    ack = declare(server.sandbox(utc(paris(DAY, "10:30"))).participant())
    assert ack.findings[0]["message"] == (
        "The interval starts at 2027-03-10T23:00Z. Expected 2027-03-11T11:00Z, since the sandbox's "
        "time is 2027-03-11T09:30:00Z and the next gate is 2027-03-11T10:00Z."
    )


@pytest.mark.parametrize("instant", [b"0001-01-01T00:00Z", b"9999-12-31T23:59Z"])
@pytest.mark.parametrize("end", [b"2027-03-10T23:00Z", b"2027-03-11T23:00Z"])
def test_a_date_left_unset_is_refused_like_any_other(acme, end, instant):
    assert "A04" in acme.file(document().replace(end, instant), "pa").codes


def test_a_caller_that_is_no_agent_is_403(server):
    bsp = server.sandbox(participants=[{"name": "ACME", "roles": ["bsp"]}]).participant()
    rte_error(bsp.post(document(), "pa"), 403)
    rte_error(bsp.client.get("/topase-api/api/v1/pa-report"), 403)
