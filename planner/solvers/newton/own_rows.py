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
        self._pairs, self._twin, self._distinct = pairs, twin, distinct = (
            layout.pairs,
            layout.twin,
            layout.chained,
        )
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
        (first, _, column, factor, difference), count = self._pairs, self._distinct.shape[0]
        self._theta, summed = theta, np.bincount(self._twin, theta)
        both = d[first] + (of_second := d[count:] / factor**2)
        # In the mean of the two rows, the one with the smaller d weighs more.
        self._weights = of_second / both, d[first] / both
        self._pivot = difference**2 * summed[column] + both
        values, of_chains, left = self._distinct.data.copy(), d[:count].copy(), np.ones(len(summed))
        values[self._differing] += self._weights[1] * difference
        of_chains[first] *= self._weights[0]
        left[column] = both / self._pivot  # the share of a column's θ that the difference leaves
        if not self._chains.factor(values, summed * left, left, of_chains, boosts):
            return False
        self.products[self._on_diagonal] += (difference**2 / self._pivot)[self._is_port]
        self._coupling.data = (
            values[self._coupled] * (summed[column] * difference / self._pivot)[self._pair_of]
        )
        self._coupling_transposed = self._coupling.T
        return True

    def solve(self, g: Array, p: Array) -> tuple[Array, Array]:
        """The steps in the variables and in these rows' duals, were there no other rows."""
        first, count, (of_first, of_second) = self._pairs.first, self._distinct.shape[0], self._weights
        dy = self._matrix @ (self._theta * g)
        one, other = p[first], p[count:] / self._pairs.factor - dy[count:]
        means, differences = p[:count].copy(), other - one
        means[first] = of_first * one + of_second * other
        means -= dy[:count] + self._coupling_transposed @ differences
        dy[:count] = self._chains.solve(means)
        shared, shifted = dy[first], differences / self._pivot - self._coupling @ means
        dy[count:] = of_second * shared + shifted
        dx = self._theta * (g + self._transposed @ dy)
        dy[first] = of_first * shared - shifted
        dy[count:] /= self._pairs.factor
        return dx, dy
