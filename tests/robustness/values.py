"""What a schema cannot tell a generator: the values that exist, and those that break programs."""

from tests.robustness.routes import BID, TICKET, TODAY, TOMORROW
from tests.support.pages import HOUR

_NAMES = ["ACME", "BOREAL", "RESEAU", "acme"]
_ENTITIES = ["ACMEH1", "ACMEH2", "ACMED1", "BOREALH1", "ACMEP1", "ACMEP2"]
_INSTANTS = [
    *(HOUR, f"{TODAY}T10:35:00Z", f"{TODAY}T14:00:00Z", f"{TODAY}T15:00:00Z"),
    *(f"{TOMORROW}T10:00:00Z", f"{TOMORROW}T11:00:00Z", "2027-03-28T01:00:00Z"),
]
_DAYS = [TODAY, TOMORROW, "2027-03-12", "2027-03-28", "2027-05-01", "2027-10-31"]
_REAL = {
    key: values
    for keys, values in {
        "participant provider agent name companyName dsos": _NAMES,
        "entity entities code scheduling_entities registeredResource.mRID": _ENTITIES,
        "at to now start end until delivery delivery_hour": _INSTANTS,
        "startTime endTime gateTime": [
            f"{day}T{at}Z" for day in _DAYS[:2] for at in ("00:00", "14:00")
        ],
        "day from schedulePeriod": _DAYS,
        "bid mrid mRID select restricted blocked": [BID],
        "reference": ["E1H1"],
        "ticket": [TICKET],
        "kind": ["rr-bids", "schedules", "offre", "ct-ce", "ct-prod-5"],
        "break disabled_rules": ["rr.bid.price-range", "pa.schedule.ability", "specific.bid.price"],
        "type": ["order", "bid"],
        "path": ["/documents/offers", "*"],
        "by ttl delay duration retry_after processing_delay": ["PT1S", "PT4M", "PT2H", "P3D"],
    }.items()
    for key in keys.split()
}
_EDGE_DAYS = ["0001-01-01", "2000-01-01", "2199-12-31", "2200-01-01", "9999-12-31"]
_EDGE_TIMES = ["T00:00:00Z", "T23:00:00Z", "T00:00Z", "T00:00:00+23:59", "T23:59:59.999-23:59"]
_ODD_TEXTS = ["", "\0", "a\0b", "\ud800", "\r\n", "%", "\\", "'", "ß", "\u0661", "x" * 3000]
_ODD_TEXTS += [str(2**31), str(2**63), "9" * 5000, "NaN", "1e999999", "P999999999D", "-PT1S"]
_ODD_NUMBERS = [0, -1, 2**15, 2**31, 2**53, 2**63 - 1, 2**63, -(2**63), 10**30, 1e308, 5e-324]


def seasoned(value, random, key=None):
    """A generated value, in which many leaves are now real and a few are odd."""
    if isinstance(value, dict):
        return {name: seasoned(each, random, name) for name, each in value.items()}
    if isinstance(value, list):
        return [seasoned(each, random, key) for each in value]
    if random.random() < 0.1:
        return odd(value, random, key)
    if isinstance(value, str) and key in _REAL and random.random() < 0.85:
        return random.choice(_REAL[key])
    return value


def one_leaf_odd(value, random, key=None):
    """A request that works, but for one value."""
    if isinstance(value, dict) and value:
        name = random.choice(sorted(value))
        return value | {name: one_leaf_odd(value[name], random, name)}
    if isinstance(value, list) and value:
        at = random.randrange(len(value))
        return [*value[:at], one_leaf_odd(value[at], random, key), *value[at + 1 :]]
    return odd(value, random, key)


def odd(value, random, key):
    if isinstance(value, int | float):
        return random.choice(_ODD_NUMBERS)
    if _REAL.get(key, [""])[0].startswith("2027") and random.random() < 0.8:
        is_a_day = _REAL[key] is _DAYS
        return random.choice(_EDGE_DAYS) + ("" if is_a_day else random.choice(_EDGE_TIMES))
    return random.choice(_ODD_TEXTS)
