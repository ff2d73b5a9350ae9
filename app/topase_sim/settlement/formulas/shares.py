"""How an EDA's achieved volume is shared among its sites' suppliers (Rules §4.7)."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Literal

from topase_sim.settlement.formulas.articles import ZERO, apportioned, article, rounded

Model = Literal["corrected", "regulated", "contractual"]

_SMALL_SITE_KVA = 36
_KEY = Decimal("0.0000001")


def model_of(
    *, is_remote: bool, on_rtes_network: bool, has_a_card: bool, kva: Decimal, has_a_contract: bool
) -> Model:
    """§4.7.1"""
    if is_remote and (on_rtes_network or (has_a_card and kva > _SMALL_SITE_KVA)):
        return "corrected"
    return "contractual" if has_a_contract else "regulated"


@article("4.2.4.6.2.2", "its_kva / all_kva")
def distribution_key(its_kva: Decimal, all_kva: Decimal) -> Decimal:
    return rounded(its_kva / all_kva, _KEY) if all_kva else ZERO


@article("4.7.2.1", "own / its_party_by_groups * its_party / all_parties")
def measured_key(
    own: Decimal, its_party_by_groups: Decimal, its_party: Decimal, all_parties: Decimal
) -> Decimal:
    """A party is a balance responsible party's sites, or one site under the corrected model."""
    return own / its_party_by_groups * its_party / all_parties if own and its_party else ZERO


@article("4.7.2", "achieved_mwh * keys[n], with the kWh left over going to the largest remainders")
def shared(achieved_mwh: Decimal, keys: Sequence[Decimal]) -> list[Decimal]:
    return apportioned(achieved_mwh, keys)
