"""Forming the normal equations G Gᵀ + d, where G = A Uᵀ √θ and only the numbers in √θ U change.

The bulk of A is its long rows (balances, resources) in its long columns (output, expansion). That part is
kept dense and multiplied by BLAS. Where the rest's products go is worked out once. Each period is factored
as soon as it is formed, while it is still in the cache.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.blas import dsyrk
from scipy.sparse import csr_array

from planner.solvers.newton.blocks import BlockTridiagonal
from planner.solvers.program import Array, Indices
from planner.solvers.reduced import row_periods

_SHORT = 6  # entries in a row or column that is not worth treating as dense


class _Pattern:
    """A sparse matrix whose entries are picked anew from a vector each time."""

    def __init__(self, rows: Indices, columns: Indices, sources: Indices, shape: tuple[int, int]) -> None:
        order = np.argsort(rows, kind="stable")
        self._sources = sources[order]
        pointers = np.searchsorted(rows[order], np.arange(shape[0] + 1))
        self._matrix = csr_array((np.zeros(len(order)), columns[order], pointers), shape=shape)

    def filled(self, values: Array) -> csr_array:
        np.take(values, self._sources, out=self._matrix.data)
        return self._matrix


@dataclass(frozen=True, eq=False)
class _Period:
    dense: Array  # its long columns of A × its long rows
    mixer: _Pattern  # makes G's long columns of those
    crossing: _Pattern  # G's other entries in them: this period's short rows, then the next one's linked rows
    products: slice  # of the sums of sparse products
    positions: Indices  # where those go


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
        ends = np.bincount(4 * block + rank[self.order], minlength=4 * count).reshape(count, 4).cumsum(axis=1)
        unlinked, long_rows, linked_end, sizes = np.vstack([ends, np.zeros(4, dtype=np.intp)]).T
        self.blocks = BlockTridiagonal(sizes[:-1], unlinked[:-1], linked_end[:-1])
        self._starts = starts = np.concatenate([[0], np.cumsum(sizes)])

        row, column = np.repeat(np.arange(len(block)), np.diff(matrix.indptr)), matrix.indices
        in_dense = long[row] & (block[row] == period[column])
        heavy = np.bincount(column[in_dense], minlength=len(period)) > _SHORT
        # A root and its leaves are mixed in G, so they are dense together or not at all.
        heavy[u_row[heavy[u_column]]] = True
        heavy[u_column[heavy[u_row]]] = True
        in_dense &= heavy[column]
        g_row, g_column = self._plan_sparse_part(
            row[~in_dense], column[~in_dense], matrix.data[~in_dense], u_row, u_column
        )
        product_rows, positions = self._plan_sparse_products(g_row, g_column, block)
        product_starts = np.searchsorted(product_rows, np.arange(count + 1))

        mixed = np.flatnonzero(heavy[u_column])
        g_heavy = np.isin(np.arange(len(period)), u_row[mixed])
        slot, g_slot = np.zeros((2, len(period)), dtype=np.intp)
        self._periods = []
        for t, (a_columns, g_columns, of_u, of_g) in enumerate(
            zip(
                _by_period(np.flatnonzero(heavy), period, count),
                _by_period(np.flatnonzero(g_heavy), period, count),
                _by_period(mixed, period[u_row], count),
                _by_period(np.flatnonzero(g_heavy[g_column]), period[g_column], count),
                strict=True,
            )
        ):
            slot[a_columns], g_slot[g_columns] = np.arange(len(a_columns)), np.arange(len(g_columns))
            span = slice(matrix.indptr[starts[t]], matrix.indptr[starts[t + 1]])
            entries = span.start + np.flatnonzero(in_dense[span])
            dense = np.zeros((len(a_columns), long_rows[t]))
            dense[slot[column[entries]], row[entries] - starts[t]] = matrix.data[entries]
            mixer = _Pattern(
                g_slot[u_row[of_u]], slot[u_column[of_u]], of_u, (len(g_columns), len(a_columns))
            )
            line = g_row[of_g] - starts[t] - long_rows[t] - (block[g_row[of_g]] > t) * unlinked[t + 1]
            lines = sizes[t] - long_rows[t] + linked_end[t + 1] - unlinked[t + 1]
            crossing = _Pattern(line, g_slot[g_column[of_g]], of_g, (lines, len(g_columns)))
            products = slice(product_starts[t], product_starts[t + 1])
            self._periods.append(_Period(dense, mixer, crossing, products, positions[products]))

    def factor(self, weights: Array, d: Array, boost: float) -> bool:
        """Form and factor, with the diagonal raised by the share `boost`. `d` is in block order."""
        blocks, sparse = self.blocks, self._sparse @ weights
        products = np.bincount(self._product_slot, sparse[self._left] * sparse[self._right])
        handed_on = np.zeros((0, 0))
        for t, part in enumerate(self._periods):
            storage, block = blocks.storage[t], blocks.diagonal[t]
            storage.fill(0.0)
            blocks.coupling[t][:, : handed_on.shape[1]] = handed_on
            g = part.mixer.filled(weights) @ part.dense
            crossed, long = part.crossing.filled(sparse) @ g, g.shape[1]
            if g.size:
                block[:long, :long] = dsyrk(1.0, g.T, lower=1)
            block[long:, :long], handed_on = crossed[: len(block) - long], crossed[len(block) - long :]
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
        of_a, of_u = _matches(column, u_column)
        keys, entry = np.unique(row[of_a] * len(u_row) + u_row[of_u], return_inverse=True)
        self._sparse = csr_array((value[of_a], (entry, of_u)), shape=(len(keys), len(u_row)))
        return np.divmod(keys, max(len(u_row), 1))

    def _plan_sparse_products(self, row: Indices, column: Indices, block: Indices) -> tuple[Indices, Indices]:
        """The block, and the position in its storage, of each sum of products of two sparse entries."""
        left, right = _matches(column, column)
        lower = row[left] >= row[right]
        self._left, self._right = left[lower], right[lower]
        largest = max(map(len, self.blocks.storage)) + 1
        keys = block[row[self._left]] * largest + self.blocks.positions(row[self._left], row[self._right])
        keys, self._product_slot = np.unique(keys, return_inverse=True)
        return np.divmod(keys, largest)


def _by_period(items: Indices, period_of: Indices, count: int) -> list[Indices]:
    ordered = items[np.argsort(period_of[items], kind="stable")]
    return np.split(ordered, np.searchsorted(period_of[ordered], np.arange(1, count)))


def _matches(left: Indices, right: Indices) -> tuple[Indices, Indices]:
    """Every pair of positions (i, j) with left[i] == right[j]."""
    order = np.argsort(right, kind="stable")
    begin, end = np.searchsorted(right[order], left), np.searchsorted(right[order], left, side="right")
    counts = end - begin
    within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    return np.repeat(np.arange(len(left)), counts), order[np.repeat(begin, counts) + within]
