"""A test that asserts nothing passes whatever the product does, short of an exception."""

import ast

import pytest

from tests.support.needs import ROOT

ASSERTING_CALLS = {"raises", "warns", "expect", "ok", "problem", "rte_error", "same_verdict"}
"""pytest's, Playwright's, and those of ours whose whole job is to assert."""


def asserts(node):
    if isinstance(node, ast.Assert):
        return not isinstance(node.test, ast.Constant | ast.Tuple | ast.GeneratorExp | ast.Lambda)
    return isinstance(node, ast.Call) and ast.unparse(node.func).split(".")[-1] in ASSERTING_CALLS


def without_an_assertion(source):
    return [
        node.name
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef)
        and node.name.startswith("test")
        and not any(map(asserts, ast.walk(node)))
    ]


def test_every_test_asserts_something():
    files = [*ROOT.glob("tests/**/test_*.py"), *ROOT.glob("examples/**/test_*.py")]

    found = [
        f"{file.relative_to(ROOT)}::{name}"
        for file in files
        for name in without_an_assertion(file.read_bytes())
    ]

    assert files
    assert found == []


@pytest.mark.parametrize(
    ("body", "is_found"),
    [
        ("sandbox.advance()", True),
        ("assert True", True),
        ("assert (bids, 'why')", True),
        ("assert (bid.accepted for bid in bids)", True),
        ("assert bids", False),
        ("pytest.raises(ValueError, int, 'x')", False),
    ],
)
def test_what_counts_as_an_assertion(body, is_found):
    assert without_an_assertion(f"def test_it(): {body}") == ["test_it"] * is_found
