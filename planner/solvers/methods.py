"""Choosing a method."""

import math
from dataclasses import dataclass

from planner.errors import bad_input
from planner.labels import suggestion
from planner.solvers.highs import HighsSolver
from planner.solvers.program import Program, Solution

METHODS = ("auto", "highs")


@dataclass(frozen=True)
class Options:
    method: str = "auto"
    time_limit: float | None = None  # seconds for each variant

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise bad_input(
                f'method "{self.method}"', "There is no such method.", suggestion(self.method, METHODS)
            )
        if self.time_limit is not None and not self.time_limit > 0:
            raise bad_input(
                "time limit", f"{self.time_limit} is not a time.", "Give a number of seconds above 0."
            )


class Solver:
    """Solves programmes one after another, keeping what carries over while they share a matrix."""

    def __init__(self, options: Options) -> None:
        self.options = options
        self._highs: HighsSolver | None = None

    def solve(self, program: Program) -> Solution:
        if self._highs is None or self._highs.form.source is not program.matrix:
            self._highs = HighsSolver(program)
        return self._highs.solve(program, seconds=self.options.time_limit or math.inf)
