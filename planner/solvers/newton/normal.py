"""Forming the normal equations G Gᵀ + d, where G = A Uᵀ √θ and only the numbers in √θ U change.

The bulk of A is its long rows (balances, resources) in its long columns (output, expansion). That part is
kept dense, period by period, and multiplied by BLAS. Where the rest's products go is worked out once.
"""

import numpy as np
from scipy.linalg.blas import dsyrk
from scipy.sparse import csr_array

from planner.solvers.newton.blocks import BlockTridiagonal
from planner.solvers.program import Array, Indices
from planner.solvers.reduced import row_periods

_SHORT = 6  # entries in a row or column that is not worth treating as dense


class NormalEquations:
    """Rows are renumbered into block order: `order[k]` is the row of `matrix` that comes k-th."""

    def __init__(self, matrix: csr_array, period: Indices, u_row: Indices, u_column: Indices) -> None:
        count = int(period.max(initial=0)) + 1
        first, block = row_periods(matrix, period)
        long, linked = np.diff(matrix.indptr) > _SHORT, first < block
        # Long rows, then short ones, with those that touch the period before lying together in the middle.
        rank = np.where(long, linked, 3 - linked)
        self.order = np.lexsort((rank, block))
        matrix, block, long = matrix[self.order], block[self.order], long[self.order]
        by_rank = (
            np.bincount(4 * block + rank[self.order], minlength=4 * count).reshape(count, 4).cumsum(axis=1)
        )
        self.blocks = BlockTridiagonal(by_rank[:, 3], by_rank[:, 0], by_rank[:, 2])
        starts = np.concatenate([[0], np.cumsum(by_rank[:, 3])])
        self._long_rows = by_rank[:, 1].tolist()

        row = np.repeat(np.arange(len(block)), np.diff(matrix.indptr))
        column = matrix.indices
        in_dense = long[row] & (block[row] == period[column])
        heavy = np.bincount(column[in_dense], minlength=len(period)) > _SHORT
        # A root and its leaves are mixed in G, so they are dense together or not at all.
        heavy[u_row[heavy[u_column]]] = True
        heavy[u_column[heavy[u_row]]] = True
        in_dense &= heavy[column]
        heavy_slot = np.cumsum(heavy) - 1
        self._dense = np.zeros((int(heavy.sum()), max(self._long_rows)))
        self._dense[heavy_slot[column[in_dense]], (row - starts[block[row]])[in_dense]] = matrix.data[
            in_dense
        ]

        # The columns of G with a dense part, in period order: G_dense = mixer @ dense.
        mixed = np.flatnonzero(heavy[u_column])
        g_heavy = np.unique(u_row[mixed])
        g_heavy = g_heavy[np.argsort(period[g_heavy], kind="stable")]
        g_slot = np.full(len(period), -1)
        g_slot[g_heavy] = np.arange(len(g_heavy))
        self._g_starts = np.searchsorted(period[g_heavy], np.arange(count + 1)).tolist()
        shape = (len(g_heavy), len(self._dense))
        self._mixer = _Pattern(g_slot[u_row[mixed]], heavy_slot[u_column[mixed]], mixed, shape)

        # The entries of G's sparse part, each a weighted sum of entries of √θ U.
        row, column, value = row[~in_dense], column[~in_dense], matrix.data[~in_dense]
        of_a, of_u = _matches(column, u_column)
        keys, entry = np.unique(row[of_a] * len(period) + u_row[of_u], return_inverse=True)
        self._sparse = csr_array((value[of_a], (entry, of_u)), shape=(len(keys), len(u_row)))
        g_row, g_column = np.divmod(keys, len(period))
        self._plan_sparse_products(g_row, g_column)
        self._plan_cross_products(
            g_row, g_slot[g_column], period[g_column], block, starts, by_rank, len(g_heavy)
        )
        self._on_diagonal = self.blocks.positions(np.arange(len(block)), np.arange(len(block)))

    def factor(self, weights: Array, d: Array, boost: float) -> bool:
        """Form and factor, with the diagonal raised by the share `boost`. `d` is in block order."""
        blocks = self.blocks
        blocks.buffer.fill(0.0)
        sparse = self._sparse @ weights
        dense = self._mixer.filled(weights) @ self._dense
        cross = self._cross.filled(sparse) @ dense
        for t, size in enumerate(self._long_rows):
            part = dense[self._g_starts[t] : self._g_starts[t + 1]]
            if part.size:
                blocks.diagonal[t][:size, :size] = dsyrk(1.0, part.T).T[:size, :size]
        for target, start in self._cross_targets:
            target[:] = cross[start : start + len(target), : target.shape[1]]
        products = np.bincount(self._product_slot, sparse[self._left] * sparse[self._right])
        blocks.buffer[self._product_positions] += products
        blocks.buffer[self._on_diagonal] = blocks.buffer[self._on_diagonal] * (1 + boost) + d
        return blocks.factor()

    def _plan_sparse_products(self, g_row: Indices, g_column: Indices) -> None:
        left, right = _matches(g_column, g_column)
        lower = g_row[left] >= g_row[right]
        self._left, self._right = left[lower], right[lower]
        positions = self.blocks.positions(g_row[self._left], g_row[self._right])
        self._product_positions, self._product_slot = np.unique(positions, return_inverse=True)

    def _plan_cross_products(
        self,
        row: Indices,
        slot: Indices,
        period: Indices,
        block: Indices,
        starts: Indices,
        by_rank: Indices,
        slots: int,
    ) -> None:
        """Sparse entries times the dense part give, per period, its short rows and then its coupling."""
        short, linked = by_rank[:, 3] - by_rank[:, 1], by_rank[:, 2] - by_rank[:, 0]
        offsets = np.concatenate([[0], np.cumsum(np.column_stack([short, linked]).ravel())])
        own = block[row]
        local = row - starts[own]
        in_block, in_coupling = offsets[2 * own] - by_rank[own, 1], offsets[2 * own + 1] - by_rank[own, 0]
        line = local + np.where(period == own, in_block, in_coupling)
        chosen = np.flatnonzero(slot >= 0)
        self._cross = _Pattern(line[chosen], slot[chosen], chosen, (offsets[-1], slots))
        self._cross_targets = []
        for t, size in enumerate(self._long_rows):
            self._cross_targets.append((self.blocks.diagonal[t][size:, :size], offsets[2 * t]))
            if t:
                self._cross_targets.append(
                    (self.blocks.coupling[t][:, : self._long_rows[t - 1]], offsets[2 * t + 1])
                )


class _Pattern:
    """A sparse matrix whose entries are picked anew from a vector each time."""

    def __init__(self, rows: Indices, columns: Indices, sources: Indices, shape: tuple[int, int]) -> None:
        order = np.lexsort((columns, rows))
        self._sources = sources[order]
        pointers = np.searchsorted(rows[order], np.arange(shape[0] + 1))
        self._matrix = csr_array((np.zeros(len(order)), columns[order], pointers), shape=shape)

    def filled(self, values: Array) -> csr_array:
        np.take(values, self._sources, out=self._matrix.data)
        return self._matrix


def _matches(left: Indices, right: Indices) -> tuple[Indices, Indices]:
    """Every pair of positions (i, j) with left[i] == right[j]."""
    order = np.argsort(right, kind="stable")
    begin, end = np.searchsorted(right[order], left), np.searchsorted(right[order], left, side="right")
    counts = end - begin
    within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    return np.repeat(np.arange(len(left)), counts), order[np.repeat(begin, counts) + within]
