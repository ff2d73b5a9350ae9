"""How a new upload of a split file is told from the rest of an earlier one.

Data guide §2 gives a part nothing but its file's name, its number and the count of parts. Wherever
there is a sign that the waiting parts are of another upload, they are discarded: the sender can
send a part again, but would not notice a file that was built out of two uploads.
"""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import accumulate
from typing import NamedTuple

from topase_sim.findings import Finding
from topase_sim.market_time import in_paris
from topase_sim.rmc import archives, rules
from topase_sim.rmc.archives import Place

WAIT_FOR_A_LATER_PART = timedelta(days=14)
WAIT_FOR_AN_EARLIER_PART = timedelta(minutes=10)
"""This wait is short, because a part with a lower number is how a new upload usually starts."""
_USUAL_UPLOAD = timedelta(hours=1)


class ArrivingPart(NamedTuple):
    place: Place
    archive: bytes
    content: bytes
    followed_by: Collection[int] = ()
    """The numbers of the file's parts that are still to be read from the same mail or form."""


@dataclass(frozen=True, slots=True)
class WaitingParts:
    """The parts that one sender has left under one name. Their contents are fetched on demand."""

    received: Mapping[int, datetime]
    """When each part came, by ascending number."""
    parts: int
    archive_of: Callable[[int], bytes]
    last_judged: Callable[[], bytes | None]
    """Return the sender's last whole file of that name."""
    was_refused: Callable[[int], bool]
    """Return whether the part with this number was refused since that file."""

    @property
    def numbers(self) -> list[int]:
        return list(self.received)

    @property
    def last_received(self) -> datetime:
        return max(self.received.values())

    @property
    def early(self) -> list[int]:
        """The numbers of the parts that came before a part with a lower number."""
        latest_so_far = accumulate(self.received.values(), max)
        pairs = zip(self.received.items(), latest_so_far, strict=True)
        return [number for (number, at), latest in pairs if at < latest]

    def is_overtaken(self, number: int) -> bool:
        """Tell whether all the parts before this one have come since it did, and in order."""
        at = self.received[number]
        since = [each for each in range(1, number) if self.received.get(each, at) > at]
        return len(since) == number - 1 and not set(since) & set(self.early)

    def content_of(self, number: int, limit: int) -> bytes:
        return archives.only_entry(self.archive_of(number), limit)[1]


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
    if number not in waiting.numbers:
        return None
    later = [each for each in waiting.numbers if each > number]
    if waiting.content_of(number, limit) != part.content:
        # A new upload that has reached the leftover in order keeps the parts that it brought.
        stale = [number, *later] if waiting.is_overtaken(number) else waiting.numbers
        return Discard(stale, waiting.parts, f"part {number} has come again with another content")
    # An unchanged part is a retry, or the start of a new upload whose later parts may differ.
    if later:
        return Discard(later, waiting.parts, f"the sender has gone back to part {number}")
    return None


def misfits(
    early: Sequence[int], zipped: Sequence[bytes], errors: Sequence[Finding], limit: int
) -> Discard | None:
    """Return the parts that came early, if the joined file is faulty only where they start.

    Two versions of a file are seldom cut at the same place in a line. `errors` are those found in
    reading the file that the `zipped` parts make.
    """
    if not (early and errors):
        return None
    line_ends = (archives.only_entry(each, limit)[1].count(b"\n") for each in zipped)
    first_lines = list(accumulate(line_ends, initial=1))
    if {each.line for each in errors} <= {first_lines[number - 1] for number in early}:
        fault = errors[0].message.removesuffix(".")
        cause = f"the parts do not fit together at line {errors[0].line}. {fault}"
        return Discard(early, len(zipped), cause)
    return None


def check_join(every: WaitingParts, grace: timedelta) -> Iterator[Finding]:
    """Warn if the parts of a complete file could still be of two uploads."""
    first = min(every.received.values())
    if every.early:
        doubt = f"{listed(every.early).capitalize()} came before a part with a lower number"
    elif every.last_received - first >= _USUAL_UPLOAD + grace:
        doubt = f"Part 1 has waited since {in_paris(first)}"
    else:
        return
    yield rules.DOUBTFUL_JOIN.broken(
        f"{doubt}. Nothing in the archives shows whether all the parts are of one upload. If one "
        "was left from an earlier upload, this file mixes the two."
    )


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
    if parts != waiting.parts:
        yield f"this upload has {parts} part{'s' * (parts > 1)}"
    if resent := [each for each in waiting.numbers if each in part.followed_by]:
        yield f"this upload brings its own {listed(resent)}"
    wait = WAIT_FOR_AN_EARLIER_PART if number < highest else WAIT_FOR_A_LATER_PART
    if now - waiting.last_received >= wait:
        yield f"no part has come since {in_paris(waiting.last_received)}"
    if number in waiting.numbers:
        return
    if number < highest and waiting.was_refused(number):
        yield f"part {number} of that upload was refused"
    other = waiting.archive_of(highest)
    dates = archives.dated_far_apart([other, part.archive])
    if number < highest:
        dates = dates or archives.dated_backwards(part.archive, other)
    if dates:
        yield f"the entries of parts {highest} and {number} are dated {dates}"
    # A client that lost the last receipt sends its last part again, after the file was judged.
    judged = waiting.last_judged() if number < waiting.numbers[0] else None
    if (
        judged
        and part.content not in judged
        and all(waiting.content_of(each, limit) in judged for each in waiting.numbers)
    ):
        yield f"the last file of this name has what was waiting, but not part {number}"
