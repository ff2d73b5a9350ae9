import secrets
from collections.abc import Collection, Iterable
from contextlib import suppress
from datetime import datetime, timedelta
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any

from cryptography import x509
from sqlalchemy import Connection, bindparam, select, update

from topase_sim.brittany import link_tests
from topase_sim.callers import service as callers
from topase_sim.catalogue.model import Catalogue
from topase_sim.errors import ConflictError, InvalidError
from topase_sim.faults import service as faults
from topase_sim.faults.paths import flaws
from topase_sim.gipse.model import Participant, Registry
from topase_sim.gipse.service import registry_of, store_registry
from topase_sim.market_time import to_text
from topase_sim.pki.certificates import fingerprint
from topase_sim.rmc import publishing
from topase_sim.route_names import Route
from topase_sim.sandboxes import service as sandboxes
from topase_sim.sandboxes.model import Sandbox
from topase_sim.sandboxes.settings import Settings
from topase_sim.sandboxes.tables import sandboxes as sandbox_rows
from topase_sim.scenarios.model import Scenario
from topase_sim.scenarios.presets import PRESETS, PresetName
from topase_sim.scenarios.read import read_scenario
from topase_sim.settlement import dso_files
from topase_sim.settlement.outside import set_market

DEFAULT_SANDBOX = "default"

FOR_A_NEWCOMER = Scenario(settings=Settings(rr_unscripted="drawn"))
"""With a need in every hour, so that something happens to the first bids."""

_MAX_CAUSES = 10
_KEEP = update(sandbox_rows).where(sandbox_rows.c.key == bindparam("ref"))


def create(connection: Connection, scenario: Scenario) -> Sandbox:
    """`scenario` has passed `check`."""
    sandbox = sandboxes.add(connection, scenario.id or _new_id())
    _begin(sandbox, scenario, Registry())
    return sandbox


def clone(source: Sandbox, sandbox_id: str | None, ttl: timedelta | None) -> Sandbox:
    """As it is now, without its certificates. A reset takes it to the same scenario."""
    sandbox = sandboxes.copy(source, sandboxes.add(source.connection, sandbox_id or _new_id()))
    scenario = scenario_of(source)
    changes: dict[str, object] = {"id": sandbox.id, "ttl": ttl or scenario.ttl}
    if "participants" in scenario.model_fields_set:
        changes["participants"] = _without_certificates(scenario)
    scenario = scenario.model_copy(update=changes)
    registry = registry_of(source)
    store_registry(sandbox, registry.replacing(participants=_without_certificates(registry)))
    _keep(sandbox, scenario)
    sandbox.expires_at = _expiry(sandbox, scenario)
    sandboxes.save(sandbox)
    return sandbox


def apply_preset(sandbox: Sandbox, name: PresetName, keeping: Collection[str] = ()) -> None:
    """`keeping` names the settings that it leaves as they are."""
    preset = PRESETS[name]
    changes = {key: value for key, value in preset.settings.items() if key not in keeping}
    sandbox.settings = sandbox.settings.model_copy(update=changes)
    faults.arm(sandbox, faults.lacking(sandbox, preset.faults))


def start_over(sandbox: Sandbox, scenario: Scenario) -> None:
    """Give a sandbox this scenario, for now and for every reset."""
    earlier = registry_of(sandbox)
    sandboxes.empty(sandbox)
    _begin(sandbox, scenario, earlier)


def reset(sandbox: Sandbox) -> None:
    scenario = scenario_of(sandbox)
    sandboxes.empty(sandbox)
    _play(sandbox, scenario, completed(scenario))
    for digest, holder in _own_certificates(scenario).items():
        with suppress(ConflictError):  # it has been moved to another sandbox since
            callers.register(sandbox, holder, digest)


def scenario_of(sandbox: Sandbox) -> Scenario:
    query = select(sandbox_rows.c.scenario).where(sandbox_rows.c.key == sandbox.key)
    return Scenario.model_validate(sandbox.connection.execute(query).scalar_one())


def replace_registry(sandbox: Sandbox, registry: Registry) -> None:
    """`registry` is `completed`."""
    _register_own_certificates(sandbox, registry_of(sandbox), registry)
    store_registry(sandbox, registry)
    publishing.plan(sandbox, registry)
    dso_files.plan(sandbox, registry)
    link_tests.plan(sandbox, registry)


def check(scenario: Scenario, catalogue: Catalogue, routes: Iterable[Route] = ()) -> None:
    """What its shape alone cannot show. Without `routes`, its faults' paths are not checked."""
    registry = completed(scenario)
    refuse(
        f"faults[{index}].{cause}"
        for index, fault in enumerate(scenario.faults)
        for cause in flaws(fault, registry, routes)
    )
    if start := scenario.clock.now:
        refuse(
            f"faults[{index}] would end at {to_text(end)}, and the clock starts at {to_text(start)}"
            for index, fault in enumerate(scenario.faults)
            if (end := fault.end(start)) and end <= start
        )
    refuse(catalogue.undisablable("settings.disabled_rules", scenario.settings.disabled_rules))


def refuse(causes: Iterable[str]) -> None:
    if found := list(islice(causes, _MAX_CAUSES)):
        raise InvalidError("; ".join(found))


def completed(given: Registry) -> Registry:
    """Checked, with EICs and addresses, and with the demo registry if no participants are given."""
    parts = _parts(given)
    if given.model_fields_set.isdisjoint(parts):
        return _whole_demo()
    if "participants" not in given.model_fields_set:
        parts["participants"] = _demo().participants
        for name in parts.keys() - {"participants"}:
            codes = {entity.code for entity in parts[name]}
            parts[name] += tuple(each for each in getattr(_demo(), name) if each.code not in codes)
    registry = Registry(**parts)
    refuse(registry.inconsistencies())
    return registry.with_codes()


@cache
def _demo() -> Registry:
    return read_scenario(Path(__file__).with_name("demo.yaml"))


@cache
def _whole_demo() -> Registry:
    return completed(_demo())


def _begin(sandbox: Sandbox, scenario: Scenario, earlier: Registry) -> None:
    _keep(sandbox, scenario)
    registry = completed(scenario)
    _register_own_certificates(sandbox, earlier, registry)
    _play(sandbox, scenario, registry)


def _keep(sandbox: Sandbox, scenario: Scenario) -> None:
    given = scenario.model_dump(mode="json", exclude_unset=True)
    sandbox.connection.execute(_KEEP, {"ref": sandbox.key, "scenario": given})


def _play(sandbox: Sandbox, scenario: Scenario, registry: Registry) -> None:
    sandbox.seed = scenario.seed
    sandbox.settings = scenario.settings
    sandbox.clock = scenario.clock.started(sandbox.wall)
    sandbox.now = sandbox.clock.reading
    sandbox.expires_at = _expiry(sandbox, scenario)
    store_registry(sandbox, registry)
    if registry.dsos:
        publishing.plan(sandbox, registry)
        dso_files.plan(sandbox, registry)
    link_tests.plan(sandbox, registry)
    if "market" in scenario.model_fields_set:
        set_market(sandbox, scenario.market)
    faults.arm(sandbox, scenario.faults)
    if scenario.preset:
        apply_preset(sandbox, scenario.preset, keeping=scenario.settings.model_fields_set)
    sandboxes.save(sandbox)


def _expiry(sandbox: Sandbox, scenario: Scenario) -> datetime | None:
    return sandbox.wall + scenario.ttl if scenario.ttl and sandbox.id != DEFAULT_SANDBOX else None


def _new_id() -> str:
    return f"sandbox-{secrets.token_hex(6)}"


def _parts(registry: Registry) -> dict[str, Any]:
    return {name: getattr(registry, name) for name in Registry.model_fields}


def _without_certificates(registry: Registry) -> tuple[Participant, ...]:
    return tuple(each.model_copy(update={"certificates": ()}) for each in registry.participants)


def _register_own_certificates(sandbox: Sandbox, earlier: Registry, registry: Registry) -> None:
    """Follow the differences between the two registries' `certificates`."""
    before, after = _own_certificates(earlier), _own_certificates(registry)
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
