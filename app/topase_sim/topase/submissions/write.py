"""The ticket (TOPASE guide §4.1.6.1), its status (§4.1.6.2) and the acknowledgement (§4.1.6.6)."""

import re
from datetime import datetime

from topase_sim.formats.esmp import RTE_EIC, SYSTEM_OPERATOR, Coded, write_coded, write_reason
from topase_sim.formats.xml_writing import XmlWriter
from topase_sim.market_time import to_minute, to_second
from topase_sim.topase.submissions.model import PENDING, RejectedSeries, Status, Submission, Ticket

NAMESPACE = "urn:iec62325.351:tc57wg16:451-1:acknowledgementdocument:8:0"


def write_ticket(ticket: Ticket) -> bytes:
    xml = XmlWriter(indent=8)
    with xml.element("Submission_Ticket"):
        xml.field("creationDate", to_second(ticket.created))
        xml.field("status", PENDING)
        xml.field("ticketNumber", ticket.number)
    return xml.to_bytes()


def write_status(status: Status) -> bytes:
    xml = XmlWriter(indent=8)
    with xml.element("Acknowledgement_Status"):
        xml.field("createdDateTime", to_minute(status.at))
        xml.field("status", status.word)
        xml.field("ticketNumber", status.ticket)
    return xml.to_bytes()


def write_acknowledgement(
    submission: Submission, ticket: Ticket, receiver_eic: str, created: datetime
) -> bytes:
    xml = XmlWriter()
    with xml.element("Acknowledgement_MarketDocument", NAMESPACE):
        xml.field("mRID", f"ACK_{ticket.number}")
        xml.field("createdDateTime", to_second(created))
        write_coded(xml, "sender_MarketParticipant.mRID", Coded(RTE_EIC))
        xml.field("sender_MarketParticipant.marketRole.type", SYSTEM_OPERATOR)
        write_coded(xml, "receiver_MarketParticipant.mRID", Coded(receiver_eic))
        xml.field("receiver_MarketParticipant.marketRole.type", submission.sender_role)
        xml.field("received_MarketDocument.mRID", submission.identity.mrid)
        xml.field("received_MarketDocument.revisionNumber", submission.identity.revision)
        xml.field("received_MarketDocument.createdDateTime", to_second(ticket.created))
        for series in submission.verdict.rejected:
            _write_rejected(xml, series)
        for reason in submission.verdict.reasons:
            write_reason(xml, reason)
    return xml.to_bytes()


def codes_in(acknowledgement: bytes) -> set[str]:
    """Of one that we wrote, in which a user's text is escaped."""
    return {code.decode() for code in set(re.findall(rb"<code>(\w+)</code>", acknowledgement))}


def _write_rejected(xml: XmlWriter, series: RejectedSeries) -> None:
    with xml.element("Rejected_TimeSeries"):
        xml.field("mRID", series.mrid)
        if series.interval:
            # The guide gives the period in error, and the schema wants a reason within it.
            with xml.element("InError_Period"):
                xml.interval("timeInterval", *series.interval)
                for reason in series.reasons:
                    write_reason(xml, reason)
        for reason in series.reasons:
            write_reason(xml, reason)
