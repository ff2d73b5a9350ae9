"""The states of a bid and the moves between them (TOPASE guide §4.1.7 and §4.3.6.2)."""

from enum import StrEnum
from typing import NamedTuple

from topase_sim.formats.esmp import Reason


class State(StrEnum):
    APPROVED = "APPROVED"
    REJECTED = "REJECTED"
    CANCELLED = "CANCELLED"
    CLOSED = "CLOSED"
    SENT = "SENT"
    ORDERED = "ORDERED"
    NOT_SELECTED = "NOT_SELECTED"
    ORDER_SUBMITTED = "ORDER_SUBMITTED"
    ORDER_ACCEPTED = "ORDER_ACCEPTED"
    ORDER_REFUSED = "ORDER_REFUSED"
    PM_RECEIVED = "PM_RECEIVED"
    PM_REFUSED = "PM_REFUSED"
    PM_NOTRECEIVED = "PM_NOTRECEIVED"
    PM_CALCULATED = "PM_CALCULATED"


class Status(StrEnum):
    """What RTE decides of a bid apart from its state."""

    AVAILABLE = "A06"
    RESTRICTED = "A11"
    BLOCKED = "A28"


class Transition(NamedTuple):
    origins: tuple[State | None, ...]
    """None stands for a new bid."""
    target: State
    when: str


REVISABLE = (State.APPROVED, State.REJECTED, State.CANCELLED)

TRANSITIONS = (
    Transition((None, *REVISABLE), State.APPROVED, "a revision holds it, and it passes"),
    Transition((None, *REVISABLE), State.REJECTED, "a revision holds it, and it fails"),
    Transition((State.APPROVED, State.REJECTED), State.CANCELLED, "a revision leaves it out"),
    Transition((State.APPROVED,), State.CLOSED, "H-60: the gate closes"),
    Transition((State.CLOSED,), State.SENT, "H-40, unless restricted"),
    Transition((State.SENT,), State.ORDERED, "H-35: it is selected"),
    Transition((State.SENT,), State.NOT_SELECTED, "H-35: it is left"),
    Transition((State.ORDERED,), State.ORDER_SUBMITTED, "H-30, unless blocked"),
    Transition((State.ORDER_SUBMITTED,), State.ORDER_ACCEPTED, "the recipient accepts"),
    Transition((State.ORDER_SUBMITTED,), State.ORDER_REFUSED, "it refuses, or is silent at H-25"),
    Transition((State.ORDER_ACCEPTED,), State.PM_RECEIVED, "a valid PM comes in time"),
    Transition((State.ORDER_ACCEPTED,), State.PM_REFUSED, "an invalid PM comes in time"),
    Transition((State.ORDER_ACCEPTED,), State.PM_NOTRECEIVED, "a declared PM does not come"),
    Transition(
        (State.ORDER_ACCEPTED, State.PM_REFUSED, State.PM_NOTRECEIVED),
        State.PM_CALCULATED,
        "H-20: the theoretical PM stands in",
    ),
)

_ALLOWED = {(origin, move.target) for move in TRANSITIONS for origin in move.origins}

_ORDER_ACCEPTED = Reason("Z26", "Ordre accepté")
_CODED = {
    State.APPROVED: Reason("A73", "Prise en compte"),
    State.REJECTED: Reason("B09", "Refusée"),
    State.CANCELLED: Reason("Z20", "Annulée"),
    State.CLOSED: Reason("Z21", "Ferme"),
    State.SENT: Reason("Z22", "Envoyée à la CMOL"),
    State.ORDERED: Reason("Z23", "Retenue par la CMOL"),
    State.NOT_SELECTED: Reason("Z24", "Non retenue par la CMOL"),
    State.ORDER_SUBMITTED: Reason("Z25", "Ordre envoyé"),
    State.ORDER_ACCEPTED: _ORDER_ACCEPTED,
    State.ORDER_REFUSED: Reason("Z27", "Ordre refusé"),
}
# The guide gives the four PM states no code: they keep the last one and are named in its text.
REASONS = {
    state: _CODED.get(state) or _ORDER_ACCEPTED._replace(text=f"{_ORDER_ACCEPTED.text} ({state})")
    for state in State
}


def explained(why: str) -> Reason:
    """RTE's reason for a status. A11 is no reason code, so this is "complementary information"."""
    return Reason("A95", why)


class IllegalMoveError(Exception):
    """A fault of the simulator, never of its user."""


def origins_of(target: State) -> list[State]:
    return [each for move in TRANSITIONS if move.target is target for each in move.origins if each]


def check_move(origin: State | None, target: State) -> None:
    if (origin, target) not in _ALLOWED:
        raise IllegalMoveError(f"a bid cannot go from {origin} to {target}")
