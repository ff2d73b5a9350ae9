"""The states of one version of a schedule (TOPASE guide §6.1.11, §6.1.13 and §6.4.5.3)."""

from enum import Enum, StrEnum

from topase_sim.formats.esmp import Reason


class State(StrEnum):
    VALID = "VALID"
    INVALID = "INVALID"
    OBSOLETE = "OBSOLETE"
    CLOSED = "CLOSED"
    VALIDGC = "VALIDGC"
    INVALIDGC = "INVALIDGC"
    OBSOLETEGC = "OBSOLETEGC"


class Event(Enum):
    NEWER_VALID = "a valid newer version comes for the same EDP and gate"
    GATE_PASSES = "its gate passes"
    GATE_REFUSES = "its gate finds it against the technical constraints or an order"
    GATE_CLOSED = "RTE closes its gate"
    NEWER_AT_CLOSED_GATE = "any newer version comes while that gate is closed"


MOVES = {
    Event.NEWER_VALID: {State.VALID: State.OBSOLETE},
    Event.GATE_PASSES: {State.VALID: State.CLOSED},
    Event.GATE_REFUSES: {State.VALID: State.INVALID},
    Event.GATE_CLOSED: {
        State.VALID: State.VALIDGC,
        State.INVALID: State.INVALIDGC,
        State.OBSOLETE: State.OBSOLETEGC,
    },
    Event.NEWER_AT_CLOSED_GATE: {
        State.VALIDGC: State.OBSOLETEGC,
        State.INVALIDGC: State.OBSOLETEGC,
    },
}

REASONS = {
    State.VALID: Reason("B06", "Valid"),
    State.INVALID: Reason("A20", "Invalid"),
    State.OBSOLETE: Reason("Z30", "Obsolete"),
    State.CLOSED: Reason("Z31", "Closed"),
    State.VALIDGC: Reason("Z35", "Gate closed (valid PA)"),
    State.INVALIDGC: Reason("Z36", "Gate closed (invalid PA)"),
    State.OBSOLETEGC: Reason("Z37", "Gate closed (deprecated PA)"),
}


def first_state(*, valid: bool, gate_is_closed: bool) -> State:
    state = State.VALID if valid else State.INVALID
    return MOVES[Event.GATE_CLOSED][state] if gate_is_closed else state
