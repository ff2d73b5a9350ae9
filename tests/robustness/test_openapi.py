"""schemathesis on every operation of the served documents: no 5xx, and no traceback in the log.

`SOAK=1` tries many more requests, and `SOAK=2` and so on each try others. `-s` shows the statuses.
"""

import os
from random import Random

import pytest
import requests
import schemathesis
from hypothesis import Phase, given, seed, settings
from schemathesis import GenerationMode

from tests.robustness.routes import Route
from tests.robustness.trial import Trial
from tests.support.simulator import ok, serving

pytestmark = pytest.mark.long

SOAK = int(os.environ.get("SOAK") or 0)
VALID, INVALID, VARIANTS, NEAR = (20, 8, 3, 40) if SOAK else (2, 1, 1, 3)
WRITES_PER_COPY = 5 if SOAK else None


def operations(server, acme):
    """The control port's document has the other port's operations too, for its mirror."""
    both = ok(server.control.get("/openapi.json")).json()
    tls = ok(acme.client.get("/topase-web/ext/openapi.json")).json()
    own = {path: item for path, item in both["paths"].items() if path not in tls["paths"]}
    for document, url in ((tls, server.url), (both | {"paths": own}, server.control_url)):
        for each in schemathesis.openapi.from_dict(document).get_all_operations():
            yield each.ok(), url


def drawn(operation, mode, examples, random):
    cases = []

    @seed(random.getrandbits(32))
    @settings(max_examples=examples, phases=[Phase.generate])
    @given(operation.as_strategy(generation_mode=mode))
    def collect(case):
        cases.append(case)

    collect()
    return cases


def cases_for(operation, random):
    cases = drawn(operation, GenerationMode.POSITIVE, VALID, random)
    free_text = {"sandbox_id", "username", "fingerprint"}  # for which nothing is invalid
    if operation.path.endswith(("/split-files/{name}", "{name}/smtp-credentials")):
        free_text.add("name")
    if operation.body or {each.name for each in operation.iter_parameters()} - free_text:
        cases += drawn(operation, GenerationMode.NEGATIVE, INVALID, random)
    return cases


def test_no_request_makes_the_server_fail(tmp_path, empty_database):
    random = Random(f"{SOAK} {'postgresql' if empty_database else 'sqlite'}")
    with serving(tmp_path, empty_database) as server, requests.Session() as session:
        trial = Trial(server, session, random, WRITES_PER_COPY)
        for operation, url in operations(server, trial.acme):
            route = Route(operation.method.upper(), operation.path)
            trial.run_near_a_working_request(route, operation, url, NEAR)
            trial.run(route, cases_for(operation, random), url, VARIANTS)
            print(route, dict(trial.statuses[route]))
    print(sum(statuses.total() for statuses in trial.statuses.values()), "requests")
    assert not trial.failures, "\n".join(trial.failures)
    assert "Traceback" not in server.running.log.read_text()
    succeeded = [min(statuses) < 300 for statuses in trial.statuses.values()]
    assert sum(succeeded) > 0.8 * len(succeeded), "too few requests get past the refusals"
