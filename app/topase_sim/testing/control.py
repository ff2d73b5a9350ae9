"""Calls to the control port: JSON in, models out, and errors that quote the server."""

import json
import ssl
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, TypeVar
from urllib.parse import quote, unquote

import httpx
from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from topase_sim.errors import SimulatorError
from topase_sim.findings import shown
from topase_sim.testing import usage

Model = TypeVar("Model", bound=BaseModel)

SECONDS_TO_ANSWER = 120.0


class ControlError(SimulatorError):
    """The server refused a call, or did not answer. `status_code` is then None."""

    def __init__(self, detail: str, status_code: int | None = None) -> None:
        super().__init__(detail)
        self.status_code = status_code


def segment(value: object) -> str:
    """A value as one segment of a path, whatever it holds."""
    text = str(to_jsonable_python(value))
    if not text.strip("."):
        raise ControlError(f"{shown(text)} names nothing.")
    return quote(text, safe=":", errors="replace")


def parsed(model: type[Model], data: object) -> Model:
    """A later server may add keys."""
    return model.model_validate(data, extra="ignore")


class Control:
    def __init__(self, url: str, token: str | None, tls_url: str | None) -> None:
        self.url, self._tls_url = url.rstrip("/"), tls_url
        if token and not (token.isascii() and token.isprintable()):
            raise ControlError("The control token must be printable ASCII.")
        try:
            self.http = httpx.Client(
                base_url=self.url,
                headers={"Authorization": f"Bearer {token}"} if token else {},
                timeout=SECONDS_TO_ANSWER,
                trust_env=False,
                # Loading the public CAs takes longer than a test, and plain HTTP needs none.
                verify=ssl.create_default_context()
                if url.lower().startswith("https:")
                else ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT),
            )
        except httpx.InvalidURL as error:
            raise ControlError(f"{shown(url)} is not a URL: {error}") from None
        base = self.http.base_url
        if (
            base.scheme not in ("http", "https")
            or not base.host
            or not 0 < (base.port or 80) < 2**16
        ):
            self.http.close()
            raise ControlError(f"{shown(url)} is not a URL such as http://localhost:8080.")

    @cached_property
    def ca_pem(self) -> str:
        return self.call("GET", "/ca.pem").text

    @cached_property
    def tls_url(self) -> str:
        if self._tls_url:
            return self._tls_url.rstrip("/")
        port = self.json("GET", "/server")["port"]
        return str(httpx.URL(scheme="https", host=self.http.base_url.host, port=port))

    def call(
        self,
        method: str,
        path: str,
        body: object = None,
        query: Mapping[str, object] | None = None,
        *,
        waits: float = 0,
    ) -> httpx.Response:
        """`path` is under `/sim/v1`. A query value that is None is left out."""
        if path.startswith("/sandboxes/"):
            usage.note_use(self, unquote(path.split("/")[2]))
        given = {key: value for key, value in (query or {}).items() if value is not None}
        try:
            response = self.http.request(
                method,
                f"{self.url}/sim/v1{path}",  # httpx would parse a relative one twice
                # httpx's own encoding raises on NaN, where the server can name the key.
                content=None if body is None else json.dumps(to_jsonable_python(body)),
                headers={} if body is None else {"Content-Type": "application/json"},
                params=to_jsonable_python(given) if given else None,
                timeout=SECONDS_TO_ANSWER + waits,
            )
        except UnicodeEncodeError as error:
            raise ControlError(f"{shown(error.object)} is not valid text.") from None
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            raise ControlError(
                f"{self.url} does not answer: {str(error) or type(error).__name__}. "
                "Expected the control port of a running `topase-sim serve`."
            ) from None
        if response.is_success:
            return response
        if response.status_code == 401 and response.headers.get("www-authenticate") == "Bearer":
            said = (
                "refuses this token" if "authorization" in self.http.headers else "needs its token"
            )
            raise ControlError(
                f"{self.url} {said}. It is the server's --control-token, or else the file "
                "control-token in its certs folder. Commands and pytest read it from "
                "TOPASE_SIM_CONTROL_TOKEN.",
                401,
            )
        if response.headers.get("content-type") == "application/problem+json":
            raise ControlError(response.json()["detail"], response.status_code)
        raise self._not_ours(response)

    def json(self, *arguments: Any, **options: Any) -> Any:
        response = self.call(*arguments, **options)
        if response.headers.get("content-type") != "application/json":
            raise self._not_ours(response)
        return response.json()

    def every(self, model: type[Model], path: str, /, **query: object) -> Iterator[Model]:
        """A list's items, on all its pages."""
        while True:
            page = self.json("GET", path, None, {"limit": 1000, **query})
            yield from (parsed(model, item) for item in page["items"])
            if page["next"] is None:
                return
            query["after"] = page["next"]

    def _not_ours(self, response: httpx.Response) -> ControlError:
        return ControlError(
            f"{response.request.method} {response.url} answers {response.status_code}, and not as "
            "the control port of topase-sim does.",
            response.status_code,
        )
