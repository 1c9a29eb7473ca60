"""Solving  h dx - Aᵀdy = g,  A dx + d dy = p  for diagonal h > 0 and d > 0, by the cheapest factorisation."""

import numpy as np
from scipy.sparse import csr_array

from planner.solvers.memory import require_memory
from planner.solvers.newton.by_periods import ByPeriods, PeriodLayout
from planner.solvers.newton.by_sectors import BySectors
from planner.solvers.newton.sector_layout import SectorLayout
from planner.solvers.newton.sparse import BySparseLU
from planner.solvers.program import NO_SECTOR, Array, Indices
from planner.solvers.reduced import row_sectors

# Where rounding makes the matrix indefinite, its diagonal is raised by each of these shares in turn.
_BOOSTS, _SINGLE_BOOSTS = (1e-15, 1e-13, 1e-11, 1e-9, 1e-6), (2e-7,)
# A dense factorisation may hold this many numbers for each coefficient, beyond the first million.
_MOST_FILL = 300


def _cheapest(matrix: csr_array, period: Indices, sector: Indices) -> ByPeriods | BySectors | BySparseLU:
    """The faster dense factorisation, or the smaller one if either is out of proportion to the matrix."""
    most = 1e6 + _MOST_FILL * matrix.nnz
    by_periods = PeriodLayout(matrix, period)
    layouts: list[PeriodLayout | SectorLayout] = [by_periods]
    # Laying out the sectors takes time, and is pointless if their last step alone would cost more.
    joining = float((row_sectors(matrix, sector) == NO_SECTOR).sum())
    if by_periods.numbers > most or joining**3 / 3 < by_periods.operations:
        layouts.append(SectorLayout(matrix, period, sector))
    # All that stay within `most` count as equally small, so operations decide between them.
    best = min(layouts, key=lambda layout: (max(layout.numbers, most), layout.operations))
    # With many variables the sparse way fills in too. It is then far slower, and its memory is unknown.
    if best.numbers > max(most, matrix.shape[1] ** 2 / 2):
        return BySparseLU(matrix)
    size = "{:,} constraints on {:,} variables".format(*matrix.shape)
    require_memory(8 * best.numbers + 100 * matrix.nnz, "the model", f"Solving {size}")
    return ByPeriods(best) if isinstance(best, PeriodLayout) else BySectors(best)


class NewtonSystem:
    def __init__(self, matrix: csr_array, period: Indices, sector: Indices) -> None:
        # Short indices make products with the matrix faster.
        matrix = csr_array(
            (matrix.data, matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)), matrix.shape
        )
        self.matrix, self.transposed = matrix, matrix.T
        self.factors = _cheapest(matrix, period, sector)
        self.block_rows, self._single, self.is_factored = self.factors.block_rows, False, False

    @property
    def single_precision(self) -> bool:
        """It is nearly twice as fast, and enough while the point is far from the optimum."""
        return self._single

    @single_precision.setter
    def single_precision(self, wanted: bool) -> None:
        if wanted != self._single:
            self._single, self.is_factored = wanted, False
            self.factors.use(np.float32 if wanted else np.float64)

    def factor(self, h: Array, d: Array) -> bool:
        """False if even a generous boost of the diagonal leaves the system indefinite."""
        if not (self.single_precision and self.factors.factor(h, d, _SINGLE_BOOSTS)):
            self.single_precision = self.is_factored = False
            if not self.factors.factor(h, d, _BOOSTS):
                return False
        self.is_factored = True
        return True

    def solve(self, g: Array, p: Array) -> tuple[Array, Array]:
        return self.factors.solve(g, p)
