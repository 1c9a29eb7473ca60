"""The Newton system by sectors: eliminate each sector's own rows, and factor the dense rest.

The rest is the Schur complement Σ = C Θ Cᵀ + d of the rows C that join sectors: balances, resources,
payments and limits on totals. Its size does not grow with lags or with limits on single sectors.
"""

from functools import partial

import numpy as np
from scipy.linalg import get_blas_funcs, get_lapack_funcs

from planner.solvers.newton.own_rows import OwnRows
from planner.solvers.newton.panels import Panels
from planner.solvers.newton.sector_layout import SectorLayout
from planner.solvers.program import Array
from planner.solvers.threads import BlockThreads


class BySectors:
    def __init__(self, layout: SectorLayout) -> None:
        self._own, self._joining = layout.own, layout.joining
        self._matrix, self._transposed = layout.joining_matrix, layout.joining_matrix.T
        self._squares = self._matrix.power(2)
        self._own_rows = OwnRows(layout)
        self.block_rows = len(self._joining)
        self._panels = Panels(layout, self._own_rows)
        # Both precisions share it, since fresh memory is slow to get.
        self._storage = np.zeros(self.block_rows**2)
        self._threads = BlockThreads(self.block_rows)
        self.use(np.float64)

    def use(self, precision: type) -> None:
        self._precision, size = precision, self.block_rows
        self._panels.use(precision)
        self._threads.use(precision)
        self._potrf = get_lapack_funcs("potrf", dtype=precision)
        self._trsv = get_blas_funcs("trsv", dtype=precision)
        self._schur: Array = self._storage.view(precision)[: size**2].reshape(size, size, order="F")

    def factor(self, h: Array, d: Array, boosts: tuple[float, ...]) -> bool:
        theta, schur, double = 1 / h, self._schur, self._precision is np.float64
        if not self._own_rows.factor(theta, d[self._own], boosts if double else (1e-15,)):
            return False
        self._panels.weigh(theta)
        gross = self._squares @ theta
        for boost in boosts:
            self._threads.each(partial(self._panels.form, schur), range(len(self._panels)))
            diagonal = schur.diagonal() + d[self._joining]
            # Θ is a difference, so its rounding errors are in proportion to θ. It is always found in double.
            np.fill_diagonal(
                schur, diagonal + (boost * gross if double else boost * diagonal + 1e-15 * gross)
            )
            with self._threads.timed():
                if not schur.size or not self._potrf(schur, lower=1, clean=0, overwrite_a=1)[1]:
                    return True
        return False

    def solve(self, g: Array, p: Array) -> tuple[Array, Array]:
        dy, own = np.zeros(len(p)), p[self._own]
        if self.block_rows:
            left = p[self._joining] - self._matrix @ self._own_rows.solve(g, own)[0]
            half = self._trsv(self._schur, left.astype(self._precision), lower=1)
            dy[self._joining] = self._trsv(self._schur, half, lower=1, trans=1)
        dx, dy[self._own] = self._own_rows.solve(g + self._transposed @ dy[self._joining], own)
        return dx, dy
