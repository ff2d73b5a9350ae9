import json
from pathlib import Path
from typing import Annotated

import typer

from topase_sim.cli.options import AsJson, Password, option
from topase_sim.findings import printable


def doctor(
    url: Annotated[str, typer.Argument(help="The mutual-TLS port.")] = "https://localhost:8443",
    cert: Annotated[
        Path | None, option("cert", "Your certificate: PEM, DER or PKCS#12.", metavar="FILE")
    ] = None,
    key: Annotated[
        Path | None, option("key", "Its key, if that is in another file.", metavar="FILE")
    ] = None,
    password: Password = None,
    ca: Annotated[
        Path | None,
        option(
            "ca", "The CA that you trust for the server. certs/ca.pem by default.", metavar="FILE"
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Say why a connection fails. Exit with 0 if it works, and with 1 if not."""
    from topase_sim.cli.examination import Examination

    usual = Path("certs", "ca.pem")
    ca = ca or (usual if usual.is_file() else None)
    steps = []
    for step in Examination(url, cert, key, password, ca).steps():
        steps.append(step)
        if not as_json:
            print(printable(f"{'ok  ' if step.ok else 'FAIL'} {step.subject}: {step.message}"))
    healthy = all(step.ok for step in steps)
    if as_json:
        print(json.dumps({"ok": healthy, "steps": [s._asdict() for s in steps]}, indent=2))
    raise typer.Exit(0 if healthy else 1)
