import pytest

from tests.promises.schemas import Schemas

TEXT, WHOLE, NUMBER, NULL = ({"type": name} for name in ("string", "integer", "number", "null"))
MAYBE_TEXT = {"anyOf": [TEXT, NULL]}
EITHER, INPUT, OUTPUT, NEITHER = {"input", "output"}, {"input"}, {"output"}, set()


def thing(*required, **fields):
    return {"type": "object", "properties": fields, "required": list(required)}


def many(item):
    return {"type": "array", "items": item}


def one_of(*values):
    return TEXT | {"enum": list(values)}


CHANGES = {
    "another type": (TEXT, WHOLE, EITHER),
    "fractions too": (WHOLE, NUMBER, OUTPUT),
    "whole numbers only": (NUMBER, WHOLE, INPUT),
    "null too": (TEXT, MAYBE_TEXT, OUTPUT),
    "null no more": (MAYBE_TEXT, TEXT, INPUT),
    "a union in another order": (MAYBE_TEXT, {"anyOf": [NULL, TEXT]}, NEITHER),
    "anything": (TEXT, {}, OUTPUT),
    "anything no more": ({}, TEXT, INPUT),
    "a value more": (one_of("a"), one_of("a", "b"), NEITHER),
    "a value less": (one_of("a", "b"), one_of("a"), EITHER),
    "a constant becomes a choice": (TEXT | {"const": "a"}, one_of("a", "b"), NEITHER),
    "another constant": (TEXT | {"const": "a"}, TEXT | {"const": "b"}, EITHER),
    "text becomes a choice": (TEXT, one_of("a"), INPUT),
    "a choice becomes text": (one_of("a"), TEXT, NEITHER),
    "a first minimum": (WHOLE, WHOLE | {"minimum": 0}, INPUT),
    "a higher minimum": (WHOLE | {"minimum": 0}, WHOLE | {"minimum": 1}, INPUT),
    "a lower minimum": (WHOLE | {"minimum": 0}, WHOLE | {"minimum": -1}, NEITHER),
    "shorter": (TEXT | {"maxLength": 9}, TEXT | {"maxLength": 8}, INPUT),
    "longer": (TEXT | {"maxLength": 9}, TEXT | {"maxLength": 10}, NEITHER),
    "no bound": (TEXT | {"maxLength": 9}, TEXT, NEITHER),
    "another pattern": (TEXT | {"pattern": "a"}, TEXT | {"pattern": "b"}, INPUT),
    "no pattern": (TEXT | {"pattern": "a"}, TEXT, NEITHER),
    "another format": (TEXT | {"format": "date"}, TEXT | {"format": "date-time"}, EITHER),
    "an unforeseen constraint": (WHOLE, WHOLE | {"multipleOf": 5}, INPUT),
    "other items": (many(TEXT), many(WHOLE), EITHER),
    "null items too": (many(TEXT), many(MAYBE_TEXT), OUTPUT),
    "an optional field more": (thing(), thing(a=TEXT), NEITHER),
    "a required field more": (thing(), thing("a", a=TEXT), INPUT),
    "a field less": (thing(a=TEXT), thing(), EITHER),
    "a field becomes required": (thing(a=TEXT), thing("a", a=TEXT), INPUT),
    "a field becomes optional": (thing("a", a=TEXT), thing(a=TEXT), OUTPUT),
    "a field is filled in": (thing("a", a=TEXT), thing(a=TEXT | {"default": ""}), NEITHER),
    "another default": (thing(a=WHOLE | {"default": 0}), thing(a=WHOLE | {"default": 1}), INPUT),
    "a default in place of null": (thing(a=TEXT), thing(a=TEXT | {"default": "a"}), INPUT),
    "a default gains a key": (thing(a={"default": {}}), thing(a={"default": {"b": 1}}), NEITHER),
    "unknown keys no more": (thing(), thing() | {"additionalProperties": False}, INPUT),
    "unknown keys too": (thing() | {"additionalProperties": False}, thing(), NEITHER),
    "deep inside": (
        {"anyOf": [many(thing(a=TEXT)), NULL]},
        {"anyOf": [many(thing(b=TEXT)), NULL]},
        EITHER,
    ),
}


@pytest.mark.parametrize(("old", "new", "broken"), CHANGES.values(), ids=CHANGES)
def test_a_change_breaks_in_some_directions(old, new, broken):
    compare = {"input": Schemas().input, "output": Schemas().output}
    assert {direction for direction, each in compare.items() if list(each("x", old, new))} == broken


def test_a_model_is_known_by_its_fields_even_if_it_holds_itself():
    old = {"Bid": thing(mw=WHOLE, link={"$ref": "#/Bid"})}
    new = {"Offer": thing(mw=NUMBER, link={"$ref": "#/Offer"})}
    found = Schemas(old, new).output("bid", {"$ref": "#/Bid"}, {"$ref": "#/Offer"})
    assert list(found) == ["bid.mw: may now be number"]
