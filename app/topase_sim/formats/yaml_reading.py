"""Reading one YAML document, with every value left as text for a model to read by its own type.

YAML's own guesses would turn the code `007` into 7 and the name `NO` into false. The values are
built straight from the parser's events, so that a limit stops the reading where it is passed.
"""

from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

import yaml

from topase_sim.errors import InvalidError, TooLargeError
from topase_sim.findings import shown
from topase_sim.formats.values import MAX_KEYS, key_path
from topase_sim.limits import Limits

MAX_VALUES = 1_000_000
"""Keys count too, so this is about as much as a JSON body may hold."""

_MAX_DEPTH = 32
_TOO_DEEP = f"it is nested too deeply, past {_MAX_DEPTH} levels"
_NULLS: dict[str, object] = dict.fromkeys(("", "~", "null"))
_BOOLEANS = {"true": True, "false": False}
_PARSER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)

Location = tuple[int | str, ...]


class _Anchored(NamedTuple):
    value: object
    values: int
    characters: int


def read_yaml_value(
    text: str, name: str, most_values: int = MAX_VALUES, *, booleans: bool = False
) -> Any:
    """Return the document's value, or None if it is empty. Errors call the text `name`.

    With `booleans`, a plain `true` or `false` is read as in JSON, for keys that take no text.
    """
    return _YamlReader(
        text, name, most_values, _NULLS | _BOOLEANS if booleans else _NULLS
    ).document()


def lines_of(text: str, locations: Collection[Location]) -> list[int]:
    """Return the line of each location in a readable text, or of the nearest thing above it."""
    paths = [[each[:length] for length in range(len(each), 0, -1)] for each in locations]
    sought = {location for path in paths for location in path}
    reader = _YamlReader(text, "", MAX_VALUES, _NULLS, sought)
    reader.document()
    lines = reader.lines
    return [next((lines[each] for each in path if each in lines), 1) for path in paths]


class _YamlReader:
    def __init__(
        self,
        text: str,
        name: str,
        most_values: int,
        keywords: Mapping[str, object],
        sought: Collection[Location] = (),
    ) -> None:
        self._events: Iterator[Any] = yaml.parse(text, _PARSER)
        self._name, self._keywords, self._sought = name, keywords, sought
        self._most_values = most_values
        self._most_characters = max(len(text), Limits().body_bytes)
        self._values = self._characters = 0
        self._anchors: dict[str, _Anchored] = {}
        self.lines: dict[Location, int] = {}

    def document(self) -> object:
        value, has_begun = None, False
        try:
            for event in self._events:
                if isinstance(event, yaml.DocumentStartEvent):
                    if has_begun:
                        raise self._error(event, "a second document starts here. Expected one")
                    value, has_begun = self._value(next(self._events), ()), True
        except yaml.MarkedYAMLError as error:
            line = error.problem_mark.line + 1 if error.problem_mark else 1
            is_deep = "nesting depth" in str(error.problem)  # the parser reads ahead of us
            cause = _TOO_DEEP if is_deep else f"not YAML or JSON: {error.problem}"
            raise InvalidError(f"{self._name}, line {line}: {cause}") from None
        except (yaml.YAMLError, ValueError, OverflowError) as error:
            cause = str(error).splitlines()[0]
            raise InvalidError(f"{self._name} is not YAML or JSON: {cause}") from None
        return value

    def _value(self, event: Any, location: Location) -> object:
        if isinstance(event, yaml.AliasEvent):
            return self._aliased(event)
        if event.tag:
            raise self._error(event, "the simulator has no use for YAML tags: remove this one")
        if len(location) > _MAX_DEPTH:
            raise self._error(event, _TOO_DEEP)
        values, characters = self._values, self._characters
        value: object
        if isinstance(event, yaml.ScalarEvent):
            self._count(1, len(event.value))
            value = event.value if event.style else self._keywords.get(event.value, event.value)
        else:
            self._count(1, 0)
            is_list = isinstance(event, yaml.SequenceStartEvent)
            value = self._list(location) if is_list else self._mapping(location)
        if event.anchor:
            size = (self._values - values, self._characters - characters)
            self._anchors[event.anchor] = _Anchored(value, *size)
        return value

    def _aliased(self, event: Any) -> object:
        if event.anchor not in self._anchors:
            raise self._error(event, f"no anchor {shown(event.anchor)} ends before this alias")
        value, values, characters = self._anchors[event.anchor]
        self._count(values, characters)
        return value

    def _list(self, location: Location) -> list[object]:
        items: list[object] = []
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            items.append(self._value(event, self._entered(event, location, len(items))))
        return items

    def _mapping(self, location: Location) -> dict[str, object]:
        own: dict[str, object] = {}
        merged: dict[str, object] = {}
        has_merged = False
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            key = self._value(event, (*location, ""))
            if not isinstance(key, str):
                raise self._error(event, "a key is not text")
            place = self._entered(event, location, key)
            is_merge = key == "<<" and isinstance(event, yaml.ScalarEvent) and not event.style
            if key in own or (is_merge and has_merged):
                within = f" in {key_path(location)}" if location else ""
                raise self._error(
                    event, f"not YAML or JSON: the key {shown(key)} is repeated{within}"
                )
            value = self._value(next(self._events), place)
            if is_merge:
                merged, has_merged = self._merged(event, value), True
            else:
                own[key] = value
            if len(own) + len(merged) > MAX_KEYS:
                raise TooLargeError(f"{self._name} has a mapping of over {MAX_KEYS} keys.")
        return merged | own if merged else own

    def _merged(self, event: Any, value: object) -> dict[str, object]:
        """Of the mappings that `<<` lists, the earlier win."""
        merged: dict[str, object] = {}
        for each in reversed(value) if isinstance(value, list) else [value]:
            if not isinstance(each, dict):
                raise self._error(event, "<< takes a mapping, or a list of mappings")
            merged |= each
        return merged

    def _entered(self, event: Any, location: Location, step: int | str) -> Location:
        place = (*location, step)
        if place in self._sought:
            self.lines[place] = event.start_mark.line + 1
        return place

    def _count(self, values: int, characters: int) -> None:
        self._values += values
        self._characters += characters
        if self._values > self._most_values:
            raise self._too_large(f"{self._most_values} keys and values")
        if self._characters > self._most_characters:
            raise self._too_large(f"{self._most_characters} characters")

    def _too_large(self, limit: str) -> TooLargeError:
        way_out = " Send it through the control API." if self._most_values < MAX_VALUES else ""
        return TooLargeError(
            f"{self._name} is over the limit of {limit}, with its aliases written out.{way_out}"
        )

    def _error(self, event: Any, cause: str) -> InvalidError:
        return InvalidError(f"{self._name}, line {event.start_mark.line + 1}: {cause}")
