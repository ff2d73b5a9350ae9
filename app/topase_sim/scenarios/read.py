"""A scenario from a YAML or JSON file, with errors that name the line, the key and the value."""

import json
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, ClassVar, TypeVar

import yaml
from pydantic import ValidationError

from topase_sim.errors import InvalidError, TooLargeError
from topase_sim.formats.text import decode_text
from topase_sim.formats.values import Shape, explain
from topase_sim.scenarios.model import Scenario

_MAX_CAUSES = 10

_Shape = TypeVar("_Shape", bound=Shape)


class _Loader(yaml.SafeLoader):
    """Leaves every value as text, for the model to read by the type that it expects.

    YAML's own guesses would turn the code `007` into 7 and the name `NO` into false.
    """

    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {}  # type: ignore[misc]

    def __init__(self, text: str, path: Path | str, most_values: float) -> None:
        super().__init__(text)
        self._path, self._most_values = path, most_values
        self._values = 0
        self._values_by_anchor: dict[str, int] = {}

    def compose_node(self, parent: Any, index: Any) -> yaml.Node | None:
        event = self.peek_event()  # type: ignore[no-untyped-call]
        if getattr(event, "tag", None):
            problem = "a scenario has no use for YAML tags"
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=event.start_mark)
        before = self._values
        node = super().compose_node(parent, index)
        if isinstance(event, yaml.AliasEvent):
            self._values += self._values_by_anchor.get(str(event.anchor), 1)
        else:
            self._values += 1
            if event.anchor:
                self._values_by_anchor[event.anchor] = self._values - before
        if self._values > self._most_values:
            raise TooLargeError(
                f"{self._path} is over the limit of {self._most_values} keys and values, "
                "with its aliases written out. Send it through the control API."
            )
        return node

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node = super().compose_mapping_node(anchor)
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    problem = f"the key {key.value!r} is repeated"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
        return node


_Loader.add_implicit_resolver("tag:yaml.org,2002:null", re.compile("^(~|null|)$"), ["~", "n", ""])
_Loader.add_implicit_resolver("tag:yaml.org,2002:merge", re.compile("^<<$"), ["<"])


def read_scenario(path: Path) -> Scenario:
    try:
        text = decode_text(path.read_bytes())
    except OSError as error:
        raise InvalidError(f"Cannot read the scenario {path}: {error.strerror}.") from None
    return read_yaml(text, Scenario, path)


def read_yaml(
    text: str, shape: type[_Shape], path: Path | str, most_values: float = math.inf
) -> _Shape:
    """A scenario or a part of one. Errors call it `path`."""
    tree, data = _parse(path, text, most_values)
    try:
        return shape.model_validate({} if data is None else data)
    except ValidationError as error:
        causes = (
            f"line {_line(tree, cause['loc'])}: {explain(cause, cause['loc'])}"
            for cause in error.errors()[:_MAX_CAUSES]
        )
        raise InvalidError(f"{path}, {'; '.join(causes)}") from None


def _parse(path: Path | str, text: str, most_values: float) -> tuple[yaml.Node | None, object]:
    try:
        # JSON is YAML, except that it may be indented with tabs.
        loader = _Loader(text.replace("\t", " ") if _is_json(text) else text, path, most_values)
        tree = loader.get_single_node()
        return tree, None if tree is None else loader.construct_document(tree)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise InvalidError(f"{path}, line {line}: not YAML or JSON: {error.problem}") from None
    except (yaml.YAMLError, ValueError, OverflowError) as error:
        raise InvalidError(f"{path} is not YAML or JSON: {str(error).splitlines()[0]}") from None
    except RecursionError:
        raise InvalidError(f"{path} is nested too deeply to be a scenario.") from None


def _is_json(text: str) -> bool:
    try:
        json.loads(text)
    except ValueError:
        return False
    return True


def _line(node: yaml.Node | None, location: Sequence[int | str]) -> int:
    """The line of the key at `location`, or of the nearest thing above it."""
    line = 0
    for step in location:
        if isinstance(node, yaml.MappingNode):
            key, node = next((pair for pair in node.value if pair[0].value == step), (node, None))
            line = key.start_mark.line
        elif isinstance(node, yaml.SequenceNode) and isinstance(step, int):
            item: yaml.Node = node.value[step]
            node, line = item, item.start_mark.line
    return line + 1
