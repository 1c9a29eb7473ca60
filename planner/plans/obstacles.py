"""What holds a plan back, confirmed by solving again.

A shadow price gives only an upper bound on what loosening a requirement gains: where two bind together,
loosening one gains nothing. So requirements are solved for in the order of their bounds, as in branch and
bound, until the best gain found is above every bound that is left.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from planner.errors import SolveError, bad_input
from planner.model.families import rows_where
from planner.plans.binding import bans, is_quick, one_percent, requirements
from planner.solvers.methods import Solver
from planner.solvers.options import Options
from planner.solvers.program import Program, Solution, Welfare
from planner.solvers.staircase.estimate import estimated_gain

# A gain below this share of the objective is the solver's rounding.
NO_GAIN = 1e-6
_SECONDS = 30
_QUICK_SOLVES, _SLOW_SOLVES = 20, 3
# With more coefficients than the first, about 70 sectors in 20 periods, a report waits for one solve only.
# With more than the second, about 100 sectors, it waits for none.
_MANY_ENTRIES, _MOST_ENTRIES = 250_000, 450_000
# The relative error of a gain by the staircase method, up to the first size and beyond it.
_FINE, _COARSE = 1e-4, 2e-3
_LISTED = 20


def affordable_solves(program: Program, solution: Solution) -> int:
    """There are none after a time limit cut the plan's own solve short."""
    cut_short = solution.status == "approximate" and not solution.rounds
    if cut_short or program.matrix.nnz > _MOST_ENTRIES:
        return 0
    if is_quick(program):
        return _QUICK_SOLVES
    return _SLOW_SOLVES if program.matrix.nnz <= _MANY_ENTRIES else 1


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

    def gain(self, loosened: Program) -> float:
        """0 where it is within the solves' accuracy, inf if there is no bound, NaN if the solve failed."""
        if self._solver.options.method == "staircase" and self.solution.status == "optimal":
            within = _FINE if loosened.matrix.nnz <= _MANY_ENTRIES else _COARSE
            if (estimate := estimated_gain(loosened, self.solution, within, _SECONDS)) is not None:
                return estimate if estimate > NO_GAIN else 0.0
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


def obstacles(program: Program, solution: Solution, solves: int | None) -> pd.DataFrame:
    """By each requirement's first row. Confirmed gains come first, the largest at the top; then the
    requirements not solved for, by their bound; then those that gain nothing."""
    if solves is not None and not (isinstance(solves, int) and solves >= 0):
        raise bad_input(f"solves={solves!r}", "This is not a number of solves.", "Give 0 or more, or None.")
    thorough = solves is not None or is_quick(program)
    solves = affordable_solves(program, solution) if solves is None else solves
    trials = Loosenings(program, solution) if solves else None
    step, worth, size = one_percent(program, trials.solution if trials else solution)
    bounded = np.isfinite(program.row_lower) | np.isfinite(program.row_upper)
    rows = np.flatnonzero(bounded & ~rows_where(program, lambda family: family.identity or family.part_of))
    leaders, line = requirements(program, rows)
    bound = np.bincount(line, worth[rows], minlength=len(leaders)) / size
    order = np.argsort(-bound, kind="stable")[: min(int((bound > NO_GAIN).sum()), max(_LISTED, solves + 1))]
    gains = np.full(len(order), np.nan)
    for place, candidate in enumerate(order[:solves].tolist()):
        # Where solves are quick, the two runners-up are settled too. Where not, a good gain is enough.
        found = np.sort(np.append(gains[gains > 0], [0, 0, 0]))
        if trials is None or (found[-3] if thorough else 2 * found[-1]) >= bound[candidate]:
            break
        room = np.zeros(len(step))
        room[rows[line == candidate]] = step[rows[line == candidate]]
        loosened = replace(program, row_lower=program.row_lower - room, row_upper=program.row_upper + room)
        gains[place] = trials.gain(loosened)
    ban = bans(program, solution)[leaders[order]]
    table = pd.DataFrame({"gain": gains, "at_most": bound[order], "ban": ban}, leaders[order])
    rank = np.where(gains > 0, -gains, np.where(gains == 0, 2.0, 1.0))
    return table.iloc[np.argsort(rank, kind="stable")]
