"""The rules of the Brittany guide. RTE lists no codes for them, and any error refuses the whole."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from topase_sim.findings import Rule, RuleBook
from topase_sim.formats.semicolon.layout import FormRules
from topase_sim.rmc import rules as rmc

PROGRAMME, PERIMETER, PERIMETER_MAIL = "prog-previsionnel", "rsadxpbzh-aa", "perimeter-mail"
TECHNICAL, FUNCTIONAL = "technical-ack", "functional-ack"

_FILES, _REPLIES = (PROGRAMME, PERIMETER), (TECHNICAL, FUNCTIONAL)

BOOKS = {kind: RuleBook() for kind in (*_FILES, PERIMETER_MAIL, *_REPLIES)}


def _added(rule: Rule, kinds: Sequence[str], section: str) -> Rule:
    rule = replace(rule, kind=kinds[0], section=f"Brittany guide {section}")
    for kind in kinds:
        BOOKS[kind].add(rule)
    return rule


def _rule(name: str, *kinds: str, section: str, refuses: bool = True, **terms: Any) -> Rule:
    rule = Rule(id=f"brittany.{name}", kind="", section="", refuses=refuses, **terms)
    return _added(rule, kinds, section)


def _like(rule: Rule, section: str, kinds: Sequence[str] = _FILES, **terms: Any) -> Rule:
    """One that the data guide has too."""
    return _added(replace(rule, id=rule.id.replace("rmc", "brittany"), **terms), kinds, section)


# Both files

NAME = _like(rmc.NAME, "§II.1, §VI.D")
FLOW = _like(rmc.FLOW, "§II", [PROGRAMME])
SENDER = _like(
    rmc.SENDER,
    "§II.1, §VI.D",
    requires="The name has the sender's short name, or for a perimeter its EIC.",
    fix="Use the name or the EIC that GET /sim/v1/me shows.",
)
NAME_CASE = _rule(
    "name.letter-case",
    PROGRAMME,
    requires="The short name is in the letter case in which RTE assigned it.",
    fix="Write the name as GET /sim/v1/me shows it, in the file's name and on line 2.",
    section="§II.1",
    needs=("registry",),
    inferred=True,
    tolerated=True,
)
FORM = FormRules(
    binary=_like(rmc.FORM.binary, "§I.4"),
    separator=_like(rmc.FORM.separator, "§I.4"),
    end=_like(rmc.FORM.end, "§II.2.C, §VI.G", requires="Its last line is `<EOF>`."),
    header=_like(rmc.FORM.header, "§II.2.A, §VI.E"),
    encoding=_like(rmc.FORM.encoding, "§I.4"),
    spacing=_like(rmc.FORM.spacing, "§I.4"),
    letter_case=_like(rmc.FORM.letter_case, "§II.2.B, §VI.F"),
    value=_like(rmc.FORM.value, "§II.2.B, §VI.F"),
    width=_like(
        rmc.FORM.width,
        "§I.3, §II.2.B, §VI.F",
        requires="A line has its layout's fields. A series has 48 values, whatever the clock does.",
    ),
    block=_rule(
        "programme.block",
        PROGRAMME,
        requires="An EDA's line is followed by its line of PI or PS.",
        fix="Give each EDA its two lines, and then those of its sites.",
        section="§II.2.B",
        essential=True,
    ),
)
MISMATCH = _like(rmc.MISMATCH, "§II.2.A, §VI.E, §VI.F")
AGREEMENT = _like(rmc.AGREEMENT, "§I.1")
TOO_LATE = _like(
    rmc.TOO_LATE,
    "§II, §VI.1",
    requires="A programme comes before D-1 18:00, and a perimeter 10 working days ahead.",
)
ENTITY = _like(
    rmc.ENTITY,
    "§II, §VI.F",
    requires="The EDA is the sender's, exists in that period, and is eligible.",
    fix="Correct the code, or give the EDA `brittany: true` in the scenario.",
)
TYPE = _rule(
    "line.type",
    *_FILES,
    requires="PI and I are for a generation EDA, and PS and S for a consumption one.",
    fix="Correct the type, or the EDA's `kind` in the scenario.",
    section="§II.2.B, §VI.F",
    needs=("registry",),
)
DUPLICATE = _like(
    rmc.DUPLICATE, "§II.2.B, §VI.F", requires="No EDA's block and no site comes twice."
)

# PROG_PREVISIONNEL

STORAGE = _like(rmc.STORAGE, "§II", [PROGRAMME])
OUTAGE = _like(rmc.OUTAGE, "§II", [PROGRAMME])
TOO_EARLY = _like(
    rmc.TOO_EARLY,
    "§II",
    [PROGRAMME],
    requires="It comes 30 days before its day at the earliest.",
    inferred=False,
)
COMMENT = _rule(
    "programme.comment",
    PROGRAMME,
    requires="A comment has no accent, and none of < > ' \" , . &",
    fix="Keep to letters and digits.",
    section="§I.4",
)
COMMENT_SIGNS = _rule(
    "programme.comment-signs",
    PROGRAMME,
    requires="A comment has letters and digits alone. A space or an unlisted sign passes.",
    fix="Keep to letters and digits.",
    section="§I.4",
    tolerated=True,
)
SITES = _rule(
    "programme.sites",
    PROGRAMME,
    requires="PS is followed by a line for each site, and PI by none.",
    fix="Add the lines of its sites, or remove them.",
    section="§II.2.B",
    essential=True,
)
SUM = _rule(
    "programme.sum",
    PROGRAMME,
    requires="At each half-hour, the values of an EDA's sites add up to its own.",
    fix="Round each site first, and make the EDA's value their sum.",
    section="§II.2.B",
)
OTHER_SITES = _rule(
    "programme.other-sites",
    PROGRAMME,
    requires="An EDA's sites are those that GIPSE has for it, if it has any.",
    fix="Give each of its sites a line, and no other.",
    section="§II.2.B",
    needs=("registry",),
    inferred=True,
    tolerated=True,
)
BEYOND_CAPACITY = _like(rmc.BEYOND_CAPACITY, "§II.2.B", [PROGRAMME])
ABSENT = _rule(
    "programme.absent-entity",
    PROGRAMME,
    requires="One file has all the sender's eligible EDAs.",
    fix="Add its lines. This file replaces the earlier one whole.",
    section="§II",
    needs=("registry",),
    tolerated=True,
)

# RSADXPBZH_AA and its mail

DSO = _rule(
    "perimeter.dso",
    PERIMETER,
    requires="The name's second EIC is a DSO's.",
    fix="Correct the EIC, or add the DSO to the scenario.",
    section="§VI.D",
    needs=("registry",),
    essential=True,
)
CREATED = _like(rmc.CREATED, "§VI.E", [PERIMETER])
LENGTH = _like(rmc.LENGTH, "§II.2.B, §VI.F", [PERIMETER])
SHORT_LINE = _rule(
    "perimeter.short-line",
    PERIMETER,
    requires="A line has the table's 11 fields. A consumption site's 9, as in the sample, pass.",
    fix="Keep CODE_EIC_RE and DATE_ACCORD_RE, empty.",
    section="§VI.F, §VI.H",
    refuses=False,
)
INJECTION = _rule(
    "perimeter.injection",
    PERIMETER,
    requires="CODE_EIC_RE and DATE_ACCORD_RE are given for an injection site, and for that alone.",
    fix="Fill in both, or empty both.",
    section="§VI.F",
)
OUTDATED = _rule(
    "perimeter.outdated",
    PERIMETER,
    requires="It was created after the month's earlier files, since the latest alone counts.",
    fix="Give it a later time of creation.",
    section="§VI.1",
    needs=("history",),
    refuses=False,
)
PERIMETER_SUBJECT = _rule(
    "mail.subject",
    PERIMETER_MAIL,
    requires="The subject is the guide's, with the month of its file.",
    fix="Write MA XPBZH - YYYYMM [Déclaration du Périmètre d'Ajustement].",
    section="§VI.A",
)
ROLE = _rule(
    "mail.sender",
    PERIMETER_MAIL,
    requires="It comes from a BSP.",
    fix="Send it as a participant with the role bsp.",
    section="§VI.1",
    needs=("registry",),
    essential=True,
)
TO_THE_DSO = _rule(
    "mail.recipient",
    PERIMETER_MAIL,
    requires="It goes to an address of the DSO in its file's name.",
    fix="Send it to the address that the message names.",
    section="§VI.1",
    needs=("registry",),
)
ATTACHMENT = _rule(
    "mail.attachment",
    PERIMETER_MAIL,
    requires="It has one RSADXPBZH_AA file.",
    fix="Send each file in a mail of its own.",
    section="§VI.B",
    essential=True,
)
COVER = _rule(
    "mail.body",
    PERIMETER_MAIL,
    requires="Its text has the BSP's name, its EIC, and the month as MM/YYYY.",
    fix="Add what the message names, in plain text.",
    section="§VI.B",
    tolerated=True,
)
ANNEXES = _rule(
    "mail.annexes",
    PERIMETER_MAIL,
    requires="An Annexe 9 is attached as PDF, and for injection sites an Annexe 11 too.",
    fix="Attach them under names such as Annexe 9 ACME 001.pdf.",
    section="§VI.B",
    refuses=False,
)

# Acknowledgements

REPLY_SUBJECT = _rule(
    "ack.subject",
    *_REPLIES,
    requires="The subject is `RE :`, `RE:` or `Re:`, and then that of RTE's mail.",
    fix="Reply to RTE's mail, and leave the subject as it is.",
    section="§V.1, §V.2",
    essential=True,
)
PREFIX = _rule(
    "ack.prefix",
    *_REPLIES,
    requires="The subject's prefix is `RE` or `Re`, with a space after its colon.",
    fix="Start the subject with `RE : `, as the guide does.",
    section="§V.1, §V.2",
    tolerated=True,
)
ADDRESS = _rule(
    "ack.sender",
    *_REPLIES,
    requires="It comes from the designated address.",
    fix="Send it from that address, or change `addresses` or `technical_address`.",
    section="§V.1, §V.2",
    needs=("registry",),
)
TO_THE_DESK = _rule(
    "ack.recipient",
    *_REPLIES,
    requires="It goes to the address that RTE's mail came from.",
    fix="Reply to RTE's mail.",
    section="§V",
    inferred=True,
)
BODY = _rule(
    "ack.body",
    *_REPLIES,
    requires="It has plain text, which is empty or has OK or NON alone on its first line.",
    fix="Write OK or NON above the quoted mail, or else nothing.",
    section="§V.1, §V.2",
    essential=True,
)
HTML = _rule(
    "ack.html",
    *_REPLIES,
    requires="It is in plain text alone. HTML beside the text passes.",
    fix="Set the mail program to plain text.",
    section="§V",
    tolerated=True,
)
NOT_EMPTY = _rule(
    "ack.not-empty",
    TECHNICAL,
    requires="It is entirely empty. A signature or the quoted mail passes.",
    fix="Send it without a signature, a quotation or an attachment.",
    section="§V.1",
    tolerated=True,
)
SPELLING = _rule(
    "ack.spelling",
    FUNCTIONAL,
    requires="OK or NON is in capitals, on the very first line, with no punctuation.",
    fix="Write it as the guide does.",
    section="§V.2",
    tolerated=True,
)
UNQUOTED = _rule(
    "ack.unquoted",
    FUNCTIONAL,
    requires="The lines after the answer hold RTE's mail.",
    fix="Quote it below the answer.",
    section="§V.2",
    tolerated=True,
)
TO_A_TEST = _rule(
    "ack.answers-a-test",
    FUNCTIONAL,
    requires="OK and NON answer an order, and never TEST LIAISON.",
    fix="Reply to a test with an empty mail.",
    section="§V",
    essential=True,
)
UNEXPECTED = _rule(
    "ack.unexpected",
    *_REPLIES,
    requires="RTE has sent that mail to the sender.",
    fix="Check the EDA and the date in the subject, and In-Reply-To.",
    section="§V",
    needs=("history",),
    essential=True,
)
REPEATED = _rule(
    "ack.repeated",
    *_REPLIES,
    requires="It is the first of its kind for that mail. The first one stands.",
    fix="Send each acknowledgement once.",
    section="§V",
    needs=("history",),
    inferred=True,
    essential=True,
)
LATE = _rule(
    "ack.late",
    *_REPLIES,
    requires="A technical one comes within 10 minutes, and a functional one before the activation.",
    fix="Reply sooner. RTE counts this one as not sent.",
    section="§V.1, §V.2",
    needs=("history",),
    essential=True,
)
SETTLED = _rule(
    "ack.order-settled",
    FUNCTIONAL,
    requires="The order has had no answer by another way than mail.",
    fix="Leave the EDA's `order_recipient` at `manual`, and answer by mail alone.",
    section="§V.2",
    needs=("history",),
    refuses=False,
)
