"""The rules of such a mail. An error leaves all its attachments unread."""

from typing import Any

from topase_sim.findings import Rule, RuleBook

DSO_MAIL, CERTIFICATION_MAIL = "dso-mail", "certification-mail"

BOOKS = {DSO_MAIL: RuleBook(), CERTIFICATION_MAIL: RuleBook()}


def _rule(name: str, *kinds: str, section: str, refuses: bool = True, **terms: Any) -> Rule:
    section = f"Data guide {section}"
    rule = Rule(id=f"rmc.mail.{name}", kind=kinds[0], refuses=refuses, section=section, **terms)
    for kind in kinds:
        BOOKS[kind].add(rule)
    return rule


SUBJECT = _rule(
    "subject",
    DSO_MAIL,
    requires="The subject is RD-MAREF or RB-GRD, two underscores, a COVADIS code and a first day.",
    fix="Write it as RD-MAREF__9999_20100201, or RB-GRD__9999_20100220 with a Saturday.",
    section="§5.1.8, §5.5.6",
    essential=True,
)
OTHER_SUBJECT = _rule(
    "other-subject",
    DSO_MAIL,
    requires="It has RB-GRD, as in the guide's example. Its table's RB-DSO passes.",
    fix="Write RB-GRD.",
    section="§5.5.6",
    refuses=False,
)
SENDER = _rule(
    "sender",
    *BOOKS,
    requires="The sender has its files' role, and a subject has its code or a mandating DSO's.",
    fix="Use the COVADIS code that GET /sim/v1/me shows, or send it as another participant.",
    section="§5.1.8, §5.5.1, §6.3.5",
    needs=("registry",),
    inferred=True,
    essential=True,
)
RECIPIENT = _rule(
    "recipient",
    *BOOKS,
    requires="It goes to an address of RTE's: for certification, to the one in the guide.",
    fix="Send it to the address that the message names.",
    section="§5.1.8, §5.6.6, §6.3.5",
)
ATTACHMENT = _rule(
    "attachment",
    *BOOKS,
    requires="It has a file of its flow, no other CSV file or archive, and no part twice.",
    fix="Attach the file, and send any other in a mail of its own.",
    section="§5.1.8, §5.5.6, §6.3.5",
    essential=True,
)
MISMATCH = _rule(
    "mismatch",
    DSO_MAIL,
    requires="Each file is of the subject's DSO, and of its month or week.",
    fix="Make the subject and the file's name agree.",
    section="§5.1.8, §5.5.6",
    inferred=True,
)
