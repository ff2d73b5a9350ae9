"""Every participant's orders. The console can answer one in its recipient's place."""

from fastapi import Response
from sqlalchemy import select

from topase_sim.callers.service import by_name
from topase_sim.dispatch.routes import Answer, answer_order
from topase_sim.orders import service
from topase_sim.orders.model import FollowUp, OrderState
from topase_sim.orders.products import PRODUCTS
from topase_sim.orders.tables import orders
from topase_sim.web.console.site import Console, router
from topase_sim.web.display import words
from topase_sim.web.forms import whole_number
from topase_sim.web.log_filters import containing, during, one_of
from topase_sim.web.logs import Column, Log

control = router()

_O = orders.c
_LOG = Log(
    noun="order",
    rows=select(orders),
    columns=(
        Column("id", "Order", _O.id, numeric=True),
        Column("participant", "BSP", _O.participant, containing(_O.participant)),
        Column("eda", "EDA", _O.entity, containing(_O.entity)),
        Column("bid", "Bid", _O.bid, containing(_O.bid)),
        Column(
            "product",
            "Product",
            _O.product,
            one_of(_O.product, {name: product.label for name, product in PRODUCTS.items()}),
        ),
        Column("start", "Delivery", _O.start, during(_O.start)),
        Column("direction", "Direction", _O.direction),
        Column("mw", "MW", numeric=True),
        Column(
            "state", "State", _O.state, one_of(_O.state, {each: words(each) for each in OrderState})
        ),
        Column(
            "schedule",
            "Final schedule",
            _O.dispatch_schedule,
            one_of(_O.dispatch_schedule, {each: words(each) for each in FollowUp}),
        ),
        Column("answer", "Answer"),
    ),
    key=[_O.id],
    sort="-id",
)


@control.get("/orders")
def show_orders(screen: Console) -> Response:
    with screen.reading() as sandbox:
        log = _LOG.page(sandbox, screen.query, sandbox.owns(orders))
        return screen.render("console/orders.html", sandbox, log=log, products=PRODUCTS)


@control.post("/orders")
def answer_for_the_recipient(screen: Console) -> Response:
    def answer(*, accept: bool) -> str:
        with screen.reading() as sandbox:
            order = service.get(sandbox, whole_number("order", screen.form.get("order", "")))
        recipient = by_name(screen.sandboxes, screen.sandbox_id, order.participant)
        answer_order(recipient, order.id, Answer(accept=accept), screen.sandboxes)
        return screen.url(
            "/orders", **{**screen.query, "done": "accepted" if accept else "refused"}
        )

    return screen.submit(
        show_orders, accept=lambda: answer(accept=True), refuse=lambda: answer(accept=False)
    )
