"""Certificates on the control API, `/sim/v1/me`, and the caller for every participant's route."""

from base64 import b64encode
from typing import Annotated, Any

from cryptography import x509
from fastapi import APIRouter, Body, Depends, Path, Request

from topase_sim.callers import service
from topase_sim.callers.model import Caller
from topase_sim.errors import NotFoundError
from topase_sim.findings import shown
from topase_sim.formats.values import Shape
from topase_sim.gipse.model import CertificatePem, Role
from topase_sim.gipse.service import participant_named
from topase_sim.pki.certificates import PKCS12_PASSWORD, fingerprint
from topase_sim.pki.routes import TheAuthorities
from topase_sim.routing.failures import PROBLEMS
from topase_sim.routing.listing import Listing, Window
from topase_sim.sandboxes.routes import SANDBOX_PATH, ClockView, SandboxId, TheSandboxes

ME_PATH = "/sim/v1/me"
ME_TAG = "The caller"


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

control = APIRouter(prefix=SANDBOX_PATH, tags=["Certificates"])
participant = APIRouter(prefix=ME_PATH, tags=[ME_TAG], responses=PROBLEMS)


class CertificateRequest(Shape):
    certificate_pem: CertificatePem | None = None
    """Your own certificate, to register. Without it a new one is issued."""
    move: bool = False
    """Take it from another sandbox that has it."""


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


class Me(Shape):
    sandbox: str
    name: str
    eic: str
    roles: tuple[Role, ...]
    clock: ClockView


@control.post("/participants/{name}/certificates", status_code=201)
def add_certificate(
    sandbox_id: SandboxId,
    name: ParticipantName,
    sandboxes: TheSandboxes,
    authorities: TheAuthorities,
    wanted: Annotated[CertificateRequest, Body(examples=[{}])] = CertificateRequest(),  # noqa: B008
) -> Certificate:
    """Issues a certificate for a participant, or registers one of your own."""
    with sandboxes.writing(sandbox_id) as sandbox:
        holder = participant_named(sandbox, name)
        if own := wanted.certificate_pem:
            digest = fingerprint(x509.load_pem_x509_certificate(own.encode()))
            service.register(sandbox, holder, digest, move=wanted.move)
            return Certificate(fingerprint=digest, certificate_pem=own)
        pair = service.issue(sandbox, holder, authorities.clients)
    return Certificate(
        fingerprint=fingerprint(pair.certificate),
        certificate_pem=pair.certificate_pem,
        private_key_pem=pair.key_pem,
        pkcs12_base64=b64encode(pair.pkcs12(holder.name)).decode(),
        pkcs12_password=PKCS12_PASSWORD,
    )


@control.get("/certificates")
def list_certificates(
    sandbox_id: SandboxId, window: Window, sandboxes: TheSandboxes
) -> Listing[RegisteredCertificate]:
    """The fingerprints that the sandbox knows."""
    with sandboxes.reading(sandbox_id) as sandbox:
        held = list(service.holders(sandbox).items())[window.after :][: window.limit + 1]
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
        clock = ClockView.of(sandbox)
    return Me(sandbox=caller.sandbox_id, name=who.name, eic=who.eic, roles=who.roles, clock=clock)
