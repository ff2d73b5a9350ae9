"""The workings name a source for each input of each formula."""

from inspect import signature

from topase_sim.settlement.calculation.performance import REFERENCES
from topase_sim.settlement.formulas import amounts, prices, shares, volumes
from topase_sim.settlement.formulas.articles import Formula
from topase_sim.settlement.sources import SOURCES

NAMED_FOR_EACH_POINT = {"load_kw", "parts_kw"}


def test_each_input_of_a_statements_formulas_has_a_source_and_no_source_is_idle():
    declared = (each for module in (amounts, shares, volumes) for each in vars(module).values())
    formulas = {each for each in declared if isinstance(each, Formula)}
    formulas |= {*REFERENCES.values(), prices.weighted_average}
    formulas.remove(amounts.estimated_payment)  # it is in a mail, and in no statement
    inputs = {name for each in formulas for name in signature(each.function).parameters}
    assert inputs == SOURCES.keys() | NAMED_FOR_EACH_POINT
