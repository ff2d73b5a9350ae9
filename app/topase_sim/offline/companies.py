"""Who is behind a user's files. Each shows a short name, an EIC or a COVADIS code, seldom two."""

from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass, field
from itertools import count
from typing import Any, Literal

from topase_sim.errors import InvalidError
from topase_sim.findings import shown
from topase_sim.gipse import eic
from topase_sim.gipse.model import Role

Trait = Literal["eic", "covadis"]
Shown = Mapping[str, Mapping[str, Any]]
"""Keys of a scenario's participants, by EIC."""


@dataclass(eq=False, slots=True)
class Company:
    name: str
    codes: dict[Trait, str] = field(default_factory=dict)
    roles: list[Role] = field(default_factory=list)
    addresses: list[str] = field(default_factory=list)
    clues: set[Hashable] = field(default_factory=set)
    """A BSP's EDAs, or a DSO's sites. Files that share one are from one company."""

    def acts_as(self, role: Role) -> None:
        if role not in self.roles:
            self.roles.append(role)

    def as_participant(self) -> dict[str, Any]:
        roles = [role.value for role in self.roles]
        own = dict([("name", self.name), *self.codes.items(), ("roles", roles)])
        return own | ({"addresses": self.addresses} if self.addresses else {})


class Companies:
    def __init__(self) -> None:
        self.all: list[Company] = []
        self.remarks: list[str] = []

    def named(self, file: str, name: str, code: str | None) -> Company:
        for other in self.all:
            own = other.codes.get("eic")
            if code and own and (other.name.upper() == name.upper()) != (own == code):
                raise InvalidError(
                    f"{file} is from {name} with the EIC {shown(code)}, and an earlier "
                    f"file from {other.name} with {own!r}. A company has one of each."
                )
        company = self._called(name) or self._added(name)
        if code:
            company.codes["eic"] = code
        return company

    def identify(self, trait: Trait, role: Role, clues: Mapping[str, Collection[Hashable]]) -> None:
        """Gives each of these codes a company: a known one if something says so, or a new one."""
        unknown = [code for code in clues if self._holder(trait, code) is None]
        free = [
            each
            for each in self.all
            if trait not in each.codes and (Role.DSO in each.roles) == (role is Role.DSO)
        ]
        is_obvious = len(unknown) == len(free) == 1
        for code in unknown:
            found = next((each for each in free if not each.clues.isdisjoint(clues[code])), None)
            if found is None and is_obvious:
                found = free[0]
                self.remarks.append(
                    f"No file links the code {code} to {found.name}: they are taken for one."
                )
            free = [each for each in free if each is not found]
            (found or self.made_up(role)).codes[trait] = code
        for code, own in clues.items():
            self.holding(trait, code).acts_as(role)
            self.holding(trait, code).clues.update(own)

    def learn(self, by_mail: Shown) -> None:
        """A mail links a DSO's EIC to its address, or to its COVADIS code."""
        for code, keys in by_mail.items():
            if company := self._holder("eic", code):
                company.addresses = keys.get("addresses", [])
                if "covadis" in keys and self._holder("covadis", keys["covadis"]) is None:
                    company.codes["covadis"] = keys["covadis"]

    def holding(self, trait: Trait, code: str) -> Company:
        return next(each for each in self.all if each.codes.get(trait) == code)

    def made_up(self, role: Role) -> Company:
        names = (f"{role.upper()}{number}" for number in count(1))
        company = self._added(next(name for name in names if self._called(name) is None))
        company.acts_as(role)
        return company

    def _holder(self, trait: Trait, code: str) -> Company | None:
        return next((each for each in self.all if each.codes.get(trait) == code), None)

    def _called(self, name: str) -> Company | None:
        return next((each for each in self.all if each.name.upper() == name.upper()), None)

    def _added(self, name: str) -> Company:
        self.all.append(Company(name))
        return self.all[-1]


def check_eic(file: str, code: str) -> None:
    try:
        eic.checked(code)
    except ValueError as error:
        raise InvalidError(
            f"{file}: no scenario can hold the EIC {shown(code)}: {error}. A participant's must be "
            "a real EIC, which those of the data guide's examples are not. Correct the file."
        ) from None
