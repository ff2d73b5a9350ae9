"""Writing indented XML as text, several times faster than building a tree first."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from decimal import Decimal

from topase_sim.market_time import to_minute

_ESCAPES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\r": "&#13;"}
# What must be escaped, then what XML 1.0 cannot carry at all.
_SPECIAL = re.compile('[&<>"\r\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]')


def _escape(text: str) -> str:
    return _SPECIAL.sub(lambda found: _ESCAPES.get(found[0], "\ufffd"), text)


class XmlWriter:
    def __init__(self, indent: int = 4) -> None:
        self._lines = ['<?xml version="1.0" encoding="UTF-8" standalone="yes"?>']
        self._step = " " * indent
        self._margin = ""

    @contextmanager
    def element(self, name: str, namespace: str | None = None) -> Iterator[None]:
        margin = self._margin
        declaration = f' xmlns="{namespace}"' if namespace else ""
        self._lines.append(f"{margin}<{name}{declaration}>")
        self._margin += self._step
        yield
        self._margin = margin
        self._lines.append(f"{margin}</{name}>")

    def field(
        self, name: str, value: str | int | Decimal | None, coding_scheme: str | None = None
    ) -> None:
        """A leaf element, or nothing where the value is None."""
        if value is None:
            return
        text = format(value, "f") if isinstance(value, Decimal) else _escape(str(value))
        scheme = f' codingScheme="{_escape(coding_scheme)}"' if coding_scheme else ""
        self._lines.append(f"{self._margin}<{name}{scheme}>{text}</{name}>")

    def numbers(self, name: str, **fields: object) -> None:
        """An element of numeric leaves, on one line. Nothing is escaped."""
        content = "".join(f"<{field}>{value}</{field}>" for field, value in fields.items())
        self._lines.append(f"{self._margin}<{name}>{content}</{name}>")

    def interval(self, name: str, start: datetime, end: datetime) -> None:
        with self.element(name):
            self.field("start", to_minute(start))
            self.field("end", to_minute(end))

    def to_bytes(self) -> bytes:
        return ("\n".join(self._lines) + "\n").encode()
