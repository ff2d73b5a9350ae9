"""Clients that file without a pause and keep every ticket, whatever befalls the server."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import datetime, timedelta
from itertools import count, islice

import httpx
from lxml import etree

from tests.support.bids import HOUR, bid, document, mrid
from tests.support.simulator import API, Sandbox, eventually, ok, rte_error

_BIDS, _REVISIONS, _MOST_DOCUMENTS = 5, 20, 3000


class Sender:
    """Each of its documents has bids of its own, which the next revision cancels."""

    def __init__(self, server):
        who = server.sandbox().participant()
        self.sandbox_id, self.certificate = who.sandbox.id, who.certificate
        self.numbers, self.received = islice(count(), _MOST_DOCUMENTS), {}
        self.failures = self.cuts = 0

    def at(self, server):
        return Sandbox(server, self.sandbox_id).holding(self.certificate)

    def file_until(self, stop, who):
        while not stop.is_set():
            number = next(self.numbers)
            start = datetime.fromisoformat(HOUR) + timedelta(hours=number // _REVISIONS)
            hour, refs = f"{start:%Y-%m-%dT%H:%MZ}", [f"{number}X{n}" for n in range(_BIDS)]
            bids = [bid(ref, hour=hour) for ref in refs]
            content = document(bids, hour=hour, revision=number % _REVISIONS + 1)
            try:
                answer = who.post(content)
            except httpx.TransportError:
                self.cuts += 1
                return
            if answer.is_success:
                ticket = etree.fromstring(answer.content).findtext("ticketNumber")
                assert ticket not in self.received
                self.received[ticket] = content, {mrid(ref, hour=hour) for ref in refs}
            else:
                rte_error(answer, 500)
                self.failures += 1
                stop.wait(0.05)  # as a client backs off

    def check(self, server):
        who = self.at(server)
        stored = {each["mrid"] for each in _every(who.sandbox, "/rr-bids")}
        logged = {each["ticket"]: each for each in _every(who.sandbox, "/exchanges")}
        for ticket, (content, mrids) in self.received.items():
            assert b"<code>A01<" in ok(who.client.get(f"{API}/submission/ack/{ticket}")).content
            kept = who.sandbox.call("GET", f"/exchanges/{logged[ticket]['id']}/document")
            assert ok(kept).content == content
            assert mrids <= stored
        # A document whose reply was lost may be there too, but then it is whole.
        assert {each["outcome"] for each in logged.values()} == {"accepted"}
        assert len(stored) == _BIDS * len(logged)
        assert len(list(_every(who.sandbox, "/events"))) == len(logged)


def _every(sandbox, path):
    cursor = {}
    while cursor is not None:
        page = sandbox.get(path, limit=1000, **cursor)
        yield from page["items"]
        cursor = page["next"] and {"after": page["next"]}


class Traffic:
    def __init__(self, server):
        self._senders = [Sender(server) for _ in range(4)]

    @property
    def tickets(self):
        return sum(len(each.received) for each in self._senders)

    @property
    def failures(self):
        return sum(each.failures for each in self._senders)

    @contextmanager
    def against(self, server, *, may_be_cut=False):
        stop = threading.Event()
        with ThreadPoolExecutor(len(self._senders)) as pool:
            running = [
                pool.submit(each.file_until, stop, each.at(server)) for each in self._senders
            ]
            try:
                yield
            finally:
                stop.set()
                for each in running:
                    each.result()
        assert may_be_cut or not any(each.cuts for each in self._senders)

    def await_tickets(self, more):
        wanted = self.tickets + more
        eventually(lambda: self.tickets >= wanted, 60)

    def await_failures(self, more):
        wanted = self.failures + more
        eventually(lambda: self.failures >= wanted, 60)

    def check(self, server):
        """Every ticket received has its document, ACK and bids, and nothing is half-stored."""
        for sender in self._senders:
            sender.check(server)
        tables = ("tickets", "exchanges", "exchange_bodies")
        assert len({server.sql(f"SELECT count(*) FROM {each}")[0] for each in tables}) == 1
        assert server.sql("SELECT sum(moves) FROM rr_bids") == server.sql(
            "SELECT count(*) FROM rr_bid_moves"
        )
