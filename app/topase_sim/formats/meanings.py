"""What a model's fields mean: the docstring under each.

Pydantic's `use_attribute_docstrings` reads them as each class is made, which costs an eighth of a
server's start. Only schemas, the docs and one page show them, so they are read when those ask.
"""

import ast
import inspect
import sys
from collections.abc import Mapping
from functools import cache
from itertools import pairwise

from pydantic import BaseModel


def meanings_of(model: type[BaseModel]) -> dict[str, str]:
    """By the fields' keys in JSON. A field that is declared again has only its new meaning."""
    found: dict[str, str] = {}
    for each in reversed(model.__mro__):
        if issubclass(each, BaseModel) and each is not BaseModel:
            found |= _in_module(each.__module__).get(each.__name__, {})
    fields = model.model_fields.items()
    said = {field.alias or name: field.description or found.get(name) for name, field in fields}
    return {key: text for key, text in said.items() if text}


@cache
def _in_module(name: str) -> Mapping[str, Mapping[str, str]]:
    try:
        tree = ast.parse(inspect.getsource(sys.modules[name]))
    except (KeyError, OSError, TypeError):  # a model of the user's own, made without a file
        return {}
    return {each.name: _in_class(each) for each in ast.walk(tree) if isinstance(each, ast.ClassDef)}


def _in_class(node: ast.ClassDef) -> dict[str, str]:
    found = {}
    for statement, following in pairwise([*node.body, None]):
        match statement, following:
            case ast.AnnAssign(ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                found[name] = inspect.cleandoc(text)
            case ast.AnnAssign(ast.Name(name)), _:
                found[name] = ""
    return found
