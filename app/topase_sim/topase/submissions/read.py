"""The syntax controls (TOPASE guide §4.1.6.3): from a request's body to a document, or to B01."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from topase_sim.findings import Finding
from topase_sim.formats.xml_encoding import UnreadableError, decode
from topase_sim.formats.xml_reading import Element, InvalidXmlError
from topase_sim.topase.submissions.model import Identity, SyntaxRules

Document = TypeVar("Document")


@dataclass(frozen=True, slots=True)
class ParsedDocument(Generic[Document]):
    document: Document | None
    findings: Sequence[Finding]
    salvaged: Identity = Identity()  # noqa: RUF009
    """What can be echoed of a document that could not be read."""


def read_body(
    body: bytes, rules: SyntaxRules, reader: Callable[[bytes], Document]
) -> ParsedDocument[Document]:
    """`reader` takes UTF-8 and raises `UnreadableError`."""
    try:
        decoded = decode(body)
        if not decoded.utf8 or decoded.utf8.isspace():
            return ParsedDocument(
                None, [rules.empty.broken("The body is empty. Expected an XML document.")]
            )
        document = reader(decoded.utf8)
    except UnreadableError as error:
        salvaged = _salvage(error.root) if isinstance(error, InvalidXmlError) else Identity()
        return ParsedDocument(None, [rules.syntax.broken(str(error), line=error.line)], salvaged)
    if decoded.contradiction:
        return ParsedDocument(document, [rules.encoding.broken(decoded.contradiction, line=1)])
    return ParsedDocument(document, [])


def _salvage(root: Element) -> Identity:
    """Only values that the acknowledgement's own schema takes."""
    mrid = root.findtext("{*}mRID") or ""
    revision = root.findtext("{*}revisionNumber") or ""
    return Identity(
        mrid if 0 < len(mrid) <= 35 and mrid.isprintable() else None,
        int(revision) if re.fullmatch("[1-9][0-9]{0,2}", revision) else None,
    )
