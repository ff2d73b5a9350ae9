"""The doctor's steps, from the files to a request. It speaks to the given address alone."""

import socket
import ssl
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import httpx
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat

from topase_sim.errors import InvalidError
from topase_sim.findings import shown
from topase_sim.market_time import to_second
from topase_sim.pki.certificates import fingerprint
from topase_sim.pki.contexts import load_chain
from topase_sim.pki.files import Credentials, read_credentials, read_key
from topase_sim.pki.trust import name_of, unfit

_SECONDS = 10
_WRONG_NAME = (62, 64)  # X509_V_ERR_HOSTNAME_MISMATCH and X509_V_ERR_IP_ADDRESS_MISMATCH
_OUT_OF_DATE = (9, 10)  # X509_V_ERR_CERT_NOT_YET_VALID and X509_V_ERR_CERT_HAS_EXPIRED


class DoctorStep(NamedTuple):
    subject: str
    ok: bool
    message: str


class Examination:
    def __init__(
        self, url: str, cert: Path | None, key: Path | None, password: str | None, ca: Path | None
    ) -> None:
        self._given, self._cert, self._key, self._password, self._ca = url, cert, key, password, ca
        self._url = httpx.URL()
        self._own = Credentials(())
        self._trusted: str | None = None

    def steps(self) -> Iterator[DoctorStep]:
        """The files and the server are examined apart, so that one run finds a fault in each."""
        files = (("certificate", self._certificate), ("key", self._private_key))
        server = (("connection", self._connection), ("server", self._server))
        sound = True
        for checks in (files, server, (("identity", self._identity),)):
            for subject, examine in checks if sound or checks is server else ():
                try:
                    yield DoctorStep(subject, True, examine())
                except InvalidError as error:
                    yield DoctorStep(subject, False, str(error))
                    sound = False
                    break

    def _certificate(self) -> str:
        if self._cert is None:
            raise InvalidError("None is given, and without one every request is 401. Give --cert.")
        self._own = read_credentials(self._cert, self._password)
        if self._own.key_count > 1:
            raise InvalidError(
                f"{self._cert} holds {self._own.key_count} private keys. The server's handshake "
                "names no acceptable CA, so Java may offer the wrong one. Copy the right one to a "
                f"key store of its own: `keytool -importkeystore -srckeystore {self._cert} "
                "-srcalias ALIAS -destkeystore one-key.p12`. `keytool -list` shows the aliases."
            )
        if cause := unfit(self._own.chain[:1]):
            raise InvalidError(cause)
        own = self._own.chain[0]
        return (
            f"{name_of(own.subject)}, valid until {to_second(own.not_valid_after_utc)}, "
            f"SHA-256 {fingerprint(own)}"
        )

    def _private_key(self) -> str:
        source = self._key or self._cert
        key = None if self._key else self._own.key
        key = key or (read_key(source, self._password) if source else None)
        if key is None:
            raise InvalidError(f"{source} holds no private key. Give its file as --key.")
        fitting = [each.public_key() == key.public_key() for each in self._own.chain]
        if not any(fitting):
            raise InvalidError(f"The key in {source} is not that of the certificate {self._cert}.")
        if not fitting[0]:
            raise InvalidError(f"In {self._cert}, your own certificate must come before its CA's.")
        self._own = Credentials(self._own.chain, key)
        return (
            "it is the certificate's. In a Java key store it must be the only key, because the "
            "server's handshake names no acceptable CA"
        )

    def _connection(self) -> str:
        try:
            self._url = httpx.URL(self._given if "://" in self._given else f"https://{self._given}")
        except httpx.InvalidURL as error:
            raise InvalidError(f"{shown(self._given)} is not a URL: {error}") from None
        if (
            self._url.scheme != "https"
            or not self._url.host
            or not 0 < (self._url.port or 443) < 2**16
        ):
            raise InvalidError(
                f"The URL is {shown(self._given)}. Expected the mutual-TLS port, such as "
                "https://localhost:8443."
            )
        self._connect().close()
        return f"{self._url.netloc.decode()} answers"

    def _server(self) -> str:
        if self._ca:
            self._trusted = "".join(read_credentials(self._ca).pems())
        trusted = str(self._ca or "this machine's CAs")
        try:
            with self._connect() as plain:
                self._context().wrap_socket(plain, server_hostname=self._url.host).close()
        except ssl.SSLCertVerificationError as error:
            raise InvalidError(self._distrust(error, trusted)) from None
        except OSError as error:
            raise InvalidError(
                f"No TLS handshake can be made ({_cause(error)}). The control port, 8080 by "
                "default, speaks plain HTTP: use the mutual-TLS port, 8443 by default."
            ) from None
        return f"its certificate is vouched for by {trusted}"

    def _identity(self) -> str:
        try:
            answer = self._me(self._presenting())
        except httpx.TransportError as error:
            raise InvalidError(self._refusal(error)) from None
        with suppress(ValueError, KeyError, TypeError):
            body = answer.json()
            if answer.status_code == 401:
                hint = "`topase-sim cert register` makes it stand for a participant."
                raise InvalidError(
                    f"The handshake works, and the answer is 401. {body['detail']} {hint}"
                )
            if not answer.is_success:
                raise InvalidError(f"The answer is {answer.status_code}. {body['detail']}")
            roles = ", ".join(body["roles"]) or "no role"
            return f"you are {body['name']} ({roles}) in the sandbox {body['sandbox']}"
        raise InvalidError(
            f"GET /sim/v1/me answers {answer.status_code}, and not as topase-sim does."
        )

    def _distrust(self, error: ssl.SSLCertVerificationError, trusted: str) -> str:
        if error.verify_code in _WRONG_NAME:
            host = self._url.host
            return f"Its certificate is not for {host}. Start the server with --hostname {host}."
        if error.verify_code in _OUT_OF_DATE:
            return (
                f"{error.verify_message.capitalize()}. Check both clocks, and restart the server."
            )
        return (
            f"Its certificate is not vouched for by {trusted} ({error.verify_message}). Give --ca "
            "the server's ca.pem, which its control port serves at /sim/v1/ca.pem. A new "
            "database or a new --hostname makes a new one."
        )

    def _refusal(self, error: httpx.TransportError) -> str:
        """The server says nothing, so this is by elimination: the files are sound."""
        try:
            self._me(self._context())
        except httpx.TransportError:
            return f"The connection fails without a certificate too: {_cause(error)}."
        if cause := unfit(self._own.chain):
            return cause
        issuer = name_of(self._own.chain[-1].issuer)
        if "topase-sim client CA" in issuer:
            return (
                f"The server does not trust the issuer, {issuer}: that is another simulator's, "
                "or this one's before its database was replaced. Take a new certificate."
            )
        return (
            f"The server does not trust the issuer, {issuer}. Start it with --trust-ca and that "
            "CA's certificate. Any CA between the two must follow yours in its file."
        )

    def _me(self, context: ssl.SSLContext) -> httpx.Response:
        url = httpx.URL(scheme="https", netloc=self._url.netloc, path="/sim/v1/me")
        return httpx.get(url, verify=context, trust_env=False, timeout=_SECONDS)

    def _context(self) -> ssl.SSLContext:
        return ssl.create_default_context(cadata=self._trusted)

    def _presenting(self) -> ssl.SSLContext:
        context, key = self._context(), self._own.key
        secret = (
            key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption()) if key else b""
        )
        try:
            load_chain(context, "".join(self._own.pems()).encode() + secret)
        except ssl.SSLError as error:
            raise InvalidError(f"OpenSSL will not use this certificate: {_cause(error)}.") from None
        return context

    def _connect(self) -> socket.socket:
        address = (self._url.host, self._url.port or 443)
        try:
            return socket.create_connection(address, _SECONDS)
        except (socket.gaierror, UnicodeError):
            raise InvalidError(f"The name {shown(address[0])} does not resolve.") from None
        except OSError as error:
            raise InvalidError(
                f"Nothing answers on {address[0]}, port {address[1]} ({_cause(error)}). Start "
                "`topase-sim serve`, with --host 0.0.0.0 if it is on another machine."
            ) from None


def _cause(error: Exception) -> str:
    reason = getattr(error, "reason", None) or getattr(error, "strerror", None) or str(error)
    return str(reason).replace("_", " ").lower().rstrip(".") or type(error).__name__
