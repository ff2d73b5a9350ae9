"""What happens at one instant has an order: schedules, then specific bids, then calls."""

from collections.abc import Callable

from topase_sim.dispatch import schedule_gate
from topase_sim.dispatch.specific import answers, calls, reversals
from topase_sim.sandboxes import agenda
from topase_sim.sandboxes.model import Sandbox
from topase_sim.topase.schedules import gates as schedules
from topase_sim.topase.specific_bids import gates as specific_bids

_IN_ORDER: dict[str, agenda.Handler] = {
    schedules.GATE: schedule_gate.pass_gate,
    specific_bids.GATE: specific_bids.pass_gate,
    answers.ROUND: calls.run_round,
}


def _after_the_earlier(position: int) -> Callable[[Sandbox, str], None]:
    *earlier, (_, own) = list(_IN_ORDER.items())[: position + 1]

    def handler(sandbox: Sandbox, subject: str) -> None:
        for kind, step in earlier:
            for due in agenda.take_due(sandbox, kind):
                step(sandbox, due)
        own(sandbox, subject)

    return handler


HANDLERS: dict[str, agenda.Handler] = {
    **{kind: _after_the_earlier(position) for position, kind in enumerate(_IN_ORDER)},
    answers.UNDOING: reversals.undo,
    answers.SILENCE: answers.end_silence,
    answers.SCHEDULE_DEADLINE: answers.end_wait,
}
