"""The fuzzer's changes to the fixtures, from a fixed seed: offline, and then through a server."""

import os
from base64 import b64encode
from random import Random

import pytest

from fixtures.mail import SCENARIO as IN_BRITTANY
from fuzz.mutations import mutated
from fuzz.readers import READERS, examine, file_in, seeds
from tests.support.pages import HTML, console
from tests.support.simulator import API, ok
from topase_sim.offline.samples import BREACHES
from topase_sim.rmc.kinds import Kind, meant
from topase_sim.scenarios.read import read_scenario

SOAK = int(os.environ.get("SOAK") or 0)
SERVICES = {"rr-bids": "offers", "schedules": "pa"}
BY_MAIL = ("mail", "brittany")
SUBJECT = "MA XPBZH - 202704 [Déclaration du Périmètre d'Ajustement]"


def mutants(reader, count, purpose):
    random = Random(f"{SOAK} {purpose}")
    for _ in range(count * (20 if SOAK else 1)):
        yield mutated(random.choice(seeds(reader)), random)


@pytest.mark.parametrize("reader", READERS)
def test_check_has_findings_and_never_raises(reader):
    broken = {rule for data in mutants(reader, 60, "check") for rule in examine(reader, data)}
    assert len(broken) > 10, "the changes stop at the syntax"


@pytest.mark.parametrize("reader", BY_MAIL)
def test_the_server_keeps_and_shows_mails_and_the_brittany_files(server, reader):
    sandbox = server.sandbox(
        **read_scenario(IN_BRITTANY).model_dump(mode="json", exclude_unset=True)
    )
    armor, gridco = sandbox.participant("ARMOR"), sandbox.participant("GRIDCO")
    whole = {"Content-Type": "message/rfc822"}
    for file in map(file_in, mutants(reader, 10, server.engine.name)):
        if reader == "mail":
            answers = [
                who.client.post("/sim/v1/me/mail", content=bytes(file), headers=whole)
                for who in (armor, gridco)
            ]
        else:
            attached = {"name": file.name, "content_base64": b64encode(file).decode()}
            mail = {
                "subject": SUBJECT,
                "recipients": ["perimeters@gridco.example"],
                "attachments": [attached],
            }
            answers = [
                armor.client.post("/epat", files={"file": (file.name or "-", bytes(file))}),
                armor.client.post("/sim/v1/me/mail", json=mail),
            ]
        assert all(answer.status_code < 500 for answer in answers)
    sandbox.advance(by="P2D")
    for path in ("/mail", *(f"/mail/{mail['id']}" for mail in sandbox.get("/mail")["items"])):
        console(sandbox).get(path)


@pytest.mark.parametrize("reader", [each for each in READERS if each not in BY_MAIL])
def test_the_server_stores_answers_and_shows_them_and_their_gates_pass(server, reader):
    registry = read_scenario(BREACHES).model_dump(mode="json", exclude_unset=True)
    sandbox = server.sandbox(**registry)
    acme = sandbox.participant()
    dso = sandbox.participant(
        next(p["name"] for p in registry["participants"] if "dso" in p.get("roles", ()))
    )
    history = "/RmcVisu/uploads" if reader == "metering" else "/topase-web/exchanges"
    for number, data in enumerate(mutants(reader, 10, server.engine.name), 1):
        file = file_in(data)
        if reader in SERVICES:
            acme.file(bytes(file), SERVICES[reader])
        elif reader == "metering":
            path = (meant(file.name) or Kind.DSO_CURVES).flow.path
            for who in (acme, dso):
                sent = {"file": (file.name or "-", bytes(file))}
                assert who.client.post(path, files=sent).status_code < 500
        else:
            sent = {"file": (file.name or "-", bytes(file))}
            assert (
                acme.client.post(f"{API}/documents/specific-offers", files=sent).status_code < 500
            )
            ok(acme.client.get(f"{API}/documents/specific-offers/messageLogs/2027-03-10"))
        if number % 10 == 0:
            sandbox.advance(by="P2D")
            for exchange in sandbox.get("/exchanges")["items"][-3:]:
                who = acme if exchange["participant"] == "ACME" else dso
                ok(who.client.get(f"{history}/{exchange['id']}", headers=HTML))
            ok(sandbox.call("POST", "/reset"))
