import json

from topase_sim.cli.options import AsJson
from topase_sim.cli.printing import print_table


def kinds(as_json: AsJson = False) -> None:
    """List the kinds of document, with who sends each and where. It needs no server."""
    from topase_sim.server.kinds import CATALOGUE

    found = [
        (kind, next(route for route in kind.routes if route.startswith("POST ")))
        for kind in CATALOGUE.kinds.values()
    ]
    if as_json:
        items = [{"name": k.name, "senders": k.senders, "route": route} for k, route in found]
        print(json.dumps({"items": items, "next": None}, indent=2))
    else:
        print_table(("Kind", "From", "Route"), [(k.name, k.role, route) for k, route in found])
