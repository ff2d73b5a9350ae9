"""A file of bids, away from any sandbox."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from itertools import chain

from topase_sim.catalogue.drafts import Draft, Needs, Readable, Setting
from topase_sim.findings import Finding
from topase_sim.formats.xml_encoding import UnreadableError
from topase_sim.formats.xml_explaining import schema_errors
from topase_sim.formats.xml_reading import Element
from topase_sim.formats.xml_schema import SchemaFolder
from topase_sim.gipse.capacity import in_the_registry
from topase_sim.limits import Limits
from topase_sim.market_time import bounded, opening, paris_day
from topase_sim.sandboxes.settings import Settings
from topase_sim.topase.rr_bids import rules
from topase_sim.topase.rr_bids.bid_controls import check_bids
from topase_sim.topase.rr_bids.document_controls import check_document
from topase_sim.topase.rr_bids.judge import all_refused
from topase_sim.topase.rr_bids.model import NAMESPACE, ROOT, BidDocument, BidSituation
from topase_sim.topase.rr_bids.read import SCHEMA, read
from topase_sim.topase.submissions.drafts import opening_of, with_every_error


def recognises(body: bytes) -> bool:
    root, start = opening_of(body)
    return root == ROOT or NAMESPACE.encode() in start or (not root and ROOT.encode() in start)


def draft(body: bytes, limits: Limits, schemas: SchemaFolder, settings: Settings) -> Draft:
    reading = read(body, limits, schemas)
    document = reading.document
    if document is None:

        def errors_in(root: Element) -> Iterable[UnreadableError]:
            schema = schemas.by_namespace.get(NAMESPACE, SCHEMA)
            return schema_errors(root, schema) if str(root.tag).endswith("}" + ROOT) else ()

        found = with_every_error(reading.findings, body, limits, rules.SYNTAX, NAMESPACE, errors_in)
        return Draft(found)
    gate = bounded(document.interval.start) - timedelta(minutes=settings.rr_gate_minutes)

    def judge(setting: Setting) -> list[Finding]:
        situation = BidSituation(
            now=setting.now,
            sender=setting.sender,
            registry=setting.registry,
            gate=gate,
            capacities=in_the_registry(setting.registry, document.resource_codes),
        )
        whole = setting.policy.apply(check_document(document, situation))
        per_bid = check_bids(document, situation, setting.policy)
        return [*whole, *chain.from_iterable(per_bid), *all_refused(whole, per_bid)]

    return Draft(reading.findings, Readable(_needs(document, gate), judge))


def _needs(document: BidDocument, gate: datetime) -> Needs:
    *stamp, name = document.mrid.split("_", 4)
    return Needs(
        name=name if stamp else None,
        eic=document.sender.value,
        opens=opening(paris_day(document.interval.start)),
        closes=gate,
        created=datetime.fromisoformat(document.created),
        balancing_entities={bid.resource_code: {} for bid in document.bids if bid.resource_code},
    )
