"""A split file is never built out of two uploads (data guide §2)."""

import io
import zipfile
from itertools import permutations

import pytest

from tests.rmc.test_by_mail import WEEK, mail, postal
from tests.support import metering as m
from tests.web.test_rmc_uploads import send, verdicts

OLD, NEW = (m.crma(*m.week(values=kw)) for kw in (111, 222))
NEW_KW = [[222] * 144] * 7


def dated(part, *date_time):
    """The same part, with its entry dated as a zip program would date it."""
    content, name = io.BytesIO(), part.name.removesuffix(".zip")
    with zipfile.ZipFile(content, "w") as made, zipfile.ZipFile(io.BytesIO(part.content)) as given:
        made.writestr(zipfile.ZipInfo(name, date_time), given.read(name))
    return part._replace(content=content.getvalue())


def missing(receipt):
    return receipt.json["missing_parts"]


def test_a_part_that_comes_again_with_another_content_starts_a_new_upload(server):
    nord, old, new = m.world(server).nord, m.split(OLD, 3), m.split(NEW, 3)
    nord.send(old[0])
    nord.send(old[1])
    receipt = nord.send(new[1])
    assert (receipt.verdict, missing(receipt)) == (
        "waiting archive.leftover archive.part-order",
        [1, 3],
    )
    assert "Parts 1, 2 of 3 are discarded" in receipt.said
    assert "waits for parts 1, 3" in receipt.json["summary"]
    assert missing(nord.send(new[2])) == [1]
    assert nord.verdict(new[0]) == "accepted archive.doubtful-join"
    assert nord.sees("load-curves", "kw") == NEW_KW


def test_going_back_to_an_unchanged_part_discards_the_later_ones(server):
    corrected = m.crma(*m.week(values=111, d6=333))
    nord, old, new = m.world(server).nord, m.split(OLD, 3), m.split(corrected, 3)
    assert old[0] == new[0]
    nord.send(old[0])
    nord.send(old[2])
    receipt = nord.send(new[0])
    assert (receipt.verdict, missing(receipt)) == ("waiting archive.leftover", [2, 3])
    assert [nord.verdict(each) for each in new[1:]] == ["waiting", "accepted"]
    assert nord.sees("load-curves", "kw")[6] == [333] * 144


def test_a_retry_of_the_last_part_sent_loses_nothing_even_if_it_is_zipped_anew(server):
    nord, (first, second, third) = m.world(server).nord, m.split(NEW, 3)
    sent = (first, first, second, dated(second, 2027, 3, 10, 9, 0, 0), third)
    assert [nord.verdict(each) for each in sent] == ["waiting"] * 4 + ["accepted"]


def test_a_part_retried_after_its_file_was_judged_is_not_joined_to_a_correction(server):
    nord, old, new = m.world(server).nord, m.split(OLD, 2), m.split(NEW, 2)
    assert [nord.send(each).outcome for each in (*old, old[1])] == [
        "waiting",
        "accepted",
        "waiting",
    ]
    assert [nord.verdict(each) for each in new] == ["waiting archive.leftover", "accepted"]
    assert nord.sees("load-curves", "kw") == NEW_KW
    assert [nord.send(each).outcome for each in reversed(new)] == ["waiting", "accepted"]


def test_the_parts_that_followed_a_refused_one_are_not_joined_to_the_next_upload(server):
    nord, old = m.world(server).nord, m.split(OLD, 2)
    assert nord.verdict(old[0]._replace(content=b"PK")) == "refused archive.content"
    nord.send(old[1])
    answers = [nord.verdict(each) for each in m.split(NEW, 2)]
    assert answers == ["waiting archive.leftover", "accepted"]
    assert nord.sees("load-curves", "kw") == NEW_KW


@pytest.mark.parametrize(
    ("left", "wait", "outcome"),
    [
        (2, "PT9M59S", "accepted"),
        (2, "PT10M", "waiting"),
        (1, "P13DT23H59M59S", "accepted"),
        (1, "P14D", "waiting"),
    ],
)
def test_a_part_waits_ten_minutes_for_an_earlier_one_and_two_weeks_for_a_later_one(
    server, left, wait, outcome
):
    world, parts = m.world(server), m.split(NEW, 2)
    world.nord.send(parts[left - 1])
    world.advance(by=wait)
    receipt = world.nord.send(parts[2 - left])
    assert receipt.outcome == outcome
    assert ("no part has come since" in receipt.said) == (outcome == "waiting")


@pytest.mark.parametrize(
    ("second", "verdict"), [(0, "accepted"), (2, "waiting archive.leftover archive.part-order")]
)
def test_entries_dated_over_an_hour_apart_are_of_two_uploads(server, second, verdict):
    nord, (first, last) = m.world(server).nord, m.split(NEW, 2)
    nord.send(dated(first, 2027, 3, 10, 8, 0, 0))
    assert nord.verdict(dated(last, 2027, 3, 10, 9, 0, second)) == verdict


@pytest.mark.parametrize(("second", "outcome"), [(0, "accepted"), (2, "waiting")])
def test_a_first_part_made_over_a_minute_after_the_waiting_one_is_of_a_new_upload(
    server, second, outcome
):
    nord, (first, last) = m.world(server).nord, m.split(NEW, 2)
    nord.send(dated(last, 2027, 3, 10, 8, 0, 0))
    assert nord.send(dated(first, 2027, 3, 10, 8, 1, second)).outcome == outcome


@pytest.mark.parametrize("left", [(1,), (2,), (3,), (1, 2), (2, 1), (1, 3), (3, 1), (2, 3), (3, 2)])
def test_an_upload_in_order_is_taken_whole_whatever_a_shorter_version_left(server, left):
    nord, old = m.world(server).nord, m.split(m.crma(*m.week(values=111, d0=7)), 3)
    for number in left:
        nord.send(old[number - 1])
    outcomes = [nord.send(each).outcome for each in m.split(NEW, 3)]
    assert outcomes == ["waiting", "waiting", "accepted"]
    assert (nord.sees("load-curves", "kw"), nord.sees("split-files")) == (NEW_KW, [])


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_one_upload_passes_in_any_order_with_a_warning_unless_it_is_ascending(one_server, order):
    nord, parts = m.world(one_server).nord, m.split(NEW, 3)
    *_, last = [nord.send(parts[n]) for n in order]
    in_order = order == (0, 1, 2)
    assert last.verdict == "accepted" + ("" if in_order else " archive.doubtful-join")
    assert ("may be of two uploads" in last.json["summary"]) != in_order
    assert nord.sees("load-curves", "kw") == NEW_KW


@pytest.mark.parametrize(("wait", "note"), [("PT59M59S", ""), ("PT1H", " archive.doubtful-join")])
def test_parts_that_came_an_hour_apart_are_joined_with_a_warning(server, wait, note):
    world, (first, last) = m.world(server), m.split(NEW, 2)
    world.nord.send(first)
    world.advance(by=wait)
    assert world.nord.verdict(last) == "accepted" + note


def test_a_faulty_line_away_from_the_cut_refuses_parts_that_came_out_of_order(server):
    nord, lines = m.world(server).nord, m.week()
    short = m.crma(*lines[:6], lines[6].replace("420;", "", 1))
    assert [nord.send(each).outcome for each in reversed(m.split(short, 2))][1] == "refused"


def test_a_fault_at_the_cut_is_refused_once_the_parts_have_come_in_order(server):
    nord, lines = m.world(server).nord, m.week()
    lines[3] = lines[3].replace("420;", "4x0;", 1)
    first, last = m.split(m.crma(*lines, *m.week("PRM102")[:1]), 2)
    nord.send(last)
    receipt = nord.send(first)
    assert (receipt.verdict, missing(receipt)) == ("waiting archive.leftover", [2])
    assert "do not fit together at line 5" in receipt.said
    assert nord.send(last).outcome == "refused"


def test_a_damaged_part_leaves_no_older_copy_for_the_next_part_to_join(server):
    nord, new = m.world(server).nord, m.split(NEW, 2)
    nord.send(m.split(OLD, 2)[0])
    assert "Part 1 of 2 is discarded" in nord.send(new[0]._replace(content=b"PK")).said
    assert missing(nord.send(new[1])) == [1]


def test_another_count_or_the_whole_file_discards_the_waiting_parts(server):
    nord = m.world(server).nord
    nord.send(m.split(OLD, 3)[1])
    assert "Part 2 of 3 is discarded" in nord.send(m.split(OLD, 2)[0]).said
    receipt = nord.send(NEW)
    assert (receipt.verdict, nord.sees("split-files")) == ("accepted archive.leftover", [])
    assert "Part 1 of 2 is discarded" in receipt.said


def test_another_time_of_creation_or_a_mandated_sender_is_another_upload(server):
    world, (first, last) = m.world(server), m.split(NEW, 2)
    world.nord.send(first)
    assert missing(world.relay.send(last)) == [1]
    assert missing(world.nord.send(last.renamed("093000", "093001"))) == [1]


def test_strict_takes_parts_in_order_alone_so_that_no_leftover_can_be_joined(server):
    world, new = m.world(server), m.split(NEW, 2)
    world.set(strict=True)
    assert world.nord.verdict(m.split(OLD, 2)[1]) == "refused archive.part-order"
    assert world.nord.verdict(new[0].renamed(".zip", ".ZIP")) == "refused archive.entry-name"
    assert world.nord.sees("split-files") == []
    assert [world.nord.verdict(each) for each in new] == ["waiting", "accepted"]


def test_a_mail_with_all_its_parts_takes_none_from_an_earlier_upload(server):
    world = postal(server)
    world.nord.send(m.split(OLD, 2)[1])
    world.set(strict=True)
    receipt = world.nord.mails(mail(WEEK, *reversed(m.split(NEW, 2))))
    assert [each["outcome"] for each in receipt.files] == ["waiting", "accepted"]
    assert world.nord.sees("load-curves", "kw") == NEW_KW


def test_a_mail_with_parts_of_two_uploads_is_refused(server):
    nord = postal(server).nord
    for other in (m.split(OLD, 2)[0], m.split(OLD, 3)[2]):
        receipt = nord.mails(mail(WEEK, other, *m.split(NEW, 2)))
        assert (receipt.verdict, receipt.files) == ("refused mail.attachment", [])


def test_the_upload_page_keeps_two_uploads_apart_and_says_what_it_discarded(server):
    nord, old, new = m.world(server).nord, m.split(OLD, 2), m.split(NEW, 2)
    assert "another upload" in send(nord, "RB-DSO", old[0], *new, status=422).alert
    send(nord, "RB-DSO", old[1])
    page = send(nord, "RB-DSO", *new)
    assert verdicts(page) == ["OK"]
    assert "were discarded" in page.texts("//*[@role='status']")[0]
    assert nord.sees("load-curves", "kw") == NEW_KW
