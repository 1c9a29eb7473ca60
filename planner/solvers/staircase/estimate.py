"""What loosening a solved programme gains, to the few digits that a report shows."""

import time

from planner.solvers.newton.posed import Posed
from planner.solvers.program import Program, Solution
from planner.solvers.staircase.interior import InteriorPoint
from planner.solvers.threads import one_thread

# The error allowed lies between these shares of the objective, however small or large the gain.
_LEAST, _MOST = 1e-7, 1e-4
_FEASIBLE = 1e-6


def estimated_gain(loosened: Program, solved: Solution, within: float, seconds: float) -> float | None:
    """The fall in the minimised objective, as a share of it. None if the iteration finds no optimum.

    It starts near the `solved` plan, takes the middle of the duality gap for the optimum, and stops once the
    error is at most the share `within` of the gain. That takes about half the iterations of a whole solve.
    """
    assert solved.values is not None and solved.duals is not None
    deadline, before = time.monotonic() + seconds, loosened.objective.minimised(solved.values)
    size = loosened.objective_size(before)
    with one_thread(alone=True):
        posed = Posed(loosened)
        if posed.box is None:
            return None
        point = InteriorPoint(posed.box, posed.cost)
        point.start_near(*posed.point_of(solved.values, solved.duals))
        for _ in point.iterations():
            after = loosened.objective.minimised(posed.unclipped(point.v)) - point.gap * posed.unit / 2
            gain = (before - after) / size
            close = point.uncertainty * posed.unit / size < min(max(within * gain, _LEAST), _MOST)
            if close and max(point.primal_error, point.dual_error) < _FEASIBLE:
                return gain
            if time.monotonic() > deadline:
                break
    return None
