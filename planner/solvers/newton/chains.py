"""Eliminating each sector's own rows (capacity, lags, pace, shares) from the Newton system.

No such row joins two sectors, so their normal equations M = G θ Gᵀ + d fall apart into small matrices, one
for each chain of rows that share variables. With a chain's rows in order of time, its matrix is banded. What
the other rows then see of a chain is

    Θ = θ - θ Gᵀ M⁻¹ G θ,

a dense matrix over its variables of all periods. docs/newton.md has the derivation.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpbtrf, dpbtrs, dtbtrs
from scipy.sparse import coo_array, csr_array

from planner.solvers.newton.normal import matches
from planner.solvers.program import Array, Indices

_BATCH = 16  # columns of G that are solved for together, from the first row that any of them touches
_FEW_ROWS = 16  # a sector's chains that are shorter are treated as one, which saves calls


def chains_of(matrix: csr_array, row_sector: Indices, time: Indices) -> tuple[Indices, Indices, Indices]:
    """An order of the rows, each one's chain in that order, and each chain's number of diagonals.

    The chains are numbered from the narrowest to the widest.
    """
    from scipy.sparse.csgraph import connected_components

    rows, count = matrix.shape[0], sum(matrix.shape)
    pointers = np.pad(matrix.indptr, (0, matrix.shape[1]), "edge")
    graph = csr_array((matrix.data, matrix.indices + rows, pointers), shape=(count, count))
    part = connected_components(graph, directed=False)[1][:rows]
    part = np.where(np.bincount(part)[part] < _FEW_ROWS, count + row_sector, part)
    labels, chain = np.unique(part, return_inverse=True)

    order = np.lexsort((time, chain))
    row = np.repeat(np.argsort(order), np.diff(matrix.indptr))
    first = np.full(matrix.shape[1], rows)
    np.minimum.at(first, matrix.indices, row)
    widths = np.ones(len(labels), dtype=np.intp)
    np.maximum.at(widths, chain[order][row], row - first[matrix.indices] + 1)

    by_width = np.argsort(widths, kind="stable")
    chain = np.argsort(by_width)[chain]
    order = np.lexsort((time, chain))
    return order, chain[order], widths[by_width]


class _Chain(NamedTuple):
    storage: slice  # among the bands of all chains
    band: Array  # the Cholesky factor L of its M
    batches: list[tuple[Array, Array, Array]]  # the parts of L, of G and of `half` that each solve takes
    half: Array  # L⁻¹ G, for its ports
    product: Array  # Gᵀ M⁻¹ G, a view of `Chains.products`


class Chains:
    """`matrix` is G, in the order of `chains_of`. `ports` are the columns in which Θ is wanted."""

    def __init__(self, matrix: csr_array, row_chain: Indices, widths: Indices, ports: Indices) -> None:
        self._matrix, self._transposed = matrix, matrix.T.tocsr()
        row_starts = np.searchsorted(row_chain, np.arange(len(widths) + 1))
        starts = np.append(0, np.cumsum(widths * np.diff(row_starts)))
        self._factors = np.zeros(starts[-1])

        # M is linear in θ, so one sparse product gives all the bands, in LAPACK's storage.
        entries = matrix.tocoo()
        one, other = matches(entries.col, entries.col)
        lower = entries.row[one] >= entries.row[other]
        one, other = one[lower], other[lower]
        rows = np.arange(len(row_chain))
        self._diagonal = starts[row_chain] + (rows - row_starts[row_chain] + 1) * widths[row_chain] - 1
        place = self._diagonal[entries.row[one]] - entries.row[one] + entries.row[other]
        products = entries.data[one] * entries.data[other]
        shape = (starts[-1], matrix.shape[1])
        self._bands = csr_array((products, (place, entries.col[one])), shape=shape).tocsc()

        def band(first: int, end: int) -> Array:
            return self._factors[starts[first] : starts[end]].reshape(widths[first], -1, order="F")

        # Chains of one width lie side by side, so they are one banded matrix too.
        edges = np.flatnonzero(np.diff(widths, prepend=0, append=0)).tolist()
        self._runs = [(slice(row_starts[j], row_starts[k]), band(j, k)) for j, k in pairwise(edges)]

        coupling, top, port_starts = self._distinct_columns(self._transposed[ports], row_chain, len(widths))
        self._chains = []
        for j, (low, high) in enumerate(pairwise(port_starts.tolist())):
            own, filled = band(j, j + 1), slice(*np.searchsorted(coupling.row, [low, high]))
            dense, half = (np.zeros((own.shape[1], high - low), order="F") for _ in range(2))
            dense[coupling.col[filled] - row_starts[j], coupling.row[filled] - low] = coupling.data[filled]
            batches = []
            for at in range(0, high - low, _BATCH):
                row, columns = top[low + at] - row_starts[j], slice(at, at + _BATCH)
                batches.append((own[:, row:], dense[row:, columns].copy("F"), half[row:, columns]))
            product = self.products[self._offsets[j] : self._offsets[j + 1]].reshape(high - low, high - low)
            self._chains.append(_Chain(slice(starts[j], starts[j + 1]), own, batches, half, product))

    def places(self, one: Indices, other: Indices) -> Indices:
        """Where `products` holds Gᵀ M⁻¹ G for pairs of ports of one chain. For a port of none, it is zero."""
        return self._row_place[one] + self._position[other]

    def factor(self, theta: Array, d: Array, boosts: tuple[float, ...]) -> bool:
        self._theta, bands = theta, self._bands @ theta
        bands[self._diagonal] += d
        for storage, band, batches, half, product in self._chains:
            for boost in boosts:
                self._factors[storage] = bands[storage]
                band[-1] *= 1 + boost
                if not dpbtrf(band, overwrite_ab=1)[1]:
                    break
            else:
                return False
            for factor, columns, target in batches:
                target[:] = dtbtrs(factor, columns, "U", "T")[0]
            np.dot(half.T, half, out=product)
        return True

    def solve(self, g: Array, p: Array) -> tuple[Array, Array]:
        """The steps in the variables and in these rows' duals, were there no other rows."""
        dy = p - self._matrix @ (self._theta * g)
        for rows, band in self._runs:
            dy[rows] = dpbtrs(band, dy[rows])[0]
        return self._theta * (g + self._transposed @ dy), dy

    def _distinct_columns(
        self, columns: csr_array, row_chain: Indices, count: int
    ) -> tuple[coo_array, Indices, Indices]:
        """The ports' columns of G in order of their first rows, those rows, and where each chain starts.

        Equal columns, such as exports to two markets, are listed once. A random sum tells them apart.
        """
        used = np.flatnonzero(np.diff(columns.indptr))
        top = columns.indices[columns.indptr[used]].astype(np.intp)
        signature = (columns @ np.random.default_rng(0).normal(size=columns.shape[1]))[used]
        _, distinct, twin = np.unique(top + 1j * signature, return_index=True, return_inverse=True)
        starts = np.searchsorted(row_chain[top[distinct]], np.arange(count + 1))
        sizes, chain = np.diff(starts), row_chain[top]
        self._offsets = np.append(0, np.cumsum(sizes**2))
        self.products = np.zeros(self._offsets[-1] + 1)
        self._position = np.zeros(columns.shape[0], dtype=np.intp)
        self._position[used] = twin - starts[chain]
        self._row_place = np.full(columns.shape[0], self._offsets[-1])
        self._row_place[used] = self._offsets[chain] + self._position[used] * sizes[chain]
        return columns[used[distinct]].tocoo(), top[distinct], starts
