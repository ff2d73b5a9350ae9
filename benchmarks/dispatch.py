from collections.abc import Callable, Iterator
from random import Random

from benchmarks.filing import file_and_read
from benchmarks.measure import Row, Trial, milliseconds, timed
from tests.support.bids import HOUR, bid, document, mrid
from tests.support.dispatch import at, result, script
from tests.support.simulator import Participant, Server, ok
from topase_sim.storage.database import Database

_EDAS = [f"E{n}" for n in range(20)]


def _book(random: Random, count: int, hour: str, *, flat: bool, two_way: bool = False) -> bytes:
    """Fully divisible, partly divisible and indivisible bids. Half are linked or exclusive."""

    def four(draw: Callable[[], object]) -> list[object]:
        return [draw()] * 4 if flat else [draw() for _ in range(4)]

    link = f"ACME{mrid(hour=hour)[2:20]}"
    bids = []
    for n in range(count):
        quantities = four(lambda: random.randint(2, 100))
        form = random.choice(
            [{}, {"minimum": random.randrange(1, min(quantities))}, {"divisible": "A02"}]
        )
        tie = [{}, {}, {"linked": f"{link}L{n // 8:04}"}, {"exclusive": f"{link}E{n // 12:04}"}][
            n % 4
        ]
        prices = four(lambda: random.randint(2000, 20_000) / 100)
        if two_way:
            form |= {"eda": random.choice(_EDAS), "direction": random.choice(["A01", "A02"])}
        bids.append(bid(str(n), hour=hour, quantity=quantities, price=prices, **form, **tie))
    return document(bids, hour=hour)


def _need(random: Random, count: int, *, flat: bool) -> list[int]:
    return [12 * count + (0 if flat else random.randint(-count, count)) for _ in range(4)]


def _clearing(acme: Participant, content: bytes, need: list[int] | None = None) -> Trial:
    def prepare() -> Callable[[], object]:
        cleared = need and result(acme.sandbox)
        if cleared and (cleared["work_limit_reached"] or any(cleared["unmet_mw"])):
            raise RuntimeError("the benchmark's hour was not cleared in full")
        ok(acme.sandbox.call("POST", "/reset"))
        file_and_read(acme, content, "offers")
        if need:
            script(acme.sandbox, need_mw=need)
        acme.sandbox.advance(to=at(-36))
        return lambda: acme.sandbox.advance(to=at(-35))

    return prepare


def _meeting_a_need(server: Server, seed: int, *, flat: bool) -> Trial:
    random, acme = Random(seed), server.sandbox().participant()
    return _clearing(acme, _book(random, 1000, HOUR, flat=flat), _need(random, 1000, flat=flat))


def _taking_all(server: Server, seed: int) -> Trial:
    acme = server.sandbox(
        settings={"rr_unscripted": "take_all"},
        balancing_entities=[{"code": code, "provider": "ACME"} for code in _EDAS],
    ).participant()
    return _clearing(acme, _book(Random(seed), 1000, HOUR, flat=True, two_way=True))


def _day(server: Server) -> Trial:
    random, acme = Random(0), server.sandbox().participant()
    hours = [f"2027-03-11T{hour:02}:00Z" for hour in range(24)]
    books = {h: (_book(random, 100, h, flat=True), _need(random, 100, flat=True)) for h in hours}

    def prepare() -> Callable[[], object]:
        ok(acme.sandbox.call("POST", "/reset"))
        for hour, (content, need) in books.items():
            file_and_read(acme, content, "offers")
            script(acme.sandbox, hour, need_mw=need)
        return lambda: acme.sandbox.advance(by="P2D")

    return prepare


def _within(work: str, times: list[float], base: list[float], target: float) -> Row:
    ours, yardstick = milliseconds(times), f"an empty minute: {milliseconds(base):.0f} ms"
    return Row(work, f"{ours:.0f} ms", yardstick, ours, target, "ms")


def run(server: Server, _: Database) -> Iterator[Row]:
    idle = server.sandbox(settings={"rr_unscripted": "drawn"})
    year, minute = timed(
        100, lambda: lambda: idle.advance(by="P365D"), lambda: lambda: idle.advance(by="PT1M")
    )
    for work, flat, target in (
        ("flat bids", True, 500),
        ("bids that differ by quarter", False, 2000),
    ):
        books = timed(3, *(_meeting_a_need(server, seed, flat=flat) for seed in range(5)))
        yield _within(f"Clearing 1,000 {work}", max(books, key=milliseconds), minute, target)
    books = timed(3, *(_taking_all(server, seed) for seed in range(5)))
    yield _within("Taking all of 1,000 flat bids", max(books, key=milliseconds), minute, 500)
    (day,) = timed(5, _day(server))
    yield _within("24 hours of 100 bids, to their final schedules", day, minute, 2000)
    yield Row.ratio("An empty year", year, "an empty minute", minute, target=1.1)
