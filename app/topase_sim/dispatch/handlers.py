"""The jobs that activation runs, and the domain events that it subscribes to."""

from topase_sim.dispatch import answers, jobs, schedule_gate, timeline
from topase_sim.dispatch.specific import answers as specific_answers
from topase_sim.dispatch.specific import calls, reversals
from topase_sim.sandboxes.dispatcher import Handler
from topase_sim.topase.rr_bids.jobs import RrGateClosed
from topase_sim.topase.schedules.jobs import ScheduleGateReached

HANDLERS = (
    Handler(RrGateClosed, timeline.start_after_the_gate),
    Handler(jobs.SendRrBids, timeline.send_bids),
    Handler(jobs.ClearRrBids, timeline.clear_bids),
    Handler(jobs.SendRrOrders, timeline.send_orders),
    Handler(jobs.RefuseUnansweredRrOrders, answers.end_answers),
    Handler(jobs.EndWaitForRrSchedules, answers.end_wait),
    Handler(jobs.CalculateRrSchedules, answers.calculate),
    Handler(ScheduleGateReached, schedule_gate.refuse_breaching_schedules),
    Handler(jobs.RunCallRound, calls.run_round),
    Handler(jobs.UndoReversedOrders, reversals.undo),
    Handler(jobs.RefuseUnansweredSpecificOrder, specific_answers.end_silence),
    Handler(jobs.EndWaitForSpecificSchedule, specific_answers.end_wait),
)
