from collections.abc import Sequence
from types import SimpleNamespace
from typing import NamedTuple

import pytest
from pydantic import create_model

from tests.promises import client


def described(*bases, **members):
    return client.describe(SimpleNamespace(__all__=["Box"], Box=type("Box", bases, members)))


def breaks(old, new):
    return list(client.breaks(old, new))


CALLS = {
    "an optional argument more": (lambda _, a, b=1, d=0, *, c=2: 0, None),
    "a keyword more": (lambda _, a, b=1, *, d=0, c=2: 0, None),
    "a keyword may be positional": (lambda _, a, b=1, c=2: 0, None),
    "a default more": (lambda _, a=0, b=1, *, c=2: 0, None),
    "renamed": (lambda _, z, b=1, *, c=2: 0, "a: is gone"),
    "reordered": (lambda _, b=1, a=0, *, c=2: 0, 'argument 1: `name` was "a" and is "b"'),
    "keyword only": (lambda _, a, *, b=1, c=2: 0, "argument 2: is gone"),
    "positional only": (lambda _, a, /, b=1, *, c=2: 0, "a: is gone"),
    "a keyword less": (lambda _, a, b=1: 0, "c: is gone"),
    "another default": (lambda _, a, b=1, *, c=3: 0, "c: its default was 2 and is 3"),
    "a default less": (lambda _, a, b, *, c=2: 0, "b: is now required"),
    "a required keyword more": (lambda _, a, b=1, *, c=2, d: 0, "d: is now required"),
}


@pytest.mark.parametrize(("method", "said"), CALLS.values(), ids=CALLS)
def test_a_change_to_a_signature(method, said):
    found = breaks(described(call=lambda _, a, b=1, *, c=2: 0), described(call=method))
    assert f"Box.call() {said}" in found if said else found == []


def typed(taken=str, returned=str):
    def call(self, *, a: taken) -> returned: ...

    return described(call=call)


def filtering(names):
    def call(self, **filters): ...

    call.__doc__ = f"Filters: {names}."
    return described(call=call)


def sets_an_id(self):
    self.id = 1


Bid = create_model("Bid", mw=int)
Pair = NamedTuple("Pair", [("a", int), ("b", int)])  # noqa: UP014
Swapped = NamedTuple("Swapped", [("b", int), ("a", int)])  # noqa: UP014
MADE = {"__init__": lambda _: None}

CHANGES = {
    "a method more": (described(), typed(), None),
    "it takes more": (typed(list[str]), typed(Sequence[str] | None), None),
    "it returns less": (typed(returned=str | None), typed(), None),
    "it returns something": (typed(returned=None), typed(), None),
    "a model renamed": (typed(str, Bid), typed(str, create_model("Offer", mw=int, day=str)), None),
    "an attribute becomes a property": (
        described(__init__=sets_an_id),
        described(**MADE, id=property(lambda _: 1)),
        None,
    ),
    "a class less": (described(), {"classes": {}, "models": {}}, "Box: is gone"),
    "a base less": (described(KeyError), described(LookupError), "subclass of KeyError"),
    "a method less": (typed(), described(), "Box.call(): is gone"),
    "a property becomes a method": (
        described(id=property(lambda _: 1)),
        described(id=lambda _: 1),
        "Box.id: is gone",
    ),
    "an attribute less": (described(__init__=sets_an_id), described(**MADE), "Box.id: is gone"),
    "a class method no more": (
        described(call=classmethod(lambda _: 1)),
        described(call=lambda _: 1),
        "now needs an instance",
    ),
    "it takes less": (typed(str | bytes), typed(), "a: no longer takes bytes"),
    "it returns more": (typed(), typed(returned=str | None), "may now be null"),
    "a field less": (
        typed(str, list[Bid]),
        typed(str, list[create_model("Bid", day=str)]),
        "Box.call()[].mw: is gone",
    ),
    "a tuple reordered": (typed(str, Pair), typed(str, Swapped), "no longer in the order a, b"),
    "a filter less": (filtering("`a`, `b`"), filtering("`a`"), "Box.call() b: is gone"),
}


@pytest.mark.parametrize(("old", "new", "said"), CHANGES.values(), ids=CHANGES)
def test_a_change_to_a_class(old, new, said):
    assert [said in line for line in breaks(old, new)] == ([True] if said else [])
