"""The Newton system by sectors: eliminate each sector's own rows, and factor the dense rest.

The rest is the Schur complement Σ = C Θ Cᵀ + d of the rows C that join sectors: balances, resources,
payments and limits on totals. Its size does not grow with lags or with limits on single sectors.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.linalg import get_blas_funcs, get_lapack_funcs
from scipy.sparse import csr_array

from planner.solvers.newton.chains import Chains, chains_of
from planner.solvers.newton.normal import matches
from planner.solvers.program import NO_SECTOR, Array, Indices
from planner.solvers.reduced import row_ranges
from planner.solvers.threads import BlockThreads

_SHORT = 8  # a column with more entries than this in C is multiplied as a dense one
# Measured overheads, in floating-point operations that take as long.
_A_CHAIN, _A_PRODUCT, _AN_ENTRY = 1e6, 1e5, 100


class SectorLayout:
    """Which rows are a sector's own, the order of all rows, and what factoring in that order costs.

    A port is a column that has an entry in C. The long ports come first, in order of time.
    """

    def __init__(self, matrix: csr_array, period: Indices, sector: Indices) -> None:
        self.period = period
        first, last = row_ranges(matrix, period)
        lowest, highest = row_ranges(matrix, sector)
        is_own = (lowest == highest) & (lowest != NO_SECTOR)
        own, joining = np.flatnonzero(is_own), np.flatnonzero(~is_own)
        order, self.own_chain, self.widths = chains_of(matrix[own], lowest[own], (first + last)[own])
        self.own, self.own_matrix, unordered = own[order], matrix[own[order]], matrix[joining]

        in_own = np.bincount(self.own_matrix.indices, minlength=len(period)).astype(float)
        in_joining = np.bincount(unordered.indices, minlength=len(period))
        self.long = in_joining > _SHORT
        ports = np.flatnonzero(in_joining)
        self.ports = ports[np.lexsort((period[ports], ~self.long[ports]))]
        # A row belongs to the period of its first costly port, so that later panels need no earlier one.
        costly = (sector != NO_SECTOR) & (self.long | (in_own * in_joining > 0))
        first_port = row_ranges(unordered, np.where(costly, period, period.max(initial=0)))[0]
        first = np.minimum(first_port, last[joining])
        by_time = np.argsort(first, kind="stable")
        self.joining, self.first, self.joining_matrix = joining[by_time], first[by_time], unordered[by_time]

        # A variable in no row of its own sector is a chain by itself.
        chains, size = len(self.widths), float(len(self.joining))
        chain = chains + np.arange(len(period))
        chain[self.own_matrix.indices] = np.repeat(self.own_chain, np.diff(self.own_matrix.indptr))
        self.port_chain = chain[self.ports]
        count = np.bincount(self.port_chain, minlength=chains).astype(float)
        rows, width = np.bincount(self.own_chain, minlength=chains), self.widths.astype(float)
        panel_rows = np.unique(self.first, return_counts=True)[1]
        panels, widest = len(panel_rows), float(panel_rows.max(initial=0))
        # A column of Θ is needed in every panel that touches its port.
        touched = np.zeros((period.max(initial=0) + 1, len(period)), dtype=bool)
        touched[np.repeat(first, np.diff(unordered.indptr)), unordered.indices] = True
        uses = touched.sum(axis=0)[self.ports]
        entries = uses @ count[self.port_chain] / 2
        self.numbers = 1.5 * size**2 + rows @ (2 * width + 2 * count[:chains]) + 4 * in_own @ in_own
        self.numbers += count @ count + 6 * entries + widest * (2 * len(ports) + uses.sum())
        count = count[:chains]
        eliminating = rows @ (width**2 + count**2 + 8 * (width + 20) * count) + _A_CHAIN * chains
        forming = size**2 * self.long.sum() / max(panels, 1) + _AN_ENTRY / 2 * size * costly.sum()
        forming += entries * (10 * size / max(panels, 1) + _AN_ENTRY)
        self.operations = size**3 / 3 + eliminating + forming + _A_PRODUCT * panels * (10 + panels / 2)


@dataclass(frozen=True, eq=False)
class _Panel:
    """One period's joining rows, and what it takes to form their columns of Σ from the diagonal down."""

    rows: slice
    long_ports: slice  # of this period
    theta: csr_array  # Θ, from the ports that these and later rows need to the ports that these rows touch
    one: Indices  # for each entry of `theta`, its row's variable,
    other: Indices  # its column's variable,
    places: Indices  # and its place in `Chains.products`
    on_diagonal: Indices
    touching: Array  # Cᵀ in the ports touched and these rows
    dense: Array  # these rows of C in this period's long ports
    sparse: csr_array  # the other entries of C, in these rows and all later ones

    def converted(self, precision: type) -> "_Panel":
        names = ("touching", "dense", "sparse")
        return replace(self, **{name: getattr(self, name).astype(precision, copy=False) for name in names})


class BySectors:
    def __init__(self, layout: SectorLayout) -> None:
        self._own, self._joining = layout.own, layout.joining
        self._matrix, self._transposed = layout.joining_matrix, layout.joining_matrix.T.tocsr()
        self._squares = self._matrix.power(2)
        self._chains = Chains(layout.own_matrix, layout.own_chain, layout.widths, layout.ports)
        self.block_rows = len(self._joining)
        self._double_panels = list(_panels(layout, self._chains))
        self.use(np.float64)

    def use(self, precision: type) -> None:
        self._precision = precision
        self._panels = [panel.converted(precision) for panel in self._double_panels]
        self._threads = BlockThreads(self.block_rows)
        self._potrf = get_lapack_funcs("potrf", dtype=precision)
        self._trsv = get_blas_funcs("trsv", dtype=precision)
        self._schur: Array = np.zeros((self.block_rows, self.block_rows), dtype=precision, order="F")

    def factor(self, h: Array, d: Array, boosts: tuple[float, ...]) -> bool:
        theta, schur, double = 1 / h, self._schur, self._precision is np.float64
        if not self._chains.factor(theta, d[self._own], boosts if double else (1e-15,)):
            return False
        gross = self._squares @ theta
        for boost in boosts:
            self._threads.each(partial(self._form, theta), range(len(self._panels)))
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
            left = p[self._joining] - self._matrix @ self._chains.solve(g, own)[0]
            half = self._trsv(self._schur, left.astype(self._precision), lower=1)
            dy[self._joining] = self._trsv(self._schur, half, lower=1, trans=1)
        dx, dy[self._own] = self._chains.solve(g + self._transposed @ dy[self._joining], own)
        return dx, dy

    def _form(self, theta: Array, at: int) -> None:
        """One panel's columns of the lower triangle of C Θ Cᵀ."""
        panel = self._panels[at]
        weights = -self._chains.products[panel.places] * theta[panel.other]
        weights[panel.on_diagonal] += 1
        panel.theta.data = (weights * theta[panel.one]).astype(self._precision, copy=False)
        product = panel.theta @ panel.touching
        column, row, port = panel.sparse @ product, panel.rows.start, panel.long_ports.start
        for later in self._panels[at:]:
            block = column[later.rows.start - row : later.rows.stop - row]
            block += later.dense @ product[later.long_ports.start - port : later.long_ports.stop - port]
            self._schur[later.rows, panel.rows] = block


def _panels(layout: SectorLayout, chains: Chains) -> Iterator[_Panel]:
    ports, chain = layout.ports, layout.port_chain
    period, long = layout.period[ports], layout.long[ports]
    at_ports = layout.joining_matrix[:, ports]
    entries = at_ports.tocoo()
    short = ~long[entries.col] | (period[entries.col] != layout.first[entries.row])
    sparse = csr_array((entries.data[short], (entries.row[short], entries.col[short])), entries.shape)
    for t in np.unique(layout.first):
        rows = slice(*np.searchsorted(layout.first, [t, t + 1]).tolist())
        long_ports = slice(*np.searchsorted(period[long], [t, t + 1]).tolist())
        own_rows, rest = at_ports[rows], sparse[rows.start :]
        touched = np.flatnonzero(np.bincount(own_rows.indices))
        in_dense = long & (period >= t)
        in_sparse = (np.bincount(rest.indices, minlength=len(ports)) > 0) & np.isin(chain, chain[touched])
        needed = np.append(np.flatnonzero(in_dense), np.flatnonzero(in_sparse & ~in_dense))
        line, partner = matches(chain[needed], chain[touched])
        pointers, one, other = (
            np.searchsorted(line, np.arange(len(needed) + 1)),
            needed[line],
            touched[partner],
        )
        yield _Panel(
            rows,
            long_ports,
            csr_array((np.zeros(len(line)), partner, pointers), shape=(len(needed), len(touched))),
            ports[one],
            ports[other],
            chains.places(one, other),
            np.flatnonzero(one == other),
            own_rows[:, touched].toarray().T.copy(),
            own_rows[:, long_ports].toarray(),
            rest[:, needed],
        )
