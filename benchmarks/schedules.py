from collections.abc import Callable, Iterator
from datetime import timedelta

from benchmarks.filing import file_and_read, filing
from benchmarks.floor import floor
from benchmarks.measure import Row, timed
from benchmarks.memory import tenfold
from tests.support.schedules import CURVES, DAY, document, paris, schedule, utc
from tests.support.simulator import Participant, Server, ok
from topase_sim.storage.database import Database
from topase_sim.topase.schedules.read import SCHEMA


def _agent(server: Server, count: int) -> Participant:
    """Its EDPs are in reserve entities of five, so that all six sums are checked for each."""
    maxima = dict.fromkeys(["fcr_up", "fcr_down", "afrr_up", "afrr_down"], 1000)
    return server.sandbox(
        scheduling_entities=[
            {"code": f"P{n}", "agent": "ACME", "resolution": 15} for n in range(count)
        ],
        reserve_entities=[
            {
                "code": f"R{first}",
                "scheduling_entities": [f"P{n}" for n in range(first, first + 5)],
                "maxima": maxima | {"total_up": 2000, "total_down": 2000},
            }
            for first in range(0, count, 5)
        ],
    ).participant()


def _document(count: int) -> bytes:
    def curve(n: int) -> dict[int, str]:
        return {p: f"{1 + (n + p) % 97}.{(n * p) % 1000:03}" for p in range(1, 97)}

    return document(
        [
            schedule(f"P{n}", minutes=15, **{name: curve(n + k) for k, name in enumerate(CURVES)})
            for n in range(count)
        ]
    )


def _through_the_gates(agent: Participant, content: bytes) -> Callable[[], Callable[[], None]]:
    gates = [gate["at"] for gate in agent.sandbox.get(f"/scheduling-days/{DAY}")["gates"]]

    def work() -> None:
        for gate in [*gates, utc(paris(DAY) + timedelta(days=1))]:
            agent.sandbox.advance(to=gate)

    def prepare() -> Callable[[], None]:
        ok(agent.sandbox.call("POST", "/reset"))
        file_and_read(agent, content, "pa")
        return work

    return prepare


def _filing_of(server: Server, count: int) -> Callable[[], None]:
    return filing(_agent(server, count), _document(count), "pa")()


def run(server: Server, scratch: Database) -> Iterator[Row]:
    large, agent = _document(500), _agent(server, 500)
    ours, least, gates, small = timed(
        7,
        filing(agent, large, "pa"),
        floor(scratch, SCHEMA.path, large),
        _through_the_gates(agent, large),
        filing(_agent(server, 50), _document(50), "pa"),
    )
    yield Row.ratio("500 schedules, POST to ACK", ours, "floor", least, target=3)
    yield Row.ratio("500 schedules, POST to ACK", ours, "50 schedules", small, target=12)
    yield Row.ratio("Their day, advancing gate by gate", gates, "filing them", ours, target=1)
    yield from tenfold("schedules", 500, _filing_of, scratch)
