"""The typed client of the control API, and the pytest plugin.

Every pytest run of an environment that has the package imports this, so it imports nothing until a
name is used.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from topase_sim.exchanges.model import Receipt
    from topase_sim.mail.views import Mail, MailReceipt
    from topase_sim.testing.control import ControlError
    from topase_sim.testing.participant import Acknowledgement, Participant, Upload
    from topase_sim.testing.sandbox import Sandbox
    from topase_sim.testing.simulator import Simulator
    from topase_sim.testing.topase import Topase

__all__ = [
    "Acknowledgement",
    "ControlError",
    "Mail",
    "MailReceipt",
    "Participant",
    "Receipt",
    "Sandbox",
    "Simulator",
    "Topase",
    "Upload",
]

_HOMES = {
    "Acknowledgement": "participant",
    "ControlError": "control",
    "Mail": "participant",
    "MailReceipt": "participant",
    "Receipt": "participant",
    "Upload": "participant",
}


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES.get(name, name.lower())}"), name)
