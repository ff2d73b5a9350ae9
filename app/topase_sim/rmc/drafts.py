"""One of these files, away from any sandbox."""

from collections.abc import Sequence

from topase_sim.catalogue.drafts import Draft, Needs, Readable, Setting
from topase_sim.findings import Finding
from topase_sim.formats.named import NamedFile
from topase_sim.formats.xml_schema import SchemaFolder
from topase_sim.limits import Limits
from topase_sim.market_time import DAY, start_of
from topase_sim.rmc.books.months import of_the_scenario
from topase_sim.rmc.controls.judge import holder_of, judge, refusal
from topase_sim.rmc.kinds import Kind
from topase_sim.rmc.model import Sites, Situation
from topase_sim.rmc.read import read_alone
from topase_sim.sandboxes.settings import Settings


def draft(
    kind: Kind, file: NamedFile, limits: Limits, _: SchemaFolder, settings: Settings
) -> Draft:
    reading = read_alone(kind, file, limits)[1]
    name = reading.name
    if name is None:
        return Draft(refusal(reading.findings, settings.policy).findings)

    def judged(setting: Setting) -> Sequence[Finding]:
        situation = Situation(
            now=setting.now,
            sender=setting.sender,
            holder=holder_of(name, setting.sender, setting.registry),
            registry=setting.registry,
            name=name,
            policy=setting.policy,
            sites=Sites(of_the_scenario(setting.registry)),
        )
        return judge(reading, situation).findings

    start = start_of(name.period)
    needs = Needs(name=None, eic=name.sender, opens=start, closes=start + DAY, created=start)
    return Draft((), Readable(needs, judged))
