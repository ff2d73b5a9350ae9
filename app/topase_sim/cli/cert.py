import json
from base64 import b64decode
from contextlib import suppress
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from topase_sim.cli.options import (
    AsJson,
    ControlToken,
    Password,
    SandboxId,
    Url,
    connected,
    option,
    write_file,
)
from topase_sim.cli.printing import print_item, print_items, print_table

cert = typer.Typer(name="cert", help="List, issue, register and revoke client certificates.")

_Name = Annotated[str, typer.Argument(metavar="PARTICIPANT")]


class Flaw(StrEnum):
    EXPIRED = "expired"
    NOT_YET_VALID = "not_yet_valid"
    FOREIGN = "foreign"
    UNREGISTERED = "unregistered"


@cert.command("list")
def list_all(
    sandbox: SandboxId = "default",
    url: Url = None,
    control_token: ControlToken = None,
    as_json: AsJson = False,
) -> None:
    """List a sandbox's certificates."""
    with connected(url, control_token) as simulator:
        held = simulator.sandbox(sandbox).certificates()
    if as_json:
        print_items(held)
    else:
        print_table(("Fingerprint", "Participant"), [(c.fingerprint, c.participant) for c in held])


@cert.command()
def issue(
    name: _Name,
    folder: Annotated[Path, option("output-dir", "Where to write it.", metavar="DIR")] = Path(
        "certs"
    ),
    flaw: Annotated[Flaw | None, option("flaw", "For negative tests.")] = None,
    legacy_pkcs12: Annotated[
        bool, option("legacy-pkcs12", "Encrypt the .p12 file as old software does.")
    ] = False,
    sandbox: SandboxId = "default",
    url: Url = None,
    control_token: ControlToken = None,
    as_json: AsJson = False,
) -> None:
    """Write a new certificate as SANDBOX-NAME.pem, .key and .p12, with the server's ca.pem."""
    with connected(url, control_token) as simulator:
        pair = simulator.sandbox(sandbox).issue_certificate(
            name, flaw=flaw, legacy_pkcs12=legacy_pkcs12
        )
        ca_pem = simulator.control.ca_pem
    # The server has vouched for both names. With the sandbox's, they are none of `serve`'s files.
    stem = "-".join(filter(None, (sandbox, name, flaw, "legacy" if legacy_pkcs12 else None)))
    ca_path = folder / "ca.pem"
    with suppress(OSError):
        if ca_path.read_bytes() != ca_pem.encode():  # another server's, whose clients rely on it
            ca_path = folder / f"{stem}-ca.pem"
    files = {
        "ca": (ca_path, ca_pem.encode()),
        "cert": (folder / f"{stem}.pem", pair.certificate_pem.encode()),
        "key": (folder / f"{stem}.key", (pair.private_key_pem or "").encode()),
        "pkcs12": (folder / f"{stem}.p12", b64decode(pair.pkcs12_base64 or "")),
    }
    for role, (path, content) in files.items():
        write_file(path, content, private=role in ("key", "pkcs12"))
    facts = {role: str(path) for role, (path, _) in files.items()}
    facts |= {"pkcs12_password": pair.pkcs12_password or "", "fingerprint": pair.fingerprint}
    if as_json:
        print(json.dumps(facts, indent=2))
    else:
        print("\n".join(f"{key:16} {value}" for key, value in facts.items()))


@cert.command()
def register(
    name: _Name,
    file: Annotated[Path, typer.Argument(help="PEM, DER or PKCS#12. Its key is never sent.")],
    password: Password = None,
    move: Annotated[bool, option("move", "Take it from another sandbox that has it.")] = False,
    sandbox: SandboxId = "default",
    url: Url = None,
    control_token: ControlToken = None,
    as_json: AsJson = False,
) -> None:
    """Make your own certificate stand for a participant. `serve --trust-ca` trusts its CA."""
    from topase_sim.pki.files import read_credentials

    pem = read_credentials(file, password).pems()[0]
    with connected(url, control_token) as simulator:
        registered = simulator.sandbox(sandbox).register_certificate(name, pem, move=move)
    if as_json:
        print_item(registered)
    else:
        print(f"{registered.fingerprint} stands for {name} in the sandbox {sandbox}.")


@cert.command()
def revoke(
    fingerprint: str,
    sandbox: SandboxId = "default",
    url: Url = None,
    control_token: ControlToken = None,
) -> None:
    """Revoke one, on open connections too."""
    with connected(url, control_token) as simulator:
        simulator.sandbox(sandbox).revoke_certificate(fingerprint)
