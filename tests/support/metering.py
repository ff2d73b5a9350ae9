"""The data guide's files, written from its field tables and not from our layouts.

By default each suits `scenario()` at `NOW`, Wednesday 10 March 2027. `f5="9"` sets a fifth field.
"""

import io
import zipfile
from calendar import monthrange
from datetime import date, timedelta
from typing import NamedTuple

from stdnum.eu.eic import calc_check_digit

from tests.support import specific
from tests.support.simulator import NOW, ok

__all__ = ["NOW", "Receipt", "send"]

VOLTA, ZEPHYR, NORD, SUD, RELAY = (
    stem + calc_check_digit(stem)
    for stem in (f"17X{name:-<11}1" for name in ("VOLTA", "ZEPHYR", "NORD", "SUD", "RELAY"))
)
MADE = "20270310093000"

PATHS = {
    "MA_REF": "/RmcServer/upload/RD/RD-MAREF",
    "MA_FIPS": "/RmcServer/upload/RD/RD-MAREF",
    "MA_PEIF": "/RmcServer/upload/RB/RB-PEIF",
    "MA_HMLG": "/sim/v1/me/certification-files",
    "CRMA_HMLG": "/sim/v1/me/certification-files",
    "CRS_HMLG": "/sim/v1/me/certification-files",
    "CRMA": "/RmcServer/upload/RB/RB-GRD",
    "CRS_AA": "/RmcServer/upload/RB/RB-AA",
    "INDHIST": "/RmcServer/upload/PV/PV-HA",
    "PREV": "/epat",
    "REPREV": "/epat",
}


class Receipt:
    def __init__(self, response):
        assert response.headers.get("x-sim-format") == "own", response.text
        self.json = response.json()
        self.outcome, self.findings = self.json["outcome"], self.json["findings"]
        self.rules = [each["rule"] for each in self.findings]
        assert response.status_code == (400 if self.outcome == "refused" else 200)

    @property
    def verdict(self):
        """The outcome, then each rule once: `refused line.value`."""
        return " ".join([self.outcome, *sorted({r.removeprefix("rmc.") for r in self.rules})])

    @property
    def errors(self):
        return {f["rule"].removeprefix("rmc.") for f in self.findings if f["severity"] == "error"}

    @property
    def lines(self):
        return [each["line"] for each in self.findings]

    @property
    def said(self):
        return "\n".join(each["message"] for each in self.findings)


def send(who, name, content, path):
    return Receipt(who.client.post(path, files={"file": (name, content)}))


class File(NamedTuple):
    name: str
    content: bytes
    path: str

    def renamed(self, old, new):
        assert old in self.name
        return self._replace(name=self.name.replace(old, new, 1))

    def edited(self, old, new):
        assert old.encode() in self.content
        return self._replace(content=self.content.replace(old.encode(), new.encode(), 1))

    def saved(self, change):
        return self._replace(content=change(self.content))


class Company:
    def __init__(self, participant):
        self.client = participant.client

    def post(self, file):
        return self.client.post(file.path, files={"file": (file.name, file.content)})

    def send(self, file):
        return Receipt(self.post(file))

    def verdict(self, file):
        return self.send(file).verdict

    def files(self, *files):
        """They are taken, whatever their notes."""
        for file in files:
            receipt = self.send(file)
            assert receipt.outcome == "accepted", receipt.said

    def sees(self, register, *fields, **params):
        items = ok(self.client.get(f"/sim/v1/me/{register}", params=params)).json()["items"]
        if len(fields) == 1:
            return [each[fields[0]] for each in items]
        return [tuple(each[field] for field in fields) for each in items] if fields else items

    def downloads(self, flow):
        """Each text by its name."""
        listed = ok(self.client.get(f"/RmcTelechargement/{flow}")).json()["items"]
        return {
            each["name"]: ok(self.client.get(f"/RmcTelechargement/{flow}/{each['name']}")).text
            for each in listed
        }

    def upload(self, content, name):
        """For the builders of specific bids."""
        return ok(self.post(File(name, content, specific.UPLOAD)))


class World:
    """`world.volta` is the company of that name."""

    def __init__(self, sandbox):
        self.sandbox, self.advance, self.set = sandbox, sandbox.advance, sandbox.set

    def __getattr__(self, name):
        company = Company(self.sandbox.participant(name.upper()))
        company.name = name.upper()
        setattr(self, name, company)
        return company

    def activate(self, eda, mw, start="11:00", end="12:00", lead=30):
        """One of VOLTA's, on 11 March. The clock is then at 09:00 on that day."""
        specific.ct_ce(self.volta, specific.explicit(eda, DMOH=lead, DMOB=lead))
        specific.offer(self.volta, specific.bid(eda, eda=eda, up=mw > 0))
        self.advance(to=specific.at("09:00").isoformat())
        period = {"start": specific.at(start).isoformat(), "end": specific.at(end).isoformat()}
        call = self.sandbox.call("POST", "/specific-calls", period | {"need_mw": mw})
        assert ok(call, 201).json()["orders"], call.text


def site(code, entity, dso="NORD", kw=500):
    return {"code": code, "entity": entity, "dso": dso, "capacity_kw": kw}


def scenario(sites=None, **traits):
    """`VOLT1={"dsos": []}` changes that EDA. T is remotely read, P profiled and G generation."""
    kinds = {"T": "remotely_read", "P": "profiled", "G": "generation"}
    return {
        "participants": [
            {"name": "VOLTA", "eic": VOLTA, "roles": ["bsp"]} | traits.get("VOLTA", {}),
            {"name": "ZEPHYR", "eic": ZEPHYR, "roles": ["bsp"]},
            {"name": "NORD", "eic": NORD, "roles": ["dso"], "covadis": "4101"}
            | traits.get("NORD", {}),
            {"name": "SUD", "eic": SUD, "roles": ["dso"], "covadis": "4202"},
            {"name": "RELAY", "eic": RELAY, "roles": ["dso"], "mandated_by": ["NORD"]},
            {"name": "AGENT", "roles": ["scheduling_agent"]},
        ],
        "balancing_entities": [
            {
                "code": code,
                "provider": "VOLTA" if code.startswith("V") else "ZEPHYR",
                "kind": kinds[code[3]],
                "dsos": ["NORD"],
            }
            | traits.get(code, {})
            for code in ("VOLT1", "VOLP1", "VOLG1", "ZEPT1", "ZEPP1")
        ],
        "sites": [site("PRM101", "VOLT1"), site("PRM201", "VOLP1")] if sites is None else sites,
    }


def world(server, now=NOW, **changes):
    return World(server.sandbox(now, **scenario(**changes)))


def line(*fields, **cells):
    fields = list(fields)
    for key, value in cells.items():
        fields[int(key[1:]) - 1] = value
    return "".join(f"{each};" for each in fields)


def text(*lines):
    return "".join(f"{each}\n" for each in lines)


def _file(name, *lines):
    path = next(path for start, path in PATHS.items() if name.startswith(start))
    return File(f"{name}.csv", text(*lines).encode(), path)


def _date(day):
    return date.fromisoformat(day)


def _after(day, days):
    return f"{_date(day) + timedelta(days):%Y%m%d}"


_LINE_1 = f"{MADE[:8]};{MADE[8:]}"
VALUE_LABELS = line(*(f"VAL{n}" for n in range(1, 151)))

# §5.1 to §5.4, and §5.7

_SITE_LABELS = line(
    *("CODE_EIC_GRD", "TYPE_SITE", "ID_SITE"),
    *(f"CAPA_{each}_SITE" for each in ("MAX_H", "MIN_H", "MAX_B", "MIN_B")),
    *(f"CAPA_MAX_{each}_SITE" for each in ("RPH", "RSH", "RPB", "RSB")),
    *("PS", "CODE_EIC_RE", "CODE_EIC_FOURNISSEUR", "BAREME", "CATEGORIE", "TYPE_CDC"),
    *("ORIGINE_DONNEE", "OBJET_MESURE", "TYPE_CONTRAT", "CODE_EDA", "CODE_EDE"),
    *("DATE_CONTRACTUALISATION", "CODE_EDR", "DEROGATION_MODELECORRIGE", "CODE_EIF"),
)


def remote(code="101", eda="VOLT1", dso=NORD, up=800, down=300, **cells):
    return line(
        *(dso, "PRM", code, up, 0, down, 0, "", "", "", "", 900, "17X-BALANCE", "17X-SUPPLY"),
        *("TELERELEVE", "SUP_36", "TELERELEVE", "GRD", "COMPTAGE", "CARD", eda, "N", "", ""),
        *("NON", "N"),
        **cells,
    )


def profiled(code="201", eda="VOLP1", dso=NORD, origin="AA", **cells):
    return line(
        *(dso, "PRM", code, 12, 0, 4, 0, "", "", "", "", 12, "17X-BALANCE", "17X-SUPPLY"),
        *("PROFILE_BASE", "INF_36", "ESTIME", origin, "COMPTAGE", "CONTRAT_UNIQUE", eda, "N"),
        *("", "", "", "N"),
        **cells,
    )


def injection(code="301", eda="VOLG1", dso=NORD, **cells):
    return line(
        *(dso, "CARD", code, 2000, 0, 2000, 0, "", "", "", "", "", "17X-BALANCE", "", "", ""),
        *("", "GRD", "COMPTAGE", "", eda, "", "", "", "", ""),
        **cells,
    )


def _monthly(prefix, labels, lines, month="202704", dso=NORD):
    name = f"{prefix}_GRD_{month}_{dso}_{MADE}"
    return _file(name, _LINE_1, f"{dso};{month}", labels, *lines, "<EOF>")


def tlrlv(*lines, **name):
    return _monthly("MA_REFST_TLRLV", _SITE_LABELS, lines, **name)


def prof(*lines, **name):
    return _monthly("MA_REFST_PROF", _SITE_LABELS, lines, **name)


def refinj(*lines, **name):
    return _monthly("MA_REFINJ", _SITE_LABELS, lines, **name)


def factor(substation="ARRAS3", eda="VOLT1", dso=NORD, **cells):
    return line(eda, dso, substation, 700, 250, **cells)


def fips(*lines, **name):
    labels = "CODE_EDA;CODE_EIC_GRD;CODE_POSTE_SOURCE;VMAX_H;VMAX_B"
    return _monthly("MA_FIPS", labels, lines, **name)


def supply(notice="20270302170000", start="20270303060000", end="20270303220000", **cells):
    return line("HIVER27", notice, start, end, **cells)


def peif(*lines, month="202703", **name):
    labels = "CODE_EIF;DATE_HEURE_PREAVIS;DATE_HEURE_DEBUT_EIF;DATE_HEURE_FIN_EIF"
    return _monthly("MA_PEIF", labels, lines, month, **name)


# §5.5, §5.6, §6.1 and §6.2


def _points(values, count=144):
    return values if isinstance(values, list) else [values] * count


def kw(day="20270227", values=420, site="PRM101", eda="VOLT1", **cells):
    return line(eda, site, day, len(_points(values)), *_points(values), **cells)


def week(site="PRM101", eda="VOLT1", saturday="20270227", values=420, **days):
    """`d1=[...]` gives Sunday's points."""
    return [kw(_after(saturday, n), days.get(f"d{n}", values), site, eda) for n in range(7)]


def crma(*lines, saturday="20270227", covadis="4101", prefix="CRMA"):
    name = f"{prefix}_{covadis}_{MADE[:8]}_{MADE[8:]}_{saturday}"
    labels = "CODE_EDA;CODE_SITE;DATE_CRB;NB_PTS_CHRONIQUE;" + VALUE_LABELS
    return _file(name, labels, *lines, "<EOF>")


def crma_hmlg(*lines, **name):
    return crma(*lines, prefix="CRMA_HMLG", **name)


def watts(values=1500, site="PRM201", eda="VOLP1", dso=NORD, **cells):
    points = _points(values)
    return line(eda, site, dso, "P", len(points), *points, *[0] * (150 - len(points)), **cells)


def crs(*lines, day="20270303", bsp=VOLTA, prefix="CRS_AA"):
    labels = "CODE_EDA;CODE_SITE;CODE_EIC_GRD;TYPE_CPT;NB_PTS_CHRONIQUE;" + VALUE_LABELS
    header = (f"{_LINE_1};", f"{bsp};{day}", labels)
    return _file(f"{prefix}_{day}_{bsp}_{MADE}", *header, *lines, "<EOF>")


def crs_hmlg(*lines, **name):
    return crs(*lines, prefix="CRS_HMLG_AA", **name)


# §6.3 to §6.6


def application(subject="PRM101", method="PREVISION", bsp=VOLTA, dso=NORD, **cells):
    """A subject is a profiled EDA if it ends in P1."""
    named = ("", "", subject) if subject.endswith("P1") else (subject, "Scierie du Val", "")
    test = ("20270201", "20270305", "")
    if method == "HISTORIQUE":
        test = ("20260406", "20270305", "MOY10J")
    return line(
        method, "RPD", *named, 250, "Volta Flex", bsp, "Nord Elec", dso, "20270310", *test, **cells
    )


def hmlg(*lines, bsp=VOLTA):
    labels = line(
        *("METHODE", "RESEAU", "CODE_SITE_TLRV", "NOM_SITE_TLRV", "CODE_EDA_PROFILEE"),
        *("CAPA_AJU_MIN_HAUSSE", "NOM_AA", "CODE_EIC_AA", "NOM_GRD", "CODE_EIC_GRD"),
        *("DATE_DEMANDE", "DATE_DEBUT_TEST", "DATE_FIN_TEST", "VARIANTE"),
    )
    return _file(f"MA_HMLG_{bsp}_{MADE}", labels, *lines)


def forecast(values=600, site="PRM101", eda="VOLT1", day="20270311", **cells):
    return line(eda, site, day, len(_points(values)), *_points(values), **cells)


def prev(*lines, day="20270311", gate=None, bsp=VOLTA, prefix="PREV_AA"):
    gate = gate or f"{_after(day, -1)}_1830"
    header = (_LINE_1, f"{bsp};{day};{gate.replace('_', ';')}")
    return _file(f"{prefix}_{bsp}_{day}_{gate}", *header, *lines, "<EOF>")


def reprev(*lines, gate="20270311_0900", **name):
    return prev(*lines, gate=gate, prefix="REPREV_AA", **name)


def outage(first="20270405", last=None, subject="PRM101", **cells):
    """Its file supplies the other fields."""
    return first, last or first, subject, cells


def cancellation(first, last, subject="PRM101"):
    return outage(first, last, subject, f7="Cancellation", f10="")


def _outages(name, outages, start, end, bsp, of_a_site):
    labels = line(
        *("processType", "documentStartDate", "documentEndDate", "Sender"),
        *("site_RegisteredResource.mRID", "entity_RegisteredResource.mRID", "businessType"),
        *("start_DateAndOrTime.date", "end_DateAndOrTime.date", "comments"),
    )
    lines = [
        line(
            *("A26 Unavailability information", start, end, bsp),
            *(("", who, "Unavailable Entity") if who.endswith("P1") else (who, "", of_a_site)),
            *(f"{first}000000", f"{last}235959", "inventaire"),
            **cells,
        )
        for first, last, who, cells in outages
    ]
    return _file(f"{name}_{start}_{bsp}_{MADE}", _LINE_1, labels, *lines, "<EOF>")


def recurring(*outages, start="20270401", bsp=VOLTA):
    name, end = f"INDHISTREC_AA_{start[:4]}", f"{start[:4]}1231"
    return _outages(name, outages, start, end, bsp, "Consumption Site closed")


def exceptional(*outages, start="20270401", bsp=VOLTA):
    name = f"INDHISTEXC_AA_{start[:6]}"
    end = f"{start[:6]}{monthrange(_date(start).year, _date(start).month)[1]}"
    return _outages(name, outages, start, end, bsp, "A76 Load unavailability")


CLEAN = {
    "MA_REFST_TLRLV_GRD": ("nord", tlrlv(remote())),
    "MA_REFST_PROF_GRD": ("nord", prof(profiled())),
    "MA_REFINJ_GRD": ("nord", refinj(injection())),
    "MA_FIPS_GRD": ("nord", fips(factor())),
    "MA_PEIF_GRD": ("nord", peif(supply())),
    "CRMA": ("nord", crma(*week())),
    "CRS_AA": ("volta", crs(watts())),
    "MA_HMLG": ("volta", hmlg(application(), application("VOLP1"))),
    "CRMA_HMLG": ("nord", crma_hmlg(*week())),
    "CRS_HMLG_AA": ("volta", crs_hmlg(watts())),
    "PREV_AA": ("volta", prev(forecast())),
    "REPREV_AA": ("volta", reprev(forecast(650))),
    "INDHISTREC_AA": ("volta", recurring(outage())),
    "INDHISTEXC_AA": ("volta", exceptional(outage("20270412"))),
}
"""One of each kind with its sender, in an order in which none gets a note."""


def ready(server):
    """A world in which each of `CLEAN` is taken without a note, in any order."""
    made = world(server)
    made.volta.files(CLEAN["MA_HMLG"][1], CLEAN["PREV_AA"][1])
    made.set(disabled_rules=["rmc.outage.once-a-year"])
    return made


def holdings(made):
    """All that RTE keeps of such files."""
    asked = {
        **{each: {"month": "2027-04"} for each in ("sites", "impact-factors", "expected-files")},
        "forecasts": {"day": "2027-03-11"},
        **{each: {} for each in ("supply-activations", "load-curves", "outages", "applications")},
    }
    found = {key: made.sandbox.get(f"/{key}", **params)["items"] for key, params in asked.items()}
    for curve in found["load-curves"]:
        del curve["exchange"]
    return found


# §2


def archive(*entries, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as opened:
        for name, content in entries:
            opened.writestr(zipfile.ZipInfo(name), content, method)
    return buffer.getvalue()


def zipped(file, entry=None, **options):
    content = archive((entry or file.name, file.content), **options)
    return File(f"{file.name}.zip", content, file.path)


def split(file, count):
    """It is cut by size, and so in mid-line."""
    size = -(-len(file.content) // count)
    return [
        zipped(File(f"{file.name}_{n + 1}_{count}", file.content[n * size :][:size], file.path))
        for n in range(count)
    ]
