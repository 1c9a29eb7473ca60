"""Forming the block-tridiagonal normal equations A Θ Aᵀ + d, as G Gᵀ + d with G = A Uᵀ √θ (see pairs.py).

Here A is the rows in the period blocks, which docs/newton.md calls C; G is not that page's G.
Most entries of A are in long rows (balances, resources) and long columns (output, expansion). That part is
kept dense and multiplied by BLAS. For the sparse rest, the position of every product is found once, since
only the numbers in √θ U change. Each period is factored as soon as it is formed, while it is in the cache.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from planner.solvers.newton.blocks import BlockTridiagonal, Reach
from planner.solvers.program import Array, Indices, Mask
from planner.solvers.reduced import row_ranges

_SHORT = 6  # entries in a row or column that is not worth treating as dense


class _Pattern:
    """A sparse matrix whose entries are picked anew from a vector each time."""

    def __init__(self, rows: Indices, columns: Indices, sources: Indices, shape: tuple[int, int]) -> None:
        order = np.argsort(rows, kind="stable")
        self._sources = sources[order]
        pointers = np.searchsorted(rows[order], np.arange(shape[0] + 1))
        self._matrix = csr_array((np.zeros(len(order)), columns[order], pointers), shape=shape)

    def filled(self, values: Array) -> csr_array:
        self._matrix.data = values[self._sources]
        return self._matrix


@dataclass(frozen=True, eq=False)
class _Period:
    dense: Array  # its long columns of A × its long rows
    mixer: _Pattern  # √θ U, which turns those into G's long columns
    crossing: _Pattern  # G's other entries in those columns: this period's short rows, then the next period's
    products: slice  # this period's range among the sums of sparse products
    positions: Indices  # of those sums, in the block's storage


class NormalEquations:
    """Rows are renumbered into block order: `order[k]` is the row of `matrix` that comes k-th.

    A block has its short rows first, and in each kind those that touch the period before come last. So
    the balances that stocks link reach only the end of the block before them.
    """

    def __init__(self, matrix: csr_array, period: Indices, u_row: Indices, u_column: Indices) -> None:
        count = int(period.max(initial=0)) + 1
        first, block = row_ranges(matrix, period)
        # Rank 0 or 1 is a short row, 2 or 3 a long one; an odd one touches the period before.
        rank = 2 * (np.diff(matrix.indptr) > _SHORT) + (first < block)
        self.order = np.lexsort((rank, block))
        matrix, block, rank = matrix[self.order], block[self.order], rank[self.order]
        # Where each rank of each period starts; the last is the number of rows.
        edges = np.searchsorted(4 * block + rank, np.arange(4 * count + 1))
        self._starts, long_starts = edges[::4], edges[2::4]

        row, column = np.repeat(np.arange(len(block)), np.diff(matrix.indptr)), matrix.indices
        in_dense = (rank[row] >= 2) & (block[row] == period[column])
        heavy = np.bincount(column[in_dense], minlength=len(period)) > _SHORT
        # A root and its leaves (see pairs.py) are mixed in G, so they are dense together or not at all.
        heavy[u_row[heavy[u_column]]] = True
        heavy[u_column[heavy[u_row]]] = True
        in_dense &= heavy[column]
        g_row, g_column = self._plan_sparse_part(
            row[~in_dense], column[~in_dense], matrix.data[~in_dense], u_row, u_column
        )
        left, right = matches(g_column, g_column)
        lower = g_row[left] >= g_row[right]
        self._left, self._right = left[lower], right[lower]

        reached = np.arange(len(block))  # each row's first column
        np.minimum.at(reached, g_row[self._left], g_row[self._right])
        np.minimum.at(reached, g_row[heavy[g_column]], long_starts[period[g_column[heavy[g_column]]]])
        self._shape = (np.diff(self._starts).tolist(), [_reaches(edges, t, reached) for t in range(count)])
        self.blocks = BlockTridiagonal(*self._shape, np.float64)
        product_blocks, positions = self._plan_sparse_products(g_row[self._left], g_row[self._right], block)
        product_starts = np.searchsorted(product_blocks, np.arange(count + 1))

        slot = np.zeros(len(period), dtype=np.intp)
        groups = (
            _by_period(heavy, period, count),
            _by_period(heavy[u_row], period[u_row], count),
            _by_period(heavy[g_column], period[g_column], count),
        )
        self._periods = []
        for t, (columns, of_u, of_g) in enumerate(zip(*groups, strict=True)):
            start, long_start, end = self._starts[t], long_starts[t], self._starts[t + 1]
            slot[columns] = np.arange(len(columns))
            entries = matrix.indptr[start] + np.flatnonzero(
                in_dense[matrix.indptr[start] : matrix.indptr[end]]
            )
            dense = np.zeros((len(columns), end - long_start))
            dense[slot[column[entries]], row[entries] - long_start] = matrix.data[entries]
            mixer = _Pattern(slot[u_row[of_u]], slot[u_column[of_u]], of_u, (len(columns), len(columns)))
            line = np.where(g_row[of_g] < end, g_row[of_g] - start, g_row[of_g] - end + long_start - start)
            lines = max(long_start - start, line.max(initial=-1) + 1)
            crossing = _Pattern(line, slot[g_column[of_g]], of_g, (lines, len(columns)))
            products = slice(product_starts[t], product_starts[t + 1])
            self._periods.append(_Period(dense, mixer, crossing, products, positions[products]))
        self.use(np.float64)

    def use(self, precision: type) -> None:
        """Work in np.float64 or, nearly twice as fast, in np.float32."""
        self.blocks = BlockTridiagonal(*self._shape, precision)
        self._dense: list[Array] = [part.dense.astype(precision, copy=False) for part in self._periods]

    def factor(self, weights: Array, d: Array, boost: float) -> bool:
        """Form and factor, with the diagonal raised by the share `boost`. `d` is in block order."""
        blocks, sparse = self.blocks, self._sparse @ weights
        products = np.bincount(self._product_slot, sparse[self._left] * sparse[self._right])
        weights, sparse = weights.astype(blocks.precision), sparse.astype(blocks.precision)
        handed_on = np.zeros((0, 0))
        for t, part in enumerate(self._periods):
            storage, block = blocks.storage[t], blocks.diagonal[t]
            storage.fill(0.0)
            for reach, coupling in zip(blocks.reaches[t], blocks.couplings[t], strict=True):
                # The period before formed the entries in its long columns. A narrower reach has none there.
                given = handed_on[reach.first : reach.last]
                if given.size and given.shape[1] <= coupling.shape[1]:
                    coupling[: len(given), -given.shape[1] :] = given
            g = part.mixer.filled(weights) @ self._dense[t]
            crossed, short = part.crossing.filled(sparse) @ g, len(block) - g.shape[1]
            if g.size:
                block[short:, short:] = blocks.syrk(1.0, g.T, lower=1)
            block[short:, :short], handed_on = crossed[:short].T, crossed[short:]
            storage[part.positions] += products[part.products]
            diagonal = storage[: block.size : len(block) + 1]
            diagonal *= 1 + boost
            diagonal += d[self._starts[t] : self._starts[t + 1]]
            if not blocks.factor_block(t):
                return False
        return True

    def _plan_sparse_part(
        self, row: Indices, column: Indices, value: Array, u_row: Indices, u_column: Indices
    ) -> tuple[Indices, Indices]:
        """The rows and columns of G's sparse entries, each of which is a weighted sum of entries of √θ U."""
        of_a, of_u = matches(column, u_column)
        keys, entry = np.unique(row[of_a] * len(u_row) + u_row[of_u], return_inverse=True)
        self._sparse = csr_array((value[of_a], (entry, of_u)), shape=(len(keys), len(u_row)))
        return np.divmod(keys, max(len(u_row), 1))

    def _plan_sparse_products(
        self, rows: Indices, columns: Indices, block: Indices
    ) -> tuple[Indices, Indices]:
        """The block, and the position in its storage, of each sum of products of two sparse entries."""
        largest = max(map(len, self.blocks.storage)) + 1
        keys = block[rows] * largest + self.blocks.positions(rows, columns, block[rows])
        keys, self._product_slot = np.unique(keys, return_inverse=True)
        return np.divmod(keys, largest)


def _reaches(edges: Indices, t: int, reached: Indices) -> list[Reach]:
    start, spans = int(edges[4 * t]), (edges[4 * t + rank : 4 * t + rank + 2].tolist() for rank in (1, 3))
    return [
        Reach(first - start, last - start, column - int(edges[4 * t - 4]))
        for first, last in spans
        if (column := int(reached[first:last].min(initial=start))) < start
    ]


def _by_period(chosen: Mask, period: Indices, count: int) -> list[Indices]:
    """The chosen positions, period by period."""
    items = np.flatnonzero(chosen)
    ordered = items[np.argsort(period[items], kind="stable")]
    return np.split(ordered, np.searchsorted(period[ordered], np.arange(1, count)))


def matches(left: Indices, right: Indices) -> tuple[Indices, Indices]:
    """Every pair of positions (i, j) with left[i] == right[j]."""
    order = np.argsort(right, kind="stable")
    begin, end = np.searchsorted(right[order], left), np.searchsorted(right[order], left, side="right")
    counts = end - begin
    within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    return np.repeat(np.arange(len(left)), counts), order[np.repeat(begin, counts) + within]
