"""The Newton system by periods: block-tridiagonal normal equations, bordered by the rows that span more."""

import numpy as np
from scipy.sparse import csr_array

from planner.solvers.newton.normal import NormalEquations
from planner.solvers.newton.pairs import Pairs
from planner.solvers.program import Array, Indices
from planner.solvers.reduced import row_ranges
from planner.solvers.threads import BlockThreads

# Measured overheads of a block and of each of its entries, in floating-point operations that take as long.
_A_PERIOD, _AN_ENTRY = 2e6, 400


class PeriodLayout:
    """Sorts the rows into doubletons, which go first, period blocks, and a border of rows that span periods.

    It also estimates the storage and the operations of factoring.
    """

    def __init__(self, matrix: csr_array, period: Indices) -> None:
        self.matrix, self.period, self.pairs = matrix, period, Pairs(matrix, period)
        first, last = row_ranges(matrix, period)
        in_blocks = last - first <= 1
        self.border = np.flatnonzero(~in_blocks)
        in_blocks[self.pairs.rows] = False
        self.rows = np.flatnonzero(in_blocks)
        sizes, border = np.bincount(last[in_blocks]) + 0.0, float(len(self.border))
        self.numbers = 4 * sizes @ sizes + 3 * border * sum(matrix.shape)
        solve = 40 * sizes @ sizes + 100 * matrix.nnz + _A_PERIOD
        blocks = (1.5 * sizes**3 + _AN_ENTRY * sizes**2 + _A_PERIOD).sum()
        self.operations = blocks + border * solve + 30 * border**3


class ByPeriods:
    def __init__(self, layout: PeriodLayout) -> None:
        matrix, self._pairs, self._border = layout.matrix, layout.pairs, layout.border
        self._border_matrix = matrix[self._border].toarray()
        self._normal = NormalEquations(
            matrix[layout.rows], layout.period, self._pairs.u_row, self._pairs.u_column
        )
        self._rows = layout.rows[self._normal.order]
        self.block_rows = len(self._rows) // len(self._normal.blocks.diagonal)
        self._stairs = matrix[self._rows]
        self._stairs_transposed = self._stairs.T
        self._threads = BlockThreads(self.block_rows)

    def use(self, precision: type) -> None:
        self._normal.use(precision)
        self._threads.use(precision)

    def factor(self, h: Array, d: Array, boosts: tuple[float, ...]) -> bool:
        weights = self._pairs.factor(h, d[self._pairs.rows])
        with self._threads.timed():
            if not any(self._normal.factor(weights, d[self._rows], boost) for boost in boosts):
                return False
        if len(self._border):
            # The border's Schur complement costs one solve a row.
            responses = [self._solve_stairs(row, np.zeros(len(d))) for row in self._border_matrix]
            self._border_dx, self._border_dy = (np.array(part) for part in zip(*responses, strict=True))
            self._border_dy[np.arange(len(self._border)), self._border] = 1
            schur = self._border_matrix @ self._border_dx.T + np.diag(d[self._border])
            size = 1 / np.sqrt(np.abs(schur.diagonal()) + 1e-300)
            self._schur_inverse = size[:, None] * np.linalg.pinv(size[:, None] * schur * size) * size
        return True

    def solve(self, g: Array, p: Array) -> tuple[Array, Array]:
        dx, dy = self._solve_stairs(g, p)
        if len(self._border):
            push = self._schur_inverse @ (p[self._border] - self._border_matrix @ dx)
            dx, dy = dx + push @ self._border_dx, dy + push @ self._border_dy
        return dx, dy

    def _solve_stairs(self, g: Array, p: Array) -> tuple[Array, Array]:
        pairs, at_pairs = self._pairs, p[self._pairs.rows]
        stairs_dy = self._normal.blocks.solve(p[self._rows] - self._stairs @ pairs.solve(g, at_pairs)[0])
        dy = np.zeros(len(p))
        dx, dy[pairs.rows] = pairs.solve(g + self._stairs_transposed @ stairs_dy, at_pairs)
        dy[self._rows] = stairs_dy
        return dx, dy
