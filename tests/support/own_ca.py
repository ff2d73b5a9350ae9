"""A user's own CA and RSA certificates, made without the code under test."""

from datetime import UTC, datetime, timedelta

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa


def make(name, issuer=None, days=(-1, 1)):
    """Without an issuer, a CA."""
    key = rsa.generate_private_key(65537, 2048)
    subject = x509.Name.from_rfc4514_string(f"CN={name}")
    first, last = (datetime.now(UTC) + timedelta(days=each) for each in days)
    certificate = (
        x509.CertificateBuilder()
        .subject_name(subject)
        .issuer_name(issuer["certificate"].subject if issuer else subject)
        .public_key(key.public_key())
        .serial_number(x509.random_serial_number())
        .not_valid_before(first)
        .not_valid_after(last)
        .add_extension(x509.BasicConstraints(issuer is None, None), True)
        .sign(issuer["key"] if issuer else key, hashes.SHA256())
    )
    pem, plain = serialization.Encoding.PEM, serialization.NoEncryption()
    return {
        "certificate": certificate,
        "key": key,
        "certificate_pem": certificate.public_bytes(pem).decode(),
        "private_key_pem": key.private_bytes(
            pem, serialization.PrivateFormat.PKCS8, plain
        ).decode(),
    }
