"""Why a TLS server would refuse a client's certificate, in words. A handshake gives none."""

from collections.abc import Sequence

from cryptography import x509
from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.x509.oid import ExtendedKeyUsageOID

from topase_sim.findings import shown
from topase_sim.market_time import to_second
from topase_sim.sandboxes.clock import wall_now

_UNREADABLE = (ValueError, TypeError, x509.DuplicateExtension, x509.UnsupportedGeneralNameType)


def name_of(name: x509.Name) -> str:
    return shown(name.rfc4514_string(), 200)


def unfit(chain: Sequence[x509.Certificate]) -> str | None:
    """What is wrong with it whoever judges. The client's own certificate comes first."""
    now = wall_now()
    for certificate in chain:
        it = f"The certificate {name_of(certificate.subject)}"
        if now > certificate.not_valid_after_utc:
            return f"{it} expired at {to_second(certificate.not_valid_after_utc)}."
        if now < certificate.not_valid_before_utc:
            return f"{it} is not valid before {to_second(certificate.not_valid_before_utc)}."
    try:
        purposes = chain[0].extensions.get_extension_for_class(x509.ExtendedKeyUsage).value
    except x509.ExtensionNotFound:
        return None
    except _UNREADABLE:
        return f"The certificate {name_of(chain[0].subject)} has an extension that cannot be read."
    if ExtendedKeyUsageOID.CLIENT_AUTH not in purposes:
        return (
            f"The certificate {name_of(chain[0].subject)} is not meant for a client: "
            "its extended key usage lacks clientAuth."
        )
    return None


def distrust(
    chain: Sequence[x509.Certificate], authorities: Sequence[x509.Certificate]
) -> str | None:
    for length, certificate in enumerate(chain, 1):
        if certificate in authorities:
            return unfit(chain[:length])
        for authority in authorities:
            if _issued(certificate, authority):
                return unfit([*chain[:length], authority])
        if length == len(chain) or not _issued(certificate, chain[length]):
            break
    return f"The certificate comes from {name_of(chain[0].issuer)}, which is not a trusted CA."


def _issued(certificate: x509.Certificate, issuer: x509.Certificate) -> bool:
    try:
        certificate.verify_directly_issued_by(issuer)
        constraints = issuer.extensions.get_extension_for_class(x509.BasicConstraints)
    except x509.ExtensionNotFound:
        return issuer.issuer == issuer.subject  # a root from before extensions
    except (*_UNREADABLE, InvalidSignature, UnsupportedAlgorithm):
        return False
    return constraints.value.ca
