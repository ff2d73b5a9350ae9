"""One of these files, away from any sandbox."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial

from topase_sim.catalogue.drafts import (
    ALWAYS,
    NEVER,
    Capped,
    Draft,
    Needs,
    Readable,
    Setting,
)
from topase_sim.findings import Finding, Policy
from topase_sim.formats.named import NamedFile
from topase_sim.formats.xml_schema import SchemaFolder
from topase_sim.limits import Limits
from topase_sim.market_time import DAY, PARIS, start_of, working_days_before
from topase_sim.rmc import rules
from topase_sim.rmc.books.months import of_the_scenario
from topase_sim.rmc.calendar import curve_deadline, last_day_of, perimeter_deadline, week_of
from topase_sim.rmc.controls.forecasts import gate_of
from topase_sim.rmc.controls.judge import holder_of, judge, refusal
from topase_sim.rmc.controls.outages import NOTICE, span_of
from topase_sim.rmc.kinds import (
    CURVES,
    FORECASTS,
    FROM_DSOS,
    MONTHLY,
    OUTAGES,
    TEST_CURVES,
    WEEKLY_CURVES,
    Kind,
)
from topase_sim.rmc.mentions import mentions_in
from topase_sim.rmc.model import MeteringSituation, ParsedMeteringFile, Sites
from topase_sim.rmc.names import FileName
from topase_sim.rmc.read import read
from topase_sim.sandboxes.settings import Settings


def draft(
    kind: Kind, file: NamedFile, limits: Limits, _: SchemaFolder, settings: Settings
) -> Draft:
    """`file` is out of its archive."""
    reading = read(kind, file, limits)
    if reading.name is None or not (reading.entries or reading.is_whole):
        verdict = refusal(reading.findings, settings.policy)
        return Draft(Capped(verdict.findings, verdict.omitted))
    name = reading.name
    return Draft((), Readable(_needs(reading, name), partial(_judged, reading, name)))


def _judged(reading: ParsedMeteringFile, name: FileName, setting: Setting) -> Sequence[Finding]:
    situation = MeteringSituation(
        now=setting.now,
        sender=setting.sender,
        holder=holder_of(name, setting.sender, setting.registry),
        registry=setting.registry,
        name=name,
        policy=_policy(name.kind, setting),
        sites=Sites(of_the_scenario(setting.registry)),
    )
    verdict = judge(reading, situation)
    return Capped(verdict.findings, verdict.omitted)


def _policy(kind: Kind, setting: Setting) -> Policy:
    """A stranger has no EDA and no site, and being told so on each line would not help."""
    if setting.sender in setting.registry.participants:
        return setting.policy
    moot = (rule.id for rule in rules.BOOKS[kind].rules if "registry" in rule.needs)
    return replace(setting.policy, disabled={*setting.policy.disabled, *moot})


def _needs(reading: ParsedMeteringFile, name: FileName) -> Needs:
    opens, closes = _window(reading, name)
    by_covadis, initial = name.kind in WEEKLY_CURVES, f"PREV_AA of {name.sender} for {name.period}"
    return Needs(
        name=None,
        eic=None if by_covadis else name.sender,
        covadis=name.sender if by_covadis else None,
        opens=opens,
        closes=closes,
        created=_created(reading, name) or opens,
        may_be_late=name.kind in FROM_DSOS,
        mentions=partial(mentions_in, reading, name.kind),
        stands_for=initial if name.kind is Kind.FORECASTS else None,
        follows=(initial, rules.NO_INITIAL) if name.kind is Kind.REFORECASTS else None,
    )


def _window(reading: ParsedMeteringFile, name: FileName) -> tuple[datetime, datetime]:
    """In which no rule on time has anything to say."""
    if name.kind not in CURVES:
        closes = _deadline(reading, name)
        return min(ALWAYS, closes - DAY), closes
    last = week_of(name.period)[-1] if name.kind in WEEKLY_CURVES else name.period
    return start_of(last + DAY), NEVER if name.kind in TEST_CURVES else curve_deadline(last)


def _deadline(reading: ParsedMeteringFile, name: FileName) -> datetime:
    if name.kind in MONTHLY:
        return perimeter_deadline(name.period)
    if name.kind in FORECASTS:
        return gate_of(name, NEVER) or start_of(name.period)
    if name.kind in OUTAGES:
        first = span_of(name)[0]
        opens_a_month = name.kind is Kind.EXCEPTIONAL_OUTAGES and first.day == 1
        last = working_days_before(first - DAY, 5) if opens_a_month else first - NOTICE
        return start_of(last + DAY)
    if name.kind is Kind.SUPPLY_ACTIVATIONS:
        starts = (entry.values["DATE_HEURE_DEBUT_EIF"].date() for entry in reading.entries)
        return curve_deadline(min(starts, default=last_day_of(name.period)))
    return NEVER


def _created(reading: ParsedMeteringFile, name: FileName) -> datetime | None:
    """By its name, or else by its first line. Both are in Paris time."""
    created, header = name.created, reading.header
    if created is None and "HEURE" in header:
        created = datetime.combine(header["DATE"], header["HEURE"])
    return created.replace(tzinfo=PARIS).astimezone(UTC) if created else None
