"""Solving several programmes on several cores, without solving for the same plan twice."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain

import numpy as np

from planner.errors import SolveError
from planner.solvers.methods import Solver, method_for
from planner.solvers.program import Program, Solution
from planner.solvers.verify import primal_residual
from planner.workers import Needs, Workers

_FEASIBLE = 1e-9


def solve_all(
    programs: Sequence[Program], solver: Solver, workers: Workers
) -> Iterator[tuple[int, Solution]]:
    """Yield (position, solution) as each is found. This process uses `solver`.

    If the plan of a relaxation, such as B-I, meets the further rows of C-I, it is the plan of C-I too, ties
    and prices included. So relaxations go first, though no worker waits for them. HiGHS needs no such help:
    it restarts from its last basis.
    """
    methods = [method_for(program, solver.options) for program in programs]
    relaxations = [
        [at for at, other in enumerate(programs) if method == "staircase" and _relaxes(other, program)]
        for program, method in zip(programs, methods, strict=True)
    ]
    # The relaxations of one programme stay together, so that it is soon known whether it needs a solve.
    grouped = dict.fromkeys([*chain.from_iterable(relaxations), *range(len(programs))])
    order = sorted(grouped, key=lambda at: len(relaxations[at]))
    needs = Needs(doubtful={task for task, at in enumerate(order) if relaxations[at]})
    elsewhere, here = (partial(_attempt, own) for own in (Solver(solver.options, alone=False), solver))
    attempts: dict[int, Solution | SolveError] = {}
    answers: dict[int, Solution] = {}
    for done, attempt in workers.map(elsewhere, [programs[at] for at in order], here, needs=needs):
        attempts[order[done]] = attempt
        for task, at in enumerate(order):
            if at in answers:
                continue
            relaxed = [answers[other] for other in relaxations[at] if other in answers]
            if settling := [solution for solution in relaxed if _settles(solution, programs[at])]:
                needs.needless.add(task)
            # Waiting for all relaxations makes the answer independent of which solve ended first.
            if len(relaxed) < len(relaxations[at]):
                continue
            needs.doubtful.discard(task)
            if isinstance(answer := settling[0] if settling else attempts.get(at), SolveError):
                raise answer
            if answer is not None:
                answers[at] = answer
                yield at, answer


def _attempt(solver: Solver, program: Program) -> Solution | SolveError:
    """A failure matters only if the solve proves to be needed."""
    try:
        return solver.solve(program)
    except SolveError as error:
        return error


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
