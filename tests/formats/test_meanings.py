"""The docstring under a field is its description in schemas."""

from pydantic import Field

from topase_sim.formats.values import Shape


class Parent(Shape):
    first: int = Field(alias="from")
    """By its alias.

    On two lines.
    """
    silent: int
    hidden: int
    """The child declares it again."""


class Child(Parent):
    hidden: float
    stated: int = Field(description="It wins.")
    """It loses."""
    last: int
    """The last one."""


def test_each_field_has_the_meaning_of_its_nearest_declaration():
    properties = Child.model_json_schema()["properties"]
    assert {key: each.get("description") for key, each in properties.items()} == {
        "from": "By its alias.\n\nOn two lines.",
        "silent": None,
        "hidden": None,
        "stated": "It wins.",
        "last": "The last one.",
    }
