"""The daily TEST LIAISON (Brittany guide §IV). Each job schedules its successor."""

from datetime import date, datetime, timedelta
from random import Random

from topase_sim.brittany import notices
from topase_sim.brittany.jobs import SendLinkTest
from topase_sim.brittany.order_mail import TEST_SUBJECT, TEST_TEXT
from topase_sim.gipse.model import Registry
from topase_sim.gipse.service import registry_of
from topase_sim.market_time import DAY, paris_day, start_of
from topase_sim.sandboxes import agenda
from topase_sim.sandboxes.model import Sandbox

_MINUTE = timedelta(minutes=1)


def plan(sandbox: Sandbox, registry: Registry) -> None:
    """A BSP without an eligible EDA has no such entry."""
    for key in sorted(
        {eda.provider.upper() for eda in registry.balancing_entities if eda.brittany}
    ):
        if not agenda.is_waiting(sandbox, SendLinkTest(key)):
            _schedule(sandbox, key)


def _time_on(day: date, seed: int, key: str) -> datetime:
    minutes = (start_of(day + DAY) - start_of(day)) // _MINUTE
    return start_of(day) + int(Random(f"{seed} {key} {day}").random() * minutes) * _MINUTE


def _schedule(sandbox: Sandbox, key: str) -> None:
    today = paris_day(sandbox.now)
    times = (_time_on(day, sandbox.seed, key) for day in (today, today + DAY))
    agenda.schedule(sandbox, next(each for each in times if each > sandbox.now), SendLinkTest(key))


def send_link_test(sandbox: Sandbox, job: SendLinkTest) -> None:
    key, registry, today = job.participant, registry_of(sandbox), paris_day(sandbox.now)
    if (bsp := registry.participant(key)) and (edas := registry.in_brittany(bsp)):
        if bsp.has_agreement(today) and any(today in eda.valid for eda in edas):
            notices.send(sandbox, bsp, TEST_SUBJECT, TEST_TEXT)
        _schedule(sandbox, key)
