"""A file's name against its form, its flow, its sender and its header (data guide §5, §6, §10)."""

import pytest

from tests.support import metering as m
from tests.support.metering import CLEAN, MADE, NORD, SUD, VOLTA, ZEPHYR


def test_a_clean_file_of_each_kind_gets_no_note(server):
    world = m.world(server)
    world.set(strict=True)
    for prefix, (who, file) in CLEAN.items():
        receipt = getattr(world, who).send(file)
        assert (receipt.verdict, receipt.json["name"]) == ("accepted", file.name), receipt.said
        assert receipt.json["kind"] == prefix.lower().replace("_", "-")
    recorded = world.sandbox.get("/exchanges")["items"]
    assert [each["file_name"] for each in recorded] == [file.name for _, file in CLEAN.values()]


def test_a_name_has_the_guides_form(one_server):
    world = m.ready(one_server)
    for prefix, (who, file) in CLEAN.items():
        for name in (
            file.name.replace(prefix, prefix.lower()),
            file.name.replace(".csv", ".txt"),
            file.name.replace(".csv", ".Csv"),
            file.name.replace(".csv", ""),
            file.name.replace(".csv", "_2.csv"),
            file.name.replace(".csv", " (1).csv"),
            file.name.rpartition("_")[0] + ".csv",
            file.name.replace("202703", "202713"),
            f"out/{file.name}",
            f"copy of {file.name}",
        ):
            receipt = getattr(world, who).send(file._replace(name=name))
            assert receipt.verdict == "refused name.pattern", name
            assert prefix in receipt.said


def test_the_parts_of_a_name(one_server):
    world = m.ready(one_server)
    for prefix, old, new, verdict in (
        ("CRMA", "4101", "410", "refused name.pattern"),
        ("CRMA", "4101", NORD, "refused name.pattern"),
        ("CRMA", "093000", "240000", "refused name.pattern"),
        ("CRMA", "093000", "235959", "accepted"),
        ("CRMA", ".csv", ".CSV", "refused name.pattern"),
        ("CRMA", "20270227", "20270226", "refused name.saturday"),
        ("CRMA_HMLG", "20270227", "20270228", "refused name.saturday"),
        ("MA_FIPS_GRD", MADE, MADE[:8], "refused name.pattern"),
        ("MA_FIPS_GRD", NORD, NORD.lower(), "refused name.pattern"),
        ("MA_FIPS_GRD", MADE, "20270310093001", "accepted file.created"),
        ("CRS_AA", MADE, MADE[:8], "accepted name.other-form"),
        ("CRS_AA", "20270303", "20270229", "refused name.pattern"),
        ("PREV_AA", ".csv", ".CSV", "accepted name.other-form"),
        ("INDHISTREC_AA", "20270401", "20280101", "refused name.start"),
        ("INDHISTEXC_AA", "20270401", "20270331", "refused name.start"),
        ("INDHISTEXC_AA", "20270401", "20270501", "refused name.start"),
    ):
        who, file = CLEAN[prefix]
        assert getattr(world, who).verdict(file.renamed(old, new)) == verdict, (prefix, new)
    assert world.volta.verdict(m.exceptional(m.outage("20270430"), start="20270430")) == "accepted"


def test_a_file_goes_to_its_own_flow(one_server):
    world = m.world(one_server)
    for prefix, other in (
        ("CRMA", "MA_FIPS_GRD"),
        ("CRMA_HMLG", "CRMA"),
        ("MA_PEIF_GRD", "CRMA"),
        ("CRS_HMLG_AA", "CRS_AA"),
        ("PREV_AA", "INDHISTREC_AA"),
        ("INDHISTEXC_AA", "PREV_AA"),
    ):
        who, file = CLEAN[prefix]
        receipt = getattr(world, who).send(file._replace(path=CLEAN[other][1].path))
        assert (receipt.verdict, file.path in receipt.said) == ("refused name.flow", True)
    file = CLEAN["CRMA"][1]
    assert world.nord.verdict(file._replace(path=f"{file.path}/")) == "accepted"


def test_nobody_files_under_anothers_code(one_server):
    world = m.ready(one_server)
    for prefix, (who, file) in CLEAN.items():
        other = world.sud if who == "nord" else world.zephyr
        assert other.verdict(file) == "refused name.sender", prefix


def test_the_header_agrees_with_the_name(one_server):
    world = m.ready(one_server)
    for prefix, old, new, line in (
        *((each, f"{NORD};2027", f"{SUD};2027", 2) for each in CLEAN if each.endswith("_GRD")),
        ("MA_REFST_PROF_GRD", ";202704", ";202705", 2),
        ("MA_PEIF_GRD", ";202703\n", ";202702\n", 2),
        ("CRS_AA", VOLTA, ZEPHYR, 2),
        ("CRS_HMLG_AA", ";20270303", ";20270304", 2),
        ("PREV_AA", VOLTA, ZEPHYR, 2),
        ("PREV_AA", ";20270311;", ";20270312;", 2),
        ("PREV_AA", ";20270310;1830", ";20270309;1830", 2),
        ("REPREV_AA", ";0900", ";1000", 2),
        ("PREV_AA", "PRM101;20270311", "PRM101;20270312", 3),
        ("MA_REFINJ_GRD", f"{NORD};CARD", f"{SUD};CARD", 4),
        ("MA_FIPS_GRD", f"VOLT1;{NORD}", f"VOLT1;{SUD}", 4),
        ("MA_HMLG", VOLTA, ZEPHYR, 2),
        ("INDHISTREC_AA", VOLTA, ZEPHYR, 3),
        ("INDHISTREC_AA", ";20270401;", ";20270402;", 3),
        ("INDHISTREC_AA", ";20271231;", ";20271230;", 3),
        ("INDHISTEXC_AA", ";20270430;", ";20271231;", 3),
    ):
        who, file = CLEAN[prefix]
        receipt = getattr(world, who).send(file.edited(old, new))
        assert (receipt.verdict, receipt.lines) == ("refused file.mismatch", [line]), (prefix, new)


@pytest.mark.parametrize("change", ["dropped", "misspelt", "doubled"])
def test_each_line_of_a_header_is_needed(one_server, change):
    world = m.ready(one_server)
    heights = {"CRMA": 1, "CRMA_HMLG": 1, "MA_HMLG": 1, "PREV_AA": 2, "REPREV_AA": 2}
    for prefix, (who, file) in CLEAN.items():
        lines = file.content.splitlines(keepends=True)
        for n in range(2 if prefix.startswith("IND") else heights.get(prefix, 3)):
            new = {"dropped": [], "misspelt": [b"?" + lines[n]], "doubled": [lines[n]] * 2}[change]
            content = b"".join([*lines[:n], *new, *lines[n + 1 :]])
            receipt = getattr(world, who).send(file._replace(content=content))
            assert receipt.outcome == "refused", (prefix, n)
            assert change == "doubled" or receipt.errors == {"file.header"}, (prefix, n)


def test_labels_are_in_the_guides_order(one_server):
    nord = m.world(one_server).nord
    swapped = m.fips(m.factor()).edited("VMAX_H;VMAX_B", "VMAX_B;VMAX_H")
    assert nord.verdict(swapped) == "refused file.header"
    curves = m.crma(*m.week())
    assert nord.send(curves.edited("VAL150;", "")).errors == {"file.header"}
    assert nord.verdict(curves.edited("DATE_CRB", "DATE")) == "accepted"


def test_dates_far_from_today_crash_nothing(server):
    world = m.world(server)
    for year in ("1970", "2999", "0001", "9999"):
        for who, file in CLEAN.values():
            moved = file._replace(
                name=file.name.replace("2027", year),
                content=file.content.replace(b"2027", year.encode()),
            )
            outcome = getattr(world, who).send(moved).outcome
            assert outcome == "refused" or year in ("1970", "2999")
