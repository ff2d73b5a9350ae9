"""The JDK's HttpClient, which posts once for each case."""

import subprocess
from pathlib import Path

from tests.support.needs import program

PASSWORD = "changeit"


def keytool(*arguments):
    subprocess.run([program("keytool"), *arguments], check=True, capture_output=True)


def trust_store(server, folder):
    store, ca = folder / "trust.p12", server.running.certs_dir / "ca.pem"
    keytool("-importcert", "-noprompt", "-file", ca, "-keystore", store, "-storepass", PASSWORD)
    return store


def posted(cases, trust, keys):
    """Returns the result of each case, as `Poster.java` describes them."""
    program("javac")
    settings = {"trustStore": trust, "keyStore": keys}
    settings |= {f"{name}Password": PASSWORD for name in settings}
    options = [f"-Djavax.net.ssl.{name}={value}" for name, value in settings.items()]
    command = [program("java"), *options, Path(__file__).with_name("Poster.java")]
    return subprocess.check_output(command, input="\n".join(cases), text=True).splitlines()
