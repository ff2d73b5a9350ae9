"""Applications for certification. Each file adds to the earlier ones."""

from sqlalchemy import select

from topase_sim.rmc.jobs import ApplicationsStored
from topase_sim.rmc.model import MeteringSituation, MeteringVerdict
from topase_sim.rmc.tables import applications
from topase_sim.rmc.views import Application
from topase_sim.sandboxes.model import Sandbox
from topase_sim.storage.bulk import insert_many

_FIELDS = {
    "method": "METHODE",
    "site": "CODE_SITE_TLRV",
    "entity": "CODE_EDA_PROFILEE",
    "dso_eic": "CODE_EIC_GRD",
    "capacity_kw": "CAPA_AJU_MIN_HAUSSE",
    "requested": "DATE_DEMANDE",
    "test_start": "DATE_DEBUT_TEST",
    "test_end": "DATE_FIN_TEST",
    "variant": "VARIANTE",
}


def store(
    sandbox: Sandbox, exchange: int, situation: MeteringSituation, verdict: MeteringVerdict
) -> str:
    who = situation.sender.key
    made = {
        line: Application(
            participant=who, received=sandbox.now, **{k: values[v] for k, v in _FIELDS.items()}
        )
        for line, values in verdict.kept
    }
    rows = ((line, application.model_dump_json()) for line, application in made.items())
    shared = {"sandbox_key": sandbox.key, "exchange": exchange, "participant": who}
    insert_many(sandbox.connection, applications, shared, ("line", "application"), rows)
    sandbox.publish(ApplicationsStored(sorted({each.decided_on for each in made.values()})))
    return f"Applications kept: {len(verdict.kept)}."


def search(sandbox: Sandbox, participant: str | None = None) -> list[Application]:
    return list(by_line(sandbox, participant).values())


def by_line(sandbox: Sandbox, participant: str | None = None) -> dict[tuple[int, int], Application]:
    """By exchange and line, oldest first."""
    query = select(applications).where(sandbox.owns(applications))
    if participant:
        query = query.where(applications.c.participant == participant)
    rows = sandbox.connection.execute(query.order_by(*applications.primary_key))
    return {(row.exchange, row.line): Application.model_validate(row.application) for row in rows}
