"""A client's side of mutual TLS."""

import os
import ssl
import tempfile
from pathlib import Path


def client_context(ca_pem: str, certificate_pem: str, private_key_pem: str) -> ssl.SSLContext:
    """For `httpx.Client(verify=...)`. It checks the server as strictly as Python 3.13 does."""
    context = ssl.create_default_context(cadata=ca_pem)
    context.verify_flags |= ssl.VERIFY_X509_STRICT
    descriptor, path = tempfile.mkstemp()  # `ssl` reads a key from a file alone
    try:
        with os.fdopen(descriptor, "w") as chain:
            chain.write(certificate_pem + private_key_pem)
        context.load_cert_chain(path)
    finally:
        Path(path).unlink()
    return context
