"""Running `topase-sim` as a user does."""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

COMMAND = [sys.executable, "-m", "topase_sim"]
FREE_PORTS = ["--port=0", "--control-port=0"]


def environment(**variables):
    """With `topase-sim` on the path, and no proxy between a client and loopback.

    Its pytest leaves out the slow plugins that only this project's own tests need.
    """
    inherited = {k: v for k, v in os.environ.items() if not k.startswith("TOPASE_SIM_")}
    path = os.pathsep.join((str(Path(sys.executable).parent), os.environ.get("PATH", "")))
    lean = {"PYTEST_ADDOPTS": "-p no:schemathesis -p no:hypothesispytest"}
    return inherited | {"PATH": path, "NO_PROXY": "*", "no_proxy": "*"} | lean | variables


def topase_sim(folder, *arguments, **variables):
    return subprocess.run(
        [*COMMAND, *arguments],
        cwd=folder,
        env=environment(**variables),
        capture_output=True,
        text=True,
        timeout=60,
    )


def one_line(result):
    """The message of a command that failed."""
    assert (result.returncode, result.stdout) == (1, "")
    (line,) = result.stderr.splitlines()
    return line.removeprefix("topase-sim: ")


class Outcome(NamedTuple):
    returncode: int
    stdout: str
    stderr: str
    content: bytes

    def json(self):
        return json.loads(self.stdout)
