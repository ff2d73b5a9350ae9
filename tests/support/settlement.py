"""VOLTA's activations, from a bid to its statement.

Times are those of Paris, on Thursday 11 March 2027 unless a day is given. 12 MW makes 1 MWh in 5
minutes. Bids are at 80 €/MWh, like the rest of France, so the average price is 80 too.
"""

from datetime import date, datetime, timedelta

from stdnum.eu.eic import calc_check_digit

from tests.support import bids, schedules, specific
from tests.support import metering as m
from tests.support.schedules import paris, utc
from tests.support.simulator import Participant, ok

DAY = "2027-03-11"
ME = "/sim/v1/me"

MARCH_CONTROL = "2027-04-19T10:00:00Z"
"""April's Saturdays are the 3rd, the 10th and the 17th."""

WATT, OHM = (stem + calc_check_digit(stem) for stem in ("17XWATT-------1", "17XOHM--------1"))


def at(time, day=DAY, days=0):
    return utc(paris(day, time, days))


def curve(base, *spans):
    """A day's 144 points. A span is ("11:00", "12:00", value)."""
    points = [base] * 144
    for start, end, value in spans:
        first, stop = (int(each[:2]) * 6 + int(each[3]) for each in (start, end))
        points[first:stop] = [value] * (stop - first)
    return points


def compact(day):
    return str(day).replace("-", "")


def days(first, last):
    start = date.fromisoformat(first)
    return [str(start + timedelta(n)) for n in range((date.fromisoformat(last) - start).days + 1)]


def points_in(day):
    return (paris(day, days=1) - paris(day)) // timedelta(minutes=10)


def column(statement, name, side=None):
    """A pair without a side is its first less its second."""

    def value(interval):
        own = interval[name]
        if not isinstance(own, dict):
            return own
        first, second = own.values()
        return own[side] if side else first - second

    return [value(each) for each in statement["intervals"]]


def interval(statement, time, day=DAY):
    (found,) = (each for each in statement["intervals"] if each["start"] == at(time, day))
    return found


def paid(statement, *fields):
    return [tuple(b[f] for f in fields) for each in statement["intervals"] for b in each["bids"]]


class Desk(m.World):
    def __init__(self, sandbox):
        super().__init__(sandbox)
        self._offered, self._bids = set(), 0

    def reach(self, instant):
        """Unless it has passed."""
        now = datetime.fromisoformat(self.sandbox.get("/clock")["now"])
        if now < datetime.fromisoformat(instant):
            self.advance(to=instant)

    def get(self, path, **params):
        return self.volta.client.get(ME + path, params=params)

    def post(self, path, body=None):
        return self.volta.client.post(ME + path, json=body)

    def rr(self, *mw, eda="VOLG1", hour=None, price=80):
        """A bid for each power, all taken. The clock is then at H-30. By default H is 11:00."""
        hour = hour or at("11:00")
        start = datetime.fromisoformat(hour)
        self.reach(utc(start - timedelta(hours=2)))
        ack = self.bid_rr(*mw, eda=eda, hour=hour, price=price)
        self.advance(to=utc(start - timedelta(minutes=30)))
        return ack

    def bid_rr(self, *mw, eda, hour, price=80):
        """File a bid for each power, and leave the clock where it is."""
        own = []
        for each, its_price in zip(
            mw, price if isinstance(price, tuple) else [price] * len(mw), strict=True
        ):
            self._bids += 1
            is_up = isinstance(each, list) or each > 0
            terms = {"quantity": each if is_up else -each, "direction": "A01" if is_up else "A02"}
            own.append(
                bids.bid(self._bids, eda=eda, hour=hour, provider=m.VOLTA, price=its_price, **terms)
            )
        return self.party("VOLTA").file(bids.document(own, hour=hour, name="VOLTA", sender=m.VOLTA))

    def party(self, name):
        company = getattr(self, name.lower())
        return Participant(self.sandbox, company.client, None)

    def offer(self, eda="VOLG1", day=DAY, prices=(80,) * 6, lead=30):
        """In both directions, with a price for each segment."""
        self.reach(at("10:00", day, -1))
        self._offered.add((eda, day))
        specific.ct_ce(self.volta, specific.explicit(eda, DMOH=lead, DMOB=lead), day=day)
        lines = (
            specific.bid(f"{eda}{way}{n}", eda=eda, up=way == "H", segment=segment, price=price)
            for way in "HB"
            for n, (segment, price) in enumerate(zip(specific.SEGMENTS, prices, strict=True))
        )
        specific.offer(self.volta, *lines, day=day)

    def call(self, mw, start="11:00", end="12:00", eda="VOLG1", day=DAY, **more):
        """The clock is then half an hour before it, and the order has been sent."""
        if (eda, day) not in self._offered:
            self.offer(eda, day)
        self.order(start, end, day, need_mw=mw, entities=[eda], **more)

    def order(self, start="11:00", end="12:00", day=DAY, **call):
        period = {"start": at(start, day), "end": at(end, day)}
        ok(self.sandbox.call("POST", "/specific-calls", period | call), 201)
        self.reach(utc(paris(day, start) - timedelta(minutes=30)))

    def schedule(self, day=DAY, **mw):
        """Each EDP's forecast schedule, from VOLTA as its agent."""
        own = [schedules.schedule(edp, P0=each) for edp, each in mw.items()]
        ack = schedules.declare(self.party("VOLTA"), own, day=day, name="VOLTA", sender=m.VOLTA)
        assert ack.codes[0] == "A01", ack.findings

    def transmit(self, start, mw, order=1, eda="VOLG1"):
        body = {"schedules": [{"entity": eda, "start": at(start), "mw": mw}]}
        assert (
            ok(self.post(f"/orders/{order}/dispatch-schedule", body)).json()["dispatch_schedule"]
            == "received"
        )

    def deliver(self, **delivery):
        return ok(self.sandbox.call("POST", "/deliveries", delivery), 201).json()

    def meter(self, eda="VOLT1", usual=20_000, prefix="CRMA", **sites):
        """NORD's weekly files, once those weeks are over. Each site has its points by day."""
        named = (date.fromisoformat(day) for own in sites.values() for day in own)
        for saturday in sorted({day - timedelta((day.weekday() + 2) % 7) for day in named}):
            self.reach(at("09:00", str(saturday), 9))
            lines = []
            for site, own in sites.items():
                for day in days(str(saturday), str(saturday + timedelta(6))):
                    kw = own.get(day, usual)
                    points = kw if isinstance(kw, list) else [kw] * points_in(day)
                    lines.append(m.kw(compact(day), points, site, eda))
            self.nord.files(m.crma(*lines, saturday=compact(saturday), prefix=prefix))

    def statement(self, eda="VOLG1", day=DAY, **params):
        return ok(self.get(f"/statements/{day}/{eda}", **params)).json()

    def month(self, month="2027-03", **params):
        return ok(self.get(f"/statements/{month}", **params)).json()

    def controlled(self, eda="VOLG1", day=DAY):
        """Any month is by the 21st of the next."""
        following = date.fromisoformat(day).replace(day=1) + timedelta(32)
        self.reach(at("00:00", str(following.replace(day=21))))
        return self.statement(eda, day)

    def mails(self, subject, to="VOLTA"):
        every = self.sandbox.get("/mail", participant=to, limit=500)["items"]
        return [each for each in every if subject in each["subject"]]

    def edit_registry(self, change):
        registry = self.sandbox.get("/registry")
        change(registry)
        ok(self.sandbox.call("PUT", "/registry", registry))


def desk(server, now=m.NOW, *, market=None, edps=None, sites=None, **traits):
    """The metering scenario, with the suppliers WATT and OHM. `edps` gives VOLG1's, by kind."""
    traits["VOLTA"] = {"roles": ["bsp", "scheduling_agent"], "customer_code": "V42"}
    if edps:
        traits["VOLG1"] = {"scheduling_entities": list(edps)} | traits.get("VOLG1", {})
    scenario = m.scenario(sites, **traits)
    scenario["participants"] += [
        {"name": name, "eic": eic, "roles": ["supplier"]}
        for name, eic in (("WATT", WATT), ("OHM", OHM))
    ]
    scenario["scheduling_entities"] = [
        {"code": code, "agent": "VOLTA", "kind": kind} for code, kind in (edps or {}).items()
    ]
    outside = {"market": market} if market else {}
    return Desk(server.sandbox(now, settings={"rr_unscripted": "take_all"}, **scenario, **outside))
