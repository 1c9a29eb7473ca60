"""Choosing a method, and handing over to HiGHS when the staircase method gives up."""

import time
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from planner.errors import SolveError, Stalled, bad_input
from planner.solvers.options import OnRound, Options
from planner.solvers.penalty.method import solve_penalty
from planner.solvers.program import Program, Solution, Welfare
from planner.solvers.staircase.method import solve_staircase
from planner.solvers.threads import one_thread
from planner.solvers.verify import verify
from planner.text.language import say

if TYPE_CHECKING:
    from planner.solvers.highs.method import HighsSolver

# Up to here HiGHS needs well under a second. benchmarks/crossover.py measures that.
HIGHS_ENTRIES = 50_000


def method_for(program: Program, options: Options) -> str:
    if isinstance(program.objective, Welfare):
        if options.method not in ("auto", "penalty"):
            cause = "It solves linear programmes only, and the welfare objective is not linear."
            raise bad_input(
                f"method {options.method}", cause, "Use --method penalty, or leave the method out."
            )
        return "penalty"
    if options.method != "auto":
        return options.method
    return "highs" if program.matrix.nnz <= HIGHS_ENTRIES else "staircase"


class Solver:
    """Solves programmes one after another, keeping what carries over while they share a matrix."""

    def __init__(self, options: Options, *, alone: bool = True) -> None:
        """Unless it is `alone`, other processes are solving too, and it keeps to one core."""
        self.options, self.alone = options, alone
        self._highs: HighsSolver | None = None

    def solve(self, program: Program, on_round: OnRound = lambda _: None) -> Solution:
        method, deadline = method_for(program, self.options), time.monotonic() + self.options.seconds
        try:
            with one_thread(alone=self.alone):
                return self._solve_by(method, program, deadline, on_round)
        except Stalled as reason:
            if method != "staircase":
                raise
            note = say("{reason} HiGHS took over.", reason=reason)
            return replace(
                self._solve_by("highs", program, deadline, on_round), notes=(note,), handed_over=True
            )

    def _solve_by(self, method: str, program: Program, deadline: float, on_round: OnRound) -> Solution:
        if method == "staircase":
            found = solve_staircase(program, deadline, prove_no_plan=self.options.method != "auto")
            left_open = found.status == "optimal" and program.tie_breakers and not found.ties_broken
            return _ties_by_highs(program, found, deadline) if left_open else found
        if method == "penalty":
            return solve_penalty(program, self.options, deadline, on_round)
        if method == "decomposition":
            from planner.solvers.decomposition.rounds import solve_decomposition

            return solve_decomposition(program, self.options, deadline, on_round)
        from planner.solvers.highs.method import HighsSolver

        if self._highs is None or self._highs.form.source is not program.matrix:
            self._highs = HighsSolver(program)
        return self._highs.solve(program, seconds=deadline - time.monotonic())


def _ties_by_highs(program: Program, found: Solution, deadline: float) -> Solution:
    """Where the staircase method stalls among the optimal plans, HiGHS chooses among them."""
    from planner.solvers.highs.method import HighsSolver, optimal_face

    assert found.duals is not None
    if (seconds := deadline - time.monotonic()) > 0:
        with suppress(SolveError):
            face = optimal_face(program, found.duals)
            if (chosen := HighsSolver(face).solve(face, seconds=seconds)).ties_broken:
                verify(program, settled := replace(found, values=chosen.values, ties_broken=True))
                return settled
    return found
