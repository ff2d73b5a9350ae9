"""Identifiers that the data guide's §1.2 allows, but that are not of their usual length."""

import re

_DIGITS = {"PRM": (14, 10), "PDL": (14,), "CARD": (10,)}
"""Brittany guide §II.2.B gives 14 for a PDL and 10 for the others. The data guide's sample PRMs
have 14 or 10."""
_EIC_LENGTH = 16
_SITE = re.compile("(PRM|PDL|CARD)([0-9]+)")
"""A code with letters is the DSO's own, and has no usual length."""

# Anything shorter is taken for a made-up code, such as PRM101, and not for a damaged one.
_SHORTEST_NUMBER, _SHORTEST_EIC = 5, 12


def site_code_flaw(code: str) -> str | None:
    found = _SITE.fullmatch(code)
    if found is None or len(found[2]) < _SHORTEST_NUMBER:
        return None
    prefix, number = found.groups()
    lengths = _DIGITS[prefix]
    if len(number) in lengths:
        return None
    cause = " A spreadsheet may have dropped a leading zero." * (len(number) < lengths[0])
    return f"{code} has {len(number)} digits. Expected {lengths[0]} in a {prefix}.{cause}"


def eic_flaw(code: str) -> str | None:
    if len(code) < _SHORTEST_EIC or len(code) == _EIC_LENGTH:
        return None
    return f"The EIC {code} has {len(code)} characters. Expected {_EIC_LENGTH}."
