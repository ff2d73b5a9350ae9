"""The server's log, on standard error: lines for a person, or JSON for a collector."""

import json
import logging
import warnings
from contextvars import ContextVar
from typing import Literal

from pydantic.warnings import UnsupportedFieldAttributeWarning

from topase_sim.market_time import from_epoch_ms, to_millisecond

LogFormat = Literal["text", "json"]

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)
requests = logging.getLogger("topase_sim.requests")
"""The log of requests, a line each. In JSON a record's `fields` are keys of their own."""


def configure(form: LogFormat, *, with_requests: bool) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_Json() if form == "json" else _Text())
    logging.basicConfig(handlers=[handler], level=logging.WARNING)
    logging.captureWarnings(form == "json")
    # FastAPI hides it while it builds a route, but not safely if two threads each build one.
    # It first removes any filter equal to its own, so this one differs by its module.
    warnings.filterwarnings("ignore", category=UnsupportedFieldAttributeWarning, module="pydantic")
    requests.setLevel(logging.INFO if with_requests else logging.WARNING)


def _time(record: logging.LogRecord) -> str:
    return to_millisecond(from_epoch_ms(int(record.created * 1000)))


class _Text(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        whose = f" [{request_id.get()}]" if request_id.get() else ""
        return f"{_time(record)} {record.levelname}{whose} {super().format(record)}"


class _Json(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": _time(record),
            "level": record.levelname,
            "message": record.getMessage(),
            "process": record.process,
            "request_id": request_id.get(),
            **getattr(record, "fields", {}),
        }
        if record.exc_info:
            entry["traceback"] = self.formatException(record.exc_info)
        return json.dumps(entry)
