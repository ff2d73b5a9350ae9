"""What the samples of both files share."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any
from zlib import crc32

from topase_sim.brittany import rules
from topase_sim.catalogue.model import NothingToNameError
from topase_sim.findings import Rule
from topase_sim.formats.named import NamedFile
from topase_sim.formats.semicolon import invalid_samples
from topase_sim.formats.semicolon.layout import Layout
from topase_sim.formats.semicolon.write import write
from topase_sim.gipse.model import BalancingEntity, Participant, Registry
from topase_sim.market_time import PARIS

Line = dict[str, Any]


@dataclass(slots=True)
class BrittanySample:
    """A file that can still be changed."""

    layout: Layout
    name: str
    header: Line
    lines: list[Line]

    def file(self) -> NamedFile:
        return NamedFile(write(self.layout, self.header, self.lines), self.name)


Edit = Callable[[BrittanySample, Line], object]

_OF_BOTH: Mapping[Rule, Edit] = {
    rules.NAME: lambda sample, _: setattr(sample, "name", sample.name.replace(".csv", ".txt")),
    rules.DUPLICATE: lambda sample, line: sample.lines.append(line),
}


def files_for(
    valid: BrittanySample, rule: Rule | None, edits: Mapping[Rule, Edit]
) -> Iterator[NamedFile]:
    """An edit is tried on each line in turn. Without one, its name or the time breaks the rule."""
    if rule and (changes := invalid_samples.changes(rules.FORM).get(rule)):
        yield from (
            invalid_samples.changed(valid.file(), valid.layout, change) for change in changes
        )
    elif rule and (edit := edits.get(rule) or _OF_BOTH.get(rule)):
        for number in range(min(len(valid.lines), 40)):
            sample = BrittanySample(
                valid.layout, valid.name, dict(valid.header), deepcopy(valid.lines)
            )
            edit(sample, sample.lines[number])
            yield sample.file()
    else:
        yield valid.file()


def eligible(
    registry: Registry, sender: Participant, days: Iterable[date]
) -> list[BalancingEntity]:
    period = list(days)
    edas = [
        eda
        for eda in registry.in_brittany(sender)
        if eda.kind != "exchange_point" and any(day in eda.valid for day in period)
    ]
    if not edas:
        raise NothingToNameError(
            f"{sender.name} has no eligible EDA on {period[0]}. Give it one with `brittany: true`."
        )
    return edas


def made_up_sites(eda: BalancingEntity) -> list[str]:
    return [f"PDL99{crc32(eda.code.encode()):010}{number:02}" for number in (1, 2)]


def on_the_clock(now: datetime) -> datetime:
    return now.astimezone(PARIS).replace(tzinfo=None, microsecond=0)
