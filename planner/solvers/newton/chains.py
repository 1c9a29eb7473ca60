"""The normal equations M = G θ Gᵀ + d of rows that each belong to one sector.

They fall apart into small matrices, one for each chain of rows that share variables. With a chain's rows in
order of time, its matrix is banded. Gᵀ M⁻¹ G is dense over a chain's variables of all periods.
"""

from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dtrsm
from scipy.linalg.lapack import dpbtrf, dpbtrs, dtbtrs
from scipy.sparse import csr_array

from planner.solvers.newton.normal import matches
from planner.solvers.program import Array, Indices
from planner.solvers.reduced import components

_DENSE_ROWS = 400  # up to here a dense solve with L beats a banded one, which goes one column at a time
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


class _Triangle(NamedTuple):
    """A dense upper triangular matrix, and a view of it in LAPACK's band storage."""

    matrix: Array
    band: Array


def _triangle(width: int, size: int) -> _Triangle:
    """The band storage's unused corner falls before the matrix or below its diagonal."""
    storage = np.zeros(width - 1 + size * (size + 1))
    band = storage[: size * (size + 1)].reshape(size + 1, size, order="F")[:width]
    return _Triangle(storage[width - 1 :][: size**2].reshape(size, size, order="F"), band)


class _Chain(NamedTuple):
    storage: slice  # among the bands of all chains
    band: Array  # Lᵀ, where L is the Cholesky factor of its M
    dense: _Triangle | None
    half: Array  # (L⁻¹ G)ᵀ, for its ports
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

        chain, of_entry = np.full(matrix.shape[1], -1), row_chain[row]
        chain[self._column] = of_entry
        ports = ports[chain[ports] >= 0]
        ports = ports[np.argsort(chain[ports], kind="stable")]
        own = chain[ports]
        sizes = np.bincount(own, minlength=len(widths))
        position = np.arange(len(ports)) - np.searchsorted(own, own)
        offsets = np.append(0, np.cumsum(sizes**2))
        self.products = np.zeros(offsets[-1] + 1)
        self._position, self._row_place = np.zeros_like(chain), np.full(len(chain), offsets[-1])
        self._position[ports], self._row_place[ports] = position, offsets[own] + position * sizes[own]

        # Each chain's `half` starts as its ports' columns of G, transposed, and is solved for in place.
        ends = np.append(0, np.cumsum(sizes * np.diff(row_starts)))
        self._halves = np.zeros(ends[-1])
        self._in_ports = np.flatnonzero(self._row_place[self._column] < offsets[-1])
        places = ends[of_entry] + (row - row_starts[of_entry]) * sizes[of_entry]
        self._in_halves = (places + self._position[self._column])[self._in_ports]

        self._chains, triangle = [], cache(_triangle)  # chains of one shape take turns with one triangle
        for j, size in enumerate(sizes.tolist()):
            factor = band(j, j + 1)
            width, length = factor.shape
            half = self._halves[ends[j] : ends[j + 1]].reshape(size, length, order="F")
            product = self.products[offsets[j] : offsets[j + 1]].reshape(size, size)
            dense = triangle(width, length) if length <= _DENSE_ROWS else None
            self._chains.append(_Chain(slice(starts[j], starts[j + 1]), factor, dense, half, product))

    def places(self, one: Indices, other: Indices) -> Indices:
        """Where `products` holds Gᵀ M⁻¹ G for pairs of ports of one chain. For a port of none, it is zero."""
        return self._row_place[one] + self._position[other]

    def factor(self, values: Array, theta: Array, scale: Array, d: Array, boosts: tuple[float, ...]) -> bool:
        """`values` are the entries of G. In `products`, each of its columns is multiplied by its `scale`."""
        terms = (values * theta[self._column])[self._one] * values[self._other]
        bands = np.bincount(self._place, terms, len(self._factors)).astype(float, copy=False)
        bands[self._diagonal] += d
        self._halves.fill(0.0)
        self._halves[self._in_halves] = (values * scale[self._column])[self._in_ports]
        self._factors[:] = bands
        self._factors[self._diagonal] *= 1 + boosts[0]
        for storage, band, dense, half, product in self._chains:
            further = iter(boosts[1:])
            while dpbtrf(band, overwrite_ab=1)[1]:
                if (boost := next(further, None)) is None:
                    return False
                self._factors[storage] = bands[storage]
                band[-1] *= 1 + boost
            if not half.size:
                continue
            if dense:
                dense.band[:] = band
                dtrsm(1.0, dense.matrix, half, side=1, overwrite_b=1)
            else:
                half[:] = dtbtrs(band, half.T, "U", "T")[0].T
            np.dot(half, half.T, out=product)
        return True

    def solve(self, right_side: Array) -> Array:
        """M⁻¹ times the right side, which is overwritten."""
        for rows, band in self._runs:
            right_side[rows] = dpbtrs(band, right_side[rows])[0]
        return right_side
