"""The control that a field of a document's header has the value that RTE expects."""

from collections.abc import Iterator

from topase_sim.findings import Finding, Rule, shown
from topase_sim.formats.esmp import EIC_SCHEME, Coded
from topase_sim.formats.xml_reading import Place


def expect(
    rule: Rule, place: Place, field: str, found: str | None, expected: str
) -> Iterator[Finding]:
    if found != expected:
        message = f"{field} is {shown(found)}. Expected {expected}."
        yield rule.broken(message, line=place.line(field), expected=expected)


def expect_eic_scheme(rule: Rule, place: Place, field: str, found: Coded) -> Iterator[Finding]:
    if found.scheme != EIC_SCHEME:
        message = f"The codingScheme of {field} is {shown(found.scheme)}. Expected A01, an EIC."
        yield rule.broken(message, line=place.line(field), expected=EIC_SCHEME)
