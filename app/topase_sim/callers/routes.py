"""Certificates on the control API, `/sim/v1/me`, and the caller for every participant's route."""

from base64 import b64encode
from typing import Annotated, Any, Literal, Self

from cryptography import x509
from fastapi import Body, Depends, Path, Query, Request, Response
from pydantic import model_validator

from topase_sim.callers import service
from topase_sim.callers.model import Caller
from topase_sim.callers.views import Certificate, RegisteredCertificate
from topase_sim.errors import InvalidError, NotFoundError
from topase_sim.findings import shown
from topase_sim.formats.values import Shape
from topase_sim.gipse.model import CertificatePem, Role
from topase_sim.gipse.service import participant_named
from topase_sim.pki.certificates import PKCS12_PASSWORD, Flaw, fingerprint
from topase_sim.pki.routes import PemResponse, TheAuthorities
from topase_sim.routing.failures import PROBLEMS
from topase_sim.routing.listing import Listing, Window
from topase_sim.routing.router import Router
from topase_sim.sandboxes.routes import SANDBOX_PATH, SandboxId, TheSandboxes, clock_of
from topase_sim.sandboxes.views import ClockView

ME_PATH = "/sim/v1/me"
ME_TAG = "The caller"

_PKCS12 = "application/x-pkcs12"


def caller_with(*roles: Role) -> Any:
    """A dependency that gives the caller, who must have one of `roles` if any is named."""

    async def caller_of(request: Request) -> Caller:
        caller: Caller = request.state.caller
        if roles:
            caller.require(*roles)
        return caller

    return Depends(caller_of)


AnyCaller = Annotated[Caller, caller_with()]
ParticipantName = Annotated[str, Path(openapi_examples={"ACME": {"value": "ACME"}})]

control = Router(prefix=SANDBOX_PATH, tags=["Certificates"])
participant = Router(prefix=ME_PATH, tags=[ME_TAG], responses=PROBLEMS)


class CertificateRequest(Shape):
    certificate_pem: CertificatePem | None = None
    """Your own certificate, to register. Without it a new one is issued."""
    move: bool = False
    """Take it from another sandbox that has it."""
    flaw: Flaw | None = None
    """For negative tests. `foreign` comes from a CA that nobody trusts."""
    legacy_pkcs12: bool = False
    """Encrypt the PKCS#12 file with Triple DES and SHA-1, as old software does."""

    @model_validator(mode="after")
    def _own_or_issued(self) -> Self:
        if self.certificate_pem and (self.flaw or self.legacy_pkcs12):
            raise ValueError("`flaw` and `legacy_pkcs12` are for a new certificate, not your own")
        return self


class Me(Shape):
    sandbox: str
    name: str
    eic: str
    roles: tuple[Role, ...]
    covadis: str | None
    """A DSO's code in the names of its load curves."""
    addresses: tuple[str, ...]
    """Where its mail goes. The first is designated for OK and NON."""
    technical_address: str
    """Designated for technical acknowledgements."""
    clock: ClockView


@control.post(
    "/participants/{name}/certificates",
    status_code=201,
    response_model=Certificate,
    responses={201: {"content": {PemResponse.media_type: {}, _PKCS12: {}}}},
)
def add_certificate(
    sandbox_id: SandboxId,
    name: ParticipantName,
    sandboxes: TheSandboxes,
    authorities: TheAuthorities,
    wanted: Annotated[CertificateRequest, Body(examples=[{}])] = CertificateRequest(),  # noqa: B008
    form: Annotated[
        Literal["json", "pem", "pkcs12"],
        Query(alias="format", description="`pem` and `pkcs12` give a new one as a single file."),
    ] = "json",
) -> Certificate | Response:
    """Issues a certificate for a participant, or registers one of your own."""
    if wanted.certificate_pem and form != "json":
        raise InvalidError(f"format is {form!r}, which is for a new certificate, not your own")
    with sandboxes.writing(sandbox_id) as sandbox:
        holder = participant_named(sandbox, name)
        if own := wanted.certificate_pem:
            digest = fingerprint(x509.load_pem_x509_certificate(own.encode()))
            service.register(sandbox, holder, digest, move=wanted.move)
            return Certificate(fingerprint=digest, certificate_pem=own)
        pair = service.issue(sandbox, holder, authorities.clients, wanted.flaw)
    if form == "pem":
        return PemResponse(pair.certificate_pem + pair.key_pem, 201)
    bundle = pair.pkcs12(holder.name, legacy=wanted.legacy_pkcs12)
    if form == "pkcs12":
        return Response(bundle, 201, media_type=_PKCS12)
    return Certificate(
        fingerprint=fingerprint(pair.certificate),
        certificate_pem=pair.certificate_pem,
        private_key_pem=pair.key_pem,
        pkcs12_base64=b64encode(bundle).decode(),
        pkcs12_password=PKCS12_PASSWORD,
    )


@control.get("/certificates")
def list_certificates(
    sandbox_id: SandboxId, window: Window, sandboxes: TheSandboxes
) -> Listing[RegisteredCertificate]:
    """The fingerprints that the sandbox knows."""
    with sandboxes.reading(sandbox_id) as sandbox:
        held = list(service.holders(sandbox).items())[window.positions]
    return window.by_position(
        [RegisteredCertificate(fingerprint=digest, participant=name) for digest, name in held]
    )


@control.delete("/certificates/{fingerprint}", status_code=204)
def revoke_certificate(sandbox_id: SandboxId, fingerprint: str, sandboxes: TheSandboxes) -> None:
    """Revokes it, on connections that are already open too."""
    with sandboxes.writing(sandbox_id) as sandbox:
        if not service.revoke(sandbox, fingerprint.replace(":", "").lower()):
            raise NotFoundError(
                f"The sandbox {sandbox.id!r} has no certificate {shown(fingerprint)}."
            )


@participant.get("")
def read_me(caller: AnyCaller, sandboxes: TheSandboxes) -> Me:
    """Whom the certificate stands for, and that sandbox's time."""
    who = caller.participant
    with sandboxes.reading(caller.sandbox_key) as sandbox:
        clock = clock_of(sandbox)
    return Me(
        sandbox=caller.sandbox_id,
        name=who.name,
        eic=who.eic,
        roles=who.roles,
        covadis=who.covadis_code if Role.DSO in who.roles else None,
        addresses=who.mail_addresses,
        technical_address=who.technical_address or who.mail_addresses[0],
        clock=clock,
    )
