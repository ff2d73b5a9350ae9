"""A BSP's perimeter goes to its DSO's mailbox, once it has passed. GIPSE learns nothing of it."""

from datetime import datetime

from sqlalchemy import select

from topase_sim.brittany import rules
from topase_sim.brittany.controls import perimeters as controls
from topase_sim.brittany.names import PerimeterName
from topase_sim.brittany.read import ParsedBrittanyFile, read_perimeter
from topase_sim.brittany.tables import perimeters
from topase_sim.catalogue.drafts import Setting
from topase_sim.exchanges import service as exchanges
from topase_sim.exchanges.model import kept_name
from topase_sim.findings import Policy, errors
from topase_sim.gipse.model import Participant
from topase_sim.gipse.service import registry_of
from topase_sim.limits import Limits
from topase_sim.mail import boxes
from topase_sim.mail.model import Letter
from topase_sim.mail.service import MailReader, Posting
from topase_sim.mail.views import MailReceipt
from topase_sim.rmc import receipts
from topase_sim.rmc.model import MeteringVerdict
from topase_sim.rmc.receipts import Filed
from topase_sim.sandboxes.model import Sandbox
from topase_sim.storage.columns import Packed
from topase_sim.topase.submissions.filing import Arrival

_UNDELIVERED = "It is not delivered."


def reading_in(letter: Letter, limits: Limits) -> ParsedBrittanyFile[PerimeterName] | None:
    files = controls.files_in(letter)
    return read_perimeter(files[0], limits) if len(files) == 1 else None


def setting_of(sandbox: Sandbox, sender: Participant, policy: Policy) -> Setting:
    return Setting(now=sandbox.now, sender=sender, registry=registry_of(sandbox), policy=policy)


def judged(
    sandbox: Sandbox, reading: ParsedBrittanyFile[PerimeterName], setting: Setting
) -> MeteringVerdict:
    return controls.judge(
        reading, setting, reading.name and latest(sandbox, setting.sender, reading.name)
    )


def latest(sandbox: Sandbox, sender: Participant, name: PerimeterName) -> datetime | None:
    query = select(perimeters.c.created).filter_by(sandbox_key=sandbox.key, **_key(sender, name))
    created = sandbox.connection.scalar(query)
    return datetime.fromisoformat(created) if created else None


def _key(sender: Participant, name: PerimeterName) -> dict[str, object]:
    return {"month": name.month, "participant": sender.key, "dso": name.dso}


def _take(posting: Posting) -> MailReceipt:
    letter, sender = posting.letter, posting.caller.participant
    reading = reading_in(letter, posting.limits)
    with posting.sandboxes.writing(posting.caller.sandbox_key) as sandbox:
        setting = setting_of(sandbox, sender, sandbox.settings.policy)
        findings = setting.policy.apply(controls.check_mail(letter, reading, setting))
        if reading is None or errors(findings):
            return posting.record(sandbox, rules.PERIMETER_MAIL, findings, _UNDELIVERED)
        name, verdict, summary = reading.name, judged(sandbox, reading, setting), _UNDELIVERED
        if name and verdict.taken and (dso := controls.dso_of(name, setting.registry)):
            created = max(name.created, latest(sandbox, sender, name) or name.created)
            sandbox.put(perimeters, **_key(sender, name), created=created.isoformat())
            boxes.deliver(sandbox, dso, letter, posting.content, sender.mail_addresses[0])
            summary = f"It is delivered to {dso.name}. Sites: {len(verdict.kept)}."
        (file,) = controls.files_in(letter)
        filed = Filed(kept_name(file), Packed.of(file), rules.PERIMETER, name and name.month)
        arrival, number = Arrival(sandbox, sender, None), exchanges.next_id(sandbox)
        receipt, _ = receipts.record(arrival, number, filed, verdict, summary)
        return posting.record(sandbox, rules.PERIMETER_MAIL, findings, summary, [receipt])


READER = MailReader(controls.is_one, _take)
