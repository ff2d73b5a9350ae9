"""A client's side of mutual TLS."""

import ssl
import tempfile
from pathlib import Path


def client_context(ca_pem: str, certificate_pem: str, private_key_pem: str) -> ssl.SSLContext:
    """For `httpx.Client(verify=...)`. It checks the server as strictly as Python 3.13 does."""
    context = ssl.create_default_context(cadata=ca_pem)
    context.verify_flags |= ssl.VERIFY_X509_STRICT
    with tempfile.TemporaryDirectory() as private:  # `ssl` reads a key from a file alone
        chain = Path(private, "client.pem")
        chain.write_text(certificate_pem + private_key_pem)
        context.load_cert_chain(chain)
    return context
