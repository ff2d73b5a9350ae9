"""A user's certificate and key, in whichever form they were given."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.types import PrivateKeyTypes
from cryptography.hazmat.primitives.serialization import Encoding, pkcs12

from topase_sim.errors import InvalidError
from topase_sim.formats.text import decode_text
from topase_sim.pki.certificates import PKCS12_PASSWORD, intact

_MAX_BYTES = 5_000_000
_UNREADABLE = (ValueError, x509.InvalidVersion, UnsupportedAlgorithm)
_PKCS12_VERSION = b"\x02\x01\x03"
# The identifier of an encrypted key's bag (RFC 7292 §4.2.2), which is itself left in clear.
_SHROUDED_KEY_BAG = bytes.fromhex("060b2a864886f70d010c0a0102")
_JKS, _JCEKS = b"\xfe\xed\xfe\xed", b"\xce\xce\xce\xce"


@dataclass(frozen=True, slots=True)
class Credentials:
    chain: Sequence[x509.Certificate]
    key: PrivateKeyTypes | None = None
    """Only that of a PKCS#12 file, and its first if it has several."""
    key_count: int = 0
    """How many encrypted keys a PKCS#12 file holds."""

    def pems(self) -> list[str]:
        return [each.public_bytes(Encoding.PEM).decode() for each in self.chain]


def read_credentials(path: Path, password: str | None = None) -> Credentials:
    content = _content(path)
    if content.startswith((_JKS, _JCEKS)):
        raise InvalidError(
            f"{path} is a Java key store in the older JKS or JCEKS format. Convert it with "
            f"`keytool -importkeystore -srckeystore {path} -destkeystore store.p12 "
            "-deststoretype PKCS12`."
        )
    text = _pem_text(content)
    if b"-----BEGIN" in text:
        with suppress(*_UNREADABLE):
            return Credentials([intact(each) for each in x509.load_pem_x509_certificates(text)])
        held = "a key and no certificate" if b"PRIVATE KEY" in text else "no readable certificate"
        raise InvalidError(f"{path} holds {held}.")
    with suppress(*_UNREADABLE):
        return Credentials([intact(x509.load_der_x509_certificate(content))])
    if content.startswith(b"\x30") and _PKCS12_VERSION in content[2:9]:
        return _pkcs12(path, content, password)
    raise InvalidError(f"{path} is not a certificate as PEM, DER or PKCS#12.")


def read_key(path: Path, password: str | None) -> PrivateKeyTypes | None:
    """None if the file holds none."""
    content = _content(path)
    text = _pem_text(content)
    is_pem = b"PRIVATE KEY-----" in text
    load = serialization.load_pem_private_key if is_pem else serialization.load_der_private_key
    try:
        return load(text if is_pem else content, None)
    except TypeError:
        if not password:
            raise InvalidError(f"The key in {path} is encrypted. Give --password.") from None
    except _UNREADABLE:
        if is_pem:
            raise InvalidError(f"The key in {path} is damaged, or of an unknown kind.") from None
        return None
    try:
        return load(text if is_pem else content, password.encode())
    except _UNREADABLE:
        raise InvalidError(f"--password does not open the key in {path}.") from None


def _pkcs12(path: Path, content: bytes, password: str | None) -> Credentials:
    for tried in [password] if password is not None else [PKCS12_PASSWORD, ""]:
        with suppress(*_UNREADABLE), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Windows and old JDKs write BER, which is read too
            key, own, others = pkcs12.load_key_and_certificates(content, tried.encode() or None)
            if chain := [*([own] if own else []), *others]:
                key_count = content.count(_SHROUDED_KEY_BAG)
                return Credentials([intact(each) for each in chain], key, key_count)
            raise InvalidError(f"{path} holds no certificate.")
    if password is None:
        raise InvalidError(f"{path} is PKCS#12 with a password of its own. Give --password.")
    raise InvalidError(f"--password does not open {path}, or the file is damaged.")


def _pem_text(content: bytes) -> bytes:
    return decode_text(content).encode()


def _content(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(_MAX_BYTES)
    except OSError as error:
        raise InvalidError(f"Cannot read {path}: {error.strerror}.") from None
