"""A symmetric block-tridiagonal matrix, and its Cholesky factor by dense LAPACK, one period at a time."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import get_blas_funcs, get_lapack_funcs

from planner.solvers.program import Array, Indices


class Reach(NamedTuple):
    """Rows `first` to `last` of a block touch the block before it, from its column `column` on."""

    first: int
    last: int
    column: int


class BlockTridiagonal:
    """`diagonal[t]` holds the lower triangle of block t, and `couplings[t]` a matrix for each of its reaches.

    The factor keeps the zeros before a reach's first column, so they cost nothing. All matrices are in
    LAPACK's order, so that it works in place, and are views of `storage[t]`.
    """

    def __init__(self, sizes: Sequence[int], reaches: Sequence[Sequence[Reach]], precision: type) -> None:
        self.precision = precision
        names = ("gemm", "gemv", "syrk", "trsm", "trsv")
        self._gemm, self._gemv, self.syrk, self._trsm, self._trsv = get_blas_funcs(names, dtype=precision)
        self._potrf = get_lapack_funcs("potrf", dtype=precision)
        self.reaches = reaches
        self.storage: list[Array] = []
        self.diagonal: list[Array] = []
        self.couplings: list[list[Array]] = []
        self._starts = np.concatenate([[0], np.cumsum(sizes)])
        self._steps = []
        # Entry (row, column) of a row's own block is at own + column × size, and likewise in the one before.
        self._own, self._own_stride, self._before, self._before_stride = np.zeros(
            (4, sum(sizes)), dtype=np.intp
        )
        for t, size in enumerate(sizes):
            start, before = int(self._starts[t]), sizes[t - 1] if t else 0
            shapes = [(size, size), *((r.last - r.first, before - r.column) for r in reaches[t])]
            ends = np.cumsum([rows * columns for rows, columns in shapes])
            self.storage.append(np.zeros(ends[-1], dtype=precision))
            parts = zip(np.split(self.storage[t], ends[:-1]), shapes, strict=True)
            block, *couplings = (part.reshape(shape, order="F") for part, shape in parts)
            self.diagonal.append(block)
            self.couplings.append(couplings)
            self._own[start : start + size], self._own_stride[start : start + size] = (
                np.arange(size) - start * size,
                size,
            )
            links = []
            for reach, coupling, offset in zip(reaches[t], couplings, ends, strict=False):
                row, column, count = start + reach.first, start - before + reach.column, len(coupling)
                self._before[row : row + count] = offset + np.arange(count) - column * count
                self._before_stride[row : row + count] = count
                links.append((coupling, row, column))
            if size:
                self._steps.append((block, start, links))

    def positions(self, rows: Indices, columns: Indices, block: Indices) -> Indices:
        """Where entries are in the storage of their row's `block`; no column may come after its row."""
        inside = self._own[rows] + columns * self._own_stride[rows]
        outside = self._before[rows] + columns * self._before_stride[rows]
        return np.where(columns >= self._starts[block], inside, outside)

    def factor_block(self, t: int) -> bool:
        """Overwrite block t with its factor, after those before it. False if rounding made it indefinite."""
        block = self.diagonal[t]
        done: list[tuple[slice, Array]] = []
        for (first, last, column), coupling in zip(self.reaches[t], self.couplings[t], strict=True):
            rows, triangle = slice(first, last), self.diagonal[t - 1][column:, column:]
            self._trsm(1.0, triangle, coupling, side=1, lower=1, trans_a=1, overwrite_b=1)
            block[rows, rows] -= self.syrk(1.0, coupling, lower=1)
            for other_rows, other in done:
                shared = -min(coupling.shape[1], other.shape[1])
                block[rows, other_rows] -= self._gemm(1.0, coupling[:, shared:], other[:, shared:], trans_b=1)
            done.append((rows, coupling))
        return not block.size or not self._potrf(block, lower=1, clean=0, overwrite_a=1)[1]

    def solve(self, right_side: Array) -> Array:
        x: Array = right_side.astype(self.precision)
        # Positional arguments: with small blocks, parsing keywords costs as much as the arithmetic.
        for block, start, links in self._steps:
            for coupling, row, column in links:
                self._gemv(-1.0, coupling, x, 1.0, x, column, 1, row, 1, 0, 1)
            self._trsv(block, x, 1, start, 1, 0, 0, 1)
        for block, start, links in reversed(self._steps):
            self._trsv(block, x, 1, start, 1, 1, 0, 1)
            for coupling, row, column in links:
                self._gemv(-1.0, coupling, x, 1.0, x, row, 1, column, 1, 1, 1)
        return x.astype(float, copy=False)
