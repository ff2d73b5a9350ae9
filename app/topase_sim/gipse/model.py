"""The registry: who takes part, with which entities, and from when to when."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date
from enum import StrEnum
from functools import cached_property
from typing import Annotated, Literal, Self, TypeVar
from zlib import crc32

from cryptography import x509
from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    ModelWrapValidatorHandler,
    model_validator,
)

from topase_sim.formats.values import Day, Number, Shape
from topase_sim.gipse import eic


def _certificate(pem: str) -> str:
    if "PRIVATE KEY" in pem:
        raise ValueError("it holds a private key. Give the certificate alone")
    try:
        x509.load_pem_x509_certificate(pem.encode())
    except (ValueError, x509.InvalidVersion):
        raise ValueError("expected a certificate as PEM: -----BEGIN CERTIFICATE-----...") from None
    return pem


def _address(text: str) -> str:
    """Nothing in it can end a header, or be decoded into something that does."""
    if not re.fullmatch(r"[\w+-]+(\.[\w+-]+)*@[a-z0-9-]+(\.[a-z0-9-]+)*", text, re.A | re.I):
        raise ValueError("expected a plain mail address, such as desk@acme.example")
    return text


def _number(value: object) -> object:
    """A scenario file's values arrive as text."""
    return int(value) if value in ("5", "15", "30") else value


NAME = "[A-Za-z0-9_-]{1,13}"
EXTERNAL_CODE = "(?:PDL|PRM|CARD)[A-Za-z0-9_]{1,40}"

Name = Annotated[str, Field(pattern=f"^{NAME}$")]
EntityCode = Annotated[str, Field(pattern=r"^[A-Z0-9 ._-]{1,8}$")]
SiteCode = Annotated[str, Field(pattern="^[A-Za-z0-9_-]{1,62}$")]
Eic = Annotated[str, AfterValidator(eic.checked)]
CertificatePem = Annotated[str, Field(max_length=65_536), AfterValidator(_certificate)]
Resolution = Annotated[Literal[5, 15, 30], BeforeValidator(_number)]
Address = Annotated[str, Field(max_length=254), AfterValidator(_address)]
Megawatts = Annotated[Number, Field(ge=0, le=1_000_000, decimal_places=3)]


class Role(StrEnum):
    BSP = "bsp"
    SCHEDULING_AGENT = "scheduling_agent"
    DSO = "dso"
    SUPPLIER = "supplier"


class DateRange(Shape):
    """Paris days, both ends included. An end that is null is open."""

    first: Day | None = Field(default=None, alias="from")
    last: Day | None = Field(default=None, alias="to")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.first and self.last and self.last < self.first:
            raise ValueError(f"`to` is {self.last}, before `from`, {self.first}")
        return self

    def __contains__(self, day: date) -> bool:
        return (self.first or day) <= day <= (self.last or day)

    def __str__(self) -> str:
        ends = (("from", self.first), ("until", self.last))
        return " ".join(f"{word} {day}" for word, day in ends if day) or "at all times"


class Participant(Shape):
    name: Name
    """The short name that RTE assigns. It matches in any letter case."""
    eic: Eic = Field(default_factory=str)
    """Generated from the name if absent."""
    roles: tuple[Role, ...] = (Role.BSP, Role.SCHEDULING_AGENT)
    """What it may do."""
    agreement: DateRange | None = DateRange()
    """When its participation agreement is in force. Always by default, and never if null."""
    certificates: tuple[CertificatePem, ...] = ()
    """Its own certificates, as PEM."""
    technical_approval: DateRange | None = DateRange()
    """When it is approved for load reductions. Always by default, and never if null."""
    covadis: Annotated[str, Field(pattern="^[0-9]{4}$")] | None = None
    """A DSO's four digits in the names of its load curves. Derived from its name if absent."""
    mandated_by: tuple[Name, ...] = ()
    """The other DSOs whose files a DSO may send."""
    addresses: Annotated[tuple[Address, ...], Field(max_length=20)] = ()
    """Where its mail goes. The first is designated for OK and NON. Generated if absent."""
    technical_address: Address | None = None
    """Designated for technical acknowledgements. By default, the first of `addresses`."""
    customer_code: Annotated[str, Field(pattern="^[A-Z0-9]{1,20}$")] | None = None
    """In the wording of its transfers (data guide §9.2.2). Derived from its name if absent."""

    @property
    def key(self) -> str:
        """The name as tables store it."""
        return self.name.upper()

    @property
    def covadis_code(self) -> str:
        return self.covadis or str(1000 + crc32(self.key.encode()) % 9000)

    @property
    def customer(self) -> str:
        return self.customer_code or f"C{crc32(self.key.encode()) % 1_000_000:06}"

    @property
    def mail_addresses(self) -> tuple[str, ...]:
        return self.addresses or (f"{self.name.lower()}@participants.example",)

    def is_named(self, name: str) -> bool:
        return name.isascii() and name.upper() == self.key

    def has_agreement(self, day: date) -> bool:
        return self.agreement is not None and day in self.agreement

    def is_approved(self, day: date) -> bool:
        return self.technical_approval is not None and day in self.technical_approval


class Change(Shape):
    """A dated declaration. It holds until the next one."""

    first: Day = Field(alias="from")
    """The first delivery day to which it applies."""

    @classmethod
    def since(cls, first: date, **values: object) -> Self:
        return cls.model_validate({"from": first, **values})


class QualificationChange(Change):
    qualified: bool
    """Whether the EDA is qualified for RR from then on."""


class MethodChange(Change):
    method_certified: bool
    """Whether its control method is certified from then on."""


class RrChange(Change):
    rr: bool
    """Whether the EDA takes part from then on."""


class DispatchScheduleChange(Change):
    returns_dispatch_schedule: bool
    """Whether it returns them from then on, for RR and specific bids alike."""


class DsoChange(Change):
    dsos: tuple[Name, ...]
    """The whole list from then on."""


class ResolutionChange(Change):
    resolution: Resolution
    """The step from then on, in minutes."""


_Change = TypeVar("_Change", bound=Change)


def _one_a_day(changes: tuple[_Change, ...]) -> tuple[_Change, ...]:
    for day, count in Counter(change.first for change in changes).items():
        if count > 1:
            raise ValueError(f"it has {count} entries from {day}")
    return changes


Changes = Annotated[tuple[_Change, ...], AfterValidator(_one_a_day)]


def in_force(changes: Iterable[_Change], day: date) -> _Change | None:
    begun = (change for change in changes if change.first <= day)
    return max(begun, key=lambda change: change.first, default=None)


class BalancingEntity(Shape):
    """An EDA."""

    code: EntityCode
    """As in `registeredResource.mRID`."""
    provider: Name
    """The BSP that it belongs to."""
    kind: Literal["generation", "remotely_read", "profiled", "exchange_point"] = "generation"
    """Its type in GIPSE."""
    brittany: bool = False
    """Eligible for the Brittany experiment, whose orders go by mail."""
    valid: DateRange = DateRange()
    """The delivery days on which it exists."""
    rr: bool = True
    """Declared for the standard RR product."""
    order_recipient: Literal["accept", "refuse", "manual", "none"] = "accept"
    """How its recipient answers orders: `manual` by default in Brittany. `none` refuses bids."""
    returns_dispatch_schedule: bool = False
    """Declared as returning a final dispatch schedule."""
    scheduling_entities: tuple[EntityCode, ...] = ()
    """The EDPs that it is made of."""
    bid_form: Literal["implicit", "explicit"] | None = None
    """Of its specific bids. By default either for generation, and explicit for the other kinds."""
    thermal: bool = True
    """It may make start-up bids, if it bids implicitly."""
    priority: bool = False
    """Renewable or high-efficiency cogeneration: at an equal price it precedes other generation."""
    capacity_contract: bool = False
    """Its capacity is reserved, so its own final dispatch schedule never replaces RTE's."""
    returns_specific_dispatch_schedule: bool | None = None
    """The declaration for specific bids, if it differs from `returns_dispatch_schedule`."""
    dsos: tuple[Name, ...] = ()
    """The DSOs on whose networks it has sites."""
    control_method: Literal["rectangle", "forecast", "history"] | None = None
    """How a consumption EDA is controlled. If null, by rectangle, but any method's files pass."""
    method_certified: bool = True
    """If not, it is controlled by rectangle, as RTE's final list of EDAs shows."""
    history_variant: Literal["MOY10J", "MED10J", "MOY4S", "MED4S"] = "MOY10J"
    """Under the history method, for the sites that have no certification of their own."""
    contractual: Annotated[tuple[SiteCode, ...], Field(max_length=10_000)] = ()
    """The suppliers, by name or EIC, and the remotely read sites under the contractual model."""
    rr_changes: Changes[RrChange] = ()
    """Other values of `rr`, each from a day on."""
    dispatch_schedule_changes: Changes[DispatchScheduleChange] = ()
    """Likewise for `returns_dispatch_schedule`."""
    dso_changes: Changes[DsoChange] = ()
    """Likewise for `dsos`."""
    method_changes: Changes[MethodChange] = ()
    """Likewise for `method_certified`. Certification and its removal add to them."""
    qualification_changes: Changes[QualificationChange] = ()
    """When it has lost or regained its qualification for RR. Monitoring adds to them."""

    @model_validator(mode="wrap")
    @classmethod
    def _answering_by_mail(cls, given: object, read: ModelWrapValidatorHandler[Self]) -> Self:
        eda = read(given)
        if eda.brittany and "order_recipient" not in eda.model_fields_set:
            return eda.model_copy(update={"order_recipient": "manual"})
        return eda

    @property
    def is_consumption(self) -> bool:
        return self.kind in ("remotely_read", "profiled")

    def belongs_to(self, key: str, day: date) -> bool:
        """`key` is a participant's."""
        return self.provider.upper() == key and day in self.valid

    def takes_part_in_rr(self, day: date) -> bool:
        return (in_force(self.rr_changes, day) or self).rr

    def is_qualified(self, day: date) -> bool:
        change = in_force(self.qualification_changes, day)
        return change is None or change.qualified

    def may_bid_rr(self, day: date) -> bool:
        return self.takes_part_in_rr(day) and self.is_qualified(day)

    def method_on(self, day: date) -> Literal["rectangle", "forecast", "history"]:
        """The one that it is controlled by, unless it is made of EDPs."""
        stands = (
            self.is_consumption and (in_force(self.method_changes, day) or self).method_certified
        )
        return self.control_method if self.control_method and stands else "rectangle"

    def returns_schedule(self, day: date, *, specific: bool = False) -> bool:
        change = in_force(self.dispatch_schedule_changes, day)
        if not change and specific and self.returns_specific_dispatch_schedule is not None:
            return self.returns_specific_dispatch_schedule
        return (change or self).returns_dispatch_schedule

    def dsos_on(self, day: date) -> tuple[str, ...]:
        return (in_force(self.dso_changes, day) or self).dsos

    def may_bid(self, form: str) -> bool:
        if self.bid_form:
            return form == self.bid_form
        return form == "explicit" or self.kind == "generation"


class Reserve(StrEnum):
    """Frequency containment (RP) and automatic frequency restoration (RS), upward and downward."""

    FCR_UP = "fcr_up"
    FCR_DOWN = "fcr_down"
    AFRR_UP = "afrr_up"
    AFRR_DOWN = "afrr_down"


class SchedulingEntity(Shape):
    """An EDP."""

    code: EntityCode
    """As in `registeredResource.mRID`."""
    agent: Name
    """The scheduling agent that it belongs to."""
    kind: Literal["generation", "consumption", "step", "nuclear", "storage"] = "generation"
    """Only the last three may schedule negative power. A STEP is a pumped-storage plant."""
    valid: DateRange = DateRange()
    """The delivery days on which it is in its agent's perimeter."""
    resolution: Resolution = 5
    """The step of its schedules, in minutes."""
    resolution_changes: Changes[ResolutionChange] = ()
    """Other steps, each from a day on."""
    reserves: tuple[Reserve, ...] = tuple(Reserve)
    """The reserves that it can hold."""
    influence_group: Annotated[str, Field(pattern=r"^[A-Za-z0-9 ._-]{1,40}$")] | None = None
    """A name shared by the EDPs of one valley, whose schedules stand or fall together."""

    @property
    def may_draw_power(self) -> bool:
        return self.kind in ("step", "nuclear", "storage")

    def resolution_on(self, day: date) -> int:
        return (in_force(self.resolution_changes, day) or self).resolution


class ReserveMaxima(Shape):
    fcr_up: Megawatts | None = None
    """RPmax upward."""
    fcr_down: Megawatts | None = None
    """RPmax downward."""
    afrr_up: Megawatts | None = None
    """RSmax upward."""
    afrr_down: Megawatts | None = None
    """RSmax downward."""
    total_up: Megawatts | None = None
    """ReserveMax upward."""
    total_down: Megawatts | None = None
    """ReserveMax downward."""


class ReserveEntity(Shape):
    """An EDR."""

    code: EntityCode
    """For findings to name it."""
    scheduling_entities: tuple[EntityCode, ...]
    """Its EDPs, all of one agent."""
    maxima: ReserveMaxima = ReserveMaxima()
    """In MW. One that is absent sets no limit."""


class Site(Shape):
    code: Annotated[str, Field(pattern="^[A-Za-z0-9_]{1,44}$")]
    """With `PDL`, `PRM` or `CARD` in front on a DSO's network, or else RTE's account code."""
    entity: EntityCode
    """Its EDA."""
    dso: Name | None = None
    """Null on RTE's network, or if no DSO is simulated. A DSO's file replaces it for its month."""
    capacity_kw: Annotated[int, Field(gt=0, le=999_999)] = 500
    """Its maximum balancing capacity, upward and downward."""
    supplier: Name | None = None
    """The participant that is paid for its load reductions."""


class Registry(Shape):
    participants: tuple[Participant, ...] = ()
    """The companies. If absent: ACME, BOREAL and their entities."""
    balancing_entities: tuple[BalancingEntity, ...] = ()
    """The EDAs."""
    scheduling_entities: tuple[SchedulingEntity, ...] = ()
    """The EDPs."""
    reserve_entities: tuple[ReserveEntity, ...] = ()
    """The EDRs, which cap the reserves of their EDPs."""
    sites: tuple[Site, ...] = ()
    """The sites that GIPSE knows without a perimeter file."""

    @cached_property
    def dsos(self) -> list[Participant]:
        return [each for each in self.participants if Role.DSO in each.roles]

    @cached_property
    def site_capacities(self) -> dict[str, Counter[str]]:
        """For each EDA that has sites, their capacity in kW by the key of their DSO."""
        found: dict[str, Counter[str]] = {}
        for site in self.sites:
            found.setdefault(site.entity, Counter())[(site.dso or "").upper()] += site.capacity_kw
        return found

    def entity_made_of(self, edp_code: str) -> BalancingEntity | None:
        return self._entities_by_edp.get(edp_code)

    def participant(self, name: str) -> Participant | None:
        return self._participants.get(name.upper()) if name.isascii() else None

    def balancing_entity(self, code: str) -> BalancingEntity | None:
        return self._balancing_entities.get(code)

    def scheduling_entity(self, code: str) -> SchedulingEntity | None:
        return self._scheduling_entities.get(code)

    def in_brittany(self, provider: Participant) -> list[BalancingEntity]:
        return [e for e in self.balancing_entities if e.brittany and provider.is_named(e.provider)]

    def perimeter(self, agent: Participant, day: date) -> list[SchedulingEntity]:
        edps = self.scheduling_entities
        return [edp for edp in edps if agent.is_named(edp.agent) and day in edp.valid]

    def coarse_part_of(self, eda_code: str, day: date) -> SchedulingEntity | None:
        """An EDP of that EDA that is not scheduled at 5 minutes, as RR bids call for."""
        edps = map(self.scheduling_entity, self._balancing_entities[eda_code].scheduling_entities)
        return next((edp for edp in edps if edp and edp.resolution_on(day) != 5), None)

    def with_codes(self) -> Self:
        taken = {participant.eic for participant in self.participants}
        complete = []
        for participant in self.participants:
            code = participant.eic or eic.generated(participant.name, taken)
            taken.add(code)
            generated = {"eic": code, "addresses": participant.mail_addresses}
            complete.append(participant.model_copy(update=generated))
        return type(self)(**{**dict(self._fields()), "participants": tuple(complete)})

    def inconsistencies(self) -> Iterator[str]:
        from topase_sim.gipse import consistency

        return consistency.inconsistencies(self)

    def unknown_dsos(self, key: str, names: Iterable[str]) -> Iterator[str]:
        from topase_sim.gipse import consistency

        return consistency.unknown_dsos(self, key, names)

    def replacing(self, **parts: object) -> "Registry":
        """Unlike `model_copy`, it carries over no index of the earlier parts."""
        return Registry(
            **{name: parts.get(name, getattr(self, name)) for name in Registry.model_fields}
        )

    def _fields(self) -> Iterator[tuple[str, object]]:
        return ((name, getattr(self, name)) for name in type(self).model_fields)

    @cached_property
    def _participants(self) -> dict[str, Participant]:
        return {participant.key: participant for participant in self.participants}

    @cached_property
    def _balancing_entities(self) -> dict[str, BalancingEntity]:
        return {entity.code: entity for entity in self.balancing_entities}

    @cached_property
    def _entities_by_edp(self) -> dict[str, BalancingEntity]:
        return {edp: eda for eda in self.balancing_entities for edp in eda.scheduling_entities}

    @cached_property
    def _scheduling_entities(self) -> dict[str, SchedulingEntity]:
        return {entity.code: entity for entity in self.scheduling_entities}
