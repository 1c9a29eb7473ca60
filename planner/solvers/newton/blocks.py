"""A symmetric block-tridiagonal matrix, and its Cholesky factor by dense LAPACK, one period at a time."""

import numpy as np
from scipy.linalg.blas import dgemv, dsyrk, dtrsm, dtrsv
from scipy.linalg.lapack import dpotrf

from planner.solvers.program import Array, Indices


class BlockTridiagonal:
    """Block t has `sizes[t]` rows, of which only those from `first[t]` to `last[t]` touch block t - 1.

    `diagonal[t]` holds the lower triangle of block t, and `coupling[t]` those rows' entries in the columns
    of block t - 1. All are views of one buffer, so that scattered entries go in with one indexed addition.
    """

    def __init__(self, sizes: Indices, first: Indices, last: Indices) -> None:
        self._sizes, self._first = sizes, first
        self._before = np.concatenate([[0], sizes[:-1]])
        lengths = np.column_stack([sizes**2, (last - first) * self._before]).ravel()
        offsets = np.concatenate([[0], np.cumsum(lengths)])
        self._diagonal_at, self._coupling_at = offsets[:-1:2], offsets[1::2]
        self.buffer = np.zeros(offsets[-1])
        parts = np.split(self.buffer, offsets[1:-1])
        self.diagonal = [part.reshape(size, size) for part, size in zip(parts[::2], sizes, strict=True)]
        self.coupling = [
            part.reshape(rows, columns)
            for part, rows, columns in zip(parts[1::2], last - first, self._before, strict=True)
        ]
        self._starts = np.concatenate([[0], np.cumsum(sizes)])
        self._block_of = np.repeat(np.arange(len(sizes)), sizes)
        # LAPACK counts by columns: it is handed the transposes, which need no copying, as upper triangles.
        self._steps = [
            (
                self.diagonal[t].T,
                self.coupling[t].T,
                slice(first[t], last[t]),
                *self._offsets(t),
            )
            for t in range(len(sizes))
            if sizes[t]
        ]

    def positions(self, rows: Indices, columns: Indices) -> Indices:
        """Where the entries are in the buffer; no column may come after its row."""
        block, other = self._block_of[rows], self._block_of[columns]
        row, column = rows - self._starts[block], columns - self._starts[other]
        inside = self._diagonal_at[block] + row * self._sizes[block]
        outside = self._coupling_at[block] + (row - self._first[block]) * self._before[block]
        return np.where(block == other, inside, outside) + column

    def factor(self) -> bool:
        """Overwrite the matrix with its factor. False if rounding has made it indefinite."""
        previous = None
        for block, coupling, linked, *_ in self._steps:
            if coupling.size:
                dtrsm(1.0, previous, coupling, trans_a=1, overwrite_b=1)
                block[linked, linked] -= dsyrk(1.0, coupling, trans=1)
            if dpotrf(block, clean=0, overwrite_a=1)[1]:
                return False
            previous = block
        return True

    def solve(self, x: Array) -> Array:
        """Overwrite the right-hand side with the solution."""
        # Positional arguments: with small blocks, parsing keywords costs as much as the arithmetic.
        for block, coupling, _, start, linked_start, previous_start in self._steps:
            if coupling.size:
                dgemv(-1.0, coupling, x, 1.0, x, previous_start, 1, linked_start, 1, 1, 1)
            dtrsv(block, x, 1, start, 0, 1, 0, 1)
        for block, coupling, _, start, linked_start, previous_start in reversed(self._steps):
            dtrsv(block, x, 1, start, 0, 0, 0, 1)
            if coupling.size:
                dgemv(-1.0, coupling, x, 1.0, x, linked_start, 1, previous_start, 1, 0, 1)
        return x

    def _offsets(self, t: int) -> tuple[int, int, int]:
        """Where block t, its linked rows and the block before it start in a vector."""
        return int(self._starts[t]), int(self._starts[t] + self._first[t]), int(self._starts[max(t - 1, 0)])
