"""What every request is checked for once its route is known, so that no input is dropped unseen."""

import re

from fastapi import Request
from fastapi.routing import APIRoute

from topase_sim.route_names import is_under_sim
from topase_sim.routing import json_bodies
from topase_sim.routing.listing import Listing
from topase_sim.routing.notes import report_unused
from topase_sim.routing.queries import QueryKeys

# What clients send for "nothing" when their library insists on a body. PHP writes an empty array
# as `[]`, Windows' cmd keeps the quotes of `-d '{}'`, and an empty form is its last boundary alone.
_EMPTY_BODY = re.compile(
    rb"""(\xef\xbb\xbf)?\s*+(\{\s*+\}|\[\s*+\]|null|""|'(\{\})?'|--\S{1,70}--)?\s*+"""
)


class RouteInputs:
    """The query keys and the body that one route of the API takes. Web pages are not checked."""

    def __init__(self, route: APIRoute) -> None:
        extra = route.openapi_extra or {}
        self._is_under_sim = is_under_sim(route.path)
        self._keys = None  # RTE's reports describe their parameters apart, and use `RteQuery`
        if "parameters" not in extra:
            model = route.response_model
            self._keys = QueryKeys(
                route.dependant,
                allows_cache_buster=self._is_under_sim,
                gives_a_list=isinstance(model, type) and issubclass(model, Listing),
            )
        self._takes_a_model = route.body_field is not None
        self._raw_body_types = set(extra.get("requestBody", {}).get("content", ()))

    async def checked(self, request: Request) -> Request:
        """Return the request for the route to answer, with any JSON or YAML body parsed."""
        if self._keys and request.scope["query_string"]:
            self._keys.check(request.query_params)
        if self._takes_a_model:
            return await json_bodies.with_parsed_body(request)
        if json_bodies.JSON in self._raw_body_types:
            return await json_bodies.with_checked_json(request)
        if not self._raw_body_types and await self._has_a_body(request):
            report_unused("The request has a body, and this route takes none.")
        return request

    async def _has_a_body(self, request: Request) -> bool:
        headers = request.headers
        if "transfer-encoding" not in headers:
            if not int(headers.get("content-length", 0)):
                return False
            if not self._is_under_sim:  # reading it could fail, and so change RTE's answer
                return True
        return not _EMPTY_BODY.fullmatch(await request.body())
