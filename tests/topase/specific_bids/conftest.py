import pytest


@pytest.fixture
def on_sqlite(simulator):
    """For a table of cases that never depend on the database."""
    with simulator.create_sandbox(clock={"now": "2027-03-10T09:00:00Z"}) as sandbox:
        yield sandbox.participant("ACME")
