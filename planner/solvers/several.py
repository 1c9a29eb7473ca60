"""Solving several programmes on several cores, without solving for the same plan twice."""

from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from planner.solvers.methods import Solver, method_for
from planner.solvers.program import Program, Solution
from planner.solvers.verify import primal_residual
from planner.workers import Workers

_FEASIBLE = 1e-9


def solve_all(
    programs: Sequence[Program], solver: Solver, workers: Workers
) -> Iterator[tuple[int, Solution]]:
    """Yield (position, solution) as each is found. This process uses `solver`.

    If the plan of a relaxation, such as B-I, meets the further rows of C-I, it is the plan of C-I too, ties
    and prices included. So relaxations go first, though no core waits for them. HiGHS needs no such help: it
    restarts from its last basis.
    """
    methods = [method_for(program, solver.options) for program in programs]
    relaxations = [
        [at for at, other in enumerate(programs) if method == "staircase" and _relaxes(other, program)]
        for program, method in zip(programs, methods, strict=True)
    ]
    # The relaxations of one programme stay together, so that it is soon known whether it needs a solve.
    grouped = dict.fromkeys([*chain.from_iterable(relaxations), *range(len(programs))])
    order = sorted(grouped, key=lambda at: len(relaxations[at]))
    elsewhere, tasks = Solver(solver.options, alone=False).solve, [programs[at] for at in order]
    solved: dict[int, Solution] = {}
    found: dict[int, Solution] = {}
    settled: set[int] = set()
    for done, solution in workers.map(elsewhere, tasks, solver.solve, unwanted=settled):
        solved[order[done]] = solution
        for task, at in enumerate(order):
            if at in found:
                continue
            known = [found[other] for other in relaxations[at] if other in found]
            if same := [relaxed for relaxed in known if _settles(relaxed, programs[at])]:
                settled.add(task)
            # Which solution is taken must not depend on which solve ended first.
            if len(known) == len(relaxations[at]) and (same or at in solved):
                found[at] = same[0] if same else solved[at]
                yield at, found[at]


def _relaxes(loose: Program, tight: Program) -> bool:
    """Whether the two differ only in that `loose` leaves out some rows."""
    shared = ("matrix", "objective", "column_lower", "column_upper")
    if any(getattr(loose, name) is not getattr(tight, name) for name in shared):
        return False
    differs = (loose.row_lower != tight.row_lower) | (loose.row_upper != tight.row_upper)
    lifted = (loose.row_lower == -np.inf) & (loose.row_upper == np.inf)
    return loose.tie_breakers == tight.tie_breakers and bool(differs.any() and lifted[differs].all())


def _settles(relaxed: Solution, program: Program) -> bool:
    """Whether a relaxation's plan, with its ties broken, is feasible here, and so is the plan here too."""
    if relaxed.values is None or not relaxed.ties_broken or relaxed.handed_over:
        return False
    return primal_residual(program, relaxed.values) < _FEASIBLE
