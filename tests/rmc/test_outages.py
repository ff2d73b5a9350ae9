"""INDHISTREC_AA and INDHISTEXC_AA: the days that the history method skips (data guide §6.6)."""

from tests.support import metering as m
from tests.support.metering import cancellation, exceptional, outage, recurring, site

TWO = [site("PRM101", "VOLT1"), site("PRM102", "VOLT1")]


def days(who, **params):
    """Each period, as `04-05 04-06`."""
    found = who.sees("outages", "first", "last", **params)
    return [f"{first[5:]} {last[5:]}" for first, last in found]


def test_a_redeclaration_replaces_its_own_subjects_from_its_start_on(server):
    volta = m.world(server, sites=TWO).volta
    volta.files(recurring(outage("20270420", "20270421")))
    whole = [outage("20270405", "20270412", who) for who in ("PRM101", "PRM102", "VOLP1")]
    volta.files(exceptional(*whole, outage("20270425")))
    volta.files(exceptional(outage("20270503"), start="20270501"))
    volta.files(
        exceptional(
            outage("20270415"), cancellation("20270410", "20270430", "VOLP1"), start="20270410"
        )
    )
    assert days(volta, site="PRM101") == [
        "04-05 04-09",
        "04-15 04-15",
        "05-03 05-03",
        "04-20 04-21",
    ]
    assert volta.sees("outages", "kind", site="PRM101") == ["exceptional"] * 3 + ["recurring"]
    assert days(volta, site="PRM102") == ["04-05 04-12"]
    assert days(volta, entity="VOLP1") == ["04-05 04-09"]


def test_a_document_comes_two_days_before_its_start(one_server):
    world = m.world(one_server, "2027-04-03T21:59:59Z", sites=TWO)
    for who, verdict in (("PRM101", "accepted"), ("PRM102", "refused outage.notice")):
        for file in (recurring, exceptional):
            sent = file(outage("20270420", subject=who), start="20270405")
            assert world.volta.verdict(sent) == verdict
        world.advance(by="PT1S")


def test_a_months_first_declaration_is_due_five_working_days_before_its_eve(one_server):
    """Back from 31 March: 30, 26, 25, 24 and 23 March. The 29th is Easter Monday."""
    world = m.world(one_server, "2027-03-23T22:59:59Z", sites=TWO)
    assert world.volta.verdict(exceptional(outage())) == "accepted"
    world.advance(by="PT1S")
    assert world.volta.verdict(exceptional(outage(subject="PRM102"))) == "accepted file.late"
    assert world.volta.verdict(exceptional(outage())) == "accepted"  # a redeclaration
    assert world.volta.verdict(exceptional(outage(), start="20270402")) == "accepted"


def test_after_15_december_a_year_is_changed_once_for_each_site(server):
    world = m.world(server, "2026-12-15T22:59:59Z", sites=TWO)
    for day in ("20270101", "20270102", "20271231"):
        world.volta.files(recurring(outage(day), start="20270101"))
    world.advance(by="PT1S")
    assert world.volta.verdict(recurring(outage(), outage(subject="PRM9"))) == "refused line.site"
    assert world.volta.verdict(recurring(outage(), outage("20270714"))) == "accepted"
    for again in (outage("20270815"), cancellation("20270401", "20271231")):
        assert world.volta.verdict(recurring(again)) == "refused outage.once-a-year"
    world.volta.files(recurring(outage(subject="PRM102")))
    world.volta.files(recurring(outage("20280229", "20281231"), start="20280101"))
    assert days(world.volta, year=2027, site="PRM101") == ["04-05 04-05", "07-14 07-14"]
    assert days(world.volta, year=2028) == ["02-29 12-31"]


def test_exceptional_outages_last_49_days_a_year_at_most(server):
    volta = m.world(server, sites=TWO).volta
    volta.files(recurring(outage("20270801", "20271031")))
    volta.files(exceptional(outage("20270401", "20270430"), outage("20270410", "20270420")))

    def in_may(last, who="PRM101"):
        return volta.verdict(exceptional(outage("20270501", last, who), start="20270501"))

    assert (in_may("20270519"), in_may("20270520")) == ("accepted", "refused outage.days")
    assert in_may("20270531", "PRM102") == "accepted"
    assert volta.verdict(exceptional(outage("20280103"), start="20280101")) == "accepted"
    volta.files(exceptional(cancellation("20270430", "20270430"), start="20270430"))
    assert in_may("20270520") == "accepted"


def test_they_make_five_periods_at_most_and_adjacent_days_make_one(one_server):
    volta = m.world(one_server).volta
    volta.files(exceptional(*(outage(f"202704{day}") for day in ("05", "06", "08", 10, 12, 30))))
    for day, verdict in (("20270502", "refused outage.periods"), ("20270501", "accepted")):
        assert volta.verdict(exceptional(outage(day), start="20270501")) == verdict
    assert days(volta) == [
        "04-05 04-06",
        "04-08 04-08",
        "04-10 04-10",
        "04-12 04-12",
        "04-30 05-01",
    ]


def test_a_line(one_server):
    volta, cancelled = m.world(one_server).volta, cancellation("20270401", "20270430")
    for lines, verdict in (
        ([outage("20270401", "20270430")], "accepted"),
        ([outage("20270331", "20270401")], "refused line.period"),
        ([outage("20270430", "20270501")], "refused line.period"),
        ([outage("20270406", "20270405")], "refused line.order"),
        ([outage(f6="VOLP1")], "refused line.subject"),
        ([outage(f5="")], "refused line.subject"),
        ([outage(f7="Unavailable Entity")], "refused line.subject"),
        ([outage(subject="VOLP1", f7="A76 Load unavailability")], "refused line.subject"),
        ([outage(subject="VOLP1", f6="VOLT1")], "refused line.entity"),
        ([outage(subject="ZEPP1")], "refused line.entity"),
        ([outage(subject="PRM201")], "refused line.site"),
        ([cancelled, outage(subject="VOLP1")], "accepted"),
        ([cancelled, outage()], "refused outage.cancellation"),
        ([cancellation("20270402", "20270430")], "refused outage.cancellation"),
        ([cancellation("20270401", "20270429")], "refused outage.cancellation"),
    ):
        assert volta.verdict(exceptional(*lines)) == verdict, lines


def test_the_eda_is_controlled_by_history_or_has_applied_for_it(one_server):
    methods = {"VOLT1": {"control_method": "forecast"}, "VOLP1": {"control_method": "history"}}
    volta = m.world(one_server, **methods).volta
    file = exceptional(outage(), outage(subject="VOLP1"))
    volta.files(m.hmlg(m.application()))
    receipt = volta.send(file)
    assert (receipt.verdict, receipt.lines) == ("refused line.method", [3])
    volta.files(m.hmlg(m.application(method="HISTORIQUE")))
    assert volta.verdict(file) == "accepted"


def test_a_site_is_taken_on_trust_while_gipse_has_none(one_server):
    volta = m.world(one_server, sites=[]).volta
    assert volta.verdict(exceptional(outage())) == "accepted line.unlisted-site"


def test_past_outages_go_with_an_application_for_ten_working_days(server):
    world = m.world(server, sites=TWO)
    past = recurring(outage("20260501"), start="20260101")
    assert world.volta.verdict(past) == "refused outage.notice"
    world.volta.files(m.hmlg(m.application(method="HISTORIQUE")))
    world.advance(to="2027-03-24T22:59:59Z")
    world.volta.files(past, past, exceptional(outage("20260407"), start="20260401"))
    other = recurring(outage("20260501"), outage("20260501", subject="PRM102"), start="20260101")
    assert world.volta.verdict(other) == "refused outage.notice"
    world.advance(by="PT1S")
    assert world.volta.verdict(past) == "refused outage.notice"
    assert days(world.volta, year=2026) == ["04-07 04-07", "05-01 05-01"]


def test_they_reach_back_no_further_than_its_test_period(one_server):
    """That starts on 6 April 2026."""
    volta = m.world(one_server).volta
    volta.files(m.hmlg(m.application(method="HISTORIQUE")))
    for file in (
        recurring(outage("20251231"), start="20250101"),
        exceptional(outage("20260331"), start="20260301"),
    ):
        assert volta.verdict(file) == "refused outage.notice"


def test_a_year_declared_from_its_middle_is_its_one_change(one_server):
    volta, file = m.world(one_server).volta, recurring(outage("20280601"), start="20280401")
    assert [volta.verdict(file), volta.verdict(file)] == ["accepted", "refused outage.once-a-year"]


def test_a_month_that_was_declared_in_time_is_redeclared_without_a_note(one_server):
    world = m.world(one_server)
    world.volta.files(exceptional(outage()))
    world.advance(to="2027-03-30T09:00:00Z")
    assert world.volta.verdict(exceptional(outage("20270406"))) == "accepted"
