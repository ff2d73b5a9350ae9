"""The fields that the guide lists in each container (TOPASE guide §6.1.2), and how many of each."""

from collections.abc import Mapping
from enum import Enum, auto

from topase_sim.topase.submissions.header import RECEIVER, RECEIVER_ROLE, SENDER, SENDER_ROLE

STATUS = "marketObjectStatus.status"
RESOURCE = "registeredResource.mRID"
GATE_TIME = "gate_DateAndOrTime.dateTime"
DIRECTION = "flowDirection.direction"
UNIT = "measurement_Unit.name"


class Count(Enum):
    ONE = auto()
    OPTIONAL = auto()
    MANY = auto()


Layout = Mapping[str, Count]

HEADER: Layout = {
    **dict.fromkeys(
        ("mRID", "revisionNumber", "type", "createdDateTime", "domain.mRID"), Count.ONE
    ),
    **dict.fromkeys((SENDER, SENDER_ROLE, RECEIVER, RECEIVER_ROLE), Count.ONE),
    "process.processType": Count.OPTIONAL,  # a control of its own reports it
    "Reason": Count.MANY,
}
SCHEDULE: Layout = {
    **dict.fromkeys(("mRID", "version", RESOURCE), Count.ONE),
    **dict.fromkeys((STATUS, GATE_TIME), Count.OPTIONAL),
    "businessType": Count.OPTIONAL,  # mandatory, but it may have another name
    **dict.fromkeys(("Series", "Reason"), Count.MANY),
}
SERIES: Layout = {
    **dict.fromkeys(("mRID", "businessType", UNIT, "curveType"), Count.ONE),
    DIRECTION: Count.OPTIONAL,
    "Reason": Count.MANY,
}
PERIOD: Layout = {"timeInterval": Count.ONE, "resolution": Count.ONE, "Point": Count.MANY}
INTERVAL: Layout = {"start": Count.ONE, "end": Count.ONE}
