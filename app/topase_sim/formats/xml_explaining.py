"""Every schema error of a document. This is tens of times slower than finding the first."""

import re
from collections.abc import Iterator
from functools import cache
from typing import Any

from lxml import etree

from topase_sim.findings import shown
from topase_sim.formats.xml_encoding import UnreadableError
from topase_sim.formats.xml_reading import Element, instead_of, line_of
from topase_sim.formats.xml_schema import Schema

_NAMESPACE = re.compile(r"\{[^}]*\}")
_XSI_TYPE = "{http://www.w3.org/2001/XMLSchema-instance}type"
_LONG_NUMBER = re.compile(r"\d{9}")


def schema_errors(root: Element, schema: Schema) -> Iterator[UnreadableError]:
    from xmlschema import XMLSchemaChildrenValidationError

    said: set[tuple[Element, str]] = set()
    too_large: list[Element] = []

    def is_set_aside(element: Element, declaration: Any) -> bool:
        if overflows := _overflows(element, declaration):
            too_large.append(element)
        return overflows

    validator = _validator(schema)
    yield from _take_out_unknown_types(root, validator)
    for error in validator.iter_errors(
        root, use_location_hints=False, validation_hook=is_set_aside
    ):
        element: Element = root if error.elem is None else error.elem
        if isinstance(error, XMLSchemaChildrenValidationError):
            element, subject, message = _misplaced(error, element)
        else:
            subject, message = _wrong_value(error, element)
        if (element, subject) not in said:  # one value can fail several facets
            said.add((element, subject))
            yield UnreadableError(message, line_of(element))
    for element in too_large:
        message = f"{_name(element)} is {shown(element.text)}, which is out of range."
        yield UnreadableError(message, line_of(element))


def _take_out_unknown_types(root: Element, validator: Any) -> Iterator[UnreadableError]:
    """xmlschema raises on an `xsi:type` that it lacks, instead of reporting it."""
    for element in root.iter():
        if (given := element.get(_XSI_TYPE)) is None:
            continue
        prefix, colon, name = given.strip().rpartition(":")
        namespace = element.nsmap.get(prefix if colon else None)
        if f"{{{namespace}}}{name}" not in validator.maps.types:
            del element.attrib[_XSI_TYPE]
            message = f"The xsi:type of {_name(element)} is {shown(given)}, which is no known type."
            yield UnreadableError(message, line_of(element))


def _overflows(element: Element, declaration: Any) -> bool:
    """xmlschema raises on a year or a duration that it cannot hold, instead of reporting it."""
    if _LONG_NUMBER.search(element.text or ""):
        try:
            declaration.is_valid(element, max_depth=1, namespaces=_prefixes(element))
        except ArithmeticError:
            return True
    return False


def _prefixes(element: Element) -> dict[str, str]:
    return {prefix or "": uri for prefix, uri in element.nsmap.items()}


@cache
def _validator(schema: Schema) -> Any:
    from xmlschema import XMLSchema

    source = etree.tostring(schema.tree(), encoding="unicode")
    return XMLSchema(source, base_url=str(schema.path.parent), allow="local", validation="lax")


def _misplaced(error: Any, parent: Element) -> tuple[Element, str, str]:
    names = [each.local_name for each in error.expected or () if each.local_name]
    expected = f" Expected {' or '.join(names)}." if names else ""
    if error.invalid_tag is None:
        return parent, "end", f"{_name(parent)} ends too early.{expected}"
    child: Element = parent[error.index]
    foreign = etree.QName(child).namespace != etree.QName(parent).namespace
    why = ", since it is not in the document's namespace" if foreign else ""
    message = f"Element {_name(child)} is not expected here in {_name(parent)}{why}.{expected}"
    return child, "place", message


def _wrong_value(error: Any, element: Element) -> tuple[str, str]:
    reason = _NAMESPACE.sub("", str(error.reason or error.message), count=0)[:300].rstrip(".")
    attribute = re.match(r"attribute ([\w:.-]+)=", reason)
    if patterns := getattr(error.validator, "regexps", None):
        flaw = instead_of(patterns[0])
    elif kind := re.search(r"'(?:xs|xsd):(\w+)'", repr(error.validator)):
        flaw = f"is not a valid {kind[1]}."
    else:
        return attribute[1] if attribute else reason, f"Element {_name(element)}: {reason}."
    if attribute:
        value = shown(element.get(attribute[1]))
        return attribute[1], f"The {attribute[1]} of {_name(element)} is {value}, which {flaw}"
    return "text", f"{_name(element)} is {shown(element.text or '')}, which {flaw}"


def _name(element: Element) -> str:
    return shown(etree.QName(element).localname)
