import secrets
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from itertools import islice
from pathlib import Path

from cryptography import x509
from sqlalchemy import Connection, select, update

from topase_sim.callers import service as callers
from topase_sim.catalogue.model import Catalogue
from topase_sim.errors import ConflictError, InvalidError
from topase_sim.gipse.model import Participant, Registry
from topase_sim.gipse.service import registry_of, store_registry
from topase_sim.pki.certificates import fingerprint
from topase_sim.sandboxes import service as sandboxes
from topase_sim.sandboxes.model import Sandbox
from topase_sim.sandboxes.tables import sandboxes as sandbox_rows
from topase_sim.scenarios.model import Scenario
from topase_sim.scenarios.read import read_scenario

DEFAULT_SANDBOX = "default"

_MAX_CAUSES = 10


def create(connection: Connection, scenario: Scenario) -> Sandbox:
    """`scenario` has passed `check`."""
    sandbox = sandboxes.add(connection, scenario.id or f"sandbox-{secrets.token_hex(6)}")
    store_registry(sandbox, Registry())
    start_over(sandbox, scenario)
    return sandbox


def start_over(sandbox: Sandbox, scenario: Scenario) -> None:
    """Give a sandbox this scenario, for now and for every reset."""
    given = scenario.model_dump(mode="json", exclude_unset=True)
    sandbox.connection.execute(
        update(sandbox_rows).where(sandbox_rows.c.key == sandbox.key), {"scenario": given}
    )
    registry = completed(scenario)
    _register_own_certificates(sandbox, registry)
    _play(sandbox, scenario, registry)


def reset(sandbox: Sandbox) -> None:
    scenario = scenario_of(sandbox)
    _play(sandbox, scenario, completed(scenario))
    for digest, holder in _own_certificates(scenario).items():
        with suppress(ConflictError):  # it has been moved to another sandbox since
            callers.register(sandbox, holder, digest)


def scenario_of(sandbox: Sandbox) -> Scenario:
    query = select(sandbox_rows.c.scenario).where(sandbox_rows.c.key == sandbox.key)
    return Scenario.model_validate(sandbox.connection.execute(query).scalar_one())


def replace_registry(sandbox: Sandbox, registry: Registry) -> None:
    """`registry` is `completed`."""
    _register_own_certificates(sandbox, registry)
    store_registry(sandbox, registry)


def check(scenario: Scenario, catalogue: Catalogue) -> None:
    """What its shape alone cannot show."""
    completed(scenario)
    refuse(catalogue.undisablable("settings.disabled_rules", scenario.settings.disabled_rules))


def refuse(causes: Iterable[str]) -> None:
    if found := list(islice(causes, _MAX_CAUSES)):
        raise InvalidError("; ".join(found))


def completed(given: Registry) -> Registry:
    """Checked, with EICs, and with the demo registry if no participants are given."""
    parts = {name: getattr(given, name) for name in Registry.model_fields}
    if "participants" not in given.model_fields_set:
        parts["participants"] = _demo().participants
        for name in parts.keys() - {"participants"}:
            codes = {entity.code for entity in parts[name]}
            parts[name] += tuple(each for each in getattr(_demo(), name) if each.code not in codes)
    registry = Registry(**parts)
    refuse(registry.inconsistencies())
    return registry.with_eics()


@cache
def _demo() -> Registry:
    return read_scenario(Path(__file__).with_name("demo.yaml"))


def _play(sandbox: Sandbox, scenario: Scenario, registry: Registry) -> None:
    sandboxes.empty(sandbox)
    sandbox.seed = scenario.seed
    sandbox.settings = scenario.settings
    sandbox.clock = scenario.clock.started(sandbox.wall)
    sandbox.now = sandbox.clock.reading
    store_registry(sandbox, registry)
    sandboxes.save(sandbox)


def _register_own_certificates(sandbox: Sandbox, registry: Registry) -> None:
    """Follow the differences between the stored registry's `certificates` and this one's."""
    before, after = _own_certificates(registry_of(sandbox)), _own_certificates(registry)
    for digest in before.keys() - after.keys():
        callers.revoke(sandbox, digest)
    for digest, holder in after.items():
        if digest not in before or before[digest].key != holder.key:
            callers.register(sandbox, holder, digest)


def _own_certificates(registry: Registry) -> dict[str, Participant]:
    return {
        fingerprint(x509.load_pem_x509_certificate(pem.encode())): participant
        for participant in registry.participants
        for pem in participant.certificates
    }
