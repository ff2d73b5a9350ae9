"""Writing schedules from TOPASE guide §6.1.2 and reading reports, without the code under test."""

from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

from lxml import etree

from tests.support.bids import ACME, FRANCE, RTE, interval, tag
from tests.support.simulator import API, ok, reasons

NAMESPACE = "urn:iec62325.351:tc57wg16:451-n:MultipleScheduleDocument:1:1"
PARIS = ZoneInfo("Europe/Paris")
DAY, SPRING, AUTUMN = "2027-03-11", "2027-03-28", "2027-10-31"
CURVES = {
    "P0": ("A07", None),
    "RPH": ("A95", "A01"),
    "RPB": ("A95", "A02"),
    "RSH": ("A96", "A01"),
    "RSB": ("A96", "A02"),
}


def paris(day, at="00:00", days=0):
    on = date.fromisoformat(day) + timedelta(days=days)
    return datetime.combine(on, time.fromisoformat(at), PARIS).astimezone(UTC)


def utc(instant):
    return f"{instant:%Y-%m-%dT%H:%M:%SZ}"


def pa_mrid(edp="ACMEP1", day=DAY):
    return f"PA_{edp}_{day.replace('-', '')}"


def series(
    name,
    points=0,
    *,
    identifier=None,
    signature=None,
    resolution=None,
    span=None,
    unit="MAW",
    curve_type="A03",
):
    """`points` is one quantity for position 1, a dict by position, or a list of pairs."""
    pairs = (
        points.items()
        if isinstance(points, dict)
        else points
        if isinstance(points, list)
        else [(1, points)]
    )
    business, direction = signature or CURVES[name]

    def write(edp, day, document_span, minutes):
        return (
            "<Series>\n"
            + tag("mRID", identifier or f"{name}_{edp}_{day.replace('-', '')}")
            + tag("businessType", business)
            + tag("flowDirection.direction", direction)
            + tag("measurement_Unit.name", unit)
            + tag("curveType", curve_type)
            + "<Period>\n"
            + interval("timeInterval", *(span or document_span))
            + tag("resolution", resolution or f"PT{minutes}M")
            + "".join(
                f"<Point><position>{p}</position><quantity>{q}</quantity></Point>\n"
                for p, q in pairs
            )
            + "</Period>\n</Series>\n"
        )

    return write


def schedule(
    edp="ACMEP1",
    *,
    identifier=None,
    version=None,
    business="Z83",
    status="Z08",
    gate=None,
    minutes=5,
    **curves,
):
    """Each of P0, RPH, RPB, RSH and RSB is points, a `series`, or None. By default it is 0."""
    given = dict.fromkeys(CURVES, 0) | curves
    writers = [
        each if callable(each) else series(name, each)
        for name, each in given.items()
        if each is not None
    ]

    def write(day, span, revision):
        return (
            "<ResourceSchedule_TimeSeries>\n"
            + tag("mRID", identifier or pa_mrid(edp, day))
            + tag("version", version or revision)
            + tag("businessType", business)
            + tag("marketObjectStatus.status", status)
            + tag("registeredResource.mRID", edp, "NFR")
            + tag("gate_DateAndOrTime.dateTime", gate)
            + "".join(each(edp, day, span, minutes) for each in writers)
            + "</ResourceSchedule_TimeSeries>\n"
        )

    return write


def document(
    schedules=None,
    *,
    day=DAY,
    start=None,
    end=None,
    identifier=None,
    name="ACME",
    revision=1,
    kind="A01",
    process="A17",
    sender=ACME,
    sender_role="Z10",
    receiver=RTE,
    receiver_role="A04",
    domain=FRANCE,
):
    """Lines: type 5, process 6, sender 7 and 8, receiver 9 and 10, domain 16."""
    span = (start or paris(day), end or paris(day, days=1))
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        f'<MultipleSchedule_MarketDocument xmlns="{NAMESPACE}">\n'
        + tag("mRID", identifier or pa_mrid(name, day))
        + tag("revisionNumber", revision)
        + tag("type", kind)
        + tag("process.processType", process)
        + tag("sender_MarketParticipant.mRID", sender, "A01")
        + tag("sender_MarketParticipant.marketRole.type", sender_role)
        + tag("receiver_MarketParticipant.mRID", receiver, "A01")
        + tag("receiver_MarketParticipant.marketRole.type", receiver_role)
        + tag("createdDateTime", "2027-03-01T08:00:00Z")
        + interval("schedule_Period.timeInterval", *span)
        + tag("domain.mRID", domain, "A01")
        + "".join(
            each(day, span, revision) for each in ([schedule()] if schedules is None else schedules)
        )
        + "</MultipleSchedule_MarketDocument>\n"
    ).encode()


def declare(agent, schedules=None, **header):
    return agent.file(document(schedules, **header), "pa")


def pa_report(agent, kind="Z83", day=DAY, **params):
    return agent.client.get(
        f"{API}/pa-report", params={"businessType": kind, "schedulePeriod": day} | params
    )


class Reported:
    def __init__(self, element):
        self.element = element
        self.edp = element.findtext("{*}registeredResource.mRID")
        self.version = int(element.findtext("{*}version"))
        self.gate = element.findtext("{*}gate_DateAndOrTime.dateTime")
        self.reasons = reasons(element)
        self.state = self.reasons[0][0]

    def points(self, name="P0"):
        return [
            (int(point[0].text), point[1].text)
            for point in self._series(name).iterfind(".//{*}Point")
        ]

    def values(self, name="P0"):
        """One for each step of its period: a missing position repeats the one before."""
        found = self._series(name)
        start, end = (
            datetime.fromisoformat(found.findtext(f".//{{*}}{e}")) for e in ("start", "end")
        )
        steps = (end - start) // timedelta(minutes=int(found.findtext(".//{*}resolution")[2:-1]))
        points, values = dict(self.points(name)), []
        for position in range(1, steps + 1):
            values.append(Decimal(points[position]) if position in points else values[-1])
        return values

    def _series(self, name):
        (found,) = (
            each
            for each in self.element.iterfind("{*}Series")
            if each.findtext("{*}mRID").startswith(name)
        )
        return found


def reported(agent, kind="Z83", day=DAY, **params):
    response = pa_report(agent, kind, day, **params)
    if response.status_code == 404:
        return []
    root = etree.fromstring(ok(response).content)
    return [Reported(each) for each in root.iterfind("{*}ResourceSchedule_TimeSeries")]


def states(agent, day=DAY, **params):
    return [(each.edp, each.version, each.state) for each in reported(agent, day=day, **params)]


def set_gate(sandbox, instant, *, closed, day=DAY):
    return sandbox.call("PATCH", f"/scheduling-days/{day}/gates/{utc(instant)}", {"closed": closed})
