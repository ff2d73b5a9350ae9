"""The instant that suits a user's documents best."""

from collections.abc import Collection, Iterator, Mapping
from datetime import datetime, timedelta

from topase_sim.catalogue.drafts import NEVER, Needs
from topase_sim.market_time import to_second

_MARGIN = timedelta(minutes=30)


def instant_for(windows: Collection[Needs]) -> datetime:
    """When the first to close was written, or else half an hour before it closes."""
    binding = _binding(windows)
    first = min(binding, key=lambda needs: needs.closes)
    opens = max(each.opens for each in binding if each.opens < first.closes)
    if opens <= first.created < first.closes:
        return first.created
    if first.closes == NEVER or len(binding) < len(windows):
        return opens
    return max(opens, first.closes - _MARGIN)


def _binding(windows: Collection[Needs]) -> Collection[Needs]:
    """Some may be left to come late, if that lets them all be taken at one instant."""
    last_opening = max(each.opens for each in windows)
    if all(each.may_be_late or last_opening < each.closes for each in windows):
        return [each for each in windows if last_opening < each.closes]
    return windows


def remarks_on(windows: Mapping[str, Needs], now: datetime) -> Iterator[str]:
    """No single instant may suit every document."""
    for name, needs in sorted(windows.items(), key=lambda pair: pair[1].opens):
        if needs.opens > now:
            until = "" if needs.closes == NEVER else f" until {to_second(needs.closes)}"
            yield (
                f"Advance the clock before you file {name}: it is on time from "
                f"{to_second(needs.opens)}{until}."
            )
        elif needs.closes <= now:
            yield f"{name} was due before {to_second(needs.closes)}: it is taken with a note."
