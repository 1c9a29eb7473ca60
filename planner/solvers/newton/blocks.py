"""A symmetric block-tridiagonal matrix, and its Cholesky factor by dense LAPACK, one period at a time."""

import numpy as np
from scipy.linalg.blas import dgemv, dsyrk, dtrsm, dtrsv
from scipy.linalg.lapack import dpotrf

from planner.solvers.program import Array, Indices


class BlockTridiagonal:
    """Block t has `sizes[t]` rows, of which only those from `first[t]` to `last[t]` touch block t - 1.

    `diagonal[t]` holds the lower triangle of block t, and `coupling[t]` those rows' entries in the columns
    of block t - 1. Both are in LAPACK's order, so that it works in place, and are views of `storage[t]`.
    """

    def __init__(self, sizes: Indices, first: Indices, last: Indices) -> None:
        self._sizes, self._first, self._linked = sizes, first, last - first
        self._starts = np.concatenate([[0], np.cumsum(sizes)])
        self._block_of = np.repeat(np.arange(len(sizes)), sizes)
        self.storage: list[Array] = []
        self.diagonal: list[Array] = []
        self.coupling: list[Array] = []
        for size, linked, before in zip(sizes, self._linked, [0, *sizes[:-1]], strict=True):
            self.storage.append(np.zeros(size**2 + linked * before))
            self.diagonal.append(self.storage[-1][: size**2].reshape((size, size), order="F"))
            self.coupling.append(self.storage[-1][size**2 :].reshape((linked, before), order="F"))
        starts = self._starts.tolist()
        self._steps = [
            (self.diagonal[t], self.coupling[t], starts[t], starts[t] + int(first[t]), starts[max(t - 1, 0)])
            for t in range(len(sizes))
            if sizes[t]
        ]

    def positions(self, rows: Indices, columns: Indices) -> Indices:
        """Where entries are in the storage of their row's block; no column may come after its row."""
        block, other = self._block_of[rows], self._block_of[columns]
        row, column = rows - self._starts[block], columns - self._starts[other]
        inside = row + column * self._sizes[block]
        outside = self._sizes[block] ** 2 + row - self._first[block] + column * self._linked[block]
        return np.where(block == other, inside, outside)

    def factor_block(self, t: int) -> bool:
        """Overwrite block t with its factor, after those before it. False if rounding made it indefinite."""
        block, coupling = self.diagonal[t], self.coupling[t]
        if coupling.size:
            dtrsm(1.0, self.diagonal[t - 1], coupling, side=1, lower=1, trans_a=1, overwrite_b=1)
            linked = slice(self._first[t], self._first[t] + len(coupling))
            block[linked, linked] -= dsyrk(1.0, coupling, lower=1)
        return not block.size or not dpotrf(block, lower=1, clean=0, overwrite_a=1)[1]

    def solve(self, x: Array) -> Array:
        """Overwrite the right-hand side with the solution."""
        # Positional arguments: with small blocks, parsing keywords costs as much as the arithmetic.
        for block, coupling, start, linked_start, previous_start in self._steps:
            if coupling.size:
                dgemv(-1.0, coupling, x, 1.0, x, previous_start, 1, linked_start, 1, 0, 1)
            dtrsv(block, x, 1, start, 1, 0, 0, 1)
        for block, coupling, start, linked_start, previous_start in reversed(self._steps):
            dtrsv(block, x, 1, start, 1, 1, 0, 1)
            if coupling.size:
                dgemv(-1.0, coupling, x, 1.0, x, linked_start, 1, previous_start, 1, 1, 1)
        return x
