"""What holds a plan back, confirmed by solving again.

A shadow price gives only an upper bound on what loosening a requirement gains: where two bind together,
loosening one gains nothing. So requirements are solved for in the order of their bounds, as in branch and
bound, until the best gain found is above every bound that is left.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from planner.errors import bad_input
from planner.model.families import rows_where
from planner.plans.binding import bans, one_percent, requirements
from planner.solvers.loosenings import MANY_ENTRIES, NO_GAIN, Loosenings, is_quick
from planner.solvers.program import Program, Solution

_QUICK_SOLVES, _SLOW_SOLVES = 20, 3
# Beyond MANY_ENTRIES coefficients a report waits for one solve only. Beyond this, about 100 sectors in
# 20 periods, it waits for none.
_MOST_ENTRIES = 450_000
_LISTED = 20


def affordable_solves(program: Program, solution: Solution) -> int:
    """There are none after a time limit cut the plan's own solve short."""
    cut_short = solution.status == "approximate" and not solution.rounds
    if cut_short or program.matrix.nnz > _MOST_ENTRIES:
        return 0
    if is_quick(program):
        return _QUICK_SOLVES
    return _SLOW_SOLVES if program.matrix.nnz <= MANY_ENTRIES else 1


class ObstacleSearch:
    """The search for one plan's obstacles. Its first solve can run elsewhere until `table` is read."""

    def __init__(self, program: Program, solution: Solution, solves: int | None) -> None:
        if solves is not None and not (isinstance(solves, int) and solves >= 0):
            remedy = "Give 0 or more, or None."
            raise bad_input(f"solves={solves!r}", "This is not a number of solves.", remedy)
        self._program, self._solution = program, solution
        self._thorough = solves is not None or is_quick(program)
        self._solves = solves = affordable_solves(program, solution) if solves is None else solves
        self._trials = trials = Loosenings(program, solution) if solves else None
        self._step, worth, size = one_percent(program, trials.solution if trials else solution)
        bounded = np.isfinite(program.row_lower) | np.isfinite(program.row_upper)
        left_out = rows_where(program, lambda family: family.identity or family.part_of)
        self._rows = np.flatnonzero(bounded & ~left_out)
        self._leaders, self._line = requirements(program, self._rows)
        self._bound = np.bincount(self._line, worth[self._rows], minlength=len(self._leaders)) / size
        listed = min(int((self._bound > NO_GAIN).sum()), max(_LISTED, solves + 1))
        self._order = np.argsort(-self._bound, kind="stable")[:listed]
        self._first = trials.gain(self._loosened(self._order[0])) if trials and listed else None

    @cached_property
    def table(self) -> pd.DataFrame:
        """By each requirement's first row. Confirmed gains come first, the largest at the top; then the
        requirements not solved for, by their bound; then those that gain nothing."""
        order, bound, trials = self._order, self._bound, self._trials
        gains = np.full(len(order), np.nan)
        for place, candidate in enumerate(order[: self._solves].tolist()):
            # Where solves are quick, the two runners-up are settled too. Where not, a good gain is enough.
            found = np.sort(np.append(gains[gains > 0], [0, 0, 0]))
            if trials is None or (found[-3] if self._thorough else 2 * found[-1]) >= bound[candidate]:
                break
            gain = trials.gain(self._loosened(candidate)) if place or not self._first else self._first
            gains[place] = gain.result()
        self._trials = None  # its solver holds a copy of the programme
        ban = bans(self._program, self._solution)[leaders := self._leaders[order]]
        table = pd.DataFrame({"gain": gains, "at_most": bound[order], "ban": ban}, leaders)
        rank = np.where(gains > 0, -gains, np.where(gains == 0, 2.0, 1.0))
        return table.iloc[np.argsort(rank, kind="stable")]

    def _loosened(self, requirement: int) -> Program:
        program, rows = self._program, self._rows[self._line == requirement]
        room = np.zeros(len(self._step))
        room[rows] = self._step[rows]
        return replace(program, row_lower=program.row_lower - room, row_upper=program.row_upper + room)
