"""Solving many programmes that share one matrix, as `ranges` and `frontier` do."""

import math
import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial

from planner.errors import SolveError, Stalled
from planner.solvers.highs.method import HighsSolver
from planner.solvers.program import Array, Objective, Program, Solution
from planner.solvers.staircase.method import solve_staircase
from planner.solvers.threads import one_thread
from planner.solvers.verify import verify
from planner.workers import Workers

LEAST, MOST = 1, -1


class RepeatedSolver:
    """Chooses, for each programme, between warm-started simplex and the staircase method.

    Simplex from a known plan is fastest where the next optimum is close to it.
    On a `large` programme a distant optimum is thousands of simplex steps away, and the staircase method,
    which always starts afresh, gets there sooner.
    """

    def __init__(self, program: Program, deadline: float) -> None:
        self.deadline, self._highs = deadline, HighsSolver(program)
        self.form, self.large = self._highs.form, self._highs.interior

    @property
    def out_of_time(self) -> bool:
        return time.monotonic() >= self.deadline

    def afresh(self, program: Program) -> Solution:
        """Solve a programme of which no plan is known."""
        return self.by_staircase(program) or self._by_highs(program, None)

    def by_staircase(self, program: Program) -> Solution | None:
        """None where the programme is not large or the method stalls, which leaves it to simplex."""
        return _by_staircase(self.deadline, program, alone=True) if self.large else None

    def from_plan(self, program: Program, start: Array) -> Solution:
        """Solve by simplex from one of the programme's plans. The answer is verified.

        If the warm start fails numerically, it is solved again from scratch.
        """
        with suppress(SolveError):
            return _checked(program, self._by_highs(program, start))
        self._highs.session.forget_basis()
        return _checked(program, self._by_highs(program, None))

    def extremes(
        self, program: Program, terms: Array, starts: Mapping[int, Array], workers: Workers | None = None
    ) -> Iterator[tuple[int, float, Array | None]]:
        """The LEAST or the MOST that `terms` · x can be: each side, its value, and a plan that has it.

        The value is infinite if it has no limit, and NaN if time ran out.

        Args:
            program: It gives the constraints; its objective is not used.
            terms: A coefficient for each column.
            starts: The sides wanted, each with any feasible plan.
            workers: Given where the ends are many simplex steps from `starts`. They solve both at once.
        """
        aims = [
            replace(program, objective=Objective(side * terms, sign=side), tie_breakers=()) for side in starts
        ]
        found = {}
        if workers and not self.out_of_time:
            light = [aim.without_labels() for aim in aims]
            found = dict(workers.map(partial(_by_staircase, self.deadline), light))
        for at, (side, aim) in enumerate(zip(list(starts), aims, strict=True)):
            if (solution := found.get(at)) is None or solution.status == "infeasible":
                solution = self.from_plan(aim, starts[side])
            else:
                _checked(aim, solution)
            if solution.values is None:
                yield side, -side * math.inf if solution.status == "unbounded" else math.nan, None
            else:
                yield side, aim.objective.value(solution.values), solution.values

    def _by_highs(self, program: Program, start: Array | None) -> Solution:
        if self.out_of_time:
            return Solution("stopped", "highs")
        return self._highs.solve(program, seconds=self.deadline - time.monotonic(), start=start)


def _by_staircase(deadline: float, program: Program, *, alone: bool = False) -> Solution | None:
    with suppress(Stalled), one_thread(alone=alone):
        solution = solve_staircase(program, deadline)
        return Solution("stopped", solution.method) if solution.status == "approximate" else solution
    return None


def _checked(program: Program, solution: Solution) -> Solution:
    if solution.status == "infeasible":
        raise SolveError(
            "HiGHS found the optimum, but then no plan near it. "
            "Look for coefficients or limits of a very unusual size."
        )
    if solution.values is not None:
        verify(program, solution)
    return solution
