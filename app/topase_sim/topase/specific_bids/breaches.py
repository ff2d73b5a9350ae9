"""For each rule, files that may break it alone. `kind` takes the first that does."""

import codecs
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from decimal import Decimal
from typing import Any

from topase_sim.findings import Rule
from topase_sim.formats.named import NamedFile
from topase_sim.gipse.model import BalancingEntity
from topase_sim.market_time import DAY
from topase_sim.orders.model import Direction
from topase_sim.topase.specific_bids import rules
from topase_sim.topase.specific_bids.calendar import WHOLE_DAY
from topase_sim.topase.specific_bids.layouts import HALF_HOURS
from topase_sim.topase.specific_bids.model import Action, Kind, Values
from topase_sim.topase.specific_bids.samples import (
    Sample,
    Scene,
    as_record,
    explicit_block,
    new_bid,
    plain,
)

_Breach = Callable[[Scene], Iterable[NamedFile]]

FIRST = {
    rules.GATES_DATE: "set the clock between 16:30 and 23:00 in Paris",
    rules.FILLED: "file the sample of offre",
    rules.MOVED: "file the sample of offre",
    rules.NOT_OFFERED: "file the sample of ct-prod-4",
    rules.POWER: "file a CT_CE whose PmaxB is -9 all day",
    rules.NO_MARGIN: "file the samples of ct-prod-1 and ct-prod-2, and no schedule",
    rules.CALLED: "have RTE call a bid whose segment starts over an hour after the next gate",
    rules.ORDER_CONFLICT: "have RTE call an explicit bid until over an hour after the next gate",
    rules.REDECLARED: "take the sample of ct-ce through its gate and the 23:00 one",
    rules.NEW_LEAD_TIME: "take the sample of ct-ce through its gate",
    rules.BOTH_FORMS: "file the sample of ct-prod-1",
    rules.OFFERED_CAPACITY: "file CT_PROD_2, and a CT_PROD_1 above the capacity of an EDA's sites",
    rules.COMPANIONS: "file the sample of ct-prod-1, and not that of ct-prod-2",
}
"""What must come before a file can break these."""

_START_UP: Values = {"start_up": True, "start_time": WHOLE_DAY[0], "end_time": WHOLE_DAY[1]}
_DOWNWARD: Values = {"direction": "down", "available_power": None, "max_power": None}


def _alone(scene: Scene, *records: Values) -> NamedFile:
    return replace(plain(scene), records=list(records)).file()


def _bytes(change: Callable[[bytes], bytes]) -> _Breach:
    """On a file of one record."""

    def breach(scene: Scene) -> Iterator[NamedFile]:
        file = _alone(scene, *plain(scene).records[:1])
        yield NamedFile(change(file), file.name)

    return breach


def _record(**changes: Any) -> _Breach:
    return lambda scene: (_alone(scene, each | changes) for each in plain(scene).records[:1])


def _renamed(change: Callable[[str], str]) -> _Breach:
    def breach(scene: Scene) -> Iterator[NamedFile]:
        file = plain(scene).file()
        yield NamedFile(file, change(file.name))

    return breach


def _sample(change: Callable[[Sample], Sample]) -> _Breach:
    return lambda scene: [change(plain(scene)).file()]


def _as_it_is(scene: Scene) -> list[NamedFile]:
    return [plain(scene).file()]


def _cell(number: int, text: bytes) -> _Breach:
    def change(content: bytes) -> bytes:
        cells = content.split(b";")
        return b";".join([*cells[: number - 1], text, *cells[number:]])

    return _bytes(change)


def _commented(text: str) -> _Breach:
    return _record(comment=text, comment_up=text, tests=text)


def _a_bad_value(scene: Scene) -> Iterable[NamedFile]:
    if scene.situation.name.cancels:
        return _cell(1, b"ANNULE")(scene)
    return _record(entity="X" * 41)(scene)


def _twice(**changes: Any) -> _Breach:
    def breach(scene: Scene) -> Iterator[NamedFile]:
        first = plain(scene).records[0]
        yield _alone(scene, first, first | changes)

    return breach


def _on_each_eda(
    direction: Direction = "up",
    only: Callable[[BalancingEntity], bool] = lambda _: True,
    **changes: Any,
) -> _Breach:
    """The last EDA comes first, since the sample of CT_PROD_4 lists that one."""

    def breach(scene: Scene) -> Iterator[NamedFile]:
        for eda in filter(only, reversed(scene.edas)):
            bid = as_record(new_bid(scene, eda, direction), **changes)
            if scene.situation.name.kind is Kind.EXCEPTIONAL:
                bid = plain(scene).records[0] | {"entity": eda.code}
            yield Sample(scene.situation.name, [bid]).file()

    return breach


def _one_reference(*, same_eda: bool) -> _Breach:
    def breach(scene: Scene) -> Iterator[NamedFile]:
        first, *others = plain(scene).records
        for other in (each for each in others if (each["entity"] == first["entity"]) == same_eda):
            yield _alone(scene, first, other | {"reference": first["reference"]})

    return breach


def _moved(scene: Scene) -> Iterator[NamedFile]:
    first = plain(scene).records[0]
    direction = "down" if first["direction"] == "up" else "up"
    yield _alone(
        scene, first | {"action": Action.MODIFY, "direction": direction, "price": Decimal(1)}
    )


def _called(scene: Scene) -> Iterator[NamedFile]:
    for order in scene.gate.orders:
        for reference in order.terms.bids if order.terms else ():
            if bid := scene.situation.bids.get((order.entity, reference)):
                yield Sample(scene.situation.name, [as_record(bid, action=Action.WITHDRAW)]).file()


def _without_a_margin(scene: Scene) -> Iterable[NamedFile]:
    if scene.situation.name.kind is Kind.EXCEPTIONAL:
        return _record(available_power=1, max_power=1)(scene)
    return _on_each_eda("down", only=lambda eda: eda.may_bid("implicit"))(scene)


def _each_record(**changes: Any) -> _Breach:
    """For a rule that only some entities of the registry can break."""
    return lambda scene: (_alone(scene, each | changes) for each in plain(scene).records)


def _of_the_other_form(scene: Scene) -> Iterator[NamedFile]:
    form = "explicit" if scene.situation.name.kind is Kind.EXPLICIT else "implicit"
    for eda in (eda for eda in scene.edas if not eda.may_bid(form)):
        yield from _record(entity=eda.code)(scene)


def _beyond_the_sites(scene: Scene) -> Iterable[NamedFile]:
    mw = -99_999 if scene.situation.name.kind is Kind.DOWNWARD else 99_999
    return _each_record(power=_flat(mw), available_power=mw, max_power=mw)(scene)


def _explicit(only: Callable[[Scene, BalancingEntity], object], **changes: Any) -> _Breach:
    def breach(scene: Scene) -> Iterator[NamedFile]:
        for eda in (eda for eda in scene.edas if only(scene, eda)):
            yield Sample(scene.situation.name, [explicit_block(scene, eda) | changes]).file()

    return breach


def _flat(value: int) -> list[int]:
    return [value] * HALF_HOURS


def _without_the_last_line(content: bytes) -> bytes:
    *lines, _, end = content.splitlines(keepends=True)
    return b"".join([*lines, end])


BREACHES: dict[Rule, _Breach] = {
    rules.NAME: _renamed(lambda name: f"{name}.txt"),
    rules.PROVIDER: _sample(lambda s: replace(s, name=s.name._replace(provider="SOMEONE-ELSE"))),
    rules.PROVIDER_CASE: _sample(
        lambda s: replace(s, name=s.name._replace(provider=s.name.provider.swapcase()))
    ),
    rules.AGREEMENT: _as_it_is,
    rules.NO_GATE: _sample(lambda s: replace(s, name=s.name._replace(gate="0200"))),
    rules.TOO_EARLY: _as_it_is,
    rules.TOO_LATE: _as_it_is,
    rules.GATES_DATE: _sample(
        lambda s: replace(s, name=s.name._replace(day=s.name.day - DAY, gate="2300"))
    ),
    rules.FORM.binary: _bytes(lambda content: b"PK\x03\x04" + content),
    rules.FORM.separator: _bytes(lambda content: content.replace(b";", b"\t")),
    rules.FORM.end: _bytes(lambda content: content.removesuffix(b"<EOF>\n")),
    rules.FORM.header: _cell(1, b"10/03/2027"),
    rules.FORM.encoding: _bytes(lambda content: codecs.BOM_UTF8 + content),
    rules.FORM.spacing: _bytes(lambda content: content.replace(b"<EOF>", b"\n<EOF>")),
    rules.FORM.letter_case: _bytes(lambda content: content.replace(b"<EOF>", b"<eof>")),
    rules.FORM.block: _bytes(_without_the_last_line),
    rules.FORM.width: _bytes(lambda content: content.replace(b"\n<EOF>", b";extra;\n<EOF>")),
    rules.FORM.value: _a_bad_value,
    rules.HEADER_MISMATCH: _sample(
        lambda s: replace(s, header=s.header | {"day": s.name.day + DAY})
    ),
    rules.PUNCTUATION: _commented("half (an estimate)"),
    rules.CHARACTERS: _commented("R&D"),
    rules.DIGITS: _bytes(lambda content: content.replace(b"PmaxH;", b"PmaxH;0000", 1)),
    rules.ENTITY: _record(entity="NO-SUCH-ONE"),
    rules.UNUSED_FIELD: _cell(5, b"50"),
    rules.DEFAULT_VALUE: _cell(4, b"10"),
    rules.DAY_BEFORE: _record(start_day=-1),
    rules.SEGMENT: _on_each_eda(start_time=30, reference="ODD"),
    rules.START_UP_DIRECTION: _on_each_eda("down", **_START_UP, price=Decimal(900), reference="S"),
    rules.PRICE: _record(price=Decimal("10000.01")),
    rules.DUPLICATE: _twice(reference="TWIN"),
    rules.REFERENCE: _one_reference(same_eda=True),
    rules.SHARED_REFERENCE: _one_reference(same_eda=False),
    rules.FILLED: _record(action=Action.SUBMIT, reference="AGAIN"),
    rules.UNKNOWN: _record(action=Action.MODIFY, reference="UNKNOWN"),
    rules.MOVED: _moved,
    rules.BID_FORM: _of_the_other_form,
    rules.REPEATED: _twice(),
    rules.START_UP_BLOCK: _record(lead_kind="DMO"),
    rules.EXCEPTIONAL: _record(price=Decimal(0)),
    rules.SECOND_EXCEPTIONAL: _twice(),
    rules.FEE: _record(comment="25000 for unit 1 or 30000 for unit 2"),
    rules.FEE_NOT_DUE: _record(comment="25000 euros", available_power=10, max_power=10),
    rules.REST_TIME: _record(comment_up="30 minutes"),
    rules.POWER_ORDER: _record(technical_minimum=9999),
    rules.CAPACITY: _each_record(max_power_up=_flat(9999)),
    rules.LEVEL: _beyond_the_sites,
    rules.NEGATIVE_POWER: _each_record(**_DOWNWARD, power=_flat(-20), technical_minimum=-20),
    rules.RESERVES: _each_record(fcr=9999, afrr=9999, fcr_at_max=9999, afrr_at_max=9999),
    rules.BOTH_FORMS: _explicit(lambda scene, eda: scene.gate.conditions.has_implicit(eda.code)),
    rules.OFFERED_CAPACITY: _on_each_eda(),
    rules.COMPANIONS: _on_each_eda(),
    rules.TEST: _record(test_1_code="imposed"),
    rules.ONE_LINE: _twice(),
    rules.NOTHING_TO_CANCEL: _as_it_is,
    rules.DURATIONS: _record(min_duration_up=240),
    rules.POWER_RANGE: _record(min_power_up=_flat(9999)),
    rules.EXCHANGE_POINT: _explicit(
        lambda _, eda: eda.kind == "exchange_point", lead_times_up=_flat(29)
    ),
    rules.ORDER_CONFLICT: _explicit(
        lambda scene, eda: any(order.entity == eda.code for order in scene.gate.orders),
        energy_up=1,
        energy_down=1,
    ),
    rules.REDECLARED: _explicit(
        lambda scene, eda: scene.gate.conditions.explicit(eda.code), max_power_up=_flat(99)
    ),
    rules.NEW_LEAD_TIME: _explicit(
        lambda scene, eda: scene.gate.conditions.explicit(eda.code), lead_times_up=_flat(45)
    ),
    rules.LEAD_TIME: _on_each_eda(),
    rules.CALLED: _called,
    rules.APPROVAL: _on_each_eda(only=lambda eda: eda.is_consumption),
    rules.NOT_OFFERED: _on_each_eda(),
    rules.START_UP: _on_each_eda(**_START_UP, price=Decimal(900), reference="S"),
    rules.CONDITIONS_MISSING: _on_each_eda(),
    rules.POWER: _on_each_eda("down", only=lambda eda: eda.may_bid("explicit")),
    rules.NO_MARGIN: _without_a_margin,
}
