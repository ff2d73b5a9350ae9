"""For each rule, files that may break it alone. The caller keeps the first that does."""

import io
import zipfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal
from itertools import product, zip_longest
from typing import Any

from topase_sim.findings import Rule
from topase_sim.formats.named import NamedFile
from topase_sim.formats.semicolon import invalid_samples
from topase_sim.market_time import DAY, next_month
from topase_sim.rmc import rules
from topase_sim.rmc.calendar import WEEK, points_in
from topase_sim.rmc.controls.curves import origin_of
from topase_sim.rmc.controls.outages import MOST_PERIODS, span_of
from topase_sim.rmc.kinds import CURVES, OUTAGES, TEST_CURVES, WEEKLY_CURVES, Kind
from topase_sim.rmc.layouts import (
    COUNT,
    LAYOUTS,
    OUTAGE_EDA,
    OUTAGE_END,
    OUTAGE_SITE,
    OUTAGE_START,
    POINTS,
)
from topase_sim.rmc.samples import Line, MeteringSample, Scene, named_apart, plain
from topase_sim.topase.submissions.samples import SOMEONE_ELSE

Breach = Callable[[Scene], Iterator[NamedFile]]

_NEW_SITE = "PRM00000000000000"
_SITE_FIELDS = ("CODE_SITE", "CODE_SITE_TLRV", OUTAGE_SITE)
_EDA_FIELDS = ("CODE_EDA", "CODE_EDA_PROFILEE", OUTAGE_EDA)


# Ways to make a breach


def _as_it_is(scene: Scene) -> Iterator[NamedFile]:
    """Yield the valid file, for a rule that its name, the time or the sandbox's history breaks."""
    yield plain(scene).file()


def _saved(*changes: invalid_samples.Change) -> Breach:
    def breach(scene: Scene) -> Iterator[NamedFile]:
        file, layout = plain(scene).file(), LAYOUTS[scene.name.kind]
        return (invalid_samples.changed(file, layout, change) for change in changes)

    return breach


def _renamed(*changes: Callable[[str], str]) -> Breach:
    def breach(scene: Scene) -> Iterator[NamedFile]:
        file = plain(scene).file()
        return (NamedFile(file, change(file.name)) for change in changes)

    return breach


def _edited(edit: Callable[[MeteringSample, Line], object]) -> Breach:
    """Return a breach that tries the edit on each line in turn."""

    def breach(scene: Scene) -> Iterator[NamedFile]:
        valid = plain(scene)
        for number in range(len(valid.lines)):
            sample = valid.copy()
            edit(sample, sample.lines[number])
            yield sample.file()

    return breach


def _changed(**values: Any) -> Breach:
    return _edited(lambda _, line: line.update(values))


def _in_turn(*breaches: Breach) -> Breach:
    """The first file of each, then the second of each, and so on."""
    return lambda scene: (
        file for each in zip_longest(*(b(scene) for b in breaches)) for file in each if file
    )


def _with_one_more(sample: MeteringSample, line: Line, site: str | None, eda: str | None) -> None:
    """A copy of that line, or of its site's week, for another site or EDA."""
    week = [each for each in sample.lines if each.get("CODE_SITE") == line.get("CODE_SITE")]
    for each in week if sample.name.kind in WEEKLY_CURVES else [line]:
        changes: Line = {field: site for field in _SITE_FIELDS if site and each.get(field)}
        changes |= {field: eda for field in _EDA_FIELDS if eda and each.get(field)}
        changes |= _flat(each[COUNT]) if POINTS in each else {}  # which suits any site's capacity
        sample.lines.append(each | changes | {"ID_SITE": "0"})


def _in_each_eda(site: Callable[[Scene, str], Iterator[str]]) -> Breach:
    """With one more line, for each EDA of the registry in turn. `site` gives its sites."""

    def breach(scene: Scene) -> Iterator[NamedFile]:
        valid = plain(scene)
        # One line about a site, and one about a whole EDA.
        models = {any(map(line.get, _SITE_FIELDS)): n for n, line in enumerate(valid.lines)}
        for eda in scene.situation.registry.balancing_entities:
            for code, number in product(site(scene, eda.code), models.values()):
                sample = valid.copy()
                _with_one_more(sample, sample.lines[number], code, eda.code)
                yield sample.file()

    return breach


# Changes that take more than a line


def _a_new_site(_: Scene, __: str) -> Iterator[str]:
    yield _NEW_SITE


def _of_another_origin(scene: Scene, code: str) -> Iterator[str]:
    eda = scene.situation.registry.balancing_entity(code)
    other = "AA" if scene.name.kind is Kind.DSO_CURVES else "GRD"
    if eda and other == "GRD" and eda.kind != "profiled":  # a BSP's file may not name it
        return iter(())
    return (s.code for s in scene.situation.sites.of(code) if eda and origin_of(s, eda) == other)


def _own_sites(scene: Scene, code: str) -> Iterator[str]:
    yield from [site.code for site in scene.situation.sites.of(code)][:1] or [_NEW_SITE]


def _zipped(scene: Scene) -> Iterator[NamedFile]:
    file, archive = plain(scene).file(), io.BytesIO()
    with zipfile.ZipFile(archive, "w") as opened:
        opened.writestr(zipfile.ZipInfo(f"export/{file.name}"), file)
    yield NamedFile(archive.getvalue(), f"{file.name}.zip")


def _in_two_entities(scene: Scene) -> Iterator[NamedFile]:
    valid, situation = plain(scene), scene.situation
    for eda in situation.registry.balancing_entities if valid.lines else ():
        for site in situation.sites.of(eda.code)[:1]:
            sample = valid.copy()
            sample.lines.append(sample.lines[0] | named_apart(site.code))
            yield sample.file()


def _for_a_new_site(sample: MeteringSample, line: Line) -> None:
    _with_one_more(sample, line, _NEW_SITE, None)


def _mismatch(sample: MeteringSample, line: Line) -> None:
    has_none = sample.name.kind in (Kind.APPLICATIONS, *OUTAGES)
    fields = ("CODE_EIC_AA", "Sender") if has_none else ("CODE_EIC_GRD", "CODE_EIC_ACTEUR")
    (line if has_none else sample.header).update(dict.fromkeys(fields, SOMEONE_ELSE))


def _about_nothing(sample: MeteringSample, line: Line) -> None:
    sample.lines.append(line | dict.fromkeys((*_SITE_FIELDS, *_EDA_FIELDS[1:])))


def _backwards(_: MeteringSample, line: Line) -> None:
    for start, end in (
        ("DATE_HEURE_DEBUT_EIF", "DATE_HEURE_FIN_EIF"),
        ("DATE_DEBUT_TEST", "DATE_FIN_TEST"),
        (OUTAGE_START, OUTAGE_END),
    ):
        if start in line:
            line[end] = line[start] - DAY


def _out_of_its_period(sample: MeteringSample, line: Line) -> None:
    if sample.name.kind in CURVES:
        day = line["DATE_CRB"] - 52 * WEEK
        sample.lines.append(line | {"DATE_CRB": day} | _flat(points_in(day)))
    elif sample.name.kind in OUTAGES:
        line[OUTAGE_END] = span_of(sample.name)[1] + DAY
    else:
        later = next_month(sample.name.period) - sample.name.period + DAY
        line.update({field: value + later for field, value in line.items() if "DATE" in field})


def _flat(count: int) -> Line:
    return {COUNT: count, POINTS: ";".join("1" * count)}


def _without(*places: int) -> Breach:
    def edit(_: MeteringSample, line: Line) -> None:
        points = line[POINTS].split(";")
        line[POINTS] = ";".join("" if n in places else point for n, point in enumerate(points))

    return _edited(edit)


def _with_a_digit_missing(scene: Scene) -> Iterator[NamedFile]:
    """This breaks the rule on sites too, unless GIPSE lacks the sites of the EDA."""
    sample = plain(replace(scene, situation=replace(scene.situation, forecasts=())))
    for line in sample.lines:
        for field in ("ID_SITE", *_SITE_FIELDS):
            if line.get(field):
                line[field] = line[field][:-3] + line[field][-2:]
    yield sample.file()


def _absent(sample: MeteringSample, line: Line) -> None:
    gone = (line["CODE_EDA"], line["CODE_SITE"])
    sample.lines = [each for each in sample.lines if (each["CODE_EDA"], each["CODE_SITE"]) != gone]


def _scattered(sample: MeteringSample, line: Line) -> None:
    days = (line[OUTAGE_START] + 2 * n * DAY for n in range(1, MOST_PERIODS + 1))
    sample.lines += [line | {OUTAGE_START: day, OUTAGE_END: day} for day in days]


BREACHES: Mapping[Rule, Breach] = {
    **dict.fromkeys(
        (
            *(rules.SENDER, rules.SATURDAY, rules.GATE, rules.START, rules.AGREEMENT),
            *(rules.TOO_EARLY, rules.TOO_LATE, rules.LATE, rules.NOTICE, rules.ONCE),
            rules.NO_INITIAL,
        ),
        _as_it_is,
    ),
    # Its name and its archive
    rules.NAME: _renamed(lambda name: name.replace(".csv", ".txt")),
    rules.OTHER_NAME: _renamed(
        lambda name: name.replace(".csv", ".CSV"), lambda name: f"{name[:-10]}.csv"
    ),
    rules.ARCHIVE: _renamed(lambda name: f"{name}.zip"),
    rules.ENTRY: _zipped,
    # Its form
    **{rule: _saved(*changes) for rule, changes in invalid_samples.changes(rules.FORM).items()},
    rules.NOT_UTF8: _saved(lambda text, _: text.encode("utf-16")),
    rules.NO_END: _saved(invalid_samples.without_its_end),
    rules.PADDING: _saved(invalid_samples.in_its_first_line(lambda line: line + ";" * 6)),
    rules.ZEROS: _saved(
        invalid_samples.in_its_first_line(lambda line: line.removesuffix("0;" * 6))
    ),
    # Its header, entities and sites
    rules.MISMATCH: _edited(_mismatch),
    rules.CREATED: _edited(
        lambda sample, _: sample.header.update(HEURE=sample.header["HEURE"] + timedelta(seconds=1))
    ),
    rules.DUPLICATE: _edited(lambda sample, line: sample.lines.append(line)),
    rules.ENTITY: _edited(lambda sample, line: _with_one_more(sample, line, _NEW_SITE, "NOWHERE")),
    rules.UNDECLARED: _in_each_eda(_a_new_site),
    rules.DSO: _changed(CODE_EIC_GRD=SOMEONE_ELSE),
    rules.SITE: _edited(_for_a_new_site),
    rules.UNLISTED: _in_turn(_as_it_is, _in_each_eda(_a_new_site)),
    rules.LENGTH: _in_turn(_as_it_is, _with_a_digit_missing),
    rules.SUBJECT: _edited(_about_nothing),
    rules.METHOD: _in_each_eda(_own_sites),
    rules.ORDER: _edited(_backwards),
    rules.PERIOD: _edited(_out_of_its_period),
    rules.TWO_ENTITIES: _in_two_entities,
    rules.CAPACITIES: _changed(CAPA_MIN_B_SITE=Decimal(999_999)),
    rules.CATEGORY: _changed(CATEGORIE="INF_36", PS=37),
    # Curves
    rules.POINTS: _edited(lambda _, line: line.update(_flat(138 if line[COUNT] == 144 else 144))),
    rules.WEEK: _edited(lambda sample, line: sample.lines.remove(line)),
    rules.ABSENT: _edited(_absent),
    rules.ORIGIN: _in_each_eda(_of_another_origin),
    rules.BEYOND_CAPACITY: _edited(
        lambda _, line: line.update({POINTS: f"999999;{line[POINTS].partition(';')[2]}"})
    ),
    rules.GAPS: _without(*range(1, 63, 2)),
    rules.LONG_GAP: _without(60, 61, 62, 63),
    rules.FILLED: _without(60, 61, 62),
    rules.UNASKED: _in_turn(_as_it_is, _edited(_for_a_new_site)),
    # Applications and outages
    rules.VARIANT: _changed(VARIANTE="MOY10J"),
    rules.CANCELLATION: _changed(businessType="none"),
    rules.DAYS: _edited(lambda sample, line: line.update({OUTAGE_END: span_of(sample.name)[1]})),
    rules.PERIODS: _edited(_scattered),
}

_FIRST: Mapping[Rule, str] = {
    rules.ONCE: "file this very file once",
    rules.DAYS: "declare 22 days or more of its first site or EDA, in another month of that year",
    rules.ORIGIN: "file a perimeter whose ORIGINE_DONNEE leaves a site's curve to the other party",
}


def prerequisite(kind: Kind, rule: Rule) -> str | None:
    """What must have happened, for the rules that no first file can break."""
    if kind in TEST_CURVES and rule in (rules.LATE, rules.TOO_LATE):
        return "file the sample of ma-hmlg for its sites, and let that application's deadline pass"
    if kind is Kind.EXCEPTIONAL_OUTAGES and rule is rules.LATE:
        return "advance the clock to three days before its month"
    return _FIRST.get(rule)
