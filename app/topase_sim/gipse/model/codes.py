"""The names, codes and other single values of the registry."""

import re
from typing import Annotated, Literal

from cryptography import x509
from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
)

from topase_sim.formats.values import Number
from topase_sim.gipse import eic


def _certificate(pem: str) -> str:
    if "PRIVATE KEY" in pem:
        raise ValueError("it holds a private key. Give the certificate alone")
    try:
        x509.load_pem_x509_certificate(pem.encode())
    except (ValueError, x509.InvalidVersion):
        raise ValueError("expected a certificate as PEM: -----BEGIN CERTIFICATE-----...") from None
    return pem


def _address(text: str) -> str:
    """Nothing in it can end a header, or be decoded into something that does."""
    if not re.fullmatch(r"[\w+-]+(\.[\w+-]+)*@[a-z0-9-]+(\.[a-z0-9-]+)*", text, re.A | re.I):
        raise ValueError("expected a plain mail address, such as desk@acme.example")
    return text


def _number(value: object) -> object:
    """A scenario file's values arrive as text."""
    return int(value) if value in ("5", "15", "30") else value


NAME = "[A-Za-z0-9_-]{1,13}"
EXTERNAL_CODE = "(?:PDL|PRM|CARD)[A-Za-z0-9_]{1,40}"

Name = Annotated[str, Field(pattern=f"^{NAME}$")]
EntityCode = Annotated[str, Field(pattern=r"^[A-Z0-9 ._-]{1,8}$")]
SiteCode = Annotated[str, Field(pattern="^[A-Za-z0-9_-]{1,62}$")]
Eic = Annotated[str, AfterValidator(eic.checked)]
CertificatePem = Annotated[str, Field(max_length=65_536), AfterValidator(_certificate)]
Resolution = Annotated[Literal[5, 15, 30], BeforeValidator(_number)]
Address = Annotated[str, Field(max_length=254), AfterValidator(_address)]
Megawatts = Annotated[Number, Field(ge=0, le=1_000_000, decimal_places=3)]
