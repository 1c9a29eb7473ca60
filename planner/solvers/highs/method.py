"""The `highs` method: simplex or interior point by size, warm starts, and ties broken."""

import math
import time
from dataclasses import replace

import numpy as np

from planner.solvers.faint_prices import remainder
from planner.solvers.highs.session import HighsSession
from planner.solvers.program import Array, Objective, Program, Solution, Status
from planner.solvers.scaled import Bounds, ScaledForm

# Up to this many rows simplex, restarted from the last variant's basis, beats a cold interior-point solve.
SIMPLEX_ROWS = 2500
# A scaled dual below this is zero: its bound does not hold the objective back.
_ZERO_DUAL = 1e-9
# A remainder is magnified until the faintest dual that counts is this, well above HiGHS's tolerance.
_FAINTEST_DUAL = 1e-8
# Where sizes differ this much, costs are scaled up to keep small sectors' duals above HiGHS's tolerance.
_WIDE_SPREAD, _MAGNIFICATION = 1e5, 1e3


class HighsSolver:
    """Solves programmes that share one matrix, each warm-started from the last one's basis."""

    def __init__(self, program: Program) -> None:
        self.form = ScaledForm(program)
        self.session = HighsSession(self.form.matrix)
        self.interior = self.form.matrix.shape[0] > SIMPLEX_ROWS
        sizes = program.columns.size
        self._magnification = _MAGNIFICATION if sizes.max() > _WIDE_SPREAD * sizes.min() else 1.0

    def solve(self, program: Program, *, seconds: float = math.inf, start: Array | None = None) -> Solution:
        """Given a `start`, values that are (nearly) feasible, primal simplex sets out from there."""
        assert program.matrix is self.form.source
        deadline = time.monotonic() + seconds
        bounds = self.form.bounds(program)
        if bounds.contradictory:
            return Solution("infeasible", "highs")
        cost, unit = self._cost(program.objective)
        self.session.set_cost(cost)
        self.session.set_column_bounds(bounds.lower, bounds.upper)
        self.session.set_row_bounds(bounds.row_lower, bounds.row_upper)
        if start is not None:
            self.session.start_from(start / self.form.column_size)
        warm = start is not None
        status = self.session.run(interior=self.interior and not warm, primal=warm, seconds=seconds)
        if status != "optimal":
            return Solution(status, "highs")
        values, row_duals, reduced_costs = self.session.solution()
        duals = self.form.duals(_clean(row_duals), _clean(reduced_costs), bounds, unit)
        values, ties_broken = self._break_ties(program, bounds, values, deadline)
        return Solution(
            "optimal", "highs", self.form.values(_clean(values), bounds), duals, ties_broken=ties_broken
        )

    def _cost(self, objective: Objective) -> tuple[Array, float]:
        cost, unit = self.form.cost(objective)
        return cost * self._magnification, unit / self._magnification

    def _break_ties(
        self, program: Program, bounds: Bounds, values: Array, deadline: float
    ) -> tuple[Array, bool]:
        """Lexicographic optimisation: minimise each tie-breaker over the optimal face of those before it.

        By complementary slackness, that face is where every bound with a nonzero dual is tight. So fixing
        those bounds needs no tolerance on the objective.
        """
        solved: Objective | None = program.objective
        for objective in program.tie_breakers:
            if solved is not None:
                if (face := self._hold_optimum(solved, bounds, deadline)) is None:
                    return values, False
                bounds = face
            status = self._minimise(self._cost(objective)[0], deadline)
            if status == "optimal":
                solved, values = objective, self.session.solution()[0]
            elif status == "unbounded":
                solved = None
            else:
                return values, False
        return values, True

    def _hold_optimum(self, solved: Objective, bounds: Bounds, deadline: float) -> Bounds | None:
        """Hold the bounds with clear duals, and then those with faint ones. None if time runs out.

        HiGHS cannot tell the faint ones from its own errors. So they are found by minimising what the clear
        ones leave of the cost, magnified.
        """
        bounds, row_duals = self._hold(bounds, _ZERO_DUAL * self._magnification)
        prices = row_duals * (bounds.row_lower == bounds.row_upper) / self._magnification
        left, tie = remainder(
            self.form.cost(solved)[0], self.form.matrix, prices, bounds.lower < bounds.upper
        )
        if np.abs(left).max(initial=0.0) <= tie:
            return bounds
        status = self._minimise(left * (_FAINTEST_DUAL / tie), deadline)
        if status == "optimal":
            return self._hold(bounds, _FAINTEST_DUAL)[0]
        return bounds if status == "unbounded" else None

    def _hold(self, bounds: Bounds, zero: float) -> tuple[Bounds, Array]:
        """Fix what has a dual above `zero` at its bound. Gives the rows' duals too."""
        _, row_duals, reduced_costs = self.session.solution()
        lower, upper = _pinned(bounds.lower, bounds.upper, reduced_costs, zero)
        row_lower, row_upper = _pinned(bounds.row_lower, bounds.row_upper, row_duals, zero)
        self.session.set_column_bounds(lower, upper)
        self.session.set_row_bounds(row_lower, row_upper)
        return replace(bounds, lower=lower, upper=upper, row_lower=row_lower, row_upper=row_upper), row_duals

    def _minimise(self, cost: Array, deadline: float) -> Status:
        self.session.set_cost(cost)
        return self.session.run(primal=True, seconds=deadline - time.monotonic())


def optimal_face(program: Program, duals: Array) -> Program:
    """The programme whose plans are the optimal ones: those that keep every bound tight that has a price."""
    cost, rows, columns = program.objective.cost, program.rows.size, program.columns.size
    unit = np.abs(cost * columns).max(initial=0.0) or 1.0
    reduced_costs = cost - program.matrix.T @ duals
    row_lower, row_upper = _pinned(program.row_lower, program.row_upper, duals * rows / unit)
    lower, upper = _pinned(program.column_lower, program.column_upper, reduced_costs * columns / unit)
    return replace(program, row_lower=row_lower, row_upper=row_upper, column_lower=lower, column_upper=upper)


def _pinned(lower: Array, upper: Array, duals: Array, zero: float = _ZERO_DUAL) -> tuple[Array, Array]:
    at_lower = (duals > zero) & np.isfinite(lower)
    at_upper = (duals < -zero) & np.isfinite(upper)
    return np.where(at_upper, upper, lower), np.where(at_lower, lower, upper)


def _clean(scaled: Array) -> Array:
    return np.where(np.abs(scaled) < 1e-13, 0.0, scaled)
