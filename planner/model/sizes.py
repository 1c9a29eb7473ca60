"""Typical sizes of variables and constraints, by which solvers scale and residuals are judged."""

import numpy as np
from scipy.sparse import csr_array

from planner.economy import Array
from planner.scenario.periods import Periods


def sector_sizes(periods: Periods) -> Array:
    """The larger of a sector's capacity and the demand for its product, which may be all imported."""
    economy = periods.economy
    demand = np.abs(periods.A[0]) @ economy.capacity + economy.household + economy.public
    sizes = np.maximum(economy.capacity, demand)
    if not sizes.all():
        fallback = np.maximum(np.abs(periods.B[0]) @ economy.capacity * 0.1, economy.stock)
        sizes = np.where(sizes > 0, sizes, fallback)
    return np.where(sizes > 0, sizes, np.median(sizes[sizes > 0]) if sizes.any() else 1.0)


def row_sizes(matrix: csr_array, column_sizes: Array, bounds: Array) -> Array:
    """Each row's largest term; for a row without one, its bound."""
    largest = _row_maxima(matrix, np.abs(matrix.data) * column_sizes[matrix.indices])
    fallback = np.where(np.isfinite(bounds) & (bounds != 0), np.abs(bounds), 1.0)
    return np.where(largest > 0, largest, fallback)


def with_unknown_sizes_filled(matrix: csr_array, column_sizes: Array) -> Array:
    """Give a user's variable (size 0) the size at which it matches the other terms of its rows."""
    sizes = column_sizes.copy()
    while not sizes.all():
        largest = _row_maxima(matrix, np.abs(matrix.data) * sizes[matrix.indices])
        implied = np.zeros_like(sizes)
        np.maximum.at(
            implied, matrix.indices, np.repeat(largest, np.diff(matrix.indptr)) / np.abs(matrix.data)
        )
        learned = (sizes == 0) & (implied > 0)
        sizes = np.where(sizes > 0, sizes, implied if learned.any() else 1.0)
    return sizes


def _row_maxima(matrix: csr_array, entries: Array) -> Array:
    maxima = np.zeros(matrix.shape[0])
    filled = np.diff(matrix.indptr) > 0
    if filled.any():
        maxima[filled] = np.maximum.reduceat(entries, matrix.indptr[:-1][filled])
    return maxima
