"""Work that is saved by using one solution for another programme."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import planner
from benchmarks.cases import made_up
from planner.errors import SolveError
from planner.model.compile.program import compile_model
from planner.plans.pace import without_pace
from planner.solvers import methods
from planner.solvers.highs.method import HighsSolver
from planner.solvers.options import Options
from planner.solvers.several import solve_all
from planner.solvers.staircase.estimate import estimated_gain
from planner.variants import NINE
from planner.workers import Workers
from tests.economies import two_sectors


def test_a_plan_that_meets_a_stricter_policy_is_not_solved_for_again(monkeypatch):
    solve, solved = methods.solve_staircase, []
    monkeypatch.setattr(methods, "solve_staircase", lambda *a, **k: solved.append(1) or solve(*a, **k))
    told = []
    plans = planner.compare(two_sectors(), method="staircase", on_plan=told.append)
    assert len(solved) < 9
    assert sorted(told, key=id) == sorted(plans, key=id)
    for plan, reference in zip(plans, planner.compare(two_sectors(), method="highs"), strict=True):
        assert plan.variant == reference.variant
        np.testing.assert_allclose(plan.solution.values, reference.solution.values, atol=1e-5)


def backwards(function, tasks, here, needs):
    """With many cores a stricter policy is solved beside its relaxations, and may end before them."""
    return ((at, here(tasks[at])) for at in reversed(range(len(tasks))))


def test_the_solutions_do_not_depend_on_which_solve_ends_first():
    compiled, solver = compile_model(two_sectors()), methods.Solver(Options("staircase"))
    programs = [compiled.program(variant) for variant in NINE]
    sources = []
    for workers in (Workers(1, "os"), SimpleNamespace(map=backwards)):
        found = list(solve_all(programs, solver, workers))
        assert sorted(at for at, _ in found) == list(range(9))
        sources.append({at: min(other for other, same in found if same is own) for at, own in found})
    assert sources[0] == sources[1] and len(set(sources[0].values())) < 9

    def failing(at):
        def solve(program):
            if program is programs[at]:
                raise SolveError("It failed.")
            return solver.solve(program)

        fragile = SimpleNamespace(options=solver.options, solve=solve)
        return list(solve_all(programs, fragile, SimpleNamespace(map=backwards)))

    needless, needed = next((at, source) for at, source in sources[0].items() if at != source)
    assert len(failing(needless)) == 9
    with pytest.raises(SolveError, match="It failed"):
        failing(needed)


def test_an_estimated_gain_is_as_close_as_asked():
    program = compile_model(made_up("9x6-lags")).program(NINE[0])
    solved, loosened = HighsSolver(program).solve(program), without_pace(program)
    before, after = (program.objective.value(HighsSolver(p).solve(p).values) for p in (program, loosened))
    assert after > 1.001 * before
    assert estimated_gain(loosened, solved, 1e-3, np.inf) == pytest.approx(after / before - 1, rel=1e-3)
    assert estimated_gain(program, solved, 1e-3, np.inf) == pytest.approx(0, abs=1e-7)
    unbounded = replace(program, row_upper=np.full(len(program.rows), np.inf))
    assert estimated_gain(unbounded, solved, 1e-3, np.inf) is None
