import json

import pytest

from tests.support.needs import ROOT
from topase_sim.errors import InvalidError
from topase_sim.scenarios.read import read_scenario
from topase_sim.scenarios.service import check
from topase_sim.server.wiring import CATALOGUE

YAML = """\
# Société fictive
clock: {now: 2027-03-10T09:00:00Z}
participants:
  - name: NO
    agreement: {from: 2020-01-01, to: null}
balancing_entities:
  - &first {code: 007, provider: NO, rr: false, order_recipient: none}
  - {<<: *first, code: 1.10}
scheduling_entities: [{code: P, agent: NO, resolution: 15}]
"""


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "scenario.yaml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_scenario(path)

    return read


def test_values_are_read_as_written_and_not_as_yaml_guesses(read):
    scenario = read(YAML)
    assert scenario.participants[0].name == "NO"
    assert [(eda.code, eda.rr) for eda in scenario.balancing_entities] == [
        ("007", False),
        ("1.10", False),
    ]
    assert scenario.scheduling_entities[0].resolution == 15


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_another_encoding_or_line_end_reads_alike(read, encoding, line_end):
    assert read(YAML.replace("\n", line_end).encode(encoding)) == read(YAML)


def test_json_reads_alike_even_with_tabs(read):
    scenario = read(YAML)
    as_json = json.dumps(scenario.model_dump(mode="json", exclude_unset=True), indent="\t")
    assert read(as_json) == scenario


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (YAML.replace("rr: false", "rr: maybe"), "line 7: balancing_entities[0].rr is 'maybe'"),
        (
            YAML.replace("agreement", "agrement"),
            "line 5: participants[0].agrement is not a known key",
        ),
        (
            YAML.replace("2020-01-01", "01/02/2020"),
            "participants[0].agreement.from is '01/02/2020'",
        ),
        (YAML + "clock: {}\n", "line 10: not YAML or JSON: the key 'clock' is repeated"),
        ("participants:\n\t- name: A\n", "line 2: not YAML or JSON"),
        ("seed: !!python/name:os.getcwd ''", "line 1: the simulator has no use for YAML tags"),
        ("seed: !!timestamp x", "no use for YAML tags"),
        ('seed: "\\U99999999"', "not YAML or JSON"),
        ("just words", "expected an object"),
        ("\0", "is not YAML or JSON"),
        ("[" * 5000, "nested too deeply"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_bad_file_is_one_line_with_the_place_and_the_cause(read, content, said):
    with pytest.raises(InvalidError) as raised:
        read(content)
    assert said in str(raised.value)
    assert "scenario.yaml" in str(raised.value)
    assert "\n" not in str(raised.value)


@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("fixtures/scenarios/*")), ids=lambda path: path.name
)
def test_the_fixtures_are_valid(path):
    scenario = read_scenario(path)
    check(scenario, CATALOGUE)
    assert scenario.participants
