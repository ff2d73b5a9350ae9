"""Samples without a server, made by a sandbox that lives in memory."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from topase_sim.catalogue.model import DocumentKind, FilingPeriod, NothingToNameError, SampleOrder
from topase_sim.errors import ConflictError, EarlierRevisionsError, NotFoundError, PrerequisiteError
from topase_sim.findings import Rule
from topase_sim.formats.xml_schema import SchemaFolder
from topase_sim.gipse.model import Participant
from topase_sim.gipse.service import participant_named, registry_of
from topase_sim.sandboxes.model import Sandbox
from topase_sim.scenarios import service as scenarios
from topase_sim.scenarios.model import ClockStart, Scenario
from topase_sim.scenarios.read import read_scenario
from topase_sim.storage.columns import metadata
from topase_sim.storage.sqlite import memory_engine, require_sqlite

BREACHES = Path(scenarios.__file__).with_name("breaches.yaml")


class Sample(NamedTuple):
    document: bytes
    remarks: list[str]
    """What else it takes for the document to break its rule alone."""


@dataclass(frozen=True, slots=True)
class Wish:
    kind: DocumentKind
    schemas: SchemaFolder
    breaking: Rule | None
    participant: str | None
    at: datetime | None
    delivery: datetime | None
    checks_delivery: bool = False
    """Whether to report a `delivery` that has no effect, as when the user has typed it."""


def sample(wish: Wish, scenario: Scenario | None) -> Sample:
    return _somewhere(wish, scenario, lambda sandbox, sender: [_made(sandbox, wish, sender)])[0]


def series(wish: Wish, scenario: Scenario | None, periods: Sequence[FilingPeriod]) -> list[Sample]:
    """From one sender, and each made at its own time."""

    def make(sandbox: Sandbox, sender: Participant) -> Iterator[Sample]:
        for period in periods:
            sandbox.now = period.filed_at
            yield _made(sandbox, replace(wish, delivery=period.start), sender)

    return _somewhere(wish, scenario, make)


def _somewhere(
    wish: Wish, scenario: Scenario | None, make: Callable[[Sandbox, Participant], Iterable[Sample]]
) -> list[Sample]:
    """Without a scenario: for the demo registry, or for `BREACHES` if it takes more."""
    if scenario:
        with _sandbox(scenario, wish.at) as sandbox:
            return list(make(sandbox, _senders(sandbox, wish)[0]))
    try:
        return _somewhere(wish, Scenario(), make)
    except (ConflictError, NotFoundError) as error:
        with _sandbox(read_scenario(BREACHES), wish.at) as sandbox:
            if wish.participant and not registry_of(sandbox).participant(wish.participant):
                raise
            causes = []
            for sender in _senders(sandbox, wish):
                try:
                    made = list(make(sandbox, sender))
                except ConflictError as cause:
                    if sender.agreement and not isinstance(cause, NothingToNameError):
                        causes.append(cause)
                    continue
                where = "in the scenario that `topase-sim scenario --breaches` prints"
                remark = f"File it as {sender.name}, {where}."
                return [Sample(document, [remark, *remarks]) for document, remarks in made]
        # That the demo registry lacks a DSO or an EDA is not the reason.
        raise (causes[0] if causes and wish.kind.is_optional else error) from None


def _made(sandbox: Sandbox, wish: Wish, sender: Participant) -> Sample:
    order = SampleOrder(sender, wish.schemas, wish.breaking, wish.delivery)
    try:
        if not wish.checks_delivery:
            return Sample(wish.kind.sample(sandbox, order), [])
        remarks: list[str] = []
        return Sample(wish.kind.sample_as_ordered(sandbox, order, remarks.append), remarks)
    except PrerequisiteError as error:
        if error.document is None:
            raise ConflictError(f"{error} That takes a sandbox: give --sandbox.") from None
        return Sample(error.document, [str(error)])
    except EarlierRevisionsError as error:
        document = wish.kind.sample(sandbox, replace(order, last_revision=error.revision))
        return Sample(document, [f"File it after revision {error.revision} of the same document."])


def _senders(sandbox: Sandbox, wish: Wish) -> list[Participant]:
    if wish.participant:
        return [wish.kind.checked_sender(participant_named(sandbox, wish.participant))]
    return wish.kind.senders_in(registry_of(sandbox))


@contextmanager
def _sandbox(scenario: Scenario, at: datetime | None) -> Iterator[Sandbox]:
    if at:
        scenario = scenario.model_copy(update={"clock": ClockStart(now=at)})
    require_sqlite("take the sample from a running server with --sandbox")
    engine = memory_engine()
    try:
        with engine.begin() as connection:
            metadata.create_all(connection)
            yield scenarios.create(connection, scenario)
    finally:
        engine.dispose()
