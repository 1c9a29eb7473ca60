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
    and prices included. So relaxations go first. HiGHS needs no such help: it restarts from its last basis.
    """
    methods = [method_for(program, solver.options) for program in programs]
    relaxations = [
        [at for at, other in enumerate(programs) if method == "staircase" and _relaxes(other, program)]
        for program, method in zip(programs, methods, strict=True)
    ]
    found: dict[int, Solution] = {}
    # The relaxations of one programme stay together, so that it can start while others are being solved.
    grouped = dict.fromkeys([*chain.from_iterable(relaxations), *range(len(programs))])
    order = [at for at in grouped if not relaxations[at]]
    tasks = [programs[at] for at in order]
    for done, solution in workers.map(Solver(solver.options, alone=False).solve, tasks, here=solver.solve):
        known = [(order[done], solution)]
        for at, answer in known:  # the list grows as it is read
            found[at] = answer
            for freed, first in enumerate(relaxations):
                if at not in first or not found.keys() >= {*first}:
                    continue
                if same := [found[other] for other in first if _settles(found[other], programs[freed])]:
                    known.append((freed, same[0]))
                else:
                    order.append(freed)
                    tasks.append(programs[freed])
        yield from known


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
