"""Telling a faint price from a tie. docs/newton.md has the method, under Ties."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from planner.solvers.program import Array, Mask

# A price below this share of the terms that it is the sum of may be their rounding error.
_ROUNDING = 4e-15


class Remainder(NamedTuple):
    """What prices leave of a cost. A price that minimising it gives is zero if it is below `tie`."""

    cost: Array
    tie: float


def remainder(cost: Array, matrix: csr_array, prices: Array, free: Mask) -> Remainder:
    """The reduced costs c - Aᵀy of the `free` variables.

    While the other variables and the priced rows stay fixed, they rank plans as the cost does. That holds for
    inexact prices too, so errors in the prices do not carry over.
    """
    terms = (np.abs(prices) @ abs(matrix)).max(initial=1.0, where=free)
    return Remainder((cost - prices @ matrix) * free, _ROUNDING * float(terms))
