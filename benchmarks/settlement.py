"""A month of a large demand-response BSP: 100 EDAs, 1,000 sites and 1,000 activations."""

from collections.abc import Callable, Iterator
from datetime import date, timedelta
from random import Random

from benchmarks.measure import Row, Trial, milliseconds, timed
from tests.support import metering, specific
from tests.support.schedules import paris
from tests.support.simulator import Sandbox, Server, ok
from topase_sim.storage.database import Database

_EDAS = [f"EDA{number}" for number in range(100)]
_METHODS = ("rectangle", "forecast", "history")
_SITES = {eda: [f"{'CARD' if n % 2 else 'PRM'}{eda}S{n}" for n in range(10)] for eda in _EDAS}
_DAYS = [date(2027, 6, 1) + timedelta(n) for n in range(25)]
_SATURDAYS = [date(2027, 5, 15) + timedelta(weeks=n) for n in range(6)]
_EACH_DAY = 40
_CONTROL = "2027-07-19T10:00:00Z"
_SCENARIO = {
    "participants": [
        {"name": "VOLTA", "eic": metering.VOLTA, "roles": ["bsp"]},
        {"name": "NORD", "roles": ["dso"], "covadis": "4101"},
    ],
    "balancing_entities": [
        {"code": code, "provider": "VOLTA", "kind": "remotely_read", "dsos": ["NORD"]}
        | {"control_method": _METHODS[number % 3]}
        for number, code in enumerate(_EDAS)
    ],
    "sites": [metering.site(code, eda) for eda, own in _SITES.items() for code in own],
}


def _activate(world: metering.World, day: date, edas: list[str]) -> None:
    """Each of them for an hour, with the forecasts of its sites."""
    world.advance(to=paris(str(day), "12:00", -1).isoformat())
    specific.ct_ce(world.volta, *(specific.explicit(e, PmaxH=10) for e in edas), day=str(day))
    specific.offer(world.volta, *(specific.bid(eda, eda=eda) for eda in edas), day=str(day))
    stamp, forecast = f"{day:%Y%m%d}", set(_EDAS[1::3]).intersection(edas)
    lines = (metering.forecast(1500, s, eda, stamp) for eda in forecast for s in _SITES[eda])
    world.volta.files(metering.prev(*lines, day=stamp))
    world.advance(to=paris(str(day), "10:00").isoformat())
    period = {"start": paris(str(day), "11:00"), "end": paris(str(day), "12:00")}
    call = {name: at.isoformat() for name, at in period.items()} | {"need_mw": 10 * len(edas)}
    ok(world.sandbox.call("POST", "/specific-calls", call), 201)


def _meter(world: metering.World, saturday: date, chance: Random) -> None:
    lines = [
        metering.kw(f"{day:%Y%m%d}", [chance.randrange(400, 1600) for _ in range(144)], site, eda)
        for eda, own in _SITES.items()
        for site in own
        for day in (saturday + timedelta(n) for n in range(7))
    ]
    world.nord.files(metering.crma(*lines, saturday=f"{saturday:%Y%m%d}"))


def _a_month(server: Server) -> Sandbox:
    """A minute before its control."""
    world, chance = metering.World(server.sandbox("2027-05-31T08:00:00Z", **_SCENARIO)), Random(1)
    for day in _DAYS:
        _activate(world, day, chance.sample(_EDAS, _EACH_DAY))
    world.advance(to="2027-07-19T09:59:00Z")
    for saturday in _SATURDAYS:
        _meter(world, saturday, chance)
    return world.sandbox


def _controlling(month: Sandbox, copies: list[Sandbox]) -> Trial:
    def prepare() -> Callable[[], object]:
        if copies:
            ok(copies.pop().call("DELETE"), 204)
        copies.append(Sandbox(month.server, ok(month.call("POST", "/clone", {}), 201).json()["id"]))
        return lambda: copies[0].advance(to=_CONTROL)

    return prepare


def run(server: Server, scratch: Database) -> Iterator[Row]:
    month, copies = _a_month(server), []

    def without_activations() -> Callable[[], object]:
        sandbox = server.sandbox("2027-07-19T09:59:00Z", **_SCENARIO)
        return lambda: sandbox.advance(to=_CONTROL)

    settled, idle = timed(3, _controlling(month, copies), without_activations)
    statement = ok(
        copies[0].participant("VOLTA").client.get("/sim/v1/me/statements/2027-06")
    ).json()
    orders = sum(len(day["orders"]) for day in statement["days"])
    if orders != len(_DAYS) * _EACH_DAY or statement["totals"]["net_eur"] is None:
        raise RuntimeError(f"the benchmark's month has {orders} activations: {statement['totals']}")
    yield Row(
        "Settling a month of 1,000 activations",
        f"{milliseconds(settled):.0f} ms",
        f"without activations: {milliseconds(idle):.0f} ms",
        milliseconds(settled) / 1000,
        10,
        "s",
    )
