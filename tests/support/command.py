"""Running `topase-sim` as a user does."""

import os
import subprocess
import sys

COMMAND = [sys.executable, "-m", "topase_sim"]
FREE_PORTS = ["--port=0", "--control-port=0"]


def environment(**variables):
    return {k: v for k, v in os.environ.items() if not k.startswith("TOPASE_SIM_")} | variables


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
