"""What a fixture keeps of an answer, and a later release must still give."""

import re
from hashlib import sha256

from tests.support.simulator import ok

_FIGURES = re.compile(r"<(?:code|[\w.]*quantity|[\w.]*amount)>([^<]*)")


def answer(control, path):
    response = ok(control.get(path))
    if response.headers["content-type"] == "application/json":
        return response.json()
    if "-report?" in path:  # it is written anew each time, and its layout may be corrected
        return " ".join(_FIGURES.findall(response.text))
    return f"sha256:{sha256(response.content).hexdigest()}"


def without_additions(now, then):
    """A later release may add keys."""
    if isinstance(now, dict) and isinstance(then, dict):
        return {key: without_additions(now[key], then[key]) for key in then if key in now}
    if isinstance(now, list) and isinstance(then, list) and len(now) == len(then):
        return list(map(without_additions, now, then))
    return now
