"""A real server in a process of its own, on free ports."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from topase_sim.errors import StartupError

_SECONDS_TO_STOP = 15


@dataclass(frozen=True, slots=True)
class RunningServer:
    url: str
    """The mutual-TLS port."""
    control_url: str
    certs_dir: Path
    log: Path
    notices: list[str]
    process: "subprocess.Popen[bytes]"


@contextmanager
def running_server(folder: Path, options: Sequence[str] = ()) -> Iterator[RunningServer]:
    """Keeps its data, certificates and log in `folder`. `options` are those of `serve`."""
    certs_dir, log = folder / "certs", folder / "server.log"
    command = [sys.executable, "-P", "-m", "topase_sim", "serve", "--json"]
    command += ["--port=0", "--control-port=0", f"--data-dir={folder}", f"--certs-dir={certs_dir}"]
    # The user's own settings would point this server at their database.
    environment = {k: v for k, v in os.environ.items() if not k.startswith("TOPASE_SIM_")}
    folder.mkdir(parents=True, exist_ok=True)
    with (
        log.open("wb") as errors,
        subprocess.Popen(
            [*command, *options], stdout=subprocess.PIPE, stderr=errors, env=environment
        ) as process,
    ):
        try:
            line = process.stdout.readline() if process.stdout else b""
            if not line:
                process.wait()
                raise StartupError(f"The server did not start. {log.read_text().strip()}")
            ready = json.loads(line)
            url = f"https://localhost:{ready['port']}"
            control_url = f"http://localhost:{ready['control_port']}"
            yield RunningServer(url, control_url, certs_dir, log, ready["notices"], process)
        finally:
            process.terminate()
            try:
                process.wait(_SECONDS_TO_STOP)
            except subprocess.TimeoutExpired:
                process.kill()
