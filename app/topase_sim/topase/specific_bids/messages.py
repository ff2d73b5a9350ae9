"""The message log (TOPASE guide §5.4). The guide gives it no layout, so this one is ours."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple, Self

from sqlalchemy import func, select

from topase_sim.findings import Finding
from topase_sim.formats.semicolon.formats import FreeText, Integer, Keyword, OrAbsent
from topase_sim.formats.semicolon.layout import Field, Layout, row
from topase_sim.formats.semicolon.write import write
from topase_sim.market_time import PARIS, paris_day
from topase_sim.sandboxes.model import Sandbox
from topase_sim.storage.bulk import insert_many
from topase_sim.topase.specific_bids.model import Kind
from topase_sim.topase.specific_bids.tables import specific_messages as messages

_ROW = row(
    Field("date_heure", FreeText(), "When it was logged, as `2027-03-10T10:00:00+01:00`."),
    Field("fichier", FreeText(), "The file's name."),
    Field("ligne", OrAbsent(Integer(1)), "The line concerned, or the first of its block."),
    Field("niveau", Keyword.of("INFO ERREUR"), "ERREUR refuses that line, or the whole file."),
    Field("code", FreeText(), "The rule's id. Empty for a file's summary and an acknowledgement."),
    Field("message", FreeText()),
)
LOG = Layout(body=[_ROW], labels=[f.name for f in _ROW.fields], terminated=False, has_end=False)


class Message(NamedTuple):
    line: int | None
    level: str
    code: str
    message: str
    shows: str | None = None

    @classmethod
    def of(cls, finding: Finding, lead: str = "", shows: str | None = None) -> Self:
        level = "ERREUR" if finding.severity == "error" else "INFO"
        return cls(finding.line, level, finding.rule.id, lead + finding.message, shows)


def log(
    sandbox: Sandbox, participant: str, file: str, kind: Kind | None, said: Iterable[Message]
) -> None:
    own = {"sandbox_key": sandbox.key, "participant": participant, "day": paris_day(sandbox.now)}
    last = select(func.max(messages.c.number)).where(*(messages.c[k] == v for k, v in own.items()))
    numbered = enumerate(said, (sandbox.connection.scalar(last) or 0) + 1)
    insert_many(
        sandbox.connection,
        messages,
        {**own, "at": sandbox.now, "file": file, "kind": kind and kind.value},
        ("number", *Message._fields),
        ((number, *message) for number, message in numbered),
    )


def report(sandbox: Sandbox, participant: str, day: date) -> tuple[bytes, set[tuple[str, str]]]:
    """With each kind of file and each outcome or state that it shows of it."""
    own = (sandbox.owns(messages), messages.c.participant == participant, messages.c.day == day)
    rows = sandbox.connection.execute(
        select(messages).where(*own).order_by(messages.c.number)
    ).all()
    stamps = {at: at.astimezone(PARIS).isoformat("T", "seconds") for at in {r.at for r in rows}}
    cells = ((stamps[r.at], r.file, r.line, r.level, r.code, r.message) for r in rows)
    document = write(LOG, {}, (dict(zip(LOG.labels, each, strict=True)) for each in cells))
    return document, {(each.kind, each.shows) for each in rows if each.kind and each.shows}
