"""The most that a new scenario or registry may hold.

These limits are checked on the plain JSON or YAML values, before any model is built from them. The
models themselves have none, so a stored scenario opens whatever its size.
"""

from collections.abc import Iterable
from typing import Any, get_args

from pydantic import ValidationError

from topase_sim.errors import TooLargeError
from topase_sim.gipse.model import Registry

MAX_ENTRIES = {
    "participants": 20_000,
    "balancing_entities": 20_000,
    "scheduling_entities": 20_000,
    "reserve_entities": 20_000,
    "sites": 100_000,
}
MAX_VALUES = 50_000
"""The most values in one entry of those lists, and in all the other keys together."""

_ENOUGH_ERRORS = 10


def check_and_build(keys: object, name: str) -> None:
    """Refuse a scenario or registry past a limit, then build its entries in place.

    Messages call it `name`. Whatever is wrong within the limits is left for its model to report.
    """
    if not isinstance(keys, dict):
        return
    lists = {key: keys[key] for key in MAX_ENTRIES if isinstance(keys.get(key), list)}
    for key, entries in lists.items():
        if len(entries) > MAX_ENTRIES[key]:
            raise TooLargeError(
                f"{name} has {len(entries)} {key}, over the limit of {MAX_ENTRIES[key]}."
            )
    if _count(value for key, value in keys.items() if key not in lists) > MAX_VALUES:
        raise TooLargeError(
            f"{name} is over the limit of {MAX_VALUES} values outside its participants, entities "
            "and sites."
        )
    for key, entries in lists.items():
        keys[key] = _build_entries(key, entries, name)


def _build_entries(key: str, entries: list[Any], name: str) -> list[Any]:
    """Build one list's models, up to the first faulty ones: pydantic would keep every error.

    The shortened list still holds those entries at their places, so it cannot pass for valid.
    """
    model = get_args(Registry.model_fields[key].annotation)[0]
    built, errors = [], 0
    for index, entry in enumerate(entries):
        if _count([entry]) > MAX_VALUES:
            raise TooLargeError(f"{name} has over {MAX_VALUES} values in {key}[{index}].")
        try:
            built.append(model.model_validate(entry))
        except ValidationError as error:
            built.append(entry)
            errors += error.error_count()
            if errors >= _ENOUGH_ERRORS:
                break
    return built


def _count(values: Iterable[object]) -> int:
    """Count these values and all those within them."""
    found = list(values)
    for value in found:
        if isinstance(value, dict | list):
            found.extend(value.values() if isinstance(value, dict) else value)
    return len(found)
