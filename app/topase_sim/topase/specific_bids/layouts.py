"""The layout of each file (TOPASE guide §5.1.2 to §5.1.10).

Conditions are stored by the names of their fields: add names, and change none.
"""

from topase_sim.formats.semicolon.formats import (
    SIGNED,
    Amount,
    Day,
    Integer,
    Keyword,
    Matching,
    OrAbsent,
    TimeOfDay,
    WallClock,
)
from topase_sim.formats.semicolon.layout import Field, Layout, Row, row
from topase_sim.topase.specific_bids.cells import AnyLabel, Comment, FourDigits, Hours, Unused
from topase_sim.topase.specific_bids.model import Action, Kind

HALF_HOURS = 48
TESTS = (1, 2, 3)

_CODE = Matching("[ -~]{1,40}", "the code that RTE gave, of 40 characters at most")
_EDA = Field("entity", _CODE, "The EDA.")
_WHOLE = Integer()
_OR_HASH, _SIGNED_OR_HASH = OrAbsent(_WHOLE, ("#",)), OrAbsent(SIGNED, ("#",))
_FLAG = Keyword({False: "0", True: "1"})
_TRUTH = Keyword({False: "FAUX FALSE", True: "VRAI TRUE"})
_ZERO = Keyword({None: "0"})
_VALIDITY_DAY = Keyword({0: "J D", -1: "J-1 D-1"})


def _unused(name: str, default: str | None = None) -> Field:
    return Field(name, Unused(default), kept=False)


def _label(spellings: str) -> Field:
    return Field("label", Keyword({None: spellings}), is_label=True, kept=False)


def _labelled(spellings: str, *fields: Field) -> Row:
    return row(_label(spellings), *fields)


BIDS = Layout(
    body=[
        row(
            Field(
                "action",
                Keyword(
                    {Action.SUBMIT: "SOUM SUB", Action.MODIFY: "MODI", Action.WITHDRAW: "ANNU"}
                ),
                "Submit, modify or withdraw.",
            ),
            _EDA,
            Field(
                "reference",
                Matching("[A-Za-z0-9]{1,10}", "1 to 10 letters and digits"),
                "The BSP's own name for the bid.",
            ),
            _unused("min_power", "10"),
            _unused("max_power"),
            Field("direction", Keyword({"up": "1", "down": "0"}), "1 is upward."),
            _unused("bid_type", "1"),
            Field("start_up", _FLAG, "1 is a start-up bid."),
            Field("min_duration", _ZERO, "DOmin.", kept=False),
            _unused("max_duration", "24:00"),
            _unused("lead_time", "0"),
            Field("start_day", _VALIDITY_DAY, "J is the day in the file's name."),
            Field("start_time", WallClock(), "The start of the price segment."),
            _unused("start_required", "0"),
            Field("end_day", _VALIDITY_DAY),
            Field("end_time", WallClock(), "Its end."),
            _unused("end_required", "0"),
            Field("price", Amount(",", 2), "In €/MWh. For a start-up bid, a flat rate in euros."),
            _unused("max_energy"),
            *(_unused(f"level_power_{n}") for n in (1, 2, 3)),
            _unused("level_duration"),
            _unused("level_change_duration"),
            _unused("modulations"),
            _unused("starts_and_stops"),
            Field("comment", Comment(200)),
        )
    ],
    item="entity",
    terminated=False,
)

_CREATED = row(Field("created_on", Day()), Field("created_at", TimeOfDay()))
_VALID_ON = Field("day", Day(), "The day of delivery.")
_IMPLICIT_HEADER = (
    _CREATED,
    row(
        Field("provider", _CODE, "The BSP's short name."),
        _VALID_ON,
        Field("gate_day", Day(), "The day before."),
        Field("gate_time", Keyword({None: "1630"}), kept=False),
    ),
)
_DECLARATION = (
    Field("declaration_type", _ZERO, "Day-ahead.", kept=False),
    Field("comment", Comment(50)),
)
_MIN_DURATION = Field("min_duration", _OR_HASH, "DOmin, in minutes.")
_LEAD_TIMES = (
    Field("lead_times", _WHOLE, "In minutes.", count=HALF_HOURS),
    Field("lead_comment", Comment(50)),
)

UPWARD = Layout(
    header=_IMPLICIT_HEADER,
    body=[
        row(_EDA, Field("start_up", _FLAG, "1 for the block of a start-up bid."), *_DECLARATION),
        row(
            Field("fcr", _OR_HASH, "RPF at maximum power, in MW."),
            Field("afrr", _OR_HASH, "RSFP at maximum power, in MW."),
            _MIN_DURATION,
            Field("energy", _SIGNED_OR_HASH, "The most for the day, schedule included, in MWh."),
        ),
        _labelled("Pmax", Field("power", SIGNED, "The most it can deliver, in MW.", HALF_HOURS)),
        row(
            Field("lead_kind", Keyword.of("DP DMO"), "DMO for a start-up bid.", is_label=True),
            *_LEAD_TIMES,
        ),
    ],
    item="entity",
)

DOWNWARD = Layout(
    header=_IMPLICIT_HEADER,
    body=[
        row(_EDA, *_DECLARATION),
        row(
            _MIN_DURATION,
            Field("energy", _SIGNED_OR_HASH, "The least for the day, schedule included, in MWh."),
        ),
        _labelled("Pmin", Field("power", SIGNED, "The least it can deliver, in MW.", HALF_HOURS)),
        _labelled("DP", *_LEAD_TIMES),
    ],
    item="entity",
)

EXCEPTIONAL = Layout(
    body=[
        row(
            _EDA,
            Field("direction", Keyword({"up": "H", "down": "B"}), "H is upward."),
            Field("available_power", _SIGNED_OR_HASH, "PMD, in MW. Upward only."),
            Field("technical_minimum", SIGNED, "In MW."),
            Field("fcr", _OR_HASH, "RPF, in MW. Upward only."),
            Field("afrr", _OR_HASH, "RSFP, in MW. Upward only."),
            Field("price", Amount(".", 2), "In €/MWh."),
            Field("max_power", _SIGNED_OR_HASH, "Pmax, in MW. Upward only."),
            Field("min_hours", Hours(), "DOmin."),
            Field("energy", _SIGNED_OR_HASH, "The day's most upward, or least downward, in MWh."),
            Field("lead_time", _WHOLE, "DMO, in minutes."),
            Field("comment", Comment(50, 1), "Its one amount is the start-up fee, in euros."),
        )
    ],
    item="entity",
)

NOT_OFFERED = Layout(
    body=[row(_EDA, Field("more", _CODE, "Any number of other EDAs.", count=None))], item="entity"
)

_POINTS = {"min": "minimum", "inter": "intermediate", "max": "maximum"}
_GRADIENT = OrAbsent(Integer(1), ("", "#"))
_CONSTRAINTS = row(
    Field("region", Keyword.of("PARIS NANTES LILLE MARSEILLE LYON TOULOUSE NANCY")),
    Field("entity", _CODE, "The EDP."),
    Field("fuel", Keyword.of("G C N F"), "Gas, coal, nuclear or fuel oil."),
    Field("net_power", _WHOLE, "PCN, in MW."),
    Field("available_power", _WHOLE, "PMD, in MW."),
    Field("technical_minimum", _WHOLE, "MT, in MW."),
    *(
        Field(f"{reserve}_at_{point}", _WHOLE, f"{called} at {power} power, in MW.")
        for reserve, called in (("fcr", "RP"), ("afrr", "RS"))
        for point, power in _POINTS.items()
    ),
    Field("gradient_up", _GRADIENT, "In MW a minute."),
    Field("gradient_down", _GRADIENT, "In MW a minute."),
    Field("dpn_group", _TRUTH),
    Field("start_time", _WHOLE, "DA, in minutes."),
    Field("coupling_time", _WHOLE, "CplPcMax, in minutes."),
    Field(
        "voltage", Keyword({"fit": "APTE FIT", "unfit": "INAPTE UNFIT", "limit": "LIMITE LIMIT"})
    ),
    Field("absorption_limit", _WHOLE, "In MVAR."),
    Field("supply_limit", _WHOLE, "In MVAR."),
    Field("unfit_load_following", _TRUTH),
    Field("unfit_emergency_drop", _TRUTH),
    Field("unfit_shutdown", _TRUTH),
    Field("unavailability", Comment(256, dated=True), "Its date."),
    Field("unavailability_cause", Comment(256)),
    Field("tests", Comment(256)),
    Field("unfit_afrr_when_following", _TRUTH),
    Field("min_with_fcr", _WHOLE, "PCmin, in MW."),
    Field("min_with_afrr", _WHOLE, "Pc0min, in MW."),
    *(
        field
        for n in TESTS
        for field in (
            Field(
                f"test_{n}_code",
                OrAbsent(Keyword({"imposed": "IMP", "maximum": "PMD MAP", "minimum": "MT TM"})),
                "The power is imposed, capped or floored.",
            ),
            Field(f"test_{n}_start", OrAbsent(WallClock())),
            Field(f"test_{n}_end", OrAbsent(WallClock())),
            Field(f"test_{n}_power", OrAbsent(SIGNED), "In MW."),
        )
    ),
)

CONSTRAINTS = Layout(
    header=(_CREATED, row(_VALID_ON)),
    labels=[field.name.upper() for field in _CONSTRAINTS.fields],
    body=[_CONSTRAINTS],
    item="entity",
)

_SIDES = (("H", "up"), ("B", "down"))
_POWER = {"up": FourDigits(0, 9999), "down": FourDigits(-9999, 0)}
_MINUTES, _POSITIVE = OrAbsent(Integer(0, 1440)), OrAbsent(Integer(1))

EXPLICIT = Layout(
    body=[
        row(Field("label", AnyLabel("Code_EDA"), kept=False), _EDA),
        *(
            _labelled(f"P{end}{mark}", Field(f"{end}_power_{to}", _POWER[to], "In MW.", HALF_HOURS))
            for mark, to in _SIDES
            for end in ("max", "min")
        ),
        *(
            _labelled(
                f"DO{end}{mark} D0{end}{mark}",
                Field(f"{end}_duration_{to}", _MINUTES, "Of one activation, in minutes."),
            )
            for mark, to in _SIDES
            for end in ("max", "min")
        ),
        *(
            _labelled(f"Emax{mark}", Field(f"energy_{to}", _POSITIVE, "For the day, in MWh."))
            for mark, to in _SIDES
        ),
        *(
            _labelled(
                f"DMO{mark}", Field(f"lead_times_{to}", OrAbsent(_WHOLE), "In minutes.", HALF_HOURS)
            )
            for mark, to in _SIDES
        ),
        _labelled("NbActH", Field("activations_up", _POSITIVE, "The most in the day.")),
        _labelled("NbActB NbAvtB", Field("activations_down", _POSITIVE, "The most in the day.")),
        *(
            _labelled(
                f"ComO{mark}",
                Field(f"comment_{to}", Comment(50), "A number is the minutes between activations."),
            )
            for mark, to in _SIDES
        ),
    ],
    item="entity",
)

CANCELLATION = Layout(body=[row(Field("word", Keyword({None: "ANNULATION"}), kept=False))])

LAYOUTS = {
    Kind.BIDS: BIDS,
    Kind.UPWARD: UPWARD,
    Kind.DOWNWARD: DOWNWARD,
    Kind.EXCEPTIONAL: EXCEPTIONAL,
    Kind.NOT_OFFERED: NOT_OFFERED,
    Kind.CONSTRAINTS: CONSTRAINTS,
    Kind.EXPLICIT: EXPLICIT,
    Kind.CANCELLATION: CANCELLATION,
}
