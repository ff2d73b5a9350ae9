"""A participant's client over mutual TLS, which every flow's methods stand on."""

import ssl
from functools import cached_property
from typing import Any

import httpx
from pydantic_core import to_jsonable_python

from topase_sim.callers.views import Certificate
from topase_sim.testing.control import SECONDS_TO_ANSWER, Model, parsed
from topase_sim.testing.tls import client_context

ME = "/sim/v1/me"


class TlsSide:
    def __init__(self, name: str, certificate: Certificate, url: str, ca_pem: str) -> None:
        self.name, self.certificate, self.url, self.ca_pem = name, certificate, url, ca_pem
        self.pkcs12_password = certificate.pkcs12_password or ""

    @cached_property
    def ssl_context(self) -> ssl.SSLContext:
        """A context that trusts the server and presents the certificate."""
        pair = self.certificate
        return client_context(self.ca_pem, pair.certificate_pem, pair.private_key_pem or "")

    @cached_property
    def client(self) -> httpx.Client:
        """Over mutual TLS, with the server as its base URL."""
        return httpx.Client(
            base_url=self.url, verify=self.ssl_context, trust_env=False, timeout=SECONDS_TO_ANSWER
        )

    def _get(self, path: str, /, **query: object) -> httpx.Response:
        given = {key: value for key, value in query.items() if value is not None}
        return successful(self.client.get(path, params=to_jsonable_python(given)))

    def _all(self, model: type[Model], path: str, /, **filters: object) -> list[Model]:
        found: list[Model] = []
        while True:
            page = self._get(path, **filters, limit=1000).json()
            found += (parsed(model, item) for item in page["items"])
            if page["next"] is None:
                return found
            filters["after"] = page["next"]

    def _me(self) -> Any:
        return successful(self.client.get(ME)).json()


def successful(response: httpx.Response) -> httpx.Response:
    if not response.is_success:
        cause = response.headers.get("X-Sim-Detail", response.reason_phrase)
        if response.headers.get("content-type") == "application/problem+json":
            cause = response.json()["detail"]
        message = (
            f"{response.request.method} {response.url} answers {response.status_code}: {cause}"
        )
        raise httpx.HTTPStatusError(message, request=response.request, response=response)
    return response
