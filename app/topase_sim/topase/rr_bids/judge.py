"""From a document that could be read to what RTE says of it (TOPASE guide §4.1.6.5)."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

from topase_sim.findings import Finding, Policy, errors
from topase_sim.formats.esmp import Reason
from topase_sim.topase.rr_bids import rules
from topase_sim.topase.rr_bids.bid_controls import check_bids
from topase_sim.topase.rr_bids.document_controls import check_document
from topase_sim.topase.rr_bids.model import Bid, BidDocument, BidSituation
from topase_sim.topase.submissions.model import (
    ACCEPTED,
    DocumentVerdict,
    RejectedSeries,
    reasons_for,
    refusal,
)


@dataclass(frozen=True, slots=True)
class Judgement:
    verdict: DocumentVerdict
    bids: Sequence[tuple[Bid, Sequence[Reason]]] | None = None
    """Each bid and why it is refused, if it is. None if the document is refused as a whole."""


def judge(
    document: BidDocument,
    notes: Sequence[Finding],
    situation: BidSituation,
    policy: Policy,
    partial_code: str,
) -> Judgement:
    """`notes` are those of the reading."""
    findings = policy.apply(check_document(document, situation))
    findings[:0] = notes
    if errors(findings):
        return Judgement(refusal(findings))
    per_bid = check_bids(document, situation, policy)
    findings.extend(chain.from_iterable(per_bid))
    bids = [
        (bid, reasons_for(found) if found else ())
        for bid, found in zip(document.bids, per_bid, strict=True)
    ]
    rejected = [RejectedSeries(bid.mrid, why, bid.period.interval) for bid, why in bids if why]
    if not rejected:
        return Judgement(DocumentVerdict("accepted", [ACCEPTED], findings), bids)
    if len(rejected) < len(bids):
        return Judgement(
            DocumentVerdict("partial", [Reason(partial_code)], findings, rejected), bids
        )
    last = all_refused((), per_bid)
    return Judgement(
        DocumentVerdict("refused", reasons_for(last), [*findings, *last], rejected), bids
    )


def all_refused(whole: Sequence[Finding], per_bid: Sequence[Sequence[Finding]]) -> list[Finding]:
    """`whole` are the findings on the document itself."""
    if errors(whole) or not per_bid or not all(map(errors, per_bid)):
        return []
    message = "Every bid is refused. The document still replaces the earlier bids of its hour."
    return [rules.ALL_REFUSED.broken(message)]
