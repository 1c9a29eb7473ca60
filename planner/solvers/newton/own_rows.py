"""Eliminating each sector's own rows G (capacity, lags, pace, shares) from the Newton system.

With M = G θ Gᵀ + d, what the other rows then see of the variables is

    Θ = θ - θ Gᵀ M⁻¹ G θ.

Each two-sided pair of rows is first turned into their difference, which has a single entry and goes at once,
and a weighted mean. The rest is left to chains.py. docs/newton.md has the derivation.
"""

import numpy as np
from scipy.sparse import csr_array, diags_array, vstack

from planner.solvers.newton.chains import Chains
from planner.solvers.newton.sector_layout import SectorLayout
from planner.solvers.program import Array, Indices


class OwnRows:
    """The rows are in the order of `SectorLayout.own`, with the second of each pair at the end."""

    def __init__(self, layout: SectorLayout) -> None:
        pairs, twin, distinct = layout.pairs, layout.twin, layout.chained
        self._pairs, self._twin, self._distinct = pairs, twin, distinct
        self._ports = twin[layout.ports]
        self._chains = Chains(distinct, layout.own_chain, layout.widths, np.unique(self._ports))
        self.products = self._chains.products
        self._is_port = np.isin(pairs.column, self._ports)
        self._on_diagonal = self._chains.places(*[pairs.column[self._is_port]] * 2)

        # The chains' rows, and then the pairs' differences, in all the variables.
        members = csr_array((np.ones(len(twin)), (twin, np.arange(len(twin)))))
        differences = diags_array(pairs.difference) @ members[pairs.column]
        self._matrix = vstack([distinct @ members, differences], format="csr")
        self._transposed = self._matrix.T.tocsr()

        # The chains' entries in the pairs' columns, by their positions in `distinct.data`.
        positions = csr_array(
            (np.arange(distinct.nnz) + 1.0, distinct.indices, distinct.indptr), distinct.shape
        )
        self._coupling = positions.T.tocsr()[pairs.column]
        self._coupled = self._coupling.data.astype(np.intp) - 1
        self._pair_of = np.repeat(np.arange(len(pairs.column)), np.diff(self._coupling.indptr))
        self._differing = self._coupled[self._coupling.indices == pairs.first[self._pair_of]]

    def places(self, one: Indices, other: Indices) -> Indices:
        """Where `products` holds Gᵀ M⁻¹ G for pairs of ports of one chain. For a port of none, it is zero."""
        return self._chains.places(self._ports[one], self._ports[other])

    def factor(self, theta: Array, d: Array, boosts: tuple[float, ...]) -> bool:
        (first, _, column, factor, gamma), count = self._pairs, self._distinct.shape[0]
        self._theta, summed_theta = theta, np.bincount(self._twin, theta)
        d1, d2 = d[first], d[count:] / factor**2
        # 1 - λ and λ, each without a subtraction. In the mean, the row with the smaller d weighs more.
        self._weights = w1, w2 = d2 / (d1 + d2), d1 / (d1 + d2)
        self._pivot = gamma**2 * summed_theta[column] + d1 + d2
        entries, merged_d, rho = self._distinct.data.copy(), d[:count].copy(), np.ones(len(summed_theta))
        entries[self._differing] += w2 * gamma
        merged_d[first] = w1 * d1
        rho[column] = (d1 + d2) / self._pivot
        if not self._chains.factor(entries, summed_theta * rho, rho, merged_d, boosts):
            return False
        self.products[self._on_diagonal] += (gamma**2 / self._pivot)[self._is_port]
        # The multipliers with which the differences are eliminated from the chains' rows.
        multiplier = summed_theta[column] * gamma / self._pivot
        self._coupling.data = entries[self._coupled] * multiplier[self._pair_of]
        self._coupling_transposed = self._coupling.T
        return True

    def solve(self, g: Array, p: Array) -> tuple[Array, Array]:
        """The steps in the variables and in these rows' duals, were there no other rows."""
        first, count, (w1, w2) = self._pairs.first, self._distinct.shape[0], self._weights
        moved = self._matrix @ (self._theta * g)
        p1, p2 = p[first], p[count:] / self._pairs.factor - moved[count:]
        means, differences = p[:count].copy(), p2 - p1
        means[first] = w1 * p1 + w2 * p2
        means -= moved[:count] + self._coupling_transposed @ differences
        of_means = self._chains.solve(means)
        of_differences = differences / self._pivot - self._coupling @ of_means
        # Until the last two lines, a first row's place holds the sum of both rows' duals, as `_matrix` needs.
        dy = np.concatenate([of_means, w2 * of_means[first] + of_differences])
        dx = self._theta * (g + self._transposed @ dy)
        dy[first] = w1 * of_means[first] - of_differences
        dy[count:] /= self._pairs.factor
        return dx, dy
