from collections.abc import Iterable, Sequence
from typing import Self

from topase_sim.formats.values import Shape
from topase_sim.journal.model import Topic

MAX_EXAMPLES = 5


class Item(Shape):
    topic: Topic
    kind: str | None
    """The kind of document. Null for what they all share."""
    name: str
    times: int
    """How often the client was shown it. 0 is not yet."""
    hint: str
    """How to bring it about."""


class Habit(Shape):
    id: str
    advice: str
    times: int
    examples: list[str]
    """The first few."""


class Note(Shape):
    subject: str
    """The id of a rule, or a route."""
    message: str
    """The message of the note's first occurrence."""
    times: int


class Coverage(Shape):
    percent: float
    """Rounded down, so that 100 means everything."""
    met: int
    total: int
    items: list[Item]
    habits: list[Habit]
    """Only those that were seen."""
    requests: int
    """How many the habits were looked for in."""
    forgotten: int
    """How many older ones the journal has dropped. They still count in `items`."""

    @classmethod
    def of(cls, items: list[Item], habits: list[Habit], requests: int, forgotten: int) -> Self:
        met = sum(item.times > 0 for item in items)
        return cls(
            percent=met * 1000 // max(len(items), 1) / 10,
            met=met,
            total=len(items),
            items=items,
            habits=habits,
            requests=requests,
            forgotten=forgotten,
        )

    @classmethod
    def merged(cls, reports: Sequence[Self]) -> Self:
        """For a client that was tested in several sandboxes."""
        items: dict[object, Item] = {}
        habits: dict[object, Habit] = {}
        for report in reports:
            for item in report.items:
                key = (item.topic, item.kind, item.name)
                times = item.times + (items[key].times if key in items else 0)
                items[key] = item.model_copy(update={"times": times})
            for habit in report.habits:
                habits[habit.id] = _joined(filter(None, (habits.get(habit.id), habit)))
        counts = (
            sum(getattr(each, name) for each in reports) for name in ("requests", "forgotten")
        )
        return cls.of(list(items.values()), list(habits.values()), *counts)

    def missing(self) -> list[Item]:
        return [item for item in self.items if not item.times]


def _joined(same: Iterable[Habit]) -> Habit:
    habits = list(same)
    examples = [example for habit in habits for example in habit.examples][:MAX_EXAMPLES]
    times = sum(habit.times for habit in habits)
    return habits[0].model_copy(update={"times": times, "examples": examples})
