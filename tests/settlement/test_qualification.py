"""Monitoring an EDA's qualification for RR (Rules §4.2.2.4 and §4.2.2.5.1)."""

import pytest

from tests.support.settlement import at, desk


def activated(made, *percents, day="2027-03-11"):
    """One bid for each, two hours apart."""
    for number, percent in enumerate(percents):
        made.rr(12, hour=at(f"{8 + 2 * number:02}:00", day))
        if percent is not None:
            made.deliver(
                start=at(f"{7 + 2 * number:02}:30", day),
                end=at(f"{9 + 2 * number:02}:00", day),
                percent=percent,
            )


def monitorings(made):
    return made.volta.sees("qualifications", "month", "activated", "in_default", "lost_from")


def test_an_hour_is_in_default_past_a_fifth(one_server):
    """80% leaves 4 * 0.175 + 8 * 0.2 = 2.3 MWh, which is a fifth of 11.5."""
    made = desk(one_server)
    activated(made, 80, 79.9, 120, 120.1, None)
    verdicts = [each["verdict"] for each in made.controlled()["rr_checks"]]
    assert verdicts == ["passes", "in_default", "passes", "in_default", "left_out"]


def test_its_loss_reaches_topase_two_months_after_the_monitoring(server):
    made = desk(server)
    activated(made, 100, 0)
    made.controlled()
    assert monitorings(made) == [("2027-04", 2, 1, "2027-06-01")]
    assert "loses its qualification from 2027-06-01" in made.mails("RR qualification")[0]["text"]
    assert made.rr(12, hour=at("23:00", "2027-05-31")).rejected == {}
    (codes,) = made.rr(12, hour=at("02:00", "2027-06-01")).rejected_codes.values()
    assert "A64" in codes


def test_once_qualified_again_its_earlier_defaults_no_longer_count(one_server):
    """With March's two, one of September's three would make three of five."""
    made = desk(one_server)
    activated(made, 0, 0)
    made.controlled()

    def qualify(registry):
        (eda,) = (each for each in registry["balancing_entities"] if each["code"] == "VOLG1")
        eda["qualification_changes"].append({"from": "2027-09-01", "qualified": True})

    made.edit_registry(qualify)
    assert made.rr(12, hour=at("23:00", "2027-08-31")).rejected != {}
    activated(made, 100, 100, 0, day="2027-09-01")
    made.controlled(day="2027-09-01")
    assert monitorings(made) == [("2027-04", 2, 2, "2027-06-01"), ("2027-10", 3, 1, None)]


@pytest.mark.parametrize(
    ("april", "counts"),
    [((0, 0, 100, 100, 100), (5, 2)), ((0, 0, 100, 100), (7, 3))],
)
def test_under_five_bids_the_twelve_months_count(one_server, april, counts):
    made = desk(one_server)
    activated(made, 100, 100, 0)
    activated(made, *april, day="2027-04-08")
    made.controlled(day="2027-04-08")
    assert monitorings(made) == [("2027-04", 3, 1, None), ("2027-05", *counts, None)]
