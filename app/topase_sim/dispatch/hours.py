"""Scripting an hour, and reading its result."""

from datetime import datetime, timedelta

from sqlalchemy import bindparam, insert, select

from topase_sim.dispatch.clearing import clear
from topase_sim.dispatch.demand import demand_for
from topase_sim.dispatch.jobs import ClearRrBids, SendRrBids
from topase_sim.dispatch.model import Accepted, Result, Script
from topase_sim.dispatch.offers import Offer
from topase_sim.dispatch.tables import rr_results, rr_scripts
from topase_sim.errors import ConflictError
from topase_sim.market_time import to_second, to_text
from topase_sim.sandboxes import agenda
from topase_sim.sandboxes.model import Sandbox
from topase_sim.topase.rr_bids.jobs import CloseRrGate, RrHourJob

_SCRIPT, _RESULT = (
    select(column).where(
        column.table.c.sandbox_key == bindparam("key"),
        column.table.c.delivery_hour == bindparam("hour"),
    )
    for column in (rr_scripts.c.script, rr_results.c.result)
)


def script_of(sandbox: Sandbox, hour: datetime) -> Script:
    stored = sandbox.connection.scalar(_SCRIPT, {"key": sandbox.key, "hour": hour})
    return Script.model_validate_json(stored) if stored else Script()


def set_script(sandbox: Sandbox, hour: datetime, script: Script) -> None:
    steps = _steps_to_come(sandbox, hour)
    if _stored_result(sandbox, hour) or _is_past(sandbox, hour, steps):
        raise ConflictError(
            f"The hour {to_second(hour)} has been cleared: it is {to_text(sandbox.now)}."
        )
    is_sent = ClearRrBids(hour) in steps
    if is_sent and set(script.restricted) != set(script_of(sandbox, hour).restricted):
        raise ConflictError(
            f"The bids of {to_second(hour)} have been sent to be cleared, so `restricted` can no "
            "longer change. The rest of the script can."
        )
    sandbox.put(rr_scripts, delivery_hour=hour, script=script.model_dump_json())


def result_of(sandbox: Sandbox, hour: datetime) -> Result | None:
    """An hour without bids is no event, so its result is worked out when it is read."""
    if stored := _stored_result(sandbox, hour):
        return Result.model_validate_json(stored)
    past = _is_past(sandbox, hour, _steps_to_come(sandbox, hour))
    return _cleared(sandbox, hour, []) if past else None


def accepted_in(sandbox: Sandbox, hour: datetime) -> list[Accepted]:
    result = result_of(sandbox, hour)
    return result.accepted if result else []


def clear_and_store(sandbox: Sandbox, hour: datetime, offers: list[Offer]) -> Result:
    result = _cleared(sandbox, hour, offers)
    row = {"sandbox_key": sandbox.key, "delivery_hour": hour, "result": result.model_dump_json()}
    sandbox.connection.execute(insert(rr_results), row)
    return result


def _cleared(sandbox: Sandbox, hour: datetime, offers: list[Offer]) -> Result:
    script, settings = script_of(sandbox, hour), sandbox.settings
    demand = demand_for(script, settings.rr_unscripted, sandbox.seed, hour)
    return clear(offers, demand, settings.rr_solver_nodes, script.mrids())


def _stored_result(sandbox: Sandbox, hour: datetime) -> str | None:
    stored: str | None = sandbox.connection.scalar(_RESULT, {"key": sandbox.key, "hour": hour})
    return stored


def _steps_to_come(sandbox: Sandbox, hour: datetime) -> set[RrHourJob]:
    steps = (CloseRrGate(hour), SendRrBids(hour), ClearRrBids(hour))
    return {job for job in steps if agenda.is_waiting(sandbox, job)}


def _is_past(sandbox: Sandbox, hour: datetime, steps: set[RrHourJob]) -> bool:
    settings = sandbox.settings
    lead = min(settings.rr_gate_minutes, settings.rr_send_minutes, settings.rr_clearing_minutes)
    return not steps and sandbox.now >= hour - timedelta(minutes=lead)
