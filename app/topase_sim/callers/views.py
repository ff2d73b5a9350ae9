from topase_sim.formats.values import Shape


class Certificate(Shape):
    """The key is given once and not kept. It is null for a certificate of your own."""

    fingerprint: str
    certificate_pem: str
    private_key_pem: str | None = None
    pkcs12_base64: str | None = None
    pkcs12_password: str | None = None


class RegisteredCertificate(Shape):
    fingerprint: str
    participant: str
