"""Each field of each layout: what its table allows, and what lies just beyond."""

import pytest

from tests.support import metering as m

EMPTY = ([""], ["0", "N"])
EIC = (["X", "A-9" * 20 + "ZZ"], ["", "A" * 63, "17x-low", "17X_A", "17XÉ"])
OWN_EIC = ([], EIC[1])
EDA = ([], ["", "VOLT12345", "volt1", "VOL-1"])
DATE = ([], ["", "20270230", "2027-03-03", "03/03/2027", "270303"])
STAMP = ([], ["", "202703030600", "20270303240000", "20270303066000", "2,02703E+13"])
SIX_DIGITS = (["0", "999999"], ["", "1000000", "0000001", "-1", "-0", "1,5", "1 000", "\u0663"])
CAPACITY = (["0", "999999", "2,5"], ["", "1000000", "-1", "2.5", "2,", "1e3"])
EXTERNAL_SITE = ([], ["", "101", "PRM", "PRM" + "1" * 41, "prm101", "PRM1-1"])
ANY_SITE = ([], ["PRM" + "1" * 42, "PRM 1", "3,00016E+13"])
COUNT = ([], ["", "48", "143", "144,0"])

SITE = {
    1: OWN_EIC,
    2: (["PDL", "PRM", "CARD"], ["", "PDS"]),
    3: (["0", "aZ_9" * 10], ["", "1" * 41, "A-1", "É1", "3,00016E+13"]),
    4: (["1", "999999", "0,5"], ["0", "0,0", *CAPACITY[1]]),
    **dict.fromkeys((5, 6, 7), CAPACITY),
    **dict.fromkeys((8, 9, 10, 11, 23, 24), EMPTY),
    13: EIC,
    18: (["GRD"], ["", "AA", "DSO"]),
    19: (["COMPTAGE"], ["", "VOIES_EFFACABLES"]),
    21: EDA,
}
CONSUMER = SITE | {
    12: SIX_DIGITS,
    14: EIC,
    16: (["INF_36", "SUP_36"], ["", "36"]),
    20: (["CARD", "CONTRAT_UNIQUE", ""], ["CART"]),
    22: (["N", "EDE-7"], ["", "ede7", "EDE_7"]),
    26: (["N", "HIVER27"], ["", "HIVER-27", "hiver"]),
}
REMOTE = CONSUMER | {
    15: (["TELERELEVE"], ["", "PROFILE_BASE"]),
    17: (["TELERELEVE"], ["", "ESTIME"]),
    25: (["OUI", "NON", ""], ["O", "YES"]),
}
PROFILED = CONSUMER | {
    15: (["PROFILE_BASE", "PROFILE_NON_BASE", "TELERELEVE"], ["", "ESTIME"]),
    17: (["ESTIME", "TELERELEVE"], ["", "PROFILE_BASE"]),
    18: (["GRD", "AA"], ["", "RTE"]),
    19: (["COMPTAGE", "VOIES_EFFACABLES"], ["", "VOIES"]),
    25: ([""], ["OUI"]),
}
INJECTION = SITE | dict.fromkeys((12, 14, 15, 16, 17, 20, 22, 25, 26), EMPTY)
FACTOR = {
    1: EDA,
    2: OWN_EIC,
    3: (["A.B_C7", "AY   1", "123456"], ["", "ARRAS", "ARRAS33", "ARRASS", "arras3", "AR-AS3"]),
    **dict.fromkeys((4, 5), SIX_DIGITS),
}
SUPPLY = {1: (["A", "9Z"], ["", "a1", "A-1"]), **dict.fromkeys((2, 3, 4), STAMP)}
KW = (["0", "", "0,001", "12345,678"], ["-1", "1,2345", "1.5", ",5", "5,", "NaN", "1e3", "#N/A"])
DSO_CURVE = {1: EDA, 2: EXTERNAL_SITE, 3: DATE, 4: COUNT, 5: KW, 148: KW}
WATTS = (["0", "", "999999"], ["1000000", "-1", "1,5", "1.5", "null"])
BSP_CURVE = {
    1: EDA,
    2: EXTERNAL_SITE,
    3: OWN_EIC,
    4: (["P"], ["", "T"]),
    5: COUNT,
    6: WATTS,
    149: WATTS,
}
NAME = (["Société d'Électricité & Cie"], ["", "a\x01b"])
APPLICATION = {
    1: (["PREVISION"], ["", "RECTANGLE"]),
    2: (["RPD"], ["", "HTA"]),
    3: (["PDL7", "CARD_7"], ANY_SITE[1]),
    4: (NAME[0], ["a\x01b"]),
    5: ([], EDA[1][1:]),
    6: (["0", "1000000"], ["", "-1", "2,5"]),
    7: NAME,
    8: OWN_EIC,
    9: NAME,
    10: OWN_EIC,
    **dict.fromkeys((11, 12, 13), DATE),
    14: ([""], ["MOY5J"]),
}
FORECAST = {1: EDA, 2: ANY_SITE, 3: DATE, 4: COUNT, 5: SIX_DIGITS, 148: SIX_DIGITS}
OUTAGE = {
    1: ([], ["", "A26", "A53 Unavailability information"]),
    **dict.fromkeys((2, 3), DATE),
    4: OWN_EIC,
    5: ANY_SITE,
    6: ([], EDA[1][1:]),
    8: ([], ["", "20270405", "20270405000001", "20270431000000"]),
    9: ([], ["", "20270405", "20270405235900", "20270406000000"]),
    10: (["", "é" * 50], ["x" * 51]),
}
A76 = ["A76 Load unavailability", "A76 - Load unavailability"]
CLOSED = ["Consumption Site closed"]

LAYOUTS = {
    "TLRLV": ("nord", m.tlrlv, m.remote, REMOTE),
    "PROF": ("nord", m.prof, m.profiled, PROFILED),
    "REFINJ": ("nord", m.refinj, m.injection, INJECTION),
    "FIPS": ("nord", m.fips, m.factor, FACTOR),
    "PEIF": ("nord", m.peif, m.supply, SUPPLY),
    "CRMA": ("nord", lambda *own: m.crma(*m.week()[1:], *own), m.kw, DSO_CURVE),
    "CRMA_HMLG": ("nord", lambda *own: m.crma_hmlg(*m.week()[1:], *own), m.kw, DSO_CURVE),
    "CRS": ("volta", m.crs, m.watts, BSP_CURVE),
    "CRS_HMLG": ("volta", m.crs_hmlg, m.watts, BSP_CURVE),
    "HMLG": ("volta", m.hmlg, m.application, APPLICATION),
    "PREV": ("volta", m.prev, m.forecast, FORECAST),
    "REPREV": ("volta", m.reprev, m.forecast, FORECAST),
    "REC": ("volta", m.recurring, m.outage, OUTAGE | {7: (CLOSED, ["", *A76])}),
    "EXC": ("volta", m.exceptional, m.outage, OUTAGE | {7: (A76, ["", "A76", *CLOSED])}),
}


def cases(fields, side):
    return [(number, value) for number, both in fields.items() for value in both[side]]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_field(one_server, layout):
    who, file, line, fields = LAYOUTS[layout]
    sender = getattr(m.ready(one_server), who)
    for number, value in cases(fields, 0):
        receipt = sender.send(file(line(**{f"f{number}": value})))
        assert receipt.outcome == "accepted", (number, value, receipt.said)
    # One file holds them all, since each line is judged.
    wrong = cases(fields, 1)
    receipt = sender.send(file(*(line(**{f"f{number}": value}) for number, value in wrong)))
    first = len(file().content.splitlines()) + (layout == "HMLG")
    found = {f["line"]: f["message"] for f in receipt.findings if f["rule"] == "rmc.line.value"}
    for at, (number, value) in enumerate(wrong, first):
        assert f"(field {number})" in found.get(at, ""), (number, value)
    assert receipt.verdict == "refused line.value"


def test_a_line_has_its_tables_fields(one_server):
    world = m.ready(one_server)
    for layout, (who, file, line, _) in LAYOUTS.items():
        whole = file(line())
        *head, last = whole.content.removesuffix(b"<EOF>\n").splitlines()
        for changed in (last + b"7;", last.rsplit(b";", 3)[0]):
            content = b"\n".join([*head, changed, b"<EOF>"])
            receipt = getattr(world, who).send(whole._replace(content=content))
            found = {(f["rule"], f["line"]) for f in receipt.findings}
            assert receipt.outcome == "refused", layout
            assert found <= {(f"rmc.{r}", len(head) + 1) for r in ("line.width", "curve.zeros")}


def test_a_finding_names_the_line_the_field_the_site_and_the_cause(one_server):
    receipt = m.world(one_server).nord.send(m.tlrlv(m.remote(), m.remote("102", f6="2.5")))
    (finding,) = receipt.findings
    assert (finding["line"], finding["item"], finding["severity"]) == (5, "102", "error")
    for part in ("CAPA_MAX_B_SITE", "'2.5'", "comma", "spreadsheet"):
        assert part in finding["message"]
