"""How a new upload of a split file is told from the rest of an earlier one.

Data guide §2 gives a part nothing but its file's name, its number and the count of parts. Wherever
there is a sign that the waiting parts are of another upload, they are discarded: the sender can
send a part again, but would not notice a file that was built out of two uploads.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

from topase_sim.findings import Finding
from topase_sim.market_time import in_paris
from topase_sim.rmc import archives, rules
from topase_sim.rmc.archives import Place

WAIT_FOR_A_LATER_PART = timedelta(days=14)
WAIT_FOR_AN_EARLIER_PART = timedelta(minutes=10)
"""This wait is short, because a part with a lower number is how a new upload usually starts."""


class ArrivingPart(NamedTuple):
    place: Place
    archive: bytes
    content: bytes
    followed_by: Collection[int] = ()
    """The numbers of the file's parts that are still to be read from the same mail or form."""


@dataclass(frozen=True, slots=True)
class WaitingParts:
    """The parts that one sender has left under one name. Their contents are fetched on demand."""

    numbers: Sequence[int]
    """In ascending order."""
    parts: int
    last_received: datetime
    archive_of: Callable[[int], bytes]
    last_judged: Callable[[], bytes | None]
    """Return the sender's last whole file of that name."""
    was_refused: Callable[[int], bool]
    """Return whether the part with this number was refused since that file."""


class Discard(NamedTuple):
    numbers: Sequence[int]
    parts: int
    cause: str

    @property
    def finding(self) -> Finding:
        verb = "is" if len(self.numbers) == 1 else "are"
        return rules.LEFTOVER.broken(
            f"{listed(self.numbers).capitalize()} of {self.parts} {verb} discarded, as left from "
            f"an earlier upload: {self.cause}."
        )


def leftovers(
    part: ArrivingPart, waiting: WaitingParts, now: datetime, grace: timedelta, limit: int
) -> Discard | None:
    """Return the waiting parts that the arriving one must not be joined to.

    `grace` lengthens the waits, for a sandbox whose clock runs fast.
    """
    number = part.place.number
    cause = next(_signs_of_a_new_upload(part, waiting, now - grace, limit), None)
    if cause:
        return Discard(waiting.numbers, waiting.parts, cause)
    # An unchanged part is a retry, or the start of a new upload whose later parts may differ.
    later = [each for each in waiting.numbers if each > number]
    if later and number in waiting.numbers:
        return Discard(later, waiting.parts, f"the sender has gone back to part {number}")
    return None


def check_order(place: Place, missing: Sequence[int]) -> Iterator[Finding]:
    if awaited := [number for number in missing if number < place.number]:
        yield rules.PART_ORDER.broken(
            f"Part {place.number} of {place.parts} came before {listed(awaited)}. Expected the "
            "parts in order, since a part that comes early cannot be told from one that an "
            "earlier upload left."
        )


def listed(numbers: Sequence[int]) -> str:
    return f"part{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers))}"


def _signs_of_a_new_upload(
    part: ArrivingPart, waiting: WaitingParts, now: datetime, limit: int
) -> Iterator[str]:
    """Yield the cheapest signs first, since only the first is used."""
    (_, number, parts), highest = part.place, waiting.numbers[-1]

    def content_of(each: int) -> bytes:
        return archives.only_entry(waiting.archive_of(each), limit)[1]

    if parts != waiting.parts:
        yield f"this upload has {parts} part{'s' * (parts > 1)}"
    if resent := [each for each in waiting.numbers if each in part.followed_by]:
        yield f"this upload brings its own {listed(resent)}"
    wait = WAIT_FOR_AN_EARLIER_PART if number < highest else WAIT_FOR_A_LATER_PART
    if now - waiting.last_received >= wait:
        yield f"no part has come since {in_paris(waiting.last_received)}"
    if number in waiting.numbers:
        if content_of(number) != part.content:
            yield f"part {number} has come again with another content"
        return
    if number < highest and waiting.was_refused(number):
        yield f"part {number} of that upload was refused"
    if gap := archives.cut_apart([waiting.archive_of(highest), part.archive]):
        yield f"the entries of parts {highest} and {number} are dated {gap}"
    # A client that lost the last receipt sends its last part again, after the file was judged.
    judged = waiting.last_judged() if number < waiting.numbers[0] else None
    if (
        judged
        and part.content not in judged
        and all(content_of(each) in judged for each in waiting.numbers)
    ):
        yield f"its bytes are in the last file of this name, and those of part {number} are not"
