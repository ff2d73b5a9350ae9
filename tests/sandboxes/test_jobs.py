"""Jobs and domain events, on a sandbox in this process."""

from contextlib import closing
from dataclasses import dataclass
from datetime import timedelta

import pytest

from topase_sim.sandboxes import agenda, service
from topase_sim.sandboxes.dispatcher import Dispatcher, Handler
from topase_sim.sandboxes.jobs import DomainEvent, Job
from topase_sim.server.wiring import DISPATCHER
from topase_sim.storage.database import Database, database_url
from topase_sim.storage.migrate import upgrade

HOUR = timedelta(hours=1)
RR_STEPS = ("gate", "sending", "clearing", "ordering", "answers", "dispatch-schedules")
RELEASED = [
    *((f"rr-{step}", "2027-03-10T11:00:00Z") for step in (*RR_STEPS, "calculation")),
    ("schedule-gate", "2027-03-11/3"),
    ("specific-gate", "2027-03-11/0"),
    ("specific-call", "1"),
    ("specific-reversal", "2"),
    ("specific-answer", "3"),
    ("specific-dispatch-schedule", "4"),
    ("dso-daily-files", "D+3"),
    ("dso-entity-list", "DECLARATIF"),
    ("dso-entity-list", "FINAL"),
    ("dso-settlement-file", "CRMODECORRIGE"),
    ("dso-settlement-file", "MA_SITES_H"),
    ("order-mail", "5"),
    ("technical-ack", "6"),
    ("functional-ack", "6"),
    ("link-test", "ACME"),
    ("settlement-day", "2027-03-10"),
    ("settlement-control", "2027-03"),
    ("settlement-revision", "2027-02-27"),
    ("supplier-payment", "ACME"),
    ("certification-decision", "2027-04-19"),
    ("certification-audit", "monthly"),
]


@dataclass(frozen=True)
class Step(Job):
    kind = "step"
    name: str


class EarlyStep(Step):
    kind, rank = "early-step", 1


class LateStep(Step):
    kind, rank = "late-step", 2


@dataclass(frozen=True)
class StepDone(DomainEvent):
    name: str


@pytest.fixture
def done():
    return []


@pytest.fixture
def sandboxes(tmp_path, empty_database, done):
    """Each step publishes its name, and two subscribers note it."""

    def run(sandbox, job):
        sandbox.publish(StepDone(job.name))

    dispatcher = Dispatcher(
        [
            *(Handler(each, run) for each in (Step, EarlyStep, LateStep)),
            Handler(StepDone, lambda _, event: done.append(event.name)),
            Handler(StepDone, lambda sandbox, _: done.append(sandbox.now)),
        ]
    )
    with closing(Database(database_url(empty_database, tmp_path))) as database:
        with database.writing() as connection:
            upgrade(connection, "head")
            service.add(connection, "box")
        yield service.Sandboxes(database, dispatcher)


@pytest.mark.parametrize(("kind", "subject"), RELEASED)
def test_a_released_agenda_entry_is_read_and_written_unchanged(kind, subject):
    job = DISPATCHER.job(kind, subject)
    assert (job.kind, job.subject) == (kind, subject)
    assert "{" not in job.title


def test_each_kind_of_job_is_held_as_released():
    assert {each.kind for each in DISPATCHER.job_types} == {kind for kind, _ in RELEASED}


def test_a_ranked_job_waits_for_the_lower_ranks_of_its_instant_alone(sandboxes, done):
    with sandboxes.writing("box") as sandbox:
        due = sandbox.now.replace(microsecond=0) + HOUR
        for job in (Step("a"), LateStep("b"), Step("c"), EarlyStep("d/e")):
            agenda.schedule(sandbox, due, job)
        agenda.schedule(sandbox, due + HOUR, EarlyStep("f"))
        sandboxes.advance(sandbox, due + 5 * HOUR)

    assert done[::2] == ["a", "d/e", "b", "c", "f"]
    assert done[1::2] == [due] * 4 + [due + HOUR]


def test_a_job_that_is_scheduled_again_moves_and_a_dropped_one_never_runs(sandboxes, done):
    with sandboxes.writing("box") as sandbox:
        due = sandbox.now.replace(microsecond=0) + HOUR
        for at, name in ((due, "moved"), (due, "dropped"), (due + HOUR, "moved")):
            agenda.schedule(sandbox, at, Step(name))
        agenda.drop(sandbox, Step("dropped"))
        waiting = [agenda.is_waiting(sandbox, job) for job in (Step("moved"), LateStep("moved"))]
        sandboxes.advance(sandbox, due + HOUR)

    assert (waiting, done) == ([True, False], ["moved", due + HOUR])


def test_a_read_cannot_publish(sandboxes):
    with sandboxes.reading("box") as sandbox, pytest.raises(RuntimeError, match="lock"):
        sandbox.publish(StepDone("a"))


def test_a_job_has_one_handler():
    with pytest.raises(ValueError, match="step has two handlers"):
        Dispatcher([Handler(Step, print), Handler(Step, print)])
