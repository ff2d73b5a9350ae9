"""Choosing acceptance ratios with HiGHS. It knows blocks and quarters, and nothing of bids.

Three aims are pursued in turn, each without giving up the one before: the most volume, the least
cost, then the most fully divisible volume. Each is a mixed-integer program. Its linear relaxation
shows which blocks are so far in or out of merit that the search need not consider them.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

_Vector = NDArray[np.float64]
_Opposites = Sequence[tuple[Collection[int], Collection[int]]]

_EPSILON = 1e-7
_NO_RATIO = 1e-9
"""Less than this is under 0.1 MW, even of a block of many linked bids."""
_GAP = 1e-5
_FIRST_CORE = 24
_PROVEN = (
    highspy.HighsModelStatus.kOptimal,
    highspy.HighsModelStatus.kInfeasible,
    highspy.HighsModelStatus.kObjectiveBound,
)
"""Any other status is a limit or a numerical failure, and a better result may then exist."""
_OPTIONS: dict[str, bool | int | float | str] = {
    "output_flag": False,
    # One thread and no limit on time, so that the result depends on the input alone.
    "threads": 1,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": _GAP,
    "mip_feasibility_tolerance": 1e-8,
    # These cost more than they find on a program of four knapsack rows.
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 0,
    "mip_pool_soft_limit": 1,
}


class Block(NamedTuple):
    """What takes one ratio: 0, or from `least` to 1. The other fields are its values at ratio 1."""

    least: float
    quarters: Sequence[float]
    cost: float
    fully_divisible: bool


class Solution(NamedTuple):
    ratios: list[float]
    limit_reached: bool


def solve(
    blocks: Sequence[Block],
    caps: Sequence[float] | None,
    families: Sequence[Collection[int]],
    opposites: _Opposites,
    max_nodes: int,
) -> Solution:
    """`caps` bounds each quarter's volume. At most one block of a family is taken, and blocks of
    at most one side of each pair of `opposites`: volume alone decides which side. Each search stops
    after `max_nodes` nodes."""
    if not blocks:
        return Solution([], limit_reached=False)
    program = _Program(blocks, caps, families, max_nodes)
    volume = np.array([sum(block.quarters) for block in blocks])
    cost = np.array([block.cost for block in blocks])
    divisible = volume * [block.fully_divisible for block in blocks]
    if opposites:
        program.choose_sides(opposites, volume)
    ratios = program.most_volume_at_least_cost(volume, cost)
    if divisible.any():
        ratios = program.minimise(-divisible, ratios)
    return Solution(ratios.tolist(), program.limit_reached)


@dataclass(frozen=True, slots=True)
class _Row:
    columns: NDArray[np.int32]
    factors: _Vector
    upper: float


def _row(columns: Collection[int], factors: Sequence[float] | _Vector, upper: float) -> _Row:
    return _Row(np.fromiter(columns, np.int32), np.asarray(factors, np.float64), upper)


class _Relaxation(NamedTuple):
    bound: float
    ratios: _Vector
    reduced_costs: _Vector


def _cores(distances: _Vector) -> Iterator[NDArray[np.bool_]]:
    """Ever larger sets of the blocks nearest the margin, while they spare half of the work."""
    ranked, size = np.sort(distances), _FIRST_CORE
    while size < len(distances):
        core = distances <= ranked[size - 1] + _EPSILON
        if 2 * core.sum() > len(distances):
            return
        yield core
        size = 3 * int(core.sum())


class _Program:
    def __init__(
        self,
        blocks: Sequence[Block],
        caps: Sequence[float] | None,
        families: Sequence[Collection[int]],
        max_nodes: int,
    ) -> None:
        self.limit_reached = False
        self._max_nodes = max_nodes
        self._count = len(blocks)
        self._least = np.array([block.least for block in blocks])
        self._families = families
        self._lower, self._upper = np.zeros(self._count), np.ones(self._count)
        # Flat bids make the four quarters one row.
        rows: dict[tuple[float, ...], float] = {}
        for quarter, cap in enumerate(caps or ()):
            factors = tuple(block.quarters[quarter] for block in blocks)
            rows[factors] = min(cap, rows.get(factors, cap))
        self._rows = [_row(range(self._count), factors, cap) for factors, cap in rows.items()]

    def most_volume_at_least_cost(self, volume: _Vector, cost: _Vector) -> _Vector:
        """Most books can reach the relaxation's volume, which spares the search for the most."""
        if fullest := self._relax(-volume):
            self._keep(-volume, fullest.bound)
            ratios = self._search(cost, None)
            if ratios is not None:
                self._keep(cost, float(cost @ ratios))
                return ratios
            self._rows.pop()
        # Start from a blend of the two aims, so that a search cut short still follows merit order.
        bounds = self._lower, self._upper
        reward = 10 * float(np.abs(cost / volume).max()) + 1
        nothing = np.zeros(self._count)
        blended = self._search(cost - reward * volume, nothing)
        self._lower, self._upper = bounds
        return self.minimise(cost, self.minimise(-volume, nothing if blended is None else blended))

    def minimise(self, aim: _Vector, known: _Vector) -> _Vector:
        """`known` is feasible. Later aims keep the value that this one reaches."""
        found = None if self.limit_reached else self._search(aim, known)
        ratios = known if found is None else found
        self._keep(aim, float(aim @ ratios))
        return ratios

    def choose_sides(self, opposites: _Opposites, volume: _Vector) -> None:
        """Keep, of each pair of opposites, the side that allows the most volume.

        Proving the least cost over every choice of sides would take far longer. Only the sides need
        be binary here: once they are, the best blocks come out whole by themselves.
        """
        model = _Model(-volume, self._lower, self._upper, self._rows)
        self._add_families(model, dict(enumerate(range(self._count))))
        switches = [model.add_binary() for _ in opposites]
        for (one_side, other_side), switch in zip(opposites, switches, strict=True):
            for block in one_side:
                model.add(_row((block, switch), (1, -1), 0))
            for block in other_side:
                model.add(_row((block, switch), (1, 1), 1))
        highs = model.run({"mip_max_nodes": self._max_nodes})
        self.limit_reached = highs.getModelStatus() != highspy.HighsModelStatus.kOptimal
        solution = highs.getSolution()
        values = solution.col_value if solution.value_valid else [1.0] * (switches[-1] + 1)
        for (one_side, other_side), switch in zip(opposites, switches, strict=True):
            self._upper[list(other_side if values[switch] > 0.5 else one_side)] = 0

    def _keep(self, aim: _Vector, value: float) -> None:
        self._rows.append(_row(range(self._count), aim, value + _EPSILON * (1 + abs(value) / 1e4)))

    def _search(self, aim: _Vector, known: _Vector | None) -> _Vector | None:
        """First among the blocks nearest the margin, then among all that could do better."""
        relaxation = self._relax(aim)
        if relaxation is None:  # powers of very different sizes can defeat the simplex method
            found, stopped = self._branch(aim, self._lower, self._upper, known)
            self.limit_reached |= stopped and known is not None
            return self._better(aim, known, found)
        best = known
        if self._is_allowed(relaxation.ratios):
            best = relaxation.ratios
        else:
            for core in _cores(np.abs(relaxation.reduced_costs)):
                lower = np.where(core, self._lower, relaxation.ratios)
                upper = np.where(core, self._upper, relaxation.ratios)
                found, stopped = self._branch(aim, lower, upper, None)
                best = self._better(aim, best, found)
                if stopped and best is None:
                    return None
                if found is not None or stopped:
                    break
        if best is not None:
            self._narrow(relaxation, float(aim @ best))
        if best is None or aim @ best > relaxation.bound + _GAP:
            found, stopped = self._branch(aim, self._lower, self._upper, best)
            best = self._better(aim, best, found)
            if best is not None:
                self.limit_reached |= stopped
                self._narrow(relaxation, float(aim @ best))
        return best

    @staticmethod
    def _better(aim: _Vector, best: _Vector | None, found: _Vector | None) -> _Vector | None:
        return found if best is None or (found is not None and aim @ found < aim @ best) else best

    def _narrow(self, relaxation: _Relaxation, value: float) -> None:
        """Moving a ratio costs its reduced cost at least, and `value` leaves only so much room."""
        room = max(value - relaxation.bound, 0) + _GAP
        reduced = relaxation.reduced_costs
        reach = room / np.maximum(np.abs(reduced), _EPSILON)
        reach[reach < 1e-6] = 0
        upper = np.where(reduced > _EPSILON, relaxation.ratios + reach, 1)
        lower = np.where(reduced < -_EPSILON, relaxation.ratios - reach, 0)
        self._upper = np.minimum(self._upper, upper)
        self._lower = np.maximum(self._lower, lower)
        self._upper[self._upper < self._least - _EPSILON] = 0
        self._lower = np.where(self._lower > 0, np.maximum(self._lower, self._least), 0)

    def _is_allowed(self, ratios: _Vector) -> bool:
        taken = ratios > 0
        return not (taken & (ratios < self._least - _NO_RATIO)).any() and all(
            sum(taken[each] for each in family) <= 1 for family in self._families
        )

    def _relax(self, aim: _Vector) -> _Relaxation | None:
        model = _Model(aim, self._lower, self._upper, self._rows)
        self._add_families(model, dict(enumerate(range(self._count))))
        highs = model.run({"presolve": "off"}, relaxed=True)
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        solution = highs.getSolution()
        return _Relaxation(
            highs.getInfo().objective_function_value,
            self._cleaned(solution.col_value),
            np.array(solution.col_dual[: self._count]),
        )

    def _branch(
        self, aim: _Vector, lower: _Vector, upper: _Vector, start: _Vector | None
    ) -> tuple[_Vector | None, bool]:
        """The best ratios found within these bounds, and whether the search stopped short."""
        model = _Model(aim, lower, upper, self._rows)
        chosen = {each for family in self._families for each in family}
        switches = {}
        for block in map(int, np.flatnonzero(upper > 0)):
            least = self._least[block]
            if least == 1:
                switches[block] = model.make_binary(block)
            elif least or block in chosen:
                switches[block] = switch = model.add_binary()
                model.add(_row((block, switch), (1, -1), 0))
                model.add(_row((block, switch), (-1, least), 0))
        self._add_families(model, switches)
        options: dict[str, float | str] = {"mip_max_nodes": self._max_nodes}
        if start is not None:
            options["objective_bound"] = float(aim @ start) + _GAP
        highs = model.run(options)
        stopped = highs.getModelStatus() not in _PROVEN
        if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
            return None, stopped
        values = highs.getSolution().col_value
        ratios = self._cleaned(values)
        ratios[[block for block, switch in switches.items() if values[switch] < 0.5]] = 0
        return ratios, stopped

    def _add_families(self, model: "_Model", switches: dict[int, int]) -> None:
        """`switches` gives, for each block that may be taken, the column that is 1 if it is."""
        for family in self._families:
            members = [switches[each] for each in family if each in switches]
            if len(members) > 1:
                model.add(_row(members, [1] * len(members), 1))

    def _cleaned(self, values: Sequence[float]) -> _Vector:
        ratios = np.clip(values[: self._count], 0, 1)
        ratios[ratios < _NO_RATIO] = 0
        return ratios


class _Model:
    """One run of HiGHS: minimise, with each row at most its bound."""

    def __init__(self, aim: _Vector, lower: _Vector, upper: _Vector, rows: list[_Row]) -> None:
        self._aim, self._lower, self._upper = aim, lower, upper
        self._rows = list(rows)
        self._binary = [False] * len(aim)

    def make_binary(self, column: int) -> int:
        self._binary[column] = True
        return column

    def add_binary(self) -> int:
        self._binary.append(True)
        return len(self._binary) - 1

    def add(self, row: _Row) -> None:
        self._rows.append(row)

    def run(self, options: dict[str, float | str], *, relaxed: bool = False) -> highspy.Highs:
        added, rows = len(self._binary) - len(self._aim), self._rows
        lp = highspy.HighsLp()
        lp.num_col_, lp.num_row_ = len(self._binary), len(rows)
        lp.col_cost_ = np.append(self._aim, np.zeros(added))
        lp.col_lower_ = np.append(self._lower, np.zeros(added))
        lp.col_upper_ = np.append(self._upper, np.ones(added))
        lp.row_lower_ = np.full(len(rows), -highspy.kHighsInf)
        lp.row_upper_ = np.array([row.upper for row in rows])
        lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
        lp.a_matrix_.start_ = np.cumsum([0, *(len(row.columns) for row in rows)])
        if rows:
            lp.a_matrix_.index_ = np.concatenate([row.columns for row in rows])
            lp.a_matrix_.value_ = np.concatenate([row.factors for row in rows])
        if not relaxed:
            kinds = (highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger)
            lp.integrality_ = [kinds[binary] for binary in self._binary]
        highs = highspy.Highs()  # type: ignore[no-untyped-call]
        for name, value in (_OPTIONS | options).items():
            highs.setOptionValue(name, value)
        highs.passModel(lp)
        highs.run()
        return highs
