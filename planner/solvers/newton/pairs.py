"""Eliminating doubleton rows within a period, such as x ≤ K and Δx ≤ gK, from the Newton system.

In each such row α x_leaf + β x_root, the leaf is in no other, while a root may be in a few. Eliminating them
turns the variables' diagonal weights into

    Θ = Σ_leaves θ e_leaf e_leafᵀ + Σ_roots θ u uᵀ = Uᵀ θ U,   u = e_root + Σ_its leaves γ e_leaf.

With the pivot π = 1 / (h_leaf d + α²) of each row, γ = -αβπ. A leaf has θ = dπ, and a root has
θ = 1 / (h_root + Σ_its leaves β² h_leaf π). No θ is a difference, so no digits are lost as h spreads apart.
"""

import numpy as np
from scipy.sparse import csr_array

from planner.solvers.program import Array, Indices

_MOST_LEAVES = 3


class Pairs:
    def __init__(self, matrix: csr_array, period: Indices) -> None:
        self.count = len(period)
        lengths = np.diff(matrix.indptr)
        rows = np.flatnonzero(lengths <= 2)
        # A row with one variable is its own root, with β = 0.
        entries = np.column_stack([matrix.indptr[rows], matrix.indptr[rows + 1] - 1])
        within_period = period[matrix.indices[entries[:, 0]]] == period[matrix.indices[entries[:, 1]]]
        rows, entries = rows[within_period], entries[within_period]
        single = lengths[rows] == 1
        ends = matrix.indices[entries]
        uses = np.bincount(np.concatenate([ends[:, 0], ends[~single, 1]]), minlength=self.count)
        entries = np.where((uses[ends[:, 0]] > 1)[:, None], entries[:, ::-1], entries)
        leaf, root = matrix.indices[entries].T
        chosen = (uses[leaf] == 1) & (uses[root] <= _MOST_LEAVES)
        self.rows, self.leaf, self.root = (
            rows[chosen],
            leaf[chosen].astype(np.intp),
            root[chosen].astype(np.intp),
        )
        self.alpha = matrix.data[entries[chosen, 0]]
        self.beta = np.where(single[chosen], 0.0, matrix.data[entries[chosen, 1]])
        self._linked = np.flatnonzero(self.beta)
        # The entries of U, whose rows are the vectors u: the identity, and a γ for each linked leaf.
        self.u_row = np.concatenate([np.arange(self.count), self.root[self._linked]])
        self.u_column = np.concatenate([np.arange(self.count), self.leaf[self._linked]])

    def factor(self, h: Array, d: Array) -> Array:
        """Take the diagonals of the variables and of these rows. Returns the entries of √θ U."""
        self._h = h[self.leaf]
        self._pivot = 1 / (self._h * d + self.alpha**2)
        self._gamma = -self.alpha * self.beta * self._pivot
        self._theta = 1 / (h + self._at_roots(self.beta**2 * self._h * self._pivot))
        self._theta[self.leaf] = d * self._pivot
        root_theta = np.sqrt(self._theta)
        return np.concatenate([root_theta, (root_theta[self.root] * self._gamma)[self._linked]])

    def solve(self, g: Array, p: Array) -> tuple[Array, Array]:
        """The steps in the variables and in these rows' duals, were there no other rows."""
        at_leaf = g[self.leaf]
        pull = self.beta * self._pivot * (self._h * p - self.alpha * at_leaf)
        dx = self._theta * (g + self._at_roots(pull))
        left = p - self.beta * dx[self.root]
        dx[self.leaf] += self.alpha * self._pivot * left
        return dx, self._pivot * (self._h * left - self.alpha * at_leaf)

    def _at_roots(self, values: Array) -> Array:
        return np.asarray(np.bincount(self.root, values, self.count), dtype=float)
