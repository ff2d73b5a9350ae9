"""RTE's mails about settlement. No guide gives their sender or their text, so both are ours."""

from collections.abc import Iterable
from decimal import Decimal

from topase_sim.gipse.service import registry_of
from topase_sim.mail import boxes
from topase_sim.sandboxes.model import Sandbox

SENDER = "settlement@topase-sim.invalid"


def write_to(sandbox: Sandbox, key: str, subject: str, lines: Iterable[str]) -> None:
    """Unless that participant has left the registry."""
    if to := registry_of(sandbox).participant(key):
        boxes.send(sandbox, to, SENDER, subject, "".join(f"{line}\n" for line in lines))


def euros(cents: int) -> str:
    return f"{Decimal(cents) / 100:.2f} EUR"
