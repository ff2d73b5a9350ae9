"""The monthly files that put sites into EDAs, and who owes them (data guide §4 to §5.4, §6.9)."""

from tests.support import metering as m
from tests.support.metering import SUD, injection, prof, profiled, refinj, remote, tlrlv

APRIL_DUE = "2027-03-24T23:00:00Z"
"""Back from 1 April: 31, 30, 26, 25 and 24 March. The 29th is Easter Monday."""


def codes(who, month="2027-04", **params):
    return who.sees("sites", "code", month=month, **params)


def test_a_file_puts_its_sites_into_their_edas_for_its_month_alone(server):
    world = m.world(server, sites=[])
    world.nord.files(tlrlv(remote("007", up="12,5", down=0), remote("8", "ZEPT1", f2="PDL")))
    world.nord.files(prof(profiled()))
    assert world.nord.sees("sites", "code", "entity", "up_kw", "down_kw", month="2027-04") == [
        ("PRM201", "VOLP1", 12, 4),
        ("PRM007", "VOLT1", 12.5, 0),
        ("PDL8", "ZEPT1", 800, 300),
    ]
    (site,) = world.volta.sees("sites", month="2027-04", entity="VOLT1")
    assert (site["dso"], site["source"], site["details"]["PS"]) == ("NORD", "file", 900)
    assert codes(world.nord, "2027-03") == codes(world.nord, "2027-05") == []


def test_a_file_received_later_replaces_that_dsos_of_that_kind_and_month(server):
    world = m.world(server, sites=[], VOLT1={"dsos": ["NORD", "SUD"]})
    world.sud.files(tlrlv(remote("1", dso=SUD), dso=SUD))
    world.nord.files(tlrlv(remote("1"), remote("2")), prof(profiled()))
    world.nord.files(tlrlv(remote("2"), month="202705"))
    made_earlier = tlrlv(remote("3")).renamed("0310093", "0301093").edited("0310;", "0301;")
    assert "replaces" in world.nord.send(made_earlier).json["summary"]
    assert world.volta.sees("sites", "code", "dso", month="2027-04") == [
        ("PRM201", "NORD"),
        ("PRM1", "SUD"),
        ("PRM3", "NORD"),
    ]
    assert codes(world.volta, "2027-05") == ["PRM2"]


def test_injection_sites_stay_until_a_later_months_file(server):
    nord = m.world(server, sites=[]).nord
    nord.files(refinj(injection("2"), month="202707"), refinj(injection("1")))
    nord.files(refinj(month="202802"))
    months = ("2027-03", "2027-04", "2027-06", "2027-07", "2028-01", "2028-02")
    assert [codes(nord, each) for each in months] == [
        [],
        ["CARD1"],
        ["CARD1"],
        ["CARD2"],
        ["CARD2"],
        [],
    ]


def test_even_an_empty_file_replaces_the_scenarios_sites_for_its_month(server):
    nord = m.world(server).nord
    assert nord.verdict(tlrlv()) == "accepted"
    assert nord.sees("sites", "code", "source", month="2027-04") == [("PRM201", "scenario")]
    assert codes(nord, "2027-05") == ["PRM201", "PRM101"]


def test_a_mandated_dso_files_for_its_principal(server):
    world = m.world(server, sites=[])
    assert world.relay.verdict(tlrlv(remote(), month="202703")) == "accepted file.late"
    assert world.relay.verdict(m.crma(*m.week())) == "accepted"
    assert world.nord.sees("sites", "code", "dso") == [("PRM101", "NORD")]
    assert world.nord.sees("load-curves", "dso") == ["NORD"] * 7
    assert world.relay.verdict(tlrlv(dso=SUD)) == "refused name.sender"
    assert world.nord.verdict(tlrlv(dso=m.RELAY)) == "refused name.sender"
    world.nord.files(tlrlv(month="202703"))
    assert codes(world.volta, "2027-03") == []


def test_a_late_file_is_taken_with_a_note(one_server):
    world = m.world(one_server, "2027-03-24T22:59:59Z")
    files = (tlrlv(remote()), prof(profiled()), refinj(injection()), m.fips(m.factor()))
    assert {world.nord.verdict(each) for each in files} == {"accepted"}
    world.advance(to=APRIL_DUE)
    world.set(strict=True)
    assert {world.nord.verdict(each) for each in files} == {"accepted file.late"}


def test_the_eda_exists_is_of_the_files_type_and_has_declared_the_dso(one_server):
    nord = m.world(
        one_server,
        VOLT1={"valid": {"from": "2027-04-30", "to": "2027-05-31"}},
        VOLP1={"dso_changes": [{"from": "2027-05-01", "dsos": ["SUD"]}]},
        ZEPT1={"dsos": []},
    ).nord
    for file, verdict in (
        (tlrlv(remote(eda="NOWHERE")), "refused line.entity"),
        (tlrlv(remote(eda="VOLP1")), "refused line.entity"),
        (prof(profiled(eda="VOLG1")), "refused line.entity"),
        (refinj(injection(eda="VOLT1")), "refused line.entity"),
        (tlrlv(remote()), "accepted"),
        (tlrlv(remote(), month="202706"), "refused line.entity"),
        (tlrlv(remote(eda="ZEPT1")), "refused line.undeclared-dso"),
        (prof(profiled()), "accepted"),
        (prof(profiled(), month="202705"), "refused line.undeclared-dso"),
        (m.fips(m.factor(eda="NOWHERE")), "refused line.entity"),
        (m.fips(m.factor(eda="ZEPT1")), "refused line.undeclared-dso"),
    ):
        assert nord.verdict(file) == verdict, file.content[-150:]


def test_a_sites_line(one_server):
    nord = m.world(one_server).nord
    for lines, verdict in (
        ([remote(), remote(eda="ZEPT1")], "refused line.duplicate"),
        ([remote(), remote(f2="PDL")], "accepted"),
        ([remote(f5=800, f7=300)], "accepted"),
        ([remote(f5=801)], "accepted site.capacities"),
        ([remote(f7="300,001")], "accepted site.capacities"),
        ([remote(f12=37), remote("2", f12=36, f16="INF_36")], "accepted"),
        ([remote(f12=36)], "accepted site.category"),
        ([remote(f12=37, f16="INF_36")], "accepted site.category"),
    ):
        assert nord.verdict(tlrlv(*lines)) == verdict, lines


def test_impact_factors(server):
    world = m.world(server)
    twice = world.nord.send(m.fips(m.factor(), m.factor(f4=1)))
    assert (twice.verdict, twice.lines) == ("refused line.duplicate", [5])
    world.nord.files(m.fips(m.factor("OLD..1")))
    world.nord.files(m.fips(m.factor(), m.factor("AY   6", f5=0), m.factor(eda="VOLG1")))
    fields = ("entity", "substation", "up_kw", "down_kw")
    assert world.volta.sees("impact-factors", *fields, month="2027-04") == [
        ("VOLT1", "ARRAS3", 700, 250),
        ("VOLT1", "AY   6", 700, 0),
        ("VOLG1", "ARRAS3", 700, 250),
    ]
    assert world.volta.sees("impact-factors", month="2027-05") == []


def owed(who, month="2027-04"):
    found = who.sees("expected-files", "kind", "state", month=month)
    return {kind.split("-")[-2]: state for kind, state in found}


def test_the_list_of_expected_files_shows_who_is_late(server):
    world = m.world(server, "2027-03-24T22:59:59Z")
    assert owed(world.nord) == dict.fromkeys(["tlrlv", "prof", "refinj", "fips"], "awaited")
    assert set(world.nord.sees("expected-files", "due", month="2027-04")) == {APRIL_DUE}
    world.relay.files(tlrlv())
    assert world.nord.send(m.fips(m.factor(eda="NOWHERE"))).outcome == "refused"
    world.advance(to=APRIL_DUE)
    world.nord.files(tlrlv(remote()), refinj(injection()))
    assert owed(world.nord) == {
        "tlrlv": "received",
        "prof": "overdue",
        "refinj": "received_late",
        "fips": "overdue",
    }
    assert owed(world.nord, "2027-05") == dict.fromkeys(["tlrlv", "prof", "fips"], "awaited")
    assert owed(world.sud) == owed(world.volta) == {}


def test_a_dso_is_expected_once_declared_or_once_it_has_filed(one_server):
    change = {"dso_changes": [{"from": "2027-08-01", "dsos": ["SUD"]}]}
    world = m.world(one_server, ZEPP1=change)
    world.sud.files(prof(dso=SUD))
    three = dict.fromkeys(["tlrlv", "prof", "fips"], "awaited")
    assert [owed(world.sud, f"2027-0{n}") for n in (4, 5, 7, 8)] == [
        {"prof": "received"},
        three,
        {},
        three,
    ]


def test_a_consumption_site_is_in_one_eda(server):
    nord = m.world(server).nord
    nord.files(m.tlrlv(m.remote()))
    assert nord.verdict(m.prof(m.profiled("101"))) == "accepted site.two-entities"
    assert nord.verdict(m.refinj(m.injection("101", f2="PRM"))) == "accepted"
    nord.files(m.tlrlv())
    assert nord.verdict(m.prof(m.profiled("101"))) == "accepted"
