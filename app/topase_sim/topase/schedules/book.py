"""The stored schedules of one delivery day. Every move that a schedule makes is made here."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from sqlalchemy import ColumnElement, case, func, select, update

from topase_sim.formats.esmp import Reason
from topase_sim.sandboxes.model import Sandbox
from topase_sim.storage.bulk import insert_many
from topase_sim.storage.columns import as_json
from topase_sim.topase.schedules.judge import Judged
from topase_sim.topase.schedules.lifecycle import MOVES, Event, State
from topase_sim.topase.schedules.model import Schedule
from topase_sim.topase.schedules.tables import schedule_from, schedule_terms, schedules, terms_of

WITH_TERMS = schedules.join(
    schedule_terms,
    (schedule_terms.c.sandbox_key == schedules.c.sandbox_key)
    & (schedule_terms.c.number == schedules.c.number),
)


class Declaration(NamedTuple):
    gate: int
    schedule: Schedule


@dataclass(frozen=True, slots=True)
class ScheduleBook:
    sandbox: Sandbox
    day: date

    def here(self) -> ColumnElement[bool]:
        return self.sandbox.owns(schedules) & (schedules.c.day == self.day)

    def move(self, event: Event, gate: int, *only: ColumnElement[bool]) -> int:
        moves = {str(origin): str(target) for origin, target in MOVES[event].items()}
        return self.sandbox.connection.execute(
            update(schedules)
            .where(self.here(), schedules.c.gate == gate, schedules.c.state.in_(moves), *only)
            .values(state=case(moves, value=schedules.c.state))
        ).rowcount

    def add(self, participant: str, gate: int, judged: Sequence[Judged]) -> None:
        """Earlier versions are kept (§6.1.10). Those for the same gate may become obsolete."""
        for event, newcomers in (
            (Event.NEWER_VALID, (State.VALID,)),
            (Event.NEWER_AT_CLOSED_GATE, (State.VALIDGC, State.INVALIDGC)),
        ):
            if codes := {
                each.schedule.resource.value for each in judged if each.state in newcomers
            }:
                self.move(event, gate, *self._of(participant, codes))
        numbered = list(enumerate(judged, self.sandbox.last(schedules.c.number) + 1))
        connection, owner = self.sandbox.connection, {"sandbox_key": self.sandbox.key}
        insert_many(
            connection,
            schedules,
            owner | {"participant": participant, "day": self.day, "gate": gate},
            ("number", "resource", "mrid", "version", "state", "reasons"),
            (
                (number, each.resource.value, each.mrid, each.version, state, as_json(reasons))
                for number, (each, state, reasons) in numbered
            ),
        )
        rows = ((number, as_json(terms_of(each.schedule))) for number, each in numbered)
        insert_many(connection, schedule_terms, owner, ("number", "terms"), rows)

    def waiting(self, gate: int) -> dict[str, list[str]]:
        """For each agent, the EDPs that have a valid schedule for that gate."""
        query = select(schedules.c.participant, schedules.c.resource).where(
            self.here(), schedules.c.gate == gate, schedules.c.state == State.VALID
        )
        codes = defaultdict(list)
        for participant, code in self.sandbox.connection.execute(
            query.order_by(schedules.c.number)
        ):
            codes[participant].append(code)
        return codes

    def refuse(self, gate: int, participant: str, code: str, reason: Reason) -> None:
        own = self._of(participant, [code])
        valid = (self.here(), schedules.c.gate == gate, schedules.c.state == State.VALID, *own)
        self.sandbox.connection.execute(update(schedules).where(*valid), {"reasons": [reason]})
        self.move(Event.GATE_REFUSES, gate, *own)

    def in_force(self, participant: str, codes: Collection[str]) -> dict[str, list[Declaration]]:
        """For each EDP, in order: what its gates have taken, then what the next one would."""
        declarations = defaultdict(list)
        for code, declaration in self._load(*self._in_force(participant, codes)):
            declarations[code].append(declaration)
        return declarations

    def latest(self, participant: str, codes: Collection[str]) -> dict[str, Schedule]:
        """The last of `in_force`, for each EDP that has one."""
        last = select(func.max(schedules.c.number)).where(*self._in_force(participant, codes))
        numbers = last.group_by(schedules.c.resource).correlate(None)
        found = self._load(self.sandbox.owns(schedules), schedules.c.number.in_(numbers))
        return {code: declaration.schedule for code, declaration in found} if codes else {}

    def _in_force(self, participant: str, codes: Collection[str]) -> list[ColumnElement[bool]]:
        taken = schedules.c.state.in_([State.CLOSED, State.VALID])
        return [self.here(), *self._of(participant, codes), taken]

    def _load(self, *criteria: ColumnElement[bool]) -> Iterator[tuple[str, Declaration]]:
        query = (
            select(schedules.c.resource, schedules.c.gate, schedule_terms.c.terms)
            .select_from(WITH_TERMS)
            .where(*criteria)
            .order_by(schedules.c.gate, schedules.c.number)
        )
        for code, gate, terms in self.sandbox.connection.execute(query):
            yield code, Declaration(gate, schedule_from(terms))

    @staticmethod
    def _of(participant: str, codes: Collection[str]) -> tuple[ColumnElement[bool], ...]:
        return schedules.c.participant == participant, schedules.c.resource.in_(codes)
