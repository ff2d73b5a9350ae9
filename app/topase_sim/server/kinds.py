"""The kinds of document. Apart from `wiring`, since the offline commands need no HTTP."""

from pathlib import Path

from topase_sim.brittany.kinds import FILES, PERIMETER_MAIL, REPLIES
from topase_sim.catalogue.model import Catalogue
from topase_sim.dispatch.schedule_samples import SCHEDULES
from topase_sim.formats.xml_schema import SchemaFolder
from topase_sim.mail.kinds import OTHER_MAIL
from topase_sim.rmc.by_mail.kinds import BY_MAIL
from topase_sim.rmc.kind import METERING
from topase_sim.topase.rr_bids.kind import RR_BIDS
from topase_sim.topase.rr_bids.model import NAMESPACE as BID_NAMESPACE
from topase_sim.topase.schedules.dialect import dialect_of
from topase_sim.topase.schedules.model import NAMESPACE as SCHEDULE_NAMESPACE
from topase_sim.topase.specific_bids.kind import SPECIFIC

_MAILS = (*REPLIES, PERIMETER_MAIL, *BY_MAIL, OTHER_MAIL)
"""In the order in which the server's readers are asked."""

CATALOGUE = Catalogue([RR_BIDS, SCHEDULES, *SPECIFIC, *METERING, *FILES, *_MAILS])


def users_schemas(folder: Path | None) -> tuple[SchemaFolder, list[str]]:
    """With what the user should be told of them."""
    if folder is None:
        return SchemaFolder(), []
    schemas = SchemaFolder.read(folder, {BID_NAMESPACE, SCHEDULE_NAMESPACE})
    unknown = ", ".join(dialect_of(schemas).unknown)
    notice = (
        f"Your schedule schema requires {unknown}, which the guide does not list. Your own "
        "documents are not affected, but the simulator's samples and PA reports will lack it."
    )
    return schemas, [notice] if unknown else []
