"""What `serve` prints once it is ready."""

import json
import shlex
from dataclasses import dataclass

from topase_sim import __version__
from topase_sim.gipse.model import Participant
from topase_sim.gipse.service import registry_of
from topase_sim.market_time import to_second
from topase_sim.sandboxes.model import Sandbox
from topase_sim.scenarios.service import scenario_of
from topase_sim.server.certs_folder import CertsFolder
from topase_sim.server.settings import ServerSettings
from topase_sim.topase.submissions.model import API_PATH


@dataclass(frozen=True, slots=True)
class Welcome:
    url: str
    control_url: str
    ports: tuple[int, int]
    database: str
    folder: CertsFolder
    participants: tuple[Participant, ...]
    notices: list[str]
    proxy_port: int | None = None
    smtp_port: int | None = None
    smtp_relay: str | None = None

    def as_text(self) -> str:
        names = ", ".join(each.name for each in self.participants) or "no participant"
        lines = [
            f"topase-sim {__version__} is ready. It is a simulator, and not RTE's software.",
            "",
            f"  RTE's API     {self.url}{API_PATH}  (mutual TLS)",
            f"  Control API   {self.control_url}/sim/v1",
            f"  Console       {self.control_url}/",
            f"  Swagger UI    {self.control_url}/docs",
            f"  Certificates  {self.folder.path}  ({names})",
            f"  Database      {self.database}",
            *([f"  For proxies   port {self.proxy_port}  (plain HTTP)"] if self.proxy_port else []),
            *([f"  Mail in       port {self.smtp_port}  (SMTP)"] if self.smtp_port else []),
            *([f"  Mail out      to {self.smtp_relay}"] if self.smtp_relay else []),
            "",
        ]
        if self.participants:
            lines += ["Try it:", f"  {self._curl(self.participants[0])}", ""]
        return "\n".join(lines + self.notices)

    def as_json(self) -> str:
        return json.dumps(
            {
                "version": __version__,
                "url": self.url,
                "control_url": self.control_url,
                "port": self.ports[0],
                "control_port": self.ports[1],
                "proxy_port": self.proxy_port,
                "smtp_port": self.smtp_port,
                "certs_dir": str(self.folder.path),
                "database": self.database,
                "participants": [each.name for each in self.participants],
                "notices": self.notices,
            }
        )

    def _curl(self, participant: Participant) -> str:
        certificate, key = (self.folder.file(participant, suffix) for suffix in ("pem", "key"))
        words = ["curl", "--cacert", self.folder.ca, "--cert", certificate, "--key", key]
        return shlex.join([*map(str, words), f"{self.url}/sim/v1/me"])


def welcome_for(
    settings: ServerSettings,
    ports: tuple[int, int],
    database: str,
    default: Sandbox,
    *,
    new_server_ca: bool,
) -> Welcome:
    name = settings.printed_name
    host = f"[{name}]" if ":" in name else name
    control_url = settings.public_origin or f"http://{host}:{ports[1]}"
    folder = CertsFolder(settings.certs_dir)
    notices = []
    if settings.needs_token:
        source = "--control-token" if settings.control_token else folder.token
        notices.append(f"The control port asks for the token in {source}.")
    if new_server_ca:
        notices.append(
            "The server has a new name, and so a new server CA. "
            f"Clients must trust the new {folder.ca}. Their own certificates still work."
        )
    if not default.clock.on_real_time:
        notices.append(_off_real_time(default, control_url))
    participants = registry_of(default).participants
    return Welcome(
        f"https://{host}:{ports[0]}", control_url, ports, database, folder, participants, notices
    )


def _off_real_time(default: Sandbox, control_url: str) -> str:
    speed = default.clock.speed
    pace = f"runs at speed {speed:g}" if speed else "is frozen"
    real = scenario_of(default).clock.started(default.wall).on_real_time
    return (
        f"The clock of the sandbox {default.id!r} is off real time: it shows "
        f"{to_second(default.now)} and {pace}. To go back to "
        f"{'real time' if real else 'the start of its scenario'} and erase its documents, "
        f"run: curl -X POST {control_url}/sim/v1/sandboxes/{default.id}/reset"
    )
