"""What users would run in the simulator's place, each answering a status poll from a can."""

import json
import shutil
import socket
import ssl
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from http.client import HTTPConnection
from pathlib import Path
from typing import NamedTuple

from benchmarks.bare import STATUS
from tests.support.postgres import free_port
from tests.support.simulator import API, Server
from topase_sim.pki.certificates import KeyPair, server_certificate

POLL = f"{API}/submission/status/1804669200000"

_WIREMOCK = "3.13.1"
_JAR = Path(sys.prefix, f"wiremock-standalone-{_WIREMOCK}.jar")


class Peer(NamedTuple):
    port: int
    pid: int


def has_wiremock() -> bool:
    """It is fetched once from npm, into the virtual environment."""
    if not _JAR.exists() and shutil.which("npm"):
        with tempfile.TemporaryDirectory() as folder:
            fetch = ["npm", "pack", "--silent", f"wiremock@{_WIREMOCK}"]
            subprocess.run(fetch, cwd=folder, check=True, capture_output=True, timeout=300)
            with tarfile.open(next(Path(folder).iterdir())) as package:
                _JAR.write_bytes(package.extractfile(f"package/build/{_JAR.name}").read())
    return _JAR.exists() and shutil.which("java") is not None


@contextmanager
def wiremock(folder: Path, *options: str) -> Iterator[Peer]:
    """In plain HTTP. On entering, it has given its first reply."""
    answer = {"body": STATUS, "headers": {"Content-Type": "application/xml"}}
    (folder / "mappings").mkdir()
    stub = {"request": {"method": "GET", "url": POLL}, "response": answer}
    (folder / "mappings" / "status.json").write_text(json.dumps(stub))
    port = free_port()
    command = ["java", "-jar", str(_JAR), f"--port={port}", "--bind-address=127.0.0.1"]
    command += [f"--root-dir={folder}", "--use-chunked-encoding=never", *options]
    with _listening(command, port) as peer:
        client = HTTPConnection("127.0.0.1", port, timeout=30)
        client.request("GET", POLL)
        if client.getresponse().read().decode() != STATUS:
            raise RuntimeError("WireMock does not give its canned reply")
        client.close()
        yield peer


@contextmanager
def bare_fastapi(server: Server, *, tls: bool) -> Iterator[Peer]:
    """On uvicorn, with the CAs of `server`, so that its participants' clients work on both."""
    pairs = dict(server.sql("SELECT name, value FROM server_secrets"))
    identity = server_certificate(KeyPair.from_pem(pairs["server-ca-000000"]), ["127.0.0.1"])
    with tempfile.TemporaryDirectory() as folder:
        chain, clients = Path(folder, "server.pem"), Path(folder, "clients.pem")
        chain.write_text(identity.certificate_pem + identity.key_pem)
        clients.write_text(KeyPair.from_pem(pairs["client-ca"]).certificate_pem)
        port = free_port()
        command = [sys.executable, "-m", "uvicorn", "benchmarks.bare:app", f"--port={port}"]
        if tls:
            command += [f"--ssl-certfile={chain}", f"--ssl-ca-certs={clients}"]
            command.append(f"--ssl-cert-reqs={ssl.CERT_REQUIRED.value}")
        with _listening([*command, "--no-access-log"], port) as peer:
            yield peer


@contextmanager
def _listening(command: list[str], port: int) -> Iterator[Peer]:
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            deadline = time.monotonic() + 60
            while not _is_open(port):
                if process.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"{' '.join(command)} did not start")
                time.sleep(0.01)
            yield Peer(port, process.pid)
        finally:
            process.kill()


def _is_open(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
