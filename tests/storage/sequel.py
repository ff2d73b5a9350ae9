"""A second sandbox, whose clock has passed a month's control. Add steps and change none."""

from tests.support.pages import HOUR, upload
from tests.support.simulator import ok

SANDBOX, ME = "/sim/v1/sandboxes/settled", "/as/settled/ACME/sim/v1/me"
DAY = f"{ME}/statements/2027-03-10/ACMED1"

QUESTIONS = [
    *(SANDBOX + each for each in ("/market", "/deliveries", "/orders", "/registry", "/mail")),
    *(ME + each for each in ("/statements", "/certifications", "/qualifications")),
    *(f"{ME}/statements/2027-03?revision={number}" for number in (1, 2)),
    DAY,
    f"{DAY}/workings?start={HOUR}",
]


def tell(server):
    sandbox = server.sandbox(
        id="settled",
        market={"k": 0.08},
        participants=[{"name": "ACME"}, {"name": "WATT", "roles": ["supplier"]}],
        balancing_entities=[{"code": "ACMED1", "provider": "ACME", "kind": "remotely_read"}],
        sites=[
            {"code": code, "entity": "ACMED1", "supplier": "WATT"} for code in ("PRM1", "CARD2")
        ],
    )
    acme = sandbox.participant()
    acme.file(acme.sample())
    upload(acme, "ma-hmlg", "/sim/v1/me/certification-files")
    ok(sandbox.call("PUT", f"/rr-hours/{HOUR}", {"need_mw": [10] * 4}))
    sandbox.advance(to="2027-03-10T11:30:00Z")
    ok(acme.client.post("/sim/v1/me/orders/1/inability"))
    ok(sandbox.call("POST", "/deliveries", {"percent": 50}), 201)
    sandbox.advance(to="2027-06-01T00:00:00Z")
    ok(sandbox.call("POST", "/deliveries", {"percent": 70}), 201)
