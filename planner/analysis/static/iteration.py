"""The iteration y ← My + b of Bródy and Rényi (1956), with its error and the bound on that.

With |M|z ≤ rz, the error in the norm max |e_i|/z_i shrinks by at least the factor r a round.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from planner.analysis.balanced_growth.irreducible import contraction
from planner.analysis.technology import Technology
from planner.economy import Array
from planner.errors import Problem, bad_input, raise_if_any
from planner.json_data import attributes, columns_of
from planner.productivity import is_productive

TOLERANCE = 1e-6
ROUNDS = 1000
_LEAST_TOLERANCE = 1e-12
_MOST_ROUNDS = 10_000


@dataclass(frozen=True, eq=False)
class Adjustment:
    """`path` and `errors` have a row per round, from 0. Errors are shares of the limit's largest entry."""

    path: pd.DataFrame
    errors: pd.DataFrame  # error ≤ weighted_error ≤ bound
    weights: pd.Series
    factor: float
    tolerance: float
    rounds_guaranteed: int  # after which the bound is within the tolerance

    @property
    def rounds(self) -> int:
        return len(self.path) - 1

    @property
    def converged(self) -> bool:
        return bool(self.errors["error"].iloc[-1] <= self.tolerance)

    def to_dict(self) -> dict[str, Any]:
        names = ("converged", "rounds", "rounds_guaranteed", "factor", "tolerance", "weights", "path")
        return attributes(self, *names) | columns_of(self.errors)


def adjust(
    technology: Technology,
    matrix: Array,
    constant: Array,
    start: Array,
    limit: Array,
    tolerance: float,
    rounds: int,
) -> Adjustment:
    """Iterate until within `tolerance` of `limit`, the direct solution, or for `rounds` at most."""
    _check_settings(tolerance, rounds)
    if not is_productive(np.abs(matrix)):
        raise bad_input(
            technology.source,
            "A is productive only thanks to its negative coefficients, so the error has no such bound.",
            "Move by-products out of A.",
        )
    weights, factor = contraction(np.abs(matrix))
    size = float(np.abs(limit).max() or np.abs(start).max() or 1.0)
    path = [start]
    while len(path) <= rounds and np.abs(path[-1] - limit).max() / size > tolerance:
        path.append(matrix @ path[-1] + constant)
    gaps = np.abs(np.array(path) - limit) / size
    weighted = (gaps / weights).max(axis=1)
    index = pd.RangeIndex(len(path), name="round")
    bound = weighted[0] * factor ** np.arange(len(path))
    return Adjustment(
        pd.DataFrame(path, index=index, columns=list(technology.sectors)),
        pd.DataFrame({"error": gaps.max(axis=1), "weighted_error": weighted, "bound": bound}, index=index),
        technology.frame({"weight": weights})["weight"],
        factor,
        tolerance,
        _rounds_guaranteed(weighted[0], factor, tolerance),
    )


def _rounds_guaranteed(first_error: float, factor: float, tolerance: float) -> int:
    if first_error <= tolerance:
        return 0
    return math.ceil(math.log(tolerance / first_error) / math.log(factor)) if factor > 0 else 1


def _check_settings(tolerance: float, rounds: int) -> None:
    problems = []
    if not _LEAST_TOLERANCE <= tolerance < 1:
        remedy = f"Give a share from {_LEAST_TOLERANCE:g} to below 1."
        problems.append(Problem("tolerance", f"It is {tolerance:g}.", remedy))
    if not 1 <= rounds <= _MOST_ROUNDS:
        problems.append(Problem("rounds", f"It is {rounds}.", f"Give 1 to {_MOST_ROUNDS:,}."))
    raise_if_any(problems)
