"""Giving an SSL context a certificate and its key that are held in memory."""

import os
import ssl
import tempfile
from pathlib import Path


def load_chain(context: ssl.SSLContext, pem: bytes) -> None:
    """`ssl` reads a key from a file alone. This one is readable by its owner alone, and removed."""
    descriptor, path = tempfile.mkstemp()
    try:
        with os.fdopen(descriptor, "wb") as chain:
            chain.write(pem)
        context.load_cert_chain(path)
    finally:
        Path(path).unlink()
