"""Making certificates that strict clients accept. They age by the wall clock."""

import hashlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import timedelta
from ipaddress import ip_address, ip_network
from typing import Literal, Self

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, PrivateFormat, pkcs12
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from topase_sim.market_time import DAY
from topase_sim.sandboxes.clock import wall_now

PKCS12_PASSWORD = "changeit"

_AUTHORITY_LIFE = timedelta(days=20 * 365)
_CLIENT_LIFE = timedelta(days=10 * 365)
_SERVER_LIFE = timedelta(
    days=395
)  # browsers refuse more than 398 days. Each start makes a new one.

Flaw = Literal["expired", "not_yet_valid", "foreign", "unregistered"]

_Extension = tuple[x509.ExtensionType, bool]


@dataclass(frozen=True, slots=True)
class KeyPair:
    certificate: x509.Certificate
    key: ec.EllipticCurvePrivateKey

    @classmethod
    def from_pem(cls, pem: str) -> Self:
        """From a certificate and its key, in one text."""
        key = serialization.load_pem_private_key(pem.encode(), None)
        if not isinstance(key, ec.EllipticCurvePrivateKey):
            raise ValueError("the key is not an elliptic-curve key")
        return cls(x509.load_pem_x509_certificate(pem.encode()), key)

    def __reduce__(self) -> tuple[Callable[[str], Self], tuple[str]]:
        """For a worker process."""
        return type(self).from_pem, (self.certificate_pem + self.key_pem,)

    @property
    def certificate_pem(self) -> str:
        return self.certificate.public_bytes(Encoding.PEM).decode()

    @property
    def key_pem(self) -> str:
        plain = serialization.NoEncryption()
        return self.key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, plain).decode()

    def pkcs12(self, alias: str, *, legacy: bool = False) -> bytes:
        """`legacy` is Triple DES with SHA-1, which is all that old JDKs and Windows can open."""
        ciphers = pkcs12.PBES
        # The password is public, so more rounds would only cost time. With one, DER leaves the
        # MAC's count out, which not every reader expects.
        encryption = (
            PrivateFormat.PKCS12.encryption_builder()
            .kdf_rounds(2)
            .key_cert_algorithm(
                ciphers.PBESv1SHA1And3KeyTripleDESCBC
                if legacy
                else ciphers.PBESv2SHA256AndAES256CBC
            )
            .hmac_hash(hashes.SHA1() if legacy else hashes.SHA256())
            .build(PKCS12_PASSWORD.encode())
        )
        return pkcs12.serialize_key_and_certificates(
            alias.encode(), self.key, self.certificate, None, encryption
        )


def intact(certificate: x509.Certificate) -> x509.Certificate:
    """A ValueError if its names or dates are damaged. Loading it does not read them."""
    try:
        certificate.subject.rfc4514_string(), certificate.issuer.rfc4514_string()
        _ = certificate.not_valid_before_utc, certificate.not_valid_after_utc
    except (TypeError, KeyError) as error:
        raise ValueError(error) from None
    return certificate


def fingerprint(certificate: x509.Certificate | bytes) -> str:
    """SHA-256 of the DER form, in lower-case hexadecimal."""
    der = certificate if isinstance(certificate, bytes) else certificate.public_bytes(Encoding.DER)
    return hashlib.sha256(der).hexdigest()


def client_authority() -> KeyPair:
    return _authority("client", [])


def server_authority(names: Sequence[str]) -> KeyPair:
    """Constrained to the server's names, so that trusting it in a browser exposes no other site."""
    permitted = [
        x509.IPAddress(ip_network(name)) if is_address(name) else x509.DNSName(name)
        for name in names
    ]
    return _authority("server", [(x509.NameConstraints(permitted, None), True)])


def permitted_names(authority: KeyPair) -> set[str]:
    constraints = authority.certificate.extensions.get_extension_for_class(x509.NameConstraints)
    return {
        str(name.value).partition("/")[0] for name in constraints.value.permitted_subtrees or ()
    }


def server_certificate(authority: KeyPair, names: Sequence[str]) -> KeyPair:
    alternatives = x509.SubjectAlternativeName(
        x509.IPAddress(ip_address(name)) if is_address(name) else x509.DNSName(name)
        for name in names
    )
    extensions = [*_leaf(ExtendedKeyUsageOID.SERVER_AUTH), (alternatives, False)]
    return _issue(_name("localhost", "server"), authority, _SERVER_LIFE, extensions)


def client_certificate(
    authority: KeyPair, sandbox_id: str, participant: str, flaw: Flaw | None = None
) -> KeyPair:
    subject, extensions = (
        _name(participant, f"sandbox {sandbox_id}"),
        _leaf(ExtendedKeyUsageOID.CLIENT_AUTH),
    )
    issuer = _authority("foreign", []) if flaw == "foreign" else authority
    shift = {"expired": -_CLIENT_LIFE - DAY, "not_yet_valid": 365 * DAY}.get(flaw or "")
    return _issue(subject, issuer, _CLIENT_LIFE, extensions, shift or timedelta(0))


def _authority(purpose: str, more: Iterable[_Extension]) -> KeyPair:
    # Trust stores confuse two CAs with one name, and each installation makes its own.
    name = _name(f"topase-sim {purpose} CA {x509.random_serial_number() % 16**8:08x}", "test only")
    extensions = [(x509.BasicConstraints(True, 0), True), (_usage(signs_others=True), True), *more]
    return _issue(name, None, _AUTHORITY_LIFE, extensions)


def _leaf(purpose: x509.ObjectIdentifier) -> list[_Extension]:
    return [
        (x509.BasicConstraints(False, None), True),
        (_usage(signs_others=False), True),
        (x509.ExtendedKeyUsage([purpose]), False),
    ]


def _usage(*, signs_others: bool) -> x509.KeyUsage:
    return x509.KeyUsage(
        digital_signature=True,
        key_cert_sign=signs_others,
        crl_sign=signs_others,
        content_commitment=False,
        key_encipherment=False,
        data_encipherment=False,
        key_agreement=False,
        encipher_only=False,
        decipher_only=False,
    )


def _name(common_name: str, unit: str) -> x509.Name:
    return x509.Name(
        [
            x509.NameAttribute(NameOID.ORGANIZATION_NAME, "topase-sim"),
            x509.NameAttribute(NameOID.ORGANIZATIONAL_UNIT_NAME, unit),
            x509.NameAttribute(NameOID.COMMON_NAME, common_name),
        ]
    )


def _issue(
    subject: x509.Name,
    issuer: KeyPair | None,
    life: timedelta,
    extensions: Iterable[_Extension],
    shift: timedelta = timedelta(0),
) -> KeyPair:
    key = ec.generate_private_key(ec.SECP256R1())
    signer = issuer.key if issuer else key
    now = wall_now() + shift
    builder = (
        x509.CertificateBuilder()
        .subject_name(subject)
        .issuer_name(issuer.certificate.subject if issuer else subject)
        .public_key(key.public_key())
        .serial_number(x509.random_serial_number())
        .not_valid_before(now - DAY)  # for a client whose clock is behind
        .not_valid_after(now + life)
        # VERIFY_X509_STRICT, the default from Python 3.13 on, requires both key identifiers.
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), False)
        .add_extension(
            x509.AuthorityKeyIdentifier.from_issuer_public_key(signer.public_key()), False
        )
    )
    for extension, critical in extensions:
        builder = builder.add_extension(extension, critical)
    return KeyPair(builder.sign(signer, hashes.SHA256()), key)


def is_address(name: str) -> bool:
    try:
        ip_address(name)
    except ValueError:
        return False
    return True
