"""A scenario from a YAML or JSON file, with errors that name the line, the key and the value."""

import json
from pathlib import Path
from typing import TypeVar

from pydantic import ValidationError

from topase_sim.errors import InvalidError, TooLargeError
from topase_sim.formats.text import decode_text
from topase_sim.formats.values import Shape, explain
from topase_sim.formats.yaml_reading import MAX_VALUES, lines_of, read_yaml_value
from topase_sim.gipse.model import Registry
from topase_sim.limits import Limits
from topase_sim.scenarios import size
from topase_sim.scenarios.model import Scenario

_MAX_CAUSES = 10
_MAX_BYTES = Limits().body_bytes

_Shape = TypeVar("_Shape", bound=Shape)


def read_scenario(path: Path) -> Scenario:
    try:
        with path.open("rb") as file:
            content = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise InvalidError(f"Cannot read the scenario {path}: {error.strerror}.") from None
    if len(content) > _MAX_BYTES:
        raise TooLargeError(f"The scenario {path} is over the limit of {_MAX_BYTES} bytes.")
    return read_yaml(decode_text(content), Scenario, path)


def read_yaml(
    text: str, shape: type[_Shape], path: Path | str, most_values: int = MAX_VALUES
) -> _Shape:
    """Read a scenario or a part of one. Errors call it `path`."""
    if "\t" in text and _is_json(text):  # JSON is YAML, except that it may be indented with tabs
        text = text.replace("\t", " ")
    keys = read_yaml_value(text, str(path), most_values)
    if issubclass(shape, Registry):
        size.check_and_build(keys, str(path))
    try:
        return shape.model_validate({} if keys is None else keys)
    except ValidationError as error:
        found = error.errors()[:_MAX_CAUSES]
        lines = lines_of(text, [cause["loc"] for cause in found])
        causes = (
            f"line {line}: {explain(cause, cause['loc'])}"
            for line, cause in zip(lines, found, strict=True)
        )
        raise InvalidError(f"{path}, {'; '.join(causes)}") from None


def _is_json(text: str) -> bool:
    try:
        json.loads(text, object_pairs_hook=lambda _: None)  # no object is kept
    except (ValueError, RecursionError):
        return False
    return True
