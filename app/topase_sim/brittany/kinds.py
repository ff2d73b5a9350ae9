"""Brittany's files and mails as the catalogue lists them."""

from collections.abc import Callable
from functools import partial

from topase_sim.brittany import drafts, rules
from topase_sim.brittany.controls.perimeters import is_one as is_a_perimeter
from topase_sim.brittany.controls.replies import is_one as is_a_reply
from topase_sim.brittany.controls.replies import read_reply
from topase_sim.brittany.names import PERIMETER_PREFIX, PROGRAMME_PREFIX
from topase_sim.brittany.programmes import PATH
from topase_sim.brittany.samples import perimeters, programmes, replies
from topase_sim.catalogue.drafts import Draft
from topase_sim.catalogue.model import DocumentKind, SampleOrder
from topase_sim.formats.named import NamedFile
from topase_sim.formats.xml_schema import SchemaFolder
from topase_sim.gipse.model import Role
from topase_sim.limits import Limits
from topase_sim.mail.kinds import OUTCOMES, mail_kind
from topase_sim.mail.model import MAIL_PATH
from topase_sim.rmc.kinds import bare
from topase_sim.sandboxes.model import Sandbox
from topase_sim.sandboxes.settings import Settings


def _file(
    name: str,
    prefix: str,
    path: str,
    sample: Callable[[Sandbox, SampleOrder], NamedFile],
    draft: Callable[[NamedFile, Limits, SchemaFolder, Settings], Draft],
) -> DocumentKind:
    return DocumentKind(
        name=name,
        senders=(Role.BSP,),
        sender_rule=rules.SENDER,
        rules=rules.BOOKS[name].rules,
        sample=sample,
        recognises=lambda file: bare(file.name).startswith(prefix),
        draft=draft,
        routes=(f"POST {path}",),
        shared={},
        outcomes=OUTCOMES,
        codes={},
        states={},
        is_optional=True,
    )


def _reply(name: str) -> DocumentKind:
    return mail_kind(
        name,
        (Role.BSP,),
        rules.BOOKS[name].rules,
        sender_rule=rules.ADDRESS,
        sample=partial(replies.sample, name),
        recognises=lambda letter: is_a_reply(letter) and read_reply(letter).kind == name,
        draft=drafts.reply,
    )


FILES = [
    _file(rules.PROGRAMME, PROGRAMME_PREFIX, PATH, programmes.sample, drafts.programme),
    _file(rules.PERIMETER, PERIMETER_PREFIX, MAIL_PATH, perimeters.sample, drafts.perimeter),
]
PERIMETER_MAIL = mail_kind(
    rules.PERIMETER_MAIL,
    (Role.BSP,),
    rules.BOOKS[rules.PERIMETER_MAIL].rules,
    sender_rule=rules.ROLE,
    sample=perimeters.mail,
    recognises=is_a_perimeter,
    draft=drafts.perimeter_mail,
)
REPLIES = [_reply(rules.TECHNICAL), _reply(rules.FUNCTIONAL)]
