"""A sandbox's clock, agenda and events, as the control API shows them."""

from enum import StrEnum
from typing import Any

from topase_sim.formats.values import Shape, UtcTime
from topase_sim.sandboxes.clock import Speed

SANDBOX_ID = "[a-z0-9-]{1,40}"


class ClockView(Shape):
    now: UtcTime
    speed: Speed


class AgendaEntry(Shape):
    due: UtcTime
    kind: str
    subject: str


class EventType(StrEnum):
    when: str
    keys: tuple[str, ...]
    """The keys of the event's `data`."""

    def __new__(cls, name: str, when: str = "", keys: str = "") -> "EventType":
        member = str.__new__(cls, name)
        member._value_, member.when, member.keys = name, when, tuple(keys.split())
        return member

    DOCUMENT_RECEIVED = (
        "document.received",
        "A document has been judged, whatever the verdict.",
        "kind exchange ticket mrid revision outcome codes file_name",
    )
    RR_HOUR_CLOSED = ("rr-hour.closed", "An hour's gate has closed its bids.", "start bids")
    RR_HOUR_SENT = ("rr-hour.sent", "They have been sent to be cleared.", "start bids")
    RR_HOUR_CLEARED = ("rr-hour.cleared", "They have been cleared.", "start accepted not_selected")
    RR_HOUR_CALCULATED = (
        "rr-hour.calculated",
        "The theoretical final dispatch schedule has stood in where none came.",
        "start bids",
    )
    ORDER_SENT = ("order.sent", "RTE has sent an order.", "order bid")
    ORDER_ACCEPTED = ("order.accepted", "Its recipient has accepted it.", "order bid")
    ORDER_REFUSED = ("order.refused", "Its recipient has refused it, or kept silent.", "order bid")
    DISPATCH_SCHEDULE_RECEIVED = (
        "dispatch-schedule.received",
        "A valid final dispatch schedule has come.",
        "order bid",
    )
    DISPATCH_SCHEDULE_REFUSED = (
        "dispatch-schedule.refused",
        "An invalid one has come.",
        "order bid",
    )
    DISPATCH_SCHEDULE_MISSED = ("dispatch-schedule.missed", "None came in time.", "order bid")
    SCHEDULE_GATE_PASSED = (
        "schedule-gate.passed",
        "A gate for which valid schedules were filed has passed.",
        "day schedules",
    )
    SCHEDULE_REFUSED = (
        "schedule.refused",
        "Its gate has made a valid schedule INVALID.",
        "day entity rule message",
    )
    SPECIFIC_GATE_PASSED = (
        "specific-gate.passed",
        "A gate has judged a participant's specific bids and conditions.",
        "day acknowledged rejected",
    )
    SPECIFIC_CALL_ENDED = (
        "specific-call.ended",
        "A call has no more orders to send, unless one is refused.",
        "call orders",
    )
    FILE_PUBLISHED = ("file.published", "RTE has published a file for a DSO.", "flow file_name")
    MAIL_DELIVERED = ("mail.delivered", "A mail has come into a mailbox.", "mail subject")
    ACKNOWLEDGEMENT_MISSED = (
        "acknowledgement.missed",
        "A mail of RTE's has not been acknowledged in time.",
        "mail kind order",
    )
    STATEMENT_ISSUED = (
        "statement.issued",
        "RTE has controlled a BSP's month, or has revised it.",
        "month revision",
    )
    CERTIFICATION_DECIDED = (
        "certification.decided",
        "RTE has decided an application for a control method.",
        "subject method outcome",
    )
    CERTIFICATION_REMOVED = (
        "certification.removed",
        "RTE has given notice that it removes a certification.",
        "subject method day",
    )
    QUALIFICATION_LOST = (
        "qualification.lost",
        "RTE has given notice that an EDA can no longer make RR bids.",
        "entity day",
    )
    DECLARATION_MADE = (
        "declaration.made",
        "A participant has made a declaration in GIPSE.",
        "subject entities day",
    )
    DECLARATION_WITHDRAWN = (
        "declaration.withdrawn",
        "It has withdrawn one.",
        "subject entities day",
    )


class Event(Shape):
    id: int
    at: UtcTime
    type: str
    participant: str | None
    """Null for what concerns the whole sandbox."""
    data: dict[str, Any]
