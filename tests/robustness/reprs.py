"""Finding Python's own notation in an error, where a user expects the notation of the request."""

import re

_PYTHON = re.compile(
    r"""(?<![\w'"\\])b['"]|\b(None|True|False|[Tt]uple|dictionary|NoneType)\b|Decimal\b"""
    r"""|datetime\.\w|timedelta\(|<\w+\.\w+: |<class | object at 0x|[\[{(]'[^']*'[\]:,]|\bsys\."""
)
_QUOTED = re.compile(r"""(?<=is )'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\"""")


def python_in(answer, unless_in=""):
    """Return the first such text in an error's message, unless the request itself held it."""
    said = answer.headers.get("x-sim-detail", "")
    if answer.headers.get("content-type") == "application/problem+json":
        said = answer.json()["detail"]
    outside_quotes = _QUOTED.sub("text", said)
    found = (each[0] for each in _PYTHON.finditer(outside_quotes) if each[0] not in unless_in)
    return next((f"{each} of {said}" for each in found), None)
