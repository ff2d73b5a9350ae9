"""Each attachment takes the way that an upload takes."""

from topase_sim.errors import TooLargeError
from topase_sim.exchanges.model import FindingView, Receipt
from topase_sim.findings import errors
from topase_sim.gipse.service import registry_of
from topase_sim.mail.service import MailReader, Posting
from topase_sim.mail.views import MailReceipt
from topase_sim.rmc import archives
from topase_sim.rmc.by_mail import controls, rules
from topase_sim.rmc.by_mail.controls import Enclosure
from topase_sim.rmc.kinds import Flow
from topase_sim.rmc.receipts import NOTHING_KEPT
from topase_sim.rmc.service import MeteringUpload
from topase_sim.routing.uploads import MAX_FILES


def _take(posting: Posting) -> MailReceipt:
    letter, caller, limits = posting.letter, posting.caller, posting.limits
    flow, enclosures = controls.flow_of(letter) or Flow.PERIMETERS, controls.enclosures_of(letter)
    if len(enclosures) > MAX_FILES:
        raise TooLargeError(f"The mail is over the limit of {MAX_FILES} files.")
    if sum(each.size for each in enclosures) > limits.unzipped_bytes:
        raise archives.too_large(limits.unzipped_bytes)
    with posting.sandboxes.reading(caller.sandbox_key) as sandbox:
        registry, policy = registry_of(sandbox), sandbox.settings.policy
    findings = policy.apply(controls.check(letter, flow, caller.participant, registry))
    batch = [each.file.name for each in enclosures]
    delivery = MeteringUpload(posting.sandboxes, caller, flow, limits, batch=batch)
    files = [] if errors(findings) else [_delivered(posting, delivery, each) for each in enclosures]
    summary = f"Files read: {len(files)}." if files else "None of its files is read."
    with posting.sandboxes.writing(caller.sandbox_key) as sandbox:
        return posting.record(sandbox, str(controls.kind_of(flow)), findings, summary, files)


def _delivered(posting: Posting, delivery: MeteringUpload, enclosure: Enclosure) -> Receipt:
    """One past a limit does not undo those that went before."""
    try:
        receipt, fault = delivery.take(enclosure.file)
    except TooLargeError as error:
        return Receipt(
            name=enclosure.name[:255],
            kind=enclosure.kind,
            outcome="refused",
            exchange=None,
            summary=NOTHING_KEPT,
            findings=[FindingView.of(rules.ATTACHMENT.broken(str(error)))],
        )
    if fault:
        posting.faults.append(fault.effect)
    return receipt


READER = MailReader(lambda letter: controls.flow_of(letter) is not None, _take)
