"""The balancing products."""

from collections.abc import Mapping

from topase_sim.orders.model import Order
from topase_sim.orders.products.base import Product
from topase_sim.orders.products.rr import ReplacementReserve
from topase_sim.orders.products.specific import SpecificProduct

RR, SPECIFIC = ReplacementReserve(), SpecificProduct()
PRODUCTS: Mapping[str, Product] = {product.name: product for product in (RR, SPECIFIC)}

# A statement names an exceptional bid apart, though it is ordered like any specific bid.
_IN_STATEMENTS = {**PRODUCTS, "exceptional": SPECIFIC}


def product_of(order: Order) -> Product:
    return PRODUCTS[order.product]


def product_named(name: str) -> Product:
    """Return the product of a statement's line."""
    return _IN_STATEMENTS[name]
