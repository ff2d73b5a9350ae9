"""RR bids as the catalogue lists them: their rules, and samples for a sandbox's present."""

from dataclasses import replace
from datetime import datetime, timedelta

from topase_sim.catalogue.model import DocumentKind, SampleOrder
from topase_sim.errors import ConflictError
from topase_sim.gipse.model import Role
from topase_sim.gipse.sites import capacities_on
from topase_sim.market_time import HOUR, floor_hour, paris_day, to_second
from topase_sim.sandboxes.model import Sandbox
from topase_sim.topase.rr_bids import drafts, rules
from topase_sim.topase.rr_bids.breaches import breaking
from topase_sim.topase.rr_bids.lifecycle import TRANSITIONS, Status
from topase_sim.topase.rr_bids.model import KIND, BidSituation
from topase_sim.topase.rr_bids.samples import sample_document
from topase_sim.topase.rr_bids.service import situation_for
from topase_sim.topase.rr_bids.write import write_document
from topase_sim.topase.submissions.milestones import OUTCOMES, TICKETS
from topase_sim.topase.submissions.model import ACK_ROUTE, API_PATH, STATUS_ROUTE
from topase_sim.topase.submissions.samples import MAX_REVISION, check_agreement, time_to_file


def _sample(sandbox: Sandbox, order: SampleOrder) -> bytes:
    if order.delivery:
        hour = floor_hour(order.delivery)
        situation = situation_for(sandbox, order.participant, hour)
    else:
        hour, situation = _next_open_hour(sandbox, order)
    situation = replace(situation, last_revision=order.last_revision or situation.last_revision)
    if situation.last_revision == MAX_REVISION:
        raise ConflictError(f"The hour {to_second(hour)} has used its {MAX_REVISION} revisions.")
    days = (paris_day(sandbox.now), paris_day(hour))
    policy = sandbox.settings.policy
    check_agreement(rules.AGREEMENT, order.participant, days, policy, order.breaking)
    registry = situation.registry
    own = [e.code for e in registry.balancing_entities if order.participant.is_named(e.provider)]
    capacities = capacities_on(sandbox, registry, paris_day(hour), own)
    situation = replace(situation, capacities=capacities)
    document = sample_document(situation, hour, sandbox.seed)
    if order.breaking in (None, rules.AGREEMENT):
        return write_document(document)
    return breaking(order.breaking, document, situation)


def _next_open_hour(sandbox: Sandbox, order: SampleOrder) -> tuple[datetime, BidSituation]:
    filed_by = sandbox.now + time_to_file(sandbox.clock.speed)
    hour = floor_hour(filed_by + timedelta(minutes=sandbox.settings.rr_gate_minutes))
    while True:
        hour += HOUR
        situation = situation_for(sandbox, order.participant, hour)
        if situation.gate > filed_by and situation.last_revision != MAX_REVISION:
            return hour, situation


RR_BIDS = DocumentKind(
    name=KIND,
    senders=(Role.BSP,),
    sender_rule=rules.SENDER,
    rules=rules.BOOK.rules,
    sample=_sample,
    recognises=drafts.recognises,
    draft=drafts.draft,
    routes=(
        f"POST {API_PATH}/documents/offers",
        STATUS_ROUTE,
        ACK_ROUTE,
        f"GET {API_PATH}/offer-report",
    ),
    shared=TICKETS,
    outcomes=OUTCOMES,
    codes={"A01": "File valid bids."},
    states={
        **{move.target.value: f"Read the report after this: {move.when}." for move in TRANSITIONS},
        Status.RESTRICTED.name: "Read the report after H-40, with `restricted` in the script.",
        Status.BLOCKED.name: "Read the report after H-30, with `blocked` in the script.",
    },
)
