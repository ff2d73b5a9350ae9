"""What a client can meet of any document that gets a ticket, with how to bring it about."""

from topase_sim.journal.model import Milestone
from topase_sim.topase.submissions.model import DONE, PENDING

TICKETS = {
    Milestone("ticket", PENDING): "Poll a ticket with the setting pending_polls above 0.",
    Milestone("ticket", DONE): "Poll a ticket to its end.",
}
OUTCOMES = {
    "accepted": "Read the ACK of a valid document.",
    "partial": "Read the ACK of a document with one faulty item among valid ones.",
    "refused": "Read the ACK of a refused document.",
}
