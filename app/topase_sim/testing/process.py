"""A real server in a process of its own, on free ports."""

import json
import os
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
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
    token: str | None = None
    proxy_port: int | None = None


@contextmanager
def running_server(
    folder: Path,
    options: Sequence[str] = (),
    *,
    cwd: Path | None = None,
    meanwhile: Callable[[], object] = lambda: None,
) -> Iterator[RunningServer]:
    """Keeps its data, certificates and log in `folder`. `options` are those of `serve`.

    `meanwhile` is called while it starts. It stops by itself if this process is killed.
    """
    folder = folder.absolute()
    certs_dir, log = folder / "certs", folder / "server.log"
    command = [sys.executable, "-P", "-m", "topase_sim", "serve", "--json", "--stop-with-stdin"]
    command += ["--port=0", "--control-port=0", f"--data-dir={folder}", f"--certs-dir={certs_dir}"]
    # The user's own settings would point this server at their database.
    environment = {k: v for k, v in os.environ.items() if not k.startswith("TOPASE_SIM_")}
    folder.mkdir(parents=True, exist_ok=True)
    with (
        log.open("wb") as errors,
        subprocess.Popen(
            [*command, *options],
            stdin=subprocess.PIPE,
            cwd=cwd,
            stdout=subprocess.PIPE,
            stderr=errors,
            env=environment,
        ) as process,
    ):
        try:
            meanwhile()
            line = process.stdout.readline() if process.stdout else b""
            if not line:
                process.wait()
                raise StartupError(f"The server did not start. {log.read_text().strip()}")
            ready = json.loads(line)
            host = _reachable(_given("--host", options))
            url = f"https://{host}:{ready['port']}"
            control_url = f"http://{host}:{ready['control_port']}"
            made = certs_dir / "control-token"
            token = _given("--control-token", options) or (
                made.read_text().strip() if made.exists() else None
            )
            yield RunningServer(
                url,
                control_url,
                certs_dir,
                log,
                ready["notices"],
                process,
                token,
                ready["proxy_port"],
            )
        finally:
            process.terminate()
            try:
                process.wait(_SECONDS_TO_STOP)
            except subprocess.TimeoutExpired:
                process.kill()


def _given(name: str, options: Sequence[str]) -> str | None:
    words = [word for option in options for word in option.split("=", 1)]
    return words[words.index(name) + 1] if name in words else None


def _reachable(host: str | None) -> str:
    if not host or host in ("0.0.0.0", "127.0.0.1", "::"):
        return "localhost"
    return f"[{host}]" if ":" in host else host
