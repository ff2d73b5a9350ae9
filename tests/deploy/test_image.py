"""The Dockerfile and the compose file, as far as they can be run without a Docker engine.

IMAGE_BASE names a local image with Python, which `.ci/run` makes with debootstrap.
"""

import json
import os
import shutil
import subprocess
import uuid
from contextlib import contextmanager

import httpx
import psutil
import pytest
import yaml

from tests.support.needs import ROOT, need, program
from tests.support.postgres import free_port
from tests.support.simulator import ok
from topase_sim.testing.tls import client_context

pytestmark = pytest.mark.image

SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
HOST_UID = 4242


def buildah(*arguments):
    return subprocess.check_output([program("buildah"), *arguments], text=True).strip()


@pytest.fixture(scope="module")
def image():
    base = need(os.environ.get("IMAGE_BASE"), "IMAGE_BASE")
    name = f"localhost/topase-sim-{uuid.uuid4().hex[:8]}"
    buildah(
        "bud", "--format=docker", "--pull-never", f"--build-arg=BASE={base}", f"--tag={name}", ROOT
    )
    yield name, json.loads(buildah("inspect", "--type=image", name))["Docker"]["config"]
    buildah("rmi", name)


@contextmanager
def started(image, command, *options):
    """The server's first line of output, and a way to run other commands in its container."""
    name, config = image
    container = buildah("from", "--pull-never", name)
    ports = [f"--env=TOPASE_SIM_{each}={free_port()}" for each in ("PORT", "CONTROL_PORT")]
    run = ["run", *ports, *options, container, "--"]
    server = [shutil.which("buildah"), *run, *config["Entrypoint"], *command, "--json"]
    try:
        with subprocess.Popen(server, stdout=subprocess.PIPE, start_new_session=True) as process:
            try:
                yield json.loads(process.stdout.readline()), lambda *more: buildah(*run, *more)
            finally:
                for child in psutil.Process(process.pid).children(recursive=True):
                    if any(word.endswith("/topase-sim") for word in child.cmdline()[:2]):
                        child.terminate()
    finally:
        buildah("rm", container)


def test_the_image_runs_alone_on_sqlite_without_root(image):
    _, config = image
    with started(image, config["Cmd"]) as (ready, inside):
        assert (ready["database"], inside("id", "-u")) == ("/data/topase-sim.db", "10001")
        assert "is ready" in inside(*config["Healthcheck"]["Test"][1:])
        token = inside("cat", "/certs/control-token")
        demo = ("topase-sim", "demo", f"--url={ready['control_url']}", f"--control-token={token}")
        assert "as expected" in inside(*demo)


def test_the_image_holds_no_key(image):
    container = buildah("from", "--pull-never", image[0])
    try:
        assert buildah("run", container, "--", "find", "/certs", "/data", "-type", "f") == ""
    finally:
        buildah("rm", container)


@pytest.mark.parametrize("name", ["topase-sim", "replica"])
def test_as_compose_runs_it_the_keys_are_the_host_users(image, postgres, tmp_path, name):
    service = SERVICES[name]
    certs = tmp_path / "certs"
    certs.mkdir(mode=0o755)
    os.chown(certs, HOST_UID, HOST_UID)
    variable, *_ = service["environment"]
    options = (
        f"--user={service['user']}",
        f"--volume={service['volumes'][0].replace('./certs', str(certs))}",
        f"--env={variable}={postgres.new_database()}",
    )
    with started(image, service["command"], *options) as (ready, inside):
        assert ready["database"].startswith("postgresql://")
        assert "is ready" in inside(*service["healthcheck"]["test"][1:])
        key = (certs / "ACME.key").stat()
        assert (key.st_uid, key.st_mode & 0o777) == (HOST_UID, 0o600)

        # Another container would ask for these by the service's name.
        named = {"headers": {"Host": "topase-sim:8080"}, "trust_env": False}
        with httpx.Client(base_url=ready["control_url"], **named) as control:
            ca = ok(control.get("/sim/v1/ca.pem")).text
            pair = control.post("/sim/v1/sandboxes/default/participants/ACME/certificates").json()
        context = client_context(ca, pair["certificate_pem"], pair["private_key_pem"])
        with httpx.Client(base_url=ready["url"], verify=context, trust_env=False) as client:
            ok(client.get("/sim/v1/me", extensions={"sni_hostname": "topase-sim"}))


def test_the_compose_file_is_valid_and_publishes_on_loopback_alone():
    check = [program("docker-compose"), "--profile=replicas", "config", "--quiet"]
    subprocess.run(check, cwd=ROOT, check=True)
    published = [port for service in SERVICES.values() for port in service.get("ports", [])]
    assert published[:2] == ["127.0.0.1:8443:8443", "127.0.0.1:8080:8080"]
    assert all(port.startswith("127.0.0.1:") for port in published)
    assert all("healthcheck" in service for service in SERVICES.values())


@pytest.mark.parametrize("relay", ["", "mailpit:1025"])
def test_mail_goes_to_mailpit_from_every_server_or_from_none(relay):
    command = [program("docker-compose"), "--profile=replicas", "--profile=mail", "config"]
    variables = {**os.environ, "SMTP_RELAY": relay}
    services = yaml.safe_load(subprocess.check_output(command, cwd=ROOT, env=variables))["services"]
    assert services["mailpit"]["profiles"] == ["mail"]
    for name in ("topase-sim", "replica"):
        assert services[name]["environment"]["TOPASE_SIM_SMTP_RELAY"] == relay
