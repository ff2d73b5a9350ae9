"""The jobs that TOPASE runs."""

from topase_sim.sandboxes.dispatcher import Handler
from topase_sim.topase.rr_bids import service as rr_bids
from topase_sim.topase.rr_bids.jobs import CloseRrGate
from topase_sim.topase.schedules import gates as schedules
from topase_sim.topase.schedules.jobs import PassScheduleGate
from topase_sim.topase.specific_bids import gates as specific_bids
from topase_sim.topase.specific_bids.jobs import PassSpecificGate

HANDLERS = (
    Handler(CloseRrGate, rr_bids.close_gate),
    Handler(PassScheduleGate, schedules.pass_gate),
    Handler(PassSpecificGate, specific_bids.pass_gate),
)
