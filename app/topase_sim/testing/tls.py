"""A client's side of mutual TLS."""

import ssl

from topase_sim.pki.contexts import load_chain


def client_context(ca_pem: str, certificate_pem: str, private_key_pem: str) -> ssl.SSLContext:
    """For `httpx.Client(verify=...)`. It checks the server as strictly as Python 3.13 does."""
    context = ssl.create_default_context(cadata=ca_pem)
    context.verify_flags |= ssl.VERIFY_X509_STRICT
    load_chain(context, (certificate_pem + private_key_pem).encode())
    return context
