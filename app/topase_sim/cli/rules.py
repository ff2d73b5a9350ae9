from textwrap import fill
from typing import Annotated

import typer

from topase_sim.cli.options import AsJson, option
from topase_sim.cli.printing import print_items, print_table
from topase_sim.errors import NotFoundError
from topase_sim.findings import shown


def rules(
    wanted: Annotated[
        str | None, typer.Argument(metavar="[RULE]", help="An id or its start, or RTE's code.")
    ] = None,
    kind: Annotated[str | None, option("kind", "Only this kind's.", metavar="KIND")] = None,
    as_json: AsJson = False,
) -> None:
    """List the rules, or explain some. It needs no server."""
    from topase_sim.catalogue.views import RuleView
    from topase_sim.server.kinds import CATALOGUE

    found = list(CATALOGUE.kind(kind).rules if kind else CATALOGUE.rules.values())
    if wanted:
        exact = [rule for rule in found if wanted.lower() in (rule.id, str(rule.code).lower())]
        found = exact or [rule for rule in found if rule.id.startswith(wanted)]
    if wanted and not found:
        among = f"No rule of {kind} is {shown(wanted)}." if kind else None
        raise NotFoundError(among or CATALOGUE.unknown_rule(wanted))
    if as_json:
        print_items([RuleView.of(rule, CATALOGUE.kinds_of(rule)) for rule in found])
    elif not wanted:
        print_table(("Rule", "Answer", "Section"), [(r.id, r.answer, r.section) for r in found])
    else:
        for rule in found:
            print(f"{rule.id}: {rule.answer}, {rule.section}")
            for title, text in (
                ("requires", rule.requires),
                ("RTE says", rule.text),
                ("fix", rule.fix),
            ):
                if text:
                    print(
                        fill(text, 100, initial_indent=f"{title:>10}: ", subsequent_indent=" " * 12)
                    )
