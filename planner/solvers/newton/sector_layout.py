"""Sorting a matrix into each sector's own rows and those that join sectors, for by_sectors.py."""

import numpy as np
from scipy.sparse import csr_array

from planner.solvers.newton.chains import chains_of
from planner.solvers.newton.two_sided import distinct_columns, two_sided
from planner.solvers.program import NO_SECTOR, Indices
from planner.solvers.reduced import row_ranges, row_sectors

_SHORT = 8  # a column with more entries than this in C is multiplied as a dense one
# Measured overheads, in floating-point operations that take as long.
_A_CHAIN, _A_PRODUCT, _AN_ENTRY = 1e6, 1e5, 100


class SectorLayout:
    """Which rows are a sector's own, the order of all rows, and what factoring in that order costs.

    A port is a column that has an entry in C. The long ports come first, in order of time. Twins are
    variables with equal columns in the own rows. `chained` has those rows with one column for each set of
    twins, and without the second row of each two-sided pair. `own` lists the same rows, then the second ones.
    """

    def __init__(self, matrix: csr_array, period: Indices, sector: Indices) -> None:
        self.period = period
        first, last = row_ranges(matrix, period)
        of_row = row_sectors(matrix, sector)
        own, joining = np.flatnonzero(of_row != NO_SECTOR), np.flatnonzero(of_row == NO_SECTOR)
        self._order_own_rows(matrix[own], own, of_row[own], (first + last)[own])

        unordered = matrix[joining]
        in_chains = np.bincount(self.chained.indices, minlength=self.chained.shape[1]).astype(float)
        in_joining = np.bincount(unordered.indices, minlength=len(period))
        self.long = in_joining > _SHORT
        ports = np.flatnonzero(in_joining)
        self.ports = ports[np.lexsort((-in_joining[ports], period[ports], ~self.long[ports]))]
        # A row belongs to the period of its first costly port, so that later panels need no earlier one.
        costly = (sector != NO_SECTOR) & (self.long | (in_chains[self.twin] * in_joining > 0))
        first_port = row_ranges(unordered, np.where(costly, period, period.max(initial=0)))[0]
        first = np.minimum(first_port, last[joining])
        # A period's longest ports and the rows that touch only those come first, which leaves a corner empty.
        rank = np.zeros(len(period), dtype=np.intp)
        rank[self.ports] = np.arange(len(ports)) * self.long[self.ports]
        by_time = np.lexsort((row_ranges(unordered, rank)[1], first))
        self.joining, self.first, self.joining_matrix = joining[by_time], first[by_time], unordered[by_time]

        # A variable in no row of its own sector is a chain by itself.
        chains, size = len(self.widths), float(len(self.joining))
        chain = np.full(len(in_chains), -1)
        chain[self.chained.indices] = np.repeat(self.own_chain, np.diff(self.chained.indptr))
        of_port = chain[self.twin[self.ports]]
        self.port_chain = np.where(of_port < 0, chains + self.ports, of_port)
        count = np.bincount(self.port_chain, minlength=chains).astype(float)
        rows, width = np.bincount(self.own_chain, minlength=chains), self.widths.astype(float)
        panel_rows = np.unique(self.first, return_counts=True)[1]
        panels, widest = len(panel_rows), float(panel_rows.max(initial=0))
        # A column of Θ is needed in every panel that touches its port.
        touched = np.zeros((period.max(initial=0) + 1, len(period)), dtype=bool)
        touched[np.repeat(first, np.diff(unordered.indptr)), unordered.indices] = True
        uses = touched.sum(axis=0)[self.ports]
        entries = uses @ count[self.port_chain] / 2
        self.numbers = 1.5 * size**2 + rows @ (2 * width + 2 * count[:chains]) + 4 * in_chains @ in_chains
        self.numbers += count @ count + 6 * entries + widest * (2 * len(ports) + uses.sum())
        count = count[:chains]
        eliminating = rows @ (width**2 + count**2 + 8 * (width + 20) * count) + _A_CHAIN * chains
        forming = size**2 * self.long.sum() / max(panels, 1) + _AN_ENTRY / 2 * size * costly.sum()
        forming += entries * (10 * size / max(panels, 1) + _AN_ENTRY)
        self.operations = size**3 / 3 + eliminating + forming + _A_PRODUCT * panels * (10 + panels / 2)

    def _order_own_rows(self, matrix: csr_array, rows: Indices, sector: Indices, time: Indices) -> None:
        columns, self.twin = distinct_columns(matrix)
        pairs = two_sided(distinct := matrix[:, columns].sorted_indices())
        kept = np.delete(np.arange(len(rows)), pairs.second)
        by_chain, self.own_chain, self.widths = chains_of(distinct[kept], sector[kept], time[kept])
        order = np.append(kept[by_chain], pairs.second)
        self.own, self.chained, position = rows[order], distinct[kept[by_chain]], np.argsort(order)
        self.pairs = pairs._replace(first=position[pairs.first], second=position[pairs.second])
