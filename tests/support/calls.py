"""RTE's routes one call at a time, for a participant of the typed client."""

import re

from tests.support.simulator import API, XML, ok

DAY = {"startTime": "2027-03-10T00:00Z", "endTime": "2027-03-12T00:00Z"}


def post(who, document, service="offers", **options):
    return who.client.post(f"{API}/documents/{service}", content=document, headers=XML, **options)


def ticket(who, document, service="offers"):
    return re.search(r"<ticketNumber>(\d+)", ok(post(who, document, service)).text)[1]


def status(who, number):
    return who.client.get(f"{API}/submission/status/{number}")


def ack(who, number):
    return who.client.get(f"{API}/submission/ack/{number}")


def report(who, **params):
    return who.client.get(f"{API}/offer-report", params=DAY | params)
