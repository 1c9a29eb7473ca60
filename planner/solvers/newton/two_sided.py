"""Finding the rows that bound one ratio from both sides, such as the slowest and the fastest growth.

Up to a factor, two such rows differ in a single column. Equal columns, such as exports to two markets, count
as one. own_rows.py merges the two rows, which leaves the chains fewer rows and narrower bands.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from planner.solvers.program import Array, Indices

_ROUNDING = 2e-15  # between ratios that count as equal
_APART = 1e3  # coefficients whose ratio is beyond this would cancel in the rows' mean


class TwoSided(NamedTuple):
    """Row `second` is `factor` × (row `first`, plus `difference` in `column`). No column comes twice."""

    first: Indices
    second: Indices
    column: Indices
    factor: Array
    difference: Array


def distinct_columns(matrix: csr_array) -> tuple[Indices, Indices]:
    """The first of each set of equal columns, and each column's set. Two random sums tell them apart."""
    sums = matrix.T @ np.random.default_rng(0).normal(size=(matrix.shape[0], 2))
    _, firsts, twin = np.unique(sums[:, 0] + 1j * sums[:, 1], return_index=True, return_inverse=True)
    order = np.argsort(firsts)
    return firsts[order], np.argsort(order)[twin]


def two_sided(matrix: csr_array) -> TwoSided:
    """`matrix` has distinct columns, sorted indices and no empty row."""
    pattern = csr_array((np.ones(matrix.nnz), matrix.indices, matrix.indptr), matrix.shape)
    sums = pattern @ np.random.default_rng(0).normal(size=(matrix.shape[1], 2))
    order = np.lexsort(sums.T)
    follows = np.flatnonzero((sums[order[1:]] == sums[order[:-1]]).all(axis=1))
    # Of three or more rows with the same columns, only the first two are tried.
    follows = follows[np.diff(follows, prepend=-2) > 1]
    first, second = order[follows], order[follows + 1]

    one, other = matrix[first], matrix[second]
    starts, lengths, ratio = one.indptr[:-1], np.diff(one.indptr), other.data / one.data
    pair = np.repeat(np.arange(len(first)), lengths)
    # If just one ratio differs, the median of three is not that one. A row of two entries gives its first.
    factor = np.median(ratio[starts[:, None] + np.arange(3) % lengths[:, None]], axis=1)
    differs = np.flatnonzero(np.abs(ratio / factor[pair] - 1) > _ROUNDING)
    alone = differs[np.bincount(pair[differs])[pair[differs]] == 1]
    apart = np.abs(ratio[alone] / factor[pair[alone]])
    alone = alone[(apart > 1 / _APART) & (apart < _APART)]
    column, kept = np.unique(one.indices[alone], return_index=True)
    entry, chosen = alone[kept], pair[alone[kept]]
    difference = other.data[entry] / factor[chosen] - one.data[entry]
    return TwoSided(first[chosen], second[chosen], column.astype(np.intp), factor[chosen], difference)
