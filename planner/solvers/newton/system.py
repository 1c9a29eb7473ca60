"""Solving  h dx - Aᵀdy = g,  A dx + d dy = p  for diagonal h > 0 and d ≥ 0."""

import numpy as np
from scipy.sparse import csr_array

from planner.solvers.newton.normal import NormalEquations
from planner.solvers.newton.pairs import Pairs
from planner.solvers.program import Array, Indices
from planner.solvers.reduced import row_periods
from planner.solvers.threads import BlockThreads

# Each row that spans more than two periods costs one more solve per factorisation.
MOST_SPANNING_ROWS = 64
_ROUGH_BOOST = 2e-7
_BOOSTS = (1e-15, 1e-13, 1e-11, 1e-9, 1e-6)


def spanning_rows(matrix: csr_array, period: Indices) -> Indices:
    """The rows that break the staircase, such as a user's ceiling on a sum over all years."""
    first, last = row_periods(matrix, period)
    return np.flatnonzero(last - first > 1)


class NewtonSystem:
    def __init__(self, matrix: csr_array, period: Indices) -> None:
        self.matrix, self.transposed = matrix, matrix.T.tocsr()
        self._pairs = Pairs(matrix, period)
        self._border = spanning_rows(matrix, period)
        self._border_matrix = matrix[self._border].toarray()
        rest = np.setdiff1d(np.arange(matrix.shape[0]), np.concatenate([self._pairs.rows, self._border]))
        self._normal = NormalEquations(matrix[rest], period, self._pairs.u_row, self._pairs.u_column)
        self._rows = rest[self._normal.order]
        self.block_rows = len(rest) // len(self._normal.blocks.diagonal)
        self._threads = BlockThreads(self.block_rows)
        self._stairs = matrix[self._rows]
        self._stairs_transposed = self._stairs.T.tocsr()

    @property
    def rough(self) -> bool:
        """Whether it works in single precision, which is enough while the point is far from the optimum."""
        return self._normal.blocks.precision is np.float32

    @rough.setter
    def rough(self, wanted: bool) -> None:
        if wanted != self.rough:
            self._normal.use(np.float32 if wanted else np.float64)
            self._threads = BlockThreads(self.block_rows)

    def factor(self, h: Array, d: Array) -> bool:
        """False if even a generous boost of the diagonal leaves the system indefinite."""
        weights = self._pairs.factor(h, d[self._pairs.rows])
        if self.rough:
            with self._threads.timed():
                factored = self._normal.factor(weights, d[self._rows], _ROUGH_BOOST)
            self.rough = factored
        if not self.rough:
            with self._threads.timed():
                if not any(self._normal.factor(weights, d[self._rows], boost) for boost in _BOOSTS):
                    return False
        if len(self._border):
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
