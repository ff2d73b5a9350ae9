"""Zipped and split files (data guide §2)."""

import struct
import zipfile
from itertools import permutations

import pytest

from tests.support import metering as m
from tests.support.metering import File, archive, split, zipped
from tests.support.simulator import ok, problem, rte_error, serving

WEEK = m.crma(*m.week(values=list(range(144))))
KW = [list(range(144))] * 7


def holding(content):
    return File(f"{WEEK.name}.zip", content, WEEK.path)


def part(number, count, file=WEEK):
    return zipped(file._replace(name=f"{file.name}_{number}_{count}"))


def test_each_kind_may_be_zipped(one_server):
    world = m.ready(one_server)
    for who, file in m.CLEAN.values():
        receipt = getattr(world, who).send(zipped(file))
        assert (receipt.verdict, receipt.json["name"]) == ("accepted", file.name)


def test_what_an_archive_may_hold(one_server):
    nord, entry, good = m.world(one_server).nord, WEEK[:2], zipped(WEEK).content
    stored, flags = zipped(WEEK, method=zipfile.ZIP_STORED), good.index(b"PK\x01\x02") + 8
    for file in (
        stored,
        zipped(WEEK).renamed(".csv", ""),
        holding(archive(entry, ("__MACOSX/", b""), (f"__MACOSX/._{WEEK.name}", b"\0"))),
    ):
        assert nord.verdict(file) == "accepted"
    for content in (
        b"",
        WEEK.content,
        good[:-30],
        stored.content.replace(b";77;", b";78;"),
        good[:flags] + b"\x01" + good[flags + 1 :],  # encrypted
        archive(),
        archive(entry, ("notes.txt", b"")),
        archive(*((str(n), b"") for n in range(1001))),
        archive(entry, method=zipfile.ZIP_BZIP2),
    ):
        assert nord.verdict(holding(content)) == "refused archive.content", content[:40]
    assert nord.verdict(zipped(zipped(WEEK))) == "refused file.binary name.pattern"
    assert nord.verdict(WEEK._replace(content=good)) == "refused file.binary"


def test_any_damage_to_an_archive_gets_a_receipt(one_server):
    nord, good = m.world(one_server).nord, zipped(m.fips(m.factor()))
    directory = good.content.index(b"PK\x01\x02")
    end = len(good.content)
    for at in (*range(0, 30, 2), *range(directory, directory + 46, 2), *range(end - 22, end)):
        damaged = good.content[:at] + b"\xff" + good.content[at + 1 :]
        assert nord.send(good._replace(content=damaged)).errors <= {"archive.content"}, at


def test_an_entrys_name_is_never_a_path(server, tmp_path):
    world = m.world(server)
    for folder in (f"{tmp_path}/", "../", "out\\"):
        receipt = world.nord.send(zipped(WEEK, folder + WEEK.name))
        assert (receipt.verdict, receipt.json["name"]) == ("accepted archive.entry-name", WEEK.name)
    assert list(tmp_path.iterdir()) == []
    for entry in ("..", "é" * 3000, "a\nb"):
        assert world.nord.verdict(zipped(WEEK, entry)) == "refused archive.entry-name name.pattern"
    world.set(strict=True)
    assert world.nord.verdict(zipped(WEEK)._replace(name="w.zip")) == "refused archive.entry-name"


def test_parts_come_in_any_order_and_a_missing_one_shows(server):
    nord = m.world(server).nord
    for value, order in enumerate(permutations((1, 2, 3))):
        parts, before = split(m.crma(*m.week(values=value)), 3), nord.sees("load-curves")
        for n in (1, 2):
            receipt, missing = nord.send(parts[order[n - 1] - 1]), sorted(order[n:])
            assert (receipt.outcome, receipt.json["missing_parts"]) == ("waiting", missing)
        assert nord.sees("split-files", "name", "missing_parts") == [(WEEK.name, missing)]
        assert nord.sees("load-curves") == before
        assert nord.send(parts[order[2] - 1]).outcome == "accepted"
        assert nord.sees("load-curves", "kw") == [[value] * 144] * 7
        assert nord.sees("split-files") == []


def test_a_part_is_replaced_and_another_count_starts_anew(server):
    nord, parts = m.world(server).nord, split(WEEK, 11)
    nord.send(split(WEEK, 2)[1])
    assert nord.send(part(1, 11)).json["missing_parts"] == list(range(2, 12))
    assert [nord.send(each).outcome for each in parts] == ["waiting"] * 10 + ["accepted"]
    assert nord.sees("load-curves", "kw") == KW
    assert nord.verdict(part(1, 1)) == "accepted"


def test_a_refused_file_leaves_no_part(one_server):
    nord = m.world(one_server).nord
    receipts = [nord.send(each) for each in split(m.crma(*m.week(d6="x")), 2)]
    assert (receipts[1].verdict, receipts[1].lines) == ("refused line.value", [8])
    for file, verdict in (
        (part(0, 2), "refused archive.content"),
        (part(3, 2), "refused archive.content"),
        (part(1, 2)._replace(content=b"PK"), "refused archive.content"),
        (part(1, 2).renamed("4101", "41"), "refused name.pattern"),
        (part(1, 2, m.fips())._replace(path=WEEK.path), "refused name.flow"),
    ):
        assert nord.verdict(file) == verdict, file.name
    assert nord.sees("split-files") == []


def test_a_parts_entry_bears_the_parts_name(one_server):
    nord, half = m.world(one_server).nord, len(WEEK.content) // 2
    stem = WEEK.name.removesuffix(".csv")
    for entry, verdict in (
        (f"{stem}_1_2", "accepted"),
        (f"{stem}_1_2.csv", "accepted"),
        (WEEK.name, "accepted"),
        (f"{WEEK.name}_1_3", "accepted archive.entry-name"),
        (f"{WEEK.name}_2_2", "accepted archive.entry-name"),
        (f"../{WEEK.name}_1_2", "accepted archive.entry-name"),
    ):
        nord.send(zipped(File(f"{stem}_1_2", WEEK.content[:half], WEEK.path), entry))
        last = zipped(File(f"{WEEK.name}_2_2", WEEK.content[half:], WEEK.path))
        assert nord.verdict(last) == verdict, entry


def test_parts_are_their_senders_alone(server):
    world, (first, second) = m.world(server), split(WEEK, 2)
    world.nord.send(first)
    dropping = f"/sim/v1/me/split-files/{WEEK.name}"
    assert world.sud.sees("split-files") == []
    assert "No split file" in problem(world.sud.client.delete(dropping), 404)
    assert world.sud.send(second).json["missing_parts"] == [1]
    ok(world.nord.client.delete(dropping), 204)
    assert [each["participant"] for each in world.sandbox.get("/split-files")["items"]] == ["SUD"]


def test_a_hundred_parts_and_twenty_waiting_files(one_server):
    world = m.world(one_server)
    assert "100 parts" in rte_error(world.nord.post(part(1, 101)), 413)["message"]
    files = [WEEK.renamed("093000", f"0930{n:02}") for n in range(21)]
    assert {world.nord.send(part(1, 100, each)).outcome for each in files[:20]} == {"waiting"}
    assert "20 split files" in rte_error(world.nord.post(part(1, 2, files[20])), 413)["message"]
    assert world.nord.send(part(2, 100, files[0])).outcome == "waiting"
    assert world.relay.send(part(1, 2, files[20])).outcome == "waiting"
    assert world.nord.verdict(part(1, 1, files[20])) == "accepted"


@pytest.fixture(scope="module")
def small_server(tmp_path_factory):
    limits = (f"--max-unzipped-bytes={len(WEEK.content)}", "--max-lines=9", "--max-body-bytes=3000")
    with serving(tmp_path_factory.mktemp("small"), None, *limits) as server:
        yield server


def test_the_limits_on_size_hold_for_the_file_and_not_each_part(small_server):
    nord, longer = m.world(small_server).nord, WEEK.edited(";1;", ";10;")
    rte_error(nord.post(WEEK), 413)
    assert nord.verdict(zipped(WEEK)) == "accepted"
    assert [nord.send(each).outcome for each in split(WEEK, 2)] == ["waiting", "accepted"]
    assert "--max-unzipped-bytes" in rte_error(nord.post(zipped(longer)), 413)["message"]
    for file in (longer, m.crma(*["a;b"] * 9)):
        first, second = split(file, 2)
        nord.send(first)
        rte_error(nord.post(second), 413)
        assert [] not in nord.sees("split-files", "missing_parts")
    assert nord.sees("load-curves", "kw") == KW


def test_an_archive_that_understates_its_size_is_not_inflated(small_server):
    big = zipped(WEEK._replace(content=b"0" * 1_000_000))
    lying = big.content.replace(struct.pack("<I", 1_000_000), struct.pack("<I", 100))
    assert m.world(small_server).nord.verdict(holding(lying)) == "refused archive.content"
