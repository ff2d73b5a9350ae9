from typing import Annotated

import pytest
from fastapi import FastAPI, Query
from pydantic import BaseModel, create_model

from tests.promises import openapi


class Note(BaseModel):
    title: str


def read(bid_id: int, limit: Annotated[int, Query(le=100)] = 10): ...
def renamed_variable(number: int, limit: Annotated[int, Query(le=100)] = 10): ...
def no_limit(bid_id: int): ...
def optional_more(bid_id: int, limit: Annotated[int, Query(le=100)] = 10, day: str = ""): ...
def required_more(bid_id: int, day: str, limit: Annotated[int, Query(le=100)] = 10): ...
def lower_bound(bid_id: int, limit: Annotated[int, Query(le=50)] = 10): ...
def other_default(bid_id: int, limit: Annotated[int, Query(le=100)] = 20): ...
def with_body(bid_id: int, note: Note, limit: Annotated[int, Query(le=100)] = 10): ...


TOTAL = {"headers": {"total": {"schema": {"type": "integer"}}}}
ERROR = {"content": {"application/json": {"schema": Note.model_json_schema()}}}
ROUTE = "POST /bids/{bid_id}"


def described(endpoint=read, path="/bids/{bid_id}", port=None, **changes):
    app = FastAPI()
    terms = {"methods": ["POST"], "response_model": Note, "responses": {200: TOTAL, 404: ERROR}}
    app.add_api_route(path, endpoint, **terms | changes)
    app.openapi()["paths"][path].update(port or {})
    return openapi.describe(app.openapi())


CHANGES = {
    "prose": ({"summary": "Other words", "tags": ["Bids"]}, None),
    "a path's variable renamed": ({"endpoint": renamed_variable, "path": "/bids/{number}"}, None),
    "an optional parameter more": ({"endpoint": optional_more}, None),
    "an error less": ({"responses": {200: TOTAL}}, None),
    "a field more": ({"response_model": create_model("More", __base__=Note, mw=int)}, None),
    "another path": ({"path": "/offers/{bid_id}"}, ": is gone"),
    "another method": ({"methods": ["PUT"]}, ": is gone"),
    "another port": ({"port": {"servers": [{"url": "/as"}]}}, ": is gone"),
    "a parameter less": ({"endpoint": no_limit}, " query limit: is gone"),
    "a required parameter more": ({"endpoint": required_more}, " query day: is now required"),
    "a lower bound": ({"endpoint": lower_bound}, " query limit: its maximum was 100 and is 50"),
    "another default": ({"endpoint": other_default}, " query limit: its default was 10 and is 20"),
    "a body": ({"endpoint": with_body}, " body: is now required"),
    "another status": ({"status_code": 201, "responses": {201: TOTAL}}, " 200: is gone"),
    "a header less": ({"responses": {404: ERROR}}, " 200 total: is gone"),
    "a field less": ({"response_model": create_model("Less")}, " 200 answer.title: is gone"),
    "an error of another type": (
        {"responses": {200: TOTAL, 404: {"content": {"text/plain": {}}}}},
        " 404 application/json: is gone",
    ),
}


@pytest.mark.parametrize(("change", "said"), CHANGES.values(), ids=CHANGES)
def test_a_change_to_a_route(change, said):
    found = list(openapi.breaks(described(), described(**change)))
    assert found == ([ROUTE + said] if said else [])


def test_a_body_may_not_go_or_narrow():
    def stricter(
        bid_id: int, note: create_model("Dated", __base__=Note, day=str), limit: int = 10
    ): ...

    assert list(openapi.breaks(described(with_body), described())) == [
        f"{ROUTE} body: no longer takes application/json"
    ]
    assert list(openapi.breaks(described(with_body), described(stricter))) == [
        f"{ROUTE} body.day: is now required"
    ]
