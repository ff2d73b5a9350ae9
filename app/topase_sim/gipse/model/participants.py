"""The companies that take part, and their roles."""

from datetime import date
from enum import StrEnum
from typing import Annotated
from zlib import crc32

from pydantic import (
    Field,
)

from topase_sim.formats.values import Shape
from topase_sim.gipse.model.changes import DateRange
from topase_sim.gipse.model.codes import (
    Address,
    CertificatePem,
    Eic,
    Name,
)


class Role(StrEnum):
    BSP = "bsp"
    SCHEDULING_AGENT = "scheduling_agent"
    DSO = "dso"
    SUPPLIER = "supplier"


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
    """The participant's own certificates, as PEM."""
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
