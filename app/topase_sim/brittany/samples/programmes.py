"""Samples of PROG_PREVISIONNEL."""

import re
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from itertools import count

from topase_sim.brittany import layouts, programmes, rules
from topase_sim.brittany.names import ProgrammeName
from topase_sim.brittany.read import read_programme
from topase_sim.brittany.samples.files import (
    BrittanySample,
    Edit,
    Line,
    eligible,
    files_for,
    made_up_sites,
    on_the_clock,
)
from topase_sim.catalogue.fitting import first_that_fits, policy_for
from topase_sim.catalogue.model import SampleOrder
from topase_sim.findings import Rule
from topase_sim.formats.named import NamedFile
from topase_sim.formats.semicolon.layout import TAIL
from topase_sim.gipse.model import BalancingEntity
from topase_sim.gipse.service import registry_of
from topase_sim.limits import Limits
from topase_sim.market_time import DAY, paris_day
from topase_sim.rmc.model import PerimeterSite, Sites
from topase_sim.rmc.profiles import usual_kw
from topase_sim.sandboxes.model import Sandbox
from topase_sim.topase.submissions.samples import check_agreement, time_to_file

_NEW_SITE = "PDL00000000000000"
_ZEROS = [0] * layouts.HALF_HOURS


def _as_the_other_type(_: BrittanySample, line: Line) -> None:
    sites = [] if line[TAIL] else [{"CODE_PADT": _NEW_SITE, "PP": line["PP"]}]
    line.update({"TYPE_CHRONIQUE": "PS" if sites else "PI", TAIL: sites})


def _with_one_more_site(_: BrittanySample, line: Line) -> None:
    line[TAIL].append({"CODE_PADT": _NEW_SITE, "PP": _ZEROS})


def _in_watts(_: BrittanySample, line: Line) -> None:
    for each in (line, *line[TAIL]):
        each["PP"] = [min(kw * 1000, 99_999_999) for kw in each["PP"]]


_EDITS: Mapping[Rule, Edit] = {
    rules.MISMATCH: lambda sample, _: sample.header.update(JOUR=sample.header["DATE_GUICHET"]),
    rules.ENTITY: lambda sample, line: sample.lines.append(
        line | {"CODE_EDA": "NOWHERE", "TYPE_CHRONIQUE": "PI", TAIL: []}
    ),
    rules.TYPE: _as_the_other_type,
    rules.COMMENT: lambda _, line: line.update(COMMENTAIRE="Prévision"),
    rules.COMMENT_SIGNS: lambda _, line: line.update(COMMENTAIRE="Rien de neuf"),
    rules.SITES: lambda sample, line: (
        line[TAIL].clear() if line[TAIL] else _with_one_more_site(sample, line)
    ),
    rules.SUM: lambda _, line: line.update(PP=[line["PP"][0] + 1, *line["PP"][1:]]),
    rules.OTHER_SITES: _with_one_more_site,
    rules.BEYOND_CAPACITY: _in_watts,
    rules.ABSENT: lambda sample, line: sample.lines.remove(line),
}


def sample(sandbox: Sandbox, order: SampleOrder) -> NamedFile:
    rule, sender, policy = order.breaking, order.participant, policy_for(sandbox, order.breaking)
    name = _name(sandbox, order)
    edas = eligible(registry_of(sandbox), sender, [name.day])
    check_agreement(rules.AGREEMENT, sender, [paris_day(sandbox.now)], policy, rule)
    sites, created = programmes.sites_of(sandbox, sender, name.day), on_the_clock(sandbox.now)
    header = {
        "DATE": created,
        "HEURE": created,
        "NOM_ACTEUR": name.actor,
        "JOUR": name.day,
        "DATE_GUICHET": name.gate_day,
    }
    valid = BrittanySample(
        layouts.PROGRAMME, str(name), header, [_block(eda, sites) for eda in edas]
    )
    return first_that_fits(
        files_for(valid, rule, _EDITS),
        lambda file: (
            programmes.judged(sandbox, sender, read_programme(file, Limits()), policy).findings
        ),
        rule,
        [rules.OTHER_SITES],
    )


def _name(sandbox: Sandbox, order: SampleOrder) -> ProgrammeName:
    today, filed_by = paris_day(sandbox.now), sandbox.now + time_to_file(sandbox.clock.speed)
    actor = "NOBODY" if order.breaking is rules.SENDER else order.participant.name
    if order.breaking is rules.NAME_CASE:
        actor = actor.swapcase()
    if order.breaking in (rules.TOO_LATE, rules.TOO_EARLY):
        return ProgrammeName(actor, today + (-1 if order.breaking is rules.TOO_LATE else 32) * DAY)
    if order.delivery:
        return ProgrammeName(actor, paris_day(order.delivery) - DAY)
    names = (ProgrammeName(actor, today + days * DAY) for days in count())
    return next(name for name in names if name.closes > filed_by)


def _block(eda: BalancingEntity, sites: Sites) -> Line:
    """A site whose code this file cannot hold is left out."""
    known = {s.code: s for s in sites.of(eda.code) if re.fullmatch(layouts.SITE_CODE, s.code)}
    kw = Decimal(2000)
    own = known.values() or [
        PerimeterSite(code, eda.code, "", kw, kw, "") for code in made_up_sites(eda)
    ]
    an_ordinary_day = date(2027, 3, 10)
    tail = [
        {"CODE_PADT": s.code, "PP": list(map(round, usual_kw(s, an_ordinary_day)[::3]))}
        for s in own
    ]
    return {
        "CODE_EDA": eda.code,
        "COMMENTAIRE": "Aucun",
        "TYPE_CHRONIQUE": "PS" if eda.is_consumption else "PI",
        "PP": list(map(sum, zip(*(site["PP"] for site in tail), strict=True))),
        TAIL: tail if eda.is_consumption else [],
    }
