import json
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from topase_sim.cli.options import AsJson, ControlToken, option


def demo(
    url: Annotated[
        str | None, option("url", "A running server's control port. By default, a temporary one.")
    ] = None,
    tls_url: Annotated[
        str | None, option("tls-url", "Its mutual-TLS port, if that is published elsewhere.")
    ] = None,
    control_token: ControlToken = None,
    full: Annotated[bool, typer.Option("--full", help="Go on to the month's statement.")] = False,
    as_json: AsJson = False,
) -> None:
    """Tell a BSP's story through real requests, in a sandbox of its own."""
    from topase_sim.cli.story import story
    from topase_sim.testing.process import running_server

    with ExitStack() as stack:
        if url is None:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            url = stack.enter_context(running_server(folder)).control_url
        steps = story(url, tls_url, control_token, full=full)
        if as_json:
            print(json.dumps({"steps": [step._asdict() for step in steps]}, indent=2))
            return
        for number, step in enumerate(steps, 1):
            print(f"{number:2}. {step.title}\n    {step.request}\n    -> {step.result}", flush=True)
        print("Every answer was as expected.")
