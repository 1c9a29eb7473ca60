"""The normal equations M = G θ Gᵀ + d of rows that each belong to one sector.

They fall apart into small matrices, one for each chain of rows that share variables. With a chain's rows in
order of time, its matrix is banded. Gᵀ M⁻¹ G is dense over a chain's variables of all periods.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpbtrf, dpbtrs, dtbtrs
from scipy.sparse import csr_array

from planner.solvers.newton.normal import matches
from planner.solvers.program import Array, Indices
from planner.solvers.reduced import components

_BATCH = 16  # columns of G that are solved for together, from the first row that any of them touches
_FEW_ROWS = 16  # a sector's chains that are shorter are treated as one, which saves calls


def chains_of(matrix: csr_array, row_sector: Indices, time: Indices) -> tuple[Indices, Indices, Indices]:
    """An order of the rows, each one's chain in that order, and each chain's number of diagonals.

    The chains are numbered from the narrowest to the widest.
    """
    rows, count, part = matrix.shape[0], sum(matrix.shape), components(matrix)[0]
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
    band: Array  # Lᵀ, where L is the Cholesky factor of its M
    batches: list[tuple[Array, Array, Array]]  # the parts of L, of G and of `half` that each solve takes
    half: Array  # L⁻¹ G, for its ports
    product: Array  # Gᵀ M⁻¹ G, a view of `Chains.products`


class Chains:
    """`matrix` has the pattern of G, in the order of `chains_of`. Gᵀ M⁻¹ G is wanted in the `ports`."""

    def __init__(self, matrix: csr_array, row_chain: Indices, widths: Indices, ports: Indices) -> None:
        row_starts = np.searchsorted(row_chain, np.arange(len(widths) + 1))
        starts = np.append(0, np.cumsum(widths * np.diff(row_starts)))
        self._factors = np.zeros(starts[-1])

        # Each two entries of a column add to an entry of M. LAPACK's solves are faster in its upper storage.
        rows = np.arange(len(row_chain))
        row, self._column = np.repeat(rows, np.diff(matrix.indptr)), matrix.indices.astype(np.intp)
        one, other = matches(self._column, self._column)
        self._one, self._other = one, other = one[one >= other], other[one >= other]
        self._diagonal = starts[row_chain] + (rows - row_starts[row_chain] + 1) * widths[row_chain] - 1
        self._place = self._diagonal[row[one]] - row[one] + row[other]

        def band(first: int, end: int) -> Array:
            return self._factors[starts[first] : starts[end]].reshape(widths[first], -1, order="F")

        # Chains of one width lie side by side, so they are one banded matrix too.
        edges = np.flatnonzero(np.diff(widths, prepend=0, append=0)).tolist()
        self._runs = [(slice(row_starts[j], row_starts[k]), band(j, k)) for j, k in pairwise(edges)]

        # The ports go in order of their first rows, since L⁻¹ G is zero above those.
        top = np.full(matrix.shape[1], len(rows))
        np.minimum.at(top, self._column, row)
        ports = ports[top[ports] < len(rows)]
        ports = ports[np.argsort(top[ports], kind="stable")]
        chain, port_starts = row_chain[top[ports]], np.searchsorted(top[ports], row_starts)
        sizes, position = np.diff(port_starts), np.arange(len(ports)) - port_starts[chain]
        offsets = np.append(0, np.cumsum(sizes**2))
        self.products = np.zeros(offsets[-1] + 1)
        self._position, self._row_place = np.zeros(len(top), dtype=np.intp), np.full(len(top), offsets[-1])
        self._position[ports], self._row_place[ports] = position, offsets[chain] + position * sizes[chain]

        # The ports' columns of G are dense, from the first row of their batch to the last of their chain.
        first_row = top[ports[np.arange(len(ports)) - position % _BATCH]]
        ends = np.append(0, np.cumsum(row_starts[chain + 1] - first_row))
        self._columns, origin = np.zeros(ends[-1]), np.zeros(len(top), dtype=np.intp)
        origin[ports] = ends[:-1] - first_row
        self._in_ports = np.flatnonzero(self._row_place[self._column] < offsets[-1])
        self._in_columns = (origin[self._column] + row)[self._in_ports]

        self._chains = []
        for j, (low, high) in enumerate(pairwise(port_starts.tolist())):
            own, batches = band(j, j + 1), []
            half = np.zeros((own.shape[1], high - low), order="F")
            for at in range(low, high, _BATCH):
                start, end = first_row[at] - row_starts[j], min(at + _BATCH, high)
                columns = self._columns[ends[at] : ends[end]].reshape(-1, end - at, order="F")
                batches.append((own[:, start:], columns, half[start:, at - low : end - low]))
            product = self.products[offsets[j] : offsets[j + 1]].reshape(high - low, high - low)
            self._chains.append(_Chain(slice(starts[j], starts[j + 1]), own, batches, half, product))

    def places(self, one: Indices, other: Indices) -> Indices:
        """Where `products` holds Gᵀ M⁻¹ G for pairs of ports of one chain. For a port of none, it is zero."""
        return self._row_place[one] + self._position[other]

    def factor(self, values: Array, theta: Array, scale: Array, d: Array, boosts: tuple[float, ...]) -> bool:
        """`values` are the entries of G. In `products`, each of its columns is multiplied by its `scale`."""
        terms = (values * theta[self._column])[self._one] * values[self._other]
        bands = np.bincount(self._place, terms, len(self._factors)).astype(float, copy=False)
        bands[self._diagonal] += d
        self._columns[self._in_columns] = (values * scale[self._column])[self._in_ports]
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

    def solve(self, right_side: Array) -> Array:
        """M⁻¹ times the right side, which is overwritten."""
        for rows, band in self._runs:
            right_side[rows] = dpbtrs(band, right_side[rows])[0]
        return right_side
