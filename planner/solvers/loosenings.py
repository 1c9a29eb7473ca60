"""What a solved programme gains when it is solved again with looser bounds."""

from dataclasses import replace
from functools import partial

import numpy as np

from planner.errors import SolveError
from planner.solvers.highs.method import SIMPLEX_ROWS
from planner.solvers.methods import Solver
from planner.solvers.options import Options
from planner.solvers.program import Program, Solution, Welfare
from planner.solvers.staircase.estimate import estimated_gain
from planner.workers import Later, aside

# A gain below this share of the objective is the solver's rounding.
NO_GAIN = 1e-6
MANY_ENTRIES = 250_000  # coefficients: about 70 sectors in 20 periods
# The relative error of a gain by the staircase method, up to that size and beyond it.
_FINE, _COARSE = 1e-4, 2e-3
_SECONDS = 30


def is_quick(program: Program) -> bool:
    """Whether simplex solves it again in a moment, from the last basis."""
    small = (np.diff(program.matrix.indptr) > 1).sum() <= SIMPLEX_ROWS
    return bool(small) and not isinstance(program.objective, Welfare)


class Loosenings:
    """Solves a programme again with other bounds, for the gain as a share of the objective."""

    def __init__(self, program: Program, solution: Solution) -> None:
        welfare = isinstance(program.objective, Welfare)
        method = "penalty" if welfare else "highs" if is_quick(program) else "staircase"
        self._solver = Solver(Options(method, _SECONDS))
        # An approximate plan's gap would pass for a gain.
        self.solution = (
            solution if welfare or solution.status == "optimal" else self._solve(program) or solution
        )
        assert self.solution.values is not None
        self._value = program.objective.minimised(self.solution.values)
        self.size = program.objective_size(self._value)

    def gain(self, loosened: Program) -> Later[float]:
        """0 where it is within the solves' accuracy, inf if there is no bound, NaN if the solve failed.

        A solve by the staircase method begins at once, if a core is free.
        """
        if self._solver.options.method != "staircase" or self.solution.status != "optimal":
            return Later(partial(self._solved_gain, loosened))
        within = _FINE if loosened.matrix.nnz <= MANY_ENTRIES else _COARSE
        estimating = partial(estimated_gain, solved=self.solution, within=within, seconds=_SECONDS)
        estimate = aside(estimating, loosened.without_labels())

        def finished() -> float:
            if (gain := estimate.result()) is None:
                return self._solved_gain(loosened)
            return gain if gain > NO_GAIN else 0.0

        return Later(finished)

    def _solved_gain(self, loosened: Program) -> float:
        found = self._solve(loosened, "unbounded")
        if found is None or found.values is None:
            return np.nan if found is None else np.inf
        gain = (self._value - loosened.objective.minimised(found.values)) / self.size
        return gain if gain > NO_GAIN + (found.gap or 0.0) + (self.solution.gap or 0.0) else 0.0

    def _solve(self, program: Program, also: str = "") -> Solution | None:
        try:
            found = self._solver.solve(replace(program, tie_breakers=()))
        except SolveError:
            return None  # the plan stands, and its report only says less
        return (
            found if found.status in ("optimal", also) or (found.rounds and found.gap is not None) else None
        )
