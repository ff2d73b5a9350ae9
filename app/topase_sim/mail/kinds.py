"""Mails as the catalogue lists them."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache

from topase_sim.catalogue.drafts import ALWAYS, NEVER, Draft, Mentions, Needs
from topase_sim.catalogue.model import DocumentKind, SampleOrder
from topase_sim.errors import ConflictError, TooLargeError
from topase_sim.findings import Rule
from topase_sim.formats.named import NamedFile
from topase_sim.gipse.model import Role
from topase_sim.limits import Limits
from topase_sim.mail import rules
from topase_sim.mail.model import BALANCING_DESK, MAIL_PATH, Letter
from topase_sim.mail.read import looks_like_a_mail, read_letter
from topase_sim.mail.write import write_letter
from topase_sim.sandboxes.model import Sandbox

OUTCOMES = {"accepted": "Send a valid one.", "refused": "Send one that is refused."}


def mail_kind(
    name: str,
    senders: Sequence[Role],
    book: Sequence[Rule],
    *,
    sender_rule: Rule,
    sample: Callable[[Sandbox, SampleOrder], Letter],
    recognises: Callable[[Letter], bool],
    draft: Callable[[Letter, Limits], Draft],
    outcomes: Mapping[str, str] = OUTCOMES,
) -> DocumentKind:
    def is_one(file: NamedFile) -> bool:
        return (letter := _letter_in(file)) is not None and recognises(letter)

    return DocumentKind(
        name=name,
        senders=senders,
        sender_rule=sender_rule,
        rules=book,
        sample=lambda sandbox, order: as_a_file(sample(sandbox, order), sandbox, name),
        recognises=is_one,
        draft=lambda file, limits, *_: draft(read_letter(file, limits.lines), limits),
        routes=(f"POST {MAIL_PATH}",),
        shared={},
        outcomes=outcomes,
        codes={},
        states={},
        is_optional=True,
        is_a_mail=True,
    )


def as_a_file(letter: Letter, sandbox: Sandbox, kind: str) -> NamedFile:
    return NamedFile(write_letter(letter, sandbox.now), f"{kind}.eml")


def needs_of(
    *, eic: str | None = None, covadis: str | None = None, address: str | None = None
) -> Needs:
    """Time and the registry bear on its attachments, and those are judged apart."""
    return Needs(
        name=None,
        eic=eic,
        covadis=covadis,
        address=address,
        opens=ALWAYS,
        closes=NEVER,
        created=ALWAYS,
        mentions=Mentions,
    )


@lru_cache(maxsize=1)
def _letter_in(file: NamedFile) -> Letter | None:
    """Each kind asks in turn. One past a limit is taken for an unknown one, whose draft says so."""
    if not looks_like_a_mail(file):
        return None
    with suppress(TooLargeError):
        return read_letter(file, Limits().lines)
    return Letter(sender="", recipients=(), subject="")


def _unmatched(_: Sandbox, order: SampleOrder) -> Letter:
    if order.breaking is None:
        raise ConflictError(f"No such mail is valid. Ask with break={rules.UNMATCHED.id}.")
    sender = order.participant.mail_addresses[0]
    return Letter(sender=sender, recipients=[BALANCING_DESK], subject="Hello", text="Hello.\n")


OTHER_MAIL = mail_kind(
    rules.KIND,
    tuple(Role),
    [rules.UNMATCHED],
    sender_rule=rules.UNMATCHED,
    sample=_unmatched,
    recognises=lambda _: True,
    draft=lambda letter, _: Draft([rules.unmatched(letter)]),
    outcomes={},
)
