"""The sites that DSOs have filed, for the systems that check a document against them."""

from collections.abc import Collection
from datetime import date
from decimal import Decimal

from sqlalchemy import func, select

from topase_sim.gipse.capacity import PERIMETER_FILES, Capacity, in_the_registry
from topase_sim.gipse.model import Registry
from topase_sim.gipse.tables import monthly_files, sites
from topase_sim.sandboxes.model import Sandbox
from topase_sim.storage.bulk import batches


def files_in_force(sandbox: Sandbox, month: date) -> dict[tuple[str, str], date]:
    """For each DSO and kind of perimeter, return the month of the file that applies.

    Injection sites are sent only when they change, so their file outlasts its month (data guide
    §5.3.8).
    """
    own = monthly_files.c
    query = select(*own["dso", "kind", "month"]).where(
        sandbox.owns(monthly_files),
        own.kind.in_(list(PERIMETER_FILES.values())),
        (own.month == month) | ((own.month < month) & (own.kind == PERIMETER_FILES["generation"])),
    )
    rows = sandbox.connection.execute(query.order_by(own.month))
    return {(dso, kind): since for dso, kind, since in rows}


def capacities_on(
    sandbox: Sandbox, registry: Registry, day: date, codes: Collection[str]
) -> dict[str, Capacity]:
    """Return the capacity of each of these EDAs that has sites, by a file or in the registry."""
    filed = files_in_force(sandbox, day.replace(day=1)) if registry.dsos and codes else {}
    found, own = in_the_registry(registry, codes, filed), sites.c
    keys = (own.entity, own.dso, own.kind, own.month)
    query = select(*keys, func.sum(own.up_w), func.sum(own.down_w)).group_by(*keys)
    query = query.where(sandbox.owns(sites), own.month.in_(set(filed.values())))
    for some in batches(sorted(filter(registry.balancing_entity, codes))) if filed else ():
        rows = sandbox.connection.execute(query.where(own.entity.in_(some)))
        for code, dso, kind, month, up_w, down_w in rows:
            if filed.get((dso, kind)) == month:
                so_far = found.get(code, Capacity())
                found[code] = so_far.plus(Decimal(up_w) / 1000, Decimal(down_w) / 1000)
    return found
