"""An EDA's sites as settlement needs them."""

import re
from collections import defaultdict
from collections.abc import Collection
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from sqlalchemy import select

from topase_sim.gipse.model import EXTERNAL_CODE, BalancingEntity, Registry
from topase_sim.gipse.service import registry_of
from topase_sim.rmc.books import months
from topase_sim.sandboxes.model import Sandbox
from topase_sim.settlement.formulas.shares import Model, model_of
from topase_sim.settlement.inputs import Scale


class SettledSite(NamedTuple):
    code: str
    dso: str
    """A participant's key, or empty."""
    up_kw: Decimal
    least_kw: Decimal
    """The site's minimum upward capacity, or 0 if that is unknown."""
    kva: Decimal
    origin: str
    model: Model
    scale: Scale
    supplier: str | None
    party: str


def sites_in(
    sandbox: Sandbox, month: date, entities: Collection[str]
) -> dict[str, list[SettledSite]]:
    """By EDA."""
    registry, seen = registry_of(sandbox), months.seen_by(None, sandbox, month)
    suppliers = {
        (each.entity, each.code): _eic_of(each.supplier, registry) for each in registry.sites
    }
    query = select(seen).where(seen.c.entity.in_(entities)).order_by(*seen.c["code", "dso"])
    found = defaultdict(list)
    for row in sandbox.connection.execute(query):
        if eda := registry.balancing_entity(row.entity):
            details = row.details or {"CODE_EIC_FOURNISSEUR": suppliers.get((row.entity, row.code))}
            site = _site(row.code, row.dso, Decimal(row.up_w) / 1000, details, eda, registry)
            found[row.entity].append(site)
    return found


def unlisted(code: str, dso: str, eda: BalancingEntity, registry: Registry) -> SettledSite:
    """One that GIPSE lacks. Without a code it stands for the whole EDA."""
    return _site(code, dso, Decimal(1), {"PS": 1}, eda, registry)


def _site(
    code: str,
    dso: str,
    up_kw: Decimal,
    details: dict[str, Any],
    eda: BalancingEntity,
    registry: Registry,
) -> SettledSite:
    """A scenario's site has no details, so its code and its capacity tell what they can."""
    kva, supplier = Decimal(details.get("PS") or up_kw), details.get("CODE_EIC_FOURNISSEUR")
    contract = details.get("TYPE_CONTRAT") or code
    contracted = {
        each for name in eda.contractual for each in (name, _eic_of(name, registry)) if each
    }
    is_remote = eda.kind == "remotely_read"
    return SettledSite(
        code=code,
        dso=dso,
        up_kw=up_kw,
        least_kw=Decimal(details.get("CAPA_MIN_H_SITE", 0)),
        kva=kva,
        origin=details.get("ORIGINE_DONNEE", ""),
        model=model_of(
            is_remote=is_remote,
            on_rtes_network=bool(code) and not re.fullmatch(EXTERNAL_CODE, code),
            has_a_card=contract.startswith("CARD")
            and details.get("DEROGATION_MODELECORRIGE") != "OUI",
            kva=kva,
            has_a_contract=supplier in contracted or (is_remote and code in contracted),
        ),
        scale=details.get("BAREME") or ("TELERELEVE" if is_remote else "PROFILE_BASE"),
        supplier=supplier,
        party=details.get("CODE_EIC_RE", ""),
    )


def _eic_of(name: str | None, registry: Registry) -> str | None:
    participant = registry.participant(name) if name else None
    return participant.eic if participant else None
