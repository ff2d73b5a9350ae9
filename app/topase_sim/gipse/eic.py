"""Energy Identification Codes."""

import hashlib
import re
from collections.abc import Container
from itertools import count

from stdnum.eu import eic


def checked(code: str) -> str:
    if not re.fullmatch("[A-Z0-9-]{16}", code):
        raise ValueError("expected 16 capitals, digits or hyphens")
    expected = eic.calc_check_digit(code[:15])
    if expected == "-":
        raise ValueError("no EIC starts with these 15 characters, as its check would be a hyphen")
    if code[15] != expected:
        raise ValueError(f"its check character should be {expected}")
    return code


def generated(name: str, taken: Container[str]) -> str:
    """`17XSIM-ACME----8`: the same for a name each time, and plainly no real company's."""
    stem = name.upper().replace("_", "-")[:8].ljust(8, "-")
    attempts = count()
    while True:
        check: str = eic.calc_check_digit(f"17XSIM-{stem}")
        code = f"17XSIM-{stem}{check}"
        if check != "-" and code not in taken:
            return code
        digest = hashlib.sha256(f"{name.upper()}/{next(attempts)}".encode()).hexdigest()
        stem = stem[:4] + digest[:4].upper()
