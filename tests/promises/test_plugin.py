import os
from types import SimpleNamespace

import pytest

from tests.promises import plugin


def described(flag="--url", variable="URL", ini="args", fixture="box", scope="session", mark="box"):
    def pytest_addoption(parser):
        parser.getgroup("box").addoption(flag, default=os.environ.get(variable))
        parser.addini("serve", "Options.", type=ini)

    return plugin.describe(
        SimpleNamespace(
            pytest_addoption=pytest_addoption,
            pytest_configure=lambda config: config.addinivalue_line("markers", f"{mark}(a): Box."),
            fixture=pytest.fixture(lambda: None, name=fixture, scope=scope),
        )
    )


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"flag": "--address"}, "pytest --url: is gone"),
        ({"variable": "HOST"}, 'pytest --url: `variable` was "URL" and is "HOST"'),
        ({"ini": "bool"}, "ini key serve: no longer takes args"),
        ({"fixture": "crate"}, "fixture box: is gone"),
        ({"scope": "function"}, "fixture box: its scope was session and is function"),
        ({"mark": "crate"}, "mark box: is gone"),
    ],
)
def test_a_change_to_the_plugin(change, said):
    assert list(plugin.breaks(described(), described(**change))) == [said]


def test_the_description_does_not_depend_on_the_environment(monkeypatch):
    before = described()
    monkeypatch.setenv("URL", "http://localhost:8080")
    assert described() == before
