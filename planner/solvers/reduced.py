"""Presolve: removing fixed variables, and those that a doubleton equation ties to another (a fixed mix)."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, eye_array, hstack

from planner.solvers.program import NO_PERIOD, NO_SECTOR, Array, Axis, Indices, Mask, Program
from planner.solvers.scaled import Bounds, ScaledForm

_ROUNDING = 1e-9
NOISE = 1e-10  # a scaled dual this small is zero


@dataclass(eq=False)
class Constraints:
    """row_lower ≤ matrix z ≤ row_upper and lower ≤ z ≤ upper, with each column's period and sector."""

    matrix: csr_array
    row_lower: Array
    row_upper: Array
    lower: Array
    upper: Array
    period: Indices
    sector: Indices

    def directions(self) -> "Constraints":
        """The recession directions, with each component between -1 and 1."""
        return Constraints(
            self.matrix,
            np.where(np.isfinite(self.row_lower), 0.0, -np.inf),
            np.where(np.isfinite(self.row_upper), 0.0, np.inf),
            np.where(np.isfinite(self.lower), 0.0, -1.0),
            np.where(np.isfinite(self.upper), 0.0, 1.0),
            self.period,
            self.sector,
        )

    def elastic(self) -> "Constraints":
        """With a further nonnegative variable for each side of each row, by which that side may be broken."""
        low, high = np.flatnonzero(np.isfinite(self.row_lower)), np.flatnonzero(np.isfinite(self.row_upper))
        unit, rows = eye_array(len(self.row_lower), format="csc"), np.concatenate([low, high])
        return Constraints(
            hstack([self.matrix, unit[:, low], -unit[:, high]], format="csr"),
            self.row_lower,
            self.row_upper,
            np.append(self.lower, np.zeros(len(rows))),
            np.append(self.upper, np.full(len(rows), np.inf)),
            np.append(self.period, row_ranges(self.matrix, self.period)[1][rows]),
            np.append(self.sector, row_sectors(self.matrix, self.sector)[rows]),
        )

    def restricted(self, columns: Indices) -> "Constraints":
        """With all other variables at zero, and without the rows that are then empty or have no bounds."""
        matrix = self.matrix[:, columns]
        rows = (np.diff(matrix.indptr) > 0) & (np.isfinite(self.row_lower) | np.isfinite(self.row_upper))
        bounds = (self.row_lower[rows], self.row_upper[rows], self.lower[columns], self.upper[columns])
        return Constraints(matrix[rows], *bounds, self.period[columns], self.sector[columns])


class Reduced(Constraints):
    """The constraints on the remaining variables z. The scaled variables are x₀ + T z."""

    def __init__(self, form: ScaledForm, bounds: Bounds, columns: Axis) -> None:
        self.form, self.bounds, period = form, bounds, columns.period
        full, count = form.matrix, len(bounds.lower)
        self._doubletons, self._tied, self._tied_coefficient, leader, slope, intercept = _doubletons(
            full, bounds, period
        )
        fixed = bounds.lower == bounds.upper
        free = ~fixed
        free[self._tied] = False
        self.columns = np.flatnonzero(free)
        self._start = np.where(fixed, bounds.lower, 0.0)
        self._start[self._tied] = intercept + slope * self._start[leader]
        entries = np.concatenate([np.ones(len(self.columns)), slope])
        places = (np.concatenate([self.columns, self._tied]), np.concatenate([self.columns, leader]))
        self._expansion = csr_array((entries, places), shape=(count, count))[:, self.columns]

        matrix, taken = full @ self._expansion, full @ self._start
        row_lower, row_upper = bounds.row_lower - taken, bounds.row_upper - taken
        limiting = np.isfinite(row_lower) | np.isfinite(row_upper)
        limiting[self._doubletons] = False
        empty = np.diff(matrix.indptr) == 0
        broken = np.maximum(row_lower, -row_upper) > _ROUNDING * np.maximum(1, np.abs(taken))
        self._broken = np.flatnonzero(limiting & empty & broken)
        self._broken_side = np.where(row_lower[self._broken] > 0, 1.0, -1.0)
        self.contradictory = bounds.contradictory or len(self._broken) > 0
        self.rows = np.flatnonzero(limiting & ~empty)
        self.matrix = matrix[self.rows]
        self.matrix.sort_indices()
        self.row_lower, self.row_upper = row_lower[self.rows], row_upper[self.rows]
        self.lower, self.upper = bounds.lower[self.columns], bounds.upper[self.columns]
        self.period = _periods_filled(self.matrix, period[self.columns])
        self.sector = columns.sector[self.columns]

    def cost(self, scaled_cost: Array) -> Array:
        return self._expansion.T @ scaled_cost

    def curvature(self, scaled_curvature: Array) -> Array:
        return self._expansion.power(2).T @ scaled_curvature

    def scaled_values(self, values: Array) -> Array:
        return self._start + self._expansion @ values

    def values(self, values: Array) -> Array:
        """The whole programme's values, in its own units."""
        return self.form.values(self.scaled_values(values), self.bounds)

    def duals(self, row_duals: Array, slack: Mask, scaled_cost: Array, unit: float) -> Array:
        """The whole programme's duals. `slack` marks the columns off their bounds, which have no price."""
        duals = np.zeros(self.form.matrix.shape[0])
        duals[self.rows] = row_duals
        return self._postsolved(duals, slack, scaled_cost, unit)

    def certificate(self, row_multipliers: Array | None = None) -> Array:
        """Farkas multipliers for the whole programme's rows: from these, or from presolve's contradiction."""
        if self.bounds.contradictory:
            return self.form.crossed_bounds(self.bounds)
        duals = np.zeros(self.form.matrix.shape[0])
        if row_multipliers is None:
            duals[self._broken[0]] = self._broken_side[0]
        else:
            duals[self.rows] = row_multipliers / np.abs(row_multipliers).max()
        return self._postsolved(
            duals, np.zeros(len(self.columns), dtype=bool), np.zeros(len(self._start)), 1.0
        )

    def _postsolved(self, duals: Array, slack: Mask, scaled_cost: Array, unit: float) -> Array:
        duals[self._doubletons] = (scaled_cost - duals @ self.form.matrix)[
            self._tied
        ] / self._tied_coefficient
        reduced_costs = scaled_cost - duals @ self.form.matrix
        reduced_costs[self._tied] = reduced_costs[self.columns[slack]] = 0
        reduced_costs[np.abs(reduced_costs) < NOISE] = duals[np.abs(duals) < NOISE] = 0
        return self.form.duals(duals, reduced_costs, self.bounds, unit)


def followers(program: Program) -> Indices:
    """The columns that presolve removes, because a doubleton equation ties each to another."""
    form = ScaledForm(program)
    return _doubletons(form.matrix, form.bounds(program), program.columns.period)[1]


def row_ranges(matrix: csr_array, label: Indices) -> tuple[Indices, Indices]:
    """The least and greatest label (period, or sector) among each row's variables. No row may be empty."""
    of_entry, starts = label[matrix.indices], matrix.indptr[:-1]
    if not len(starts):
        return label[:0], label[:0]
    return np.minimum.reduceat(of_entry, starts), np.maximum.reduceat(of_entry, starts)


def row_sectors(matrix: csr_array, sector: Indices) -> Indices:
    """The one sector that all of a row's variables belong to, or NO_SECTOR."""
    lowest, highest = row_ranges(matrix, sector)
    return np.where(lowest == highest, lowest, NO_SECTOR)


def components(matrix: csr_array) -> tuple[Indices, Indices]:
    """The connected component of each row and of each column, where a coefficient joins the two."""
    from scipy.sparse.csgraph import connected_components

    rows, count = matrix.shape[0], sum(matrix.shape)
    pointers = np.pad(matrix.indptr, (0, matrix.shape[1]), "edge")
    graph = csr_array((matrix.data, matrix.indices + rows, pointers), shape=(count, count))
    labels = connected_components(graph, directed=False)[1]
    return labels[:rows], labels[rows:]


def _doubletons(
    matrix: csr_array, bounds: Bounds, period: Indices
) -> tuple[Indices, Indices, Array, Indices, Array, Array]:
    """Doubleton equations, follower = slope × leader + intercept, that imply the follower's bounds.

    Gives their rows, the followers and their coefficients, the leaders, the slopes and the intercepts.
    """
    rows = np.flatnonzero((np.diff(matrix.indptr) == 2) & (bounds.row_lower == bounds.row_upper))
    entries = matrix.indptr[rows, None] + np.arange(2)
    columns, coefficients = matrix.indices[entries], matrix.data[entries]
    uses = np.bincount(columns.ravel(), minlength=len(period))
    swap = (uses[columns[:, 0]] > 1)[:, None]
    (tied, leader), (own, other) = (np.where(swap, pair[:, ::-1], pair).T for pair in (columns, coefficients))
    slope, intercept = -other / own, bounds.row_lower[rows] / own
    ends = slope * np.array([bounds.lower[leader], bounds.upper[leader]]) + intercept
    implied = (ends.min(axis=0) >= bounds.lower[tied]) & (ends.max(axis=0) <= bounds.upper[tied])
    chosen = implied & (uses[tied] == 1) & (period[tied] == period[leader])
    return rows[chosen], tied[chosen], own[chosen], leader[chosen], slope[chosen], intercept[chosen]


def _periods_filled(matrix: csr_array, period: Indices) -> Indices:
    """A user's variable belongs to the earliest period whose rows it is in."""
    period = period.copy()
    never = np.iinfo(period.dtype).max
    while (unknown := period == NO_PERIOD).any():
        last = np.repeat(row_ranges(matrix, period)[1], np.diff(matrix.indptr))
        earliest = np.full(len(period), never)
        np.minimum.at(earliest, matrix.indices, np.where(last == NO_PERIOD, never, last))
        learned = unknown & (earliest < never)
        period[learned if learned.any() else unknown] = earliest[learned] if learned.any() else 0
    return period
