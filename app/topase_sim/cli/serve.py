import gc
import os
import signal
import threading
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Literal

from topase_sim.cli.options import (
    LIMITS,
    AsJson,
    ControlToken,
    MaxLines,
    MaxUnzippedBytes,
    SchemaDir,
    listed,
    option,
)
from topase_sim.limits import Limits


class ControlAuth(StrEnum):
    AUTO = "auto"
    OFF = "off"


def serve(
    host: Annotated[
        str, option("host", "The address to listen on.", metavar="ADDRESS")
    ] = "127.0.0.1",
    port: Annotated[
        int, option("port", "The mutual-TLS port. 0 takes a free one.", min=0, max=65535)
    ] = 8443,
    control_port: Annotated[
        int, option("control-port", "The plain HTTP port. 0 takes a free one.", min=0, max=65535)
    ] = 8080,
    data_dir: Annotated[
        Path, option("data-dir", "Where the SQLite database is kept.", metavar="DIR")
    ] = Path(".topase-sim"),
    certs_dir: Annotated[
        Path | None,
        option("certs-dir", "Where certificates are written, ./certs by default.", metavar="DIR"),
    ] = None,
    database_url: Annotated[
        str | None,
        option("database-url", "A PostgreSQL database, in place of SQLite.", metavar="URL"),
    ] = None,
    scenario: Annotated[
        Path | None,
        option("scenario", "The YAML or JSON scenario of the sandbox `default`.", metavar="FILE"),
    ] = None,
    reset: Annotated[
        bool, option("reset", "Make `default` anew, from --scenario or the demo registry.")
    ] = False,
    workers: Annotated[
        int,
        option(
            "workers", "How many processes answer. More than 1 needs PostgreSQL.", min=1, max=64
        ),
    ] = 1,
    hostname: Annotated[
        list[str] | None,
        option("hostname", "Another name or address of the server. Repeatable.", metavar="NAME"),
    ] = None,
    public_url: Annotated[
        str | None,
        option("public-url", "The control port's address behind a proxy.", metavar="URL"),
    ] = None,
    schema_dir: SchemaDir = None,
    trust_ca: Annotated[
        list[Path] | None,
        option("trust-ca", "The CA of your own client certificates. Repeatable.", metavar="FILE"),
    ] = None,
    control_token: ControlToken = None,
    control_auth: Annotated[
        ControlAuth,
        option("control-auth", "`off` leaves the control port open, even beyond loopback."),
    ] = ControlAuth.AUTO,
    proxy_header: Annotated[
        str | None,
        option(
            "proxy-header",
            "The header in which a proxy passes the client's certificate.",
            metavar="NAME",
        ),
    ] = None,
    proxy_address: Annotated[
        list[str] | None,
        option(
            "proxy-address",
            "An address or range from which it is believed. Repeatable.",
            metavar="CIDR",
        ),
    ] = None,
    proxy_port: Annotated[
        int | None,
        option(
            "proxy-port", "Serves RTE's paths in plain HTTP too, for that proxy.", min=0, max=65535
        ),
    ] = None,
    smtp_port: Annotated[
        int | None,
        option("smtp-port", "Takes mail in on this port. 0 takes a free one.", min=0, max=65535),
    ] = None,
    smtp_host: Annotated[
        str,
        option("smtp-host", "The address on which it does, whatever --host.", metavar="ADDRESS"),
    ] = "127.0.0.1",
    smtp_relay: Annotated[
        str | None,
        option("smtp-relay", "A test mail server that gets RTE's mail too.", metavar="HOST:PORT"),
    ] = None,
    max_body_bytes: Annotated[
        int, option("max-body-bytes", "The largest request body.", min=1)
    ] = LIMITS.body_bytes,
    max_bids: Annotated[
        int, option("max-bids", "The most bids in a document.", min=1)
    ] = LIMITS.bids,
    max_lines: MaxLines = LIMITS.lines,
    max_unzipped_bytes: MaxUnzippedBytes = LIMITS.unzipped_bytes,
    max_schedules: Annotated[
        int, option("max-schedules", "The most schedules in a document.", min=1)
    ] = LIMITS.schedules,
    max_xml_depth: Annotated[
        int, option("max-xml-depth", "The deepest nesting of XML elements.", min=1, max=250)
    ] = LIMITS.xml_depth,
    log_format: Annotated[
        Literal["text", "json"], option("log-format", "`json` logs one object on each line.")
    ] = "text",
    log_requests: Annotated[bool, option("log-requests", "Log a line for each request.")] = False,
    stop_with_stdin: Annotated[
        bool, option("stop-with-stdin", "Stop when standard input closes, as a parent's pipe does.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Start the simulator."""
    # Imports and large documents make objects by the ten thousand, and next to no cycles.
    gc.set_threshold(100_000)
    for name in ("PROMETHEUS_MULTIPROC_DIR", "prometheus_multiproc_dir"):
        os.environ.pop(name, None)  # it is for the metrics of the user's own software
    from topase_sim.mail.relay_address import RelayAddress
    from topase_sim.server.allocator import use_one_arena
    from topase_sim.server.serve import serve as run
    from topase_sim.server.settings import ServerSettings

    settings = ServerSettings(
        host=host,
        port=port,
        control_port=control_port,
        data_dir=data_dir,
        certs_dir=certs_dir or Path.cwd() / "certs",
        database_url=database_url,
        scenario=scenario,
        reset=reset,
        hostnames=listed(hostname),
        public_url=public_url,
        schema_dir=schema_dir,
        trust_cas=tuple(trust_ca or ()),
        control_token=control_token,
        control_auth=control_auth is ControlAuth.AUTO,
        proxy_header=proxy_header,
        proxy_addresses=listed(proxy_address),
        proxy_port=proxy_port,
        smtp_host=smtp_host,
        smtp_port=smtp_port,
        smtp_relay=RelayAddress.of(smtp_relay) if smtp_relay else None,
        workers=workers,
        log_format=log_format,
        log_requests=log_requests,
        limits=Limits(
            body_bytes=max_body_bytes,
            bids=max_bids,
            schedules=max_schedules,
            lines=max_lines,
            unzipped_bytes=max_unzipped_bytes,
            xml_depth=max_xml_depth,
        ),
    )
    use_one_arena()
    if stop_with_stdin:
        threading.Thread(target=_stop_with_stdin, daemon=True).start()
    run(settings, lambda it: print(it.as_json() if as_json else it.as_text(), flush=True))


def _stop_with_stdin() -> None:
    while os.read(0, 4096):
        pass
    signal.raise_signal(signal.SIGTERM)
