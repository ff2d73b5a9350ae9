"""Bid documents written from TOPASE guide §4.1.1, without the code under test.

A field set to None is left out. The default hour's gate closes at 11:00Z.
"""

from datetime import datetime, timedelta

ACME = "17XSIM-ACME----8"
BOREAL = "17XSIM-BOREAL--L"
RTE = "10XFR-RTE------Q"
FRANCE = "10YFR-RTE------C"
NAMESPACE = "urn:iec62325.351:tc57wg16:451-7:reservebiddocument:7:1"
HOUR = "2027-03-10T12:00Z"
LINK = "ACME_270310_1200-1300_"
AUTO = object()


def _times(hour, minutes=60):
    start = datetime.fromisoformat(hour)
    return start, start + timedelta(minutes=minutes)


def tag(name, value, scheme=None):
    if value is None:
        return ""
    if isinstance(value, tuple):
        value, scheme = value
    attribute = f' codingScheme="{scheme}"' if scheme else ""
    return f"<{name}{attribute}>{value}</{name}>\n"


def interval(name, start, end):
    ends = (tag("start", f"{start:%Y-%m-%dT%H:%MZ}"), tag("end", f"{end:%Y-%m-%dT%H:%MZ}"))
    return tag(name, "\n" + "".join(ends))


def mrid(ref="1", eda="ACMEH1", hour=HOUR, minutes=60):
    start, end = _times(hour, minutes)
    return f"RR_{start:%y%m%d_%H%M}-{end:%H%M}_{eda}_{ref}"


def bid(
    ref="1",
    *,
    identifier=None,
    eda="ACMEH1",
    hour=HOUR,
    minutes=60,
    auction="AUCTION_RR",
    business="B74",
    acquiring=FRANCE,
    connecting=FRANCE,
    provider=ACME,
    unit="MAW",
    currency="EUR",
    price_unit="MWH",
    divisible="A01",
    linked=None,
    exclusive=None,
    block=None,
    direction="A01",
    step=AUTO,
    resolution="PT15M",
    positions=(1, 2, 3, 4),
    quantity=10,
    minimum=AUTO,
    price="50.5",
    periods=1,
):
    """`quantity`, `minimum` and `price` take one value, or a list with one for each point."""
    if step is AUTO:
        step = 1 if divisible == "A01" else None
    if minimum is AUTO:
        minimum = 0 if divisible == "A01" else None
    columns = [
        v if isinstance(v, list) else [v] * len(positions) for v in (quantity, minimum, price)
    ]
    points = "".join(
        "<Point>\n"
        + tag("position", position)
        + tag("quantity.quantity", most)
        + tag("minimum_Quantity.quantity", least)
        + tag("price.amount", amount)
        + "</Point>\n"
        for position, most, least, amount in zip(positions, *columns, strict=True)
    )
    span = interval("timeInterval", *_times(hour, minutes))
    return (
        "<Bid_TimeSeries>\n"
        + tag("mRID", identifier or mrid(ref, eda or "ACMEH1", hour, minutes))
        + tag("auction.mRID", auction)
        + tag("businessType", business)
        + tag("acquiring_Domain.mRID", acquiring, "A01")
        + tag("connecting_Domain.mRID", connecting, "A01")
        + tag("provider_MarketParticipant.mRID", provider, "A01")
        + tag("quantity_Measure_Unit.name", unit)
        + tag("currency_Unit.name", currency)
        + tag("price_Measure_Unit.name", price_unit)
        + tag("divisible", divisible)
        + tag("linkedBidsIdentification", linked)
        + tag("exclusiveBidsIdentification", exclusive)
        + tag("blockBid", block)
        + tag("registeredResource.mRID", eda, "NFR")
        + tag("flowDirection.direction", direction)
        + tag("stepIncrementQuantity", step)
        + f"<Period>\n{span}{tag('resolution', resolution)}{points}</Period>\n" * periods
        + "</Bid_TimeSeries>\n"
    )


def document(
    bids=None,
    *,
    identifier=None,
    name="ACME",
    hour=HOUR,
    minutes=60,
    revision=1,
    kind="A37",
    process="A46",
    sender=ACME,
    sender_role="A27",
    receiver=RTE,
    receiver_role="A04",
    domain=FRANCE,
    subject=AUTO,
    subject_role="A27",
):
    """Lines: mRID 3, revision 4, type 5, process 6, sender 7 and 8, receiver 9 and 10, interval 12
    to 15, domain 16, subject 17 and 18. The first bid starts on line 19."""
    start, end = _times(hour, minutes)
    if subject is AUTO:
        subject = sender[0] if isinstance(sender, tuple) else sender
    return (
        f'<?xml version="1.0" encoding="UTF-8"?>\n<ReserveBid_MarketDocument xmlns="{NAMESPACE}">\n'
        + tag("mRID", identifier or f"RR_{start:%Y%m%d_%H%M}_{end:%H%M}_{name}")
        + tag("revisionNumber", revision)
        + tag("type", kind)
        + tag("process.processType", process)
        + tag("sender_MarketParticipant.mRID", sender, "A01")
        + tag("sender_MarketParticipant.marketRole.type", sender_role)
        + tag("receiver_MarketParticipant.mRID", receiver, "A01")
        + tag("receiver_MarketParticipant.marketRole.type", receiver_role)
        + tag("createdDateTime", "2027-03-01T08:00:00Z")
        + interval("reserveBid_Period.timeInterval", start, end)
        + tag("domain.mRID", domain, "A01")
        + tag("subject_MarketParticipant.mRID", subject, "A01")
        + tag("subject_MarketParticipant.marketRole.type", subject_role)
        + "".join([bid(hour=hour, minutes=minutes)] if bids is None else bids)
        + "</ReserveBid_MarketDocument>\n"
    ).encode()


def line_of(content, text, occurrence=1):
    lines = [n for n, line in enumerate(content.decode().split("\n"), 1) if text in line]
    return lines[occurrence - 1]
