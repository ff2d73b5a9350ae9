"""The files of TOPASE guide §5.1, written from its field tables and not from our layouts."""

from tests.support.schedules import paris

DAY = "2027-03-11"
SEGMENTS = [
    "00:00-06:00",
    "06:00-11:00",
    "11:00-14:00",
    "14:00-17:00",
    "17:00-20:00",
    "20:00-24:00",
]
NOON = SEGMENTS[2]
UPLOAD = "/topase-api/api/v1/documents/specific-offers"


def at(time, days=0):
    """In Paris, on the day of delivery."""
    return paris(DAY, time, days)


DEADLINE = at("16:30", -1)


def stamp(day=DAY, days=0):
    return f"{paris(day, '12:00', days):%Y%m%d}"


def text(*lines):
    return "".join(f"{line}\n" for line in (*lines, "<EOF>")).encode()


def bid(
    reference="A1", *, eda="ACMED1", action="SOUM", up=True, segment=NOON, price="50,25", **cells
):
    """`f5="50"` sets the fifth field."""
    start, end = segment.split("-")
    fields = [action, eda, reference, "", "", str(int(up)), "", "0", "0", "", "", "J", start, ""]
    fields += ["J", end, "", str(price), *[""] * 9]
    for key, value in cells.items():
        fields[int(key[1:]) - 1] = value
    return ";".join(fields)


def start_up(reference="S1", price=12000, eda="ACMEH1", **more):
    return bid(reference, eda=eda, segment="00:00-24:00", price=price, f8="1", **more)


def offer(sender, *lines, day=DAY):
    name = getattr(sender, "me", sender).name
    return sender.upload(text(*lines), f"{name}{stamp(day)}.offre")


def series(values):
    return ";".join(map(str, values if isinstance(values, list) else [values] * 48))


def explicit(eda="ACMED1", **rows):
    given = {"PmaxH": 50, "PminH": 0, "PmaxB": -50, "PminB": 0}
    given |= dict.fromkeys(["DOmaxH", "DOminH", "DOmaxB", "DOminB", "EmaxH", "EmaxB"], "")
    given |= {"DMOH": 30, "DMOB": 30, "NbActH": "", "NbActB": "", "ComOH": "", "ComOB": ""} | rows
    return [
        f"Code_EDA;{eda};",
        *(f"{k};{series(v) if k.startswith(('P', 'DMO')) else v};" for k, v in given.items()),
    ]


def ct_ce(sender, *blocks, gate="1630", day=DAY):
    name = getattr(sender, "me", sender).name
    lines = [line for block in blocks for line in block]
    return sender.upload(text(*lines), f"CT_CE_{name}_{stamp(day)}_{gate}.csv")


def upward(eda="ACMEH1", *, start=0, pmax=200, lead=15, duration="#", energy="#", label=None):
    label = label or ("DMO" if start else "DP")
    duration = 30 if start and duration == "#" else duration
    return [
        f"{eda};{start};0;Guichet HLAR;",
        f"10;20;{duration};{energy};",
        f"Pmax;{series(pmax)};",
        f"{label};{series(lead)};;",
    ]


def downward(eda="ACMEH1", *, pmin=0, lead=15, duration="#", energy="#"):
    return [f"{eda};0;;", f"{duration};{energy};", f"Pmin;{series(pmin)};", f"DP;{series(lead)};;"]


def ct_prod(sender, number, *blocks, header=None, day=DAY):
    eve = stamp(day, -1)
    header = header or [f"{eve};14:02:55;", f"ACME;{stamp(day)};{eve};1630;"]
    lines = [line for block in blocks for line in block]
    return sender.upload(text(*header, *lines), f"CT_PROD_{number}_INITIAL_ACME_{eve}_1630.csv")


def lines_file(sender, number, *lines, initial=""):
    return sender.upload(text(*lines), f"CT_PROD_{number}_{initial}ACME_{stamp()}_1630.csv")


def unit(edp="ACMEP1", *, pmd=200, mt=0, up="", down="#", pcmin=0, pc0min=0, test=";;;", **cells):
    fields = ["LYON", edp, "G", 400, pmd, mt, 5, 10, 8, 15, 20, 18, up, down, "FAUX", 0, 0, "APTE"]
    fields += [100, 247, "FAUX", "FALSE", "VRAI", "", "", "", "TRUE", pcmin, pc0min]
    fields += [*test.split(";"), *[""] * 8]
    for key, value in cells.items():
        fields[int(key[1:]) - 1] = value
    return "".join(f"{each};" for each in fields)


def ct_prod_5(sender, *units, gate="1630", labels="REGION;EDP;COMBUSTIBLE;PCN;"):
    name = getattr(sender, "me", sender).name
    content = text("20270310;12:10:34;", f"{stamp()};", *([labels] if labels else []), *units)
    return sender.upload(content, f"CT_PROD_5_{name}_{stamp()}_{gate}.csv")


def cancel(sender, name):
    return sender.upload(text("ANNULATION;"), f"ANNU_{name}")


def found(upload):
    """Each finding's line and rule."""
    return [
        (each.line, each.code.removeprefix("specific.")) for each in upload.messages if each.code
    ]


def rules(upload):
    return [rule for _, rule in found(upload)]


def verdicts(sandbox, day=DAY):
    """For each reference, the rule that rejected its last line, or else that line's state."""
    last = {each.reference: each.history[-1] for each in sandbox.specific_bids(day)}
    return {
        reference: each.rejection.rule.removeprefix("specific.") if each.rejection else each.state
        for reference, each in last.items()
    }


def edas(*codes, **traits):
    """A scenario with these consumption EDAs of ACME's. A trait is a dict by code."""
    return {
        "participants": [{"name": "ACME"}],
        "balancing_entities": [
            {"code": code, "provider": "ACME", "kind": "remotely_read"}
            | {key: values[code] for key, values in traits.items() if code in values}
            for code in codes
        ],
    }
