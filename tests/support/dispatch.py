"""Driving the default hour of `bids` past its gate."""

from datetime import datetime, timedelta

from tests.support.bids import HOUR
from tests.support.simulator import ok, reasons

ORDERS = "/sim/v1/me/orders"


def at(minutes, hour=HOUR, seconds=0):
    """`at(-35)` is H-35."""
    instant = datetime.fromisoformat(hour) + timedelta(minutes=minutes, seconds=seconds)
    return instant.isoformat().replace("+00:00", "Z").replace("000Z", "Z")


def put_script(sandbox, hour=HOUR, **script):
    return sandbox.call("PUT", f"/rr-hours/{hour}", script)


def script(sandbox, hour=HOUR, **keys):
    ok(put_script(sandbox, hour, **keys))


def result(sandbox, hour=HOUR):
    return sandbox.get(f"/rr-hours/{hour}")["result"]


def ref(mrid):
    return mrid.rpartition("_")[2]


def orders(recipient, **params):
    """By the reference of their bid."""
    listed = ok(recipient.client.get(ORDERS, params=params)).json()["items"]
    return {ref(order["bid"]): order for order in listed}


def answer(recipient, order, accept=True):
    return recipient.client.post(f"{ORDERS}/{order['id']}/answer", json={"accept": accept})


def transmit(recipient, order, *schedules):
    path = f"{ORDERS}/{order['id']}/dispatch-schedule"
    return recipient.client.post(path, json={"schedules": schedules})


def flat(entity, mw=1, *, start=-30, steps=19, hour=HOUR):
    return {"entity": entity, "start": at(start, hour), "mw": [mw] * steps}


def final_schedules(recipient, order):
    return ok(recipient.client.get(f"{ORDERS}/{order['id']}/dispatch-schedule")).json()


def in_report(provider, **params):
    """Each bid's status and reasons, by its reference."""
    return {
        ref(mrid): (bid.findtext("{*}status/{*}value"), *reasons(bid))
        for mrid, bid in provider.bids(**params).items()
    }
