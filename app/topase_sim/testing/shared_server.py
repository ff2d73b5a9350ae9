"""The one server of a pytest run. It starts when a test first needs it, and never otherwise."""

import tempfile
import threading
from collections.abc import Sequence
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path
from typing import Any

from topase_sim.errors import StartupError
from topase_sim.testing.process import running_server

Address = dict[str, str | None]
"""`url` and `token`, or `error`. It crosses to xdist's workers, so it is plain."""


class SharedServer:
    def __init__(self, options: Sequence[str], cwd: Path) -> None:
        self._options, self._cwd = options, cwd
        self._stack, self._starting = ExitStack(), threading.Lock()
        self._address: Address | None = None

    def address(self) -> Address:
        with self._starting:
            if self._address is None:
                self._address = self._start()
            return self._address

    def serve_worker(self, channel: Any) -> None:
        """Under xdist the controller owns the server, so that it outlives any one worker."""
        channel.setcallback(lambda _: channel.send(self.address()))

    def stop(self) -> None:
        with self._starting:
            self._stack.close()

    def _start(self) -> Address:
        folder = Path(self._stack.enter_context(tempfile.TemporaryDirectory(prefix="topase-sim-")))
        try:
            server = self._stack.enter_context(
                running_server(folder, self._options, cwd=self._cwd, meanwhile=_load_the_client)
            )
        except (StartupError, OSError) as error:
            return {"error": str(error)}
        self._stack.callback(server.process.kill)  # its sandboxes have ended with their tests
        return {"url": server.control_url, "token": server.token}


def _load_the_client() -> None:
    for module in ("topase_sim.testing.simulator", "httpcore"):
        import_module(module)
