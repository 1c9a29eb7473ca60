"""The `staircase` method: an interior-point method whose Newton system follows the plan's structure."""

import time
from copy import copy
from dataclasses import replace

import numpy as np

from planner.errors import Stalled
from planner.solvers.newton.box import BoxForm
from planner.solvers.newton.posed import Posed
from planner.solvers.program import Array, Program, Solution
from planner.solvers.staircase.interior import ZERO, InteriorPoint
from planner.solvers.staircase.rays import improves_for_ever
from planner.solvers.staircase.ties import best_optimum
from planner.solvers.verify import dual_residuals, primal_residual

_NAME = "staircase"
_SUSPECTED = "The staircase method suspected that there is no plan."
# Once its errors are below _NEAR, each iterate is rounded to its tight bounds and verified. One within _CLEAN
# is the answer. If none comes, the best is taken, provided that it is within _ACCEPTABLE.
_NEAR, _CLEAN, _ACCEPTABLE = 1e-7, 1e-9, 2e-7
_LAST_TRIES = 2  # iterations for a clean answer, after it is known which bounds are tight


def solve_staircase(program: Program, deadline: float, *, prove_no_plan: bool = True) -> Solution:
    """Raises Stalled where it reaches no answer, or suspects that there is no plan and is not to prove it."""
    posed = Posed(program)
    if (box := posed.box) is None:
        return Solution("infeasible", _NAME, certificate=posed.reduced.certificate())
    point = InteriorPoint(box, posed.cost)
    best, best_error, settled = None, _ACCEPTABLE, 0
    for _ in point.iterations():
        if point.primal_error < _CLEAN and not program.objective.cost.any() and not program.tie_breakers:
            return Solution("optimal", _NAME, posed.clean_values(point.v), np.zeros(len(program.rows)))
        # The primal residual is left to `_error`: with a bound of 1e12, the iterate's own is mostly rounding.
        if max(point.dual_error, point.gap / posed.objective_size(point.v)) < _NEAR:
            # Tapia's indicator finds the tight bounds sooner than s < z, but rounding errors can spoil it.
            for guess in (point.tight, point.s < point.z):
                values, duals = posed.answer(point.v, point.y, guess)
                if (error := _error(program, values, duals)) < max(best_error, _CLEAN):
                    best, best_error = Solution("optimal", _NAME, values, duals), error
                    optimum = copy(point)
                    optimum.tight = guess
                if error < _CLEAN or point.ambiguity > _NEAR:
                    break
            settled += point.ambiguity < ZERO
            if error < _CLEAN and (not program.tie_breakers or point.ambiguity < ZERO):
                break
            if best is not None and settled > _LAST_TRIES:
                break
        if best is None and box.proves_infeasible(point.y):
            if prove_no_plan:
                return _infeasible(posed, point)
            raise Stalled(_SUSPECTED)
        if time.monotonic() > deadline:
            return best or _at_time_limit(posed, point)
    if best is not None:
        return _with_ties_broken(posed, best, optimum, deadline) if program.tie_breakers else best
    if prove_no_plan and (proven := _no_plan(posed, point, deadline)):
        return proven
    suspect = point.diverged or point.primal_error > _ACCEPTABLE
    raise Stalled(_SUSPECTED if suspect else "The staircase method stalled.")


def _with_ties_broken(posed: Posed, solution: Solution, point: InteriorPoint, deadline: float) -> Solution:
    assert solution.duals is not None
    x = best_optimum(point, posed.tie_costs(), deadline)
    if x is None or _error(posed.program, values := posed.clean_values(x), solution.duals) > _ACCEPTABLE:
        return solution
    return replace(solution, values=values, ties_broken=True)


def _error(program: Program, values: Array, duals: Array) -> float:
    return max(primal_residual(program, values), *dual_residuals(program, values, duals))


def _infeasible(posed: Posed, point: InteriorPoint) -> Solution:
    return Solution("infeasible", _NAME, certificate=posed.reduced.certificate(point.y))


def _no_plan(posed: Posed, stuck: InteriorPoint, deadline: float) -> Solution | None:
    """Minimise the total violation. That gives a Farkas certificate, or a plan from which to seek a ray."""
    box, elastic = stuck.box, BoxForm(posed.reduced.elastic())
    violation = (np.arange(elastic.columns) >= box.columns).astype(float)
    point = InteriorPoint(elastic, elastic.padded(violation), 1.0)
    for _ in point.iterations():
        if box.proves_infeasible(point.y):
            return _infeasible(posed, point)
        if max(point.primal_error, float(point.cost @ point.v)) < _CLEAN:
            if improves_for_ever(box, stuck.cost, stuck.v, deadline):
                return Solution("unbounded", _NAME)
            break
        if time.monotonic() > deadline:
            break
    return Solution("stopped", _NAME) if time.monotonic() > deadline else None


def _at_time_limit(posed: Posed, point: InteriorPoint) -> Solution:
    """An iterate that is primal and dual feasible is a plan with a proven gap."""
    stopped = Solution("stopped", _NAME)
    if max(point.primal_error, point.dual_error) > _CLEAN:
        return stopped
    values, duals = posed.answer(point.v, point.y, None)
    gap = dual_residuals(posed.program, values, duals)[1]
    return replace(stopped, status="approximate", values=values, duals=duals, gap=gap)
