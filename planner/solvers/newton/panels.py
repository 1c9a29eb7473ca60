"""Forming Σ = C Θ Cᵀ one period's columns at a time, as C (Θ Cᵀ). docs/newton.md has the notation.

Θ has a small dense block for each chain, so the first product is a stack of small dense ones. In the second,
each period's rows are dense in its long ports, and the rest of C is sparse. The work is in a few large calls,
which run without the GIL.
"""

from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from planner.solvers.newton.own_rows import OwnRows
from planner.solvers.newton.sector_layout import SectorLayout
from planner.solvers.program import Array, Indices, Mask


class _Stack(NamedTuple):
    """The blocks of Θ for chains of about one size. A smaller chain repeats its last port, as padding."""

    touched: Indices  # chains × ports × 1: the variables in the panel's own rows
    needed: Indices  # chains × 1 × ports: the variables in those rows and all later ones
    places: Indices  # of each such pair in `OwnRows.products`
    on_diagonal: Indices  # among the pairs
    c: Array  # chains × ports touched × rows: Cᵀ, with zeros as padding
    lines: slice  # of Θ Cᵀ


class _Run(NamedTuple):
    """The dense blocks of consecutive periods that have one shape, as periods × rows × long ports."""

    upper: Array  # the first rows, without the corner in which they are empty
    lower: Array


class _Panel(NamedTuple):
    """One period's joining rows, and what it takes to form their columns of Σ from the diagonal down."""

    rows: slice
    stacks: list[_Stack]
    long_lines: list[Indices]  # for each run that is not past, periods × long ports: their lines of Θ Cᵀ
    sparse: csr_array  # C without the dense blocks, in these rows and all later ones, by the lines of Θ Cᵀ


class Panels:
    def __init__(self, layout: SectorLayout, own_rows: OwnRows) -> None:
        self._products, self._is_long = own_rows.products, layout.long
        matrix, period = layout.joining_matrix[:, layout.ports], layout.period[layout.ports]
        periods, starts = np.unique(layout.first, return_index=True)
        rows = [slice(*ends) for ends in pairwise([*starts.tolist(), len(layout.first)])]
        is_long, entries = layout.long[layout.ports], matrix.tocoo()
        long = [np.flatnonzero(is_long & (period == t)) for t in periods]
        short = ~is_long[entries.col] | (period[entries.col] != layout.first[entries.row])
        sparse = csr_array((entries.data[short], (entries.row[short], entries.col[short])), entries.shape)
        self._entries, self._entry_variable = sparse.data, layout.ports[sparse.indices]

        self._double_runs, self._double_panels, runs = [], [], []
        own = [matrix[span] for span in rows]
        for _, group in groupby(range(len(rows)), lambda t: (own[t].shape[0], len(long[t]))):
            runs.append(run := list(group))
            self._double_runs.append(_run(np.array([own[t][:, long[t]].toarray() for t in run])))
        for at, span in enumerate(rows):
            later = [np.array([long[t] for t in run if t >= at]) for run in runs if run[-1] >= at]
            rest = sparse[span.start :]
            stacks, line = _stacks(layout, own_rows, own[at], np.concatenate([rest.indices, *long[at:]]))
            shape = (rest.shape[0], stacks[-1].lines.stop)
            by_line = csr_array((rest.data, line[rest.indices], rest.indptr), shape)
            self._double_panels.append(_Panel(span, stacks, [line[of_run] for of_run in later], by_line))

    def __len__(self) -> int:
        return len(self._double_panels)

    def use(self, precision: type) -> None:
        def converted(part: Array) -> Array:
            return part.astype(precision, copy=False)

        self._precision = precision
        self._runs = [_Run(*map(converted, run)) for run in self._double_runs]
        self._panels = [
            panel._replace(stacks=[stack._replace(c=converted(stack.c)) for stack in panel.stacks])
            for panel in self._double_panels
        ]

    def weigh(self, theta: Array) -> None:
        """A short port's θ goes into its entries of C instead of its line, so that twins can share a line."""
        self._theta, self._of_lines = theta, np.where(self._is_long, theta, 1.0)
        entries = (self._entries * (theta / self._of_lines)[self._entry_variable]).astype(self._precision)
        for panel in self._panels:
            panel.sparse.data = entries[len(entries) - len(panel.sparse.indices) :]

    def form(self, schur: Array, at: int) -> None:
        """Fill in one panel's columns of the lower triangle."""
        rows, stacks, long_lines, sparse = self._panels[at]
        width = rows.stop - rows.start
        product = np.empty((sparse.shape[1], width), dtype=schur.dtype)
        product[0] = 0  # the line of every port whose chain these rows do not touch
        for touched, needed, places, on_diagonal, c, lines in stacks:
            blocks = self._products.take(places)
            blocks *= -self._theta[touched]
            blocks.reshape(-1)[on_diagonal] += 1
            blocks *= self._of_lines[needed]
            target = product[lines].reshape(len(blocks), -1, width)
            np.matmul(blocks.astype(schur.dtype, copy=False).mT, c, out=target)
        columns, start = sparse @ product, 0
        for (upper, lower), of_run in zip(self._runs[-len(long_lines) :], long_lines, strict=True):
            long, count, (_, cut, reach) = product.take(of_run, axis=0), len(of_run), upper.shape
            end = start + count * (cut + lower.shape[1])
            blocks, start = columns[start:end].reshape(count, -1, width), end
            blocks[:, :cut] += upper[-count:] @ long[:, :reach]
            blocks[:, cut:] += lower[-count:] @ long
        schur[rows.start :, rows] = columns


def _run(blocks: Array) -> _Run:
    """Cut off the largest empty corner, such as expansion in the balances of goods that build nothing."""
    _, rows, ports = blocks.shape
    reach = np.maximum.accumulate((blocks.any(axis=0) * np.arange(1, ports + 1)).max(axis=1, initial=0))
    cut = int((np.arange(1, rows + 1) * (ports - reach)).argmax()) + 1
    return _Run(blocks[:, :cut, : reach[cut - 1]].copy(), blocks[:, cut:].copy())


def _stacks(
    layout: SectorLayout, own_rows: OwnRows, own: csr_array, wanted: Indices
) -> tuple[list[_Stack], Indices]:
    """The stacks that give Θ Cᵀ for the rows `own` of C, and the line of each port that is `wanted` in it."""
    ports, chain = layout.ports, layout.port_chain
    is_touched, is_needed = np.zeros((2, len(ports)), dtype=bool)
    is_touched[own.indices] = is_needed[wanted] = True
    is_needed &= np.isin(chain, chain[is_touched], kind="table")
    sharing = np.flatnonzero(is_needed & ~is_touched & ~layout.long[ports])
    _, firsts, twin = np.unique(layout.twin[ports[sharing]], return_index=True, return_inverse=True)
    is_needed[np.delete(sharing, firsts)] = False

    stacks, line, lines = [], np.zeros(len(ports), dtype=np.intp), slice(0, 1)
    columns = own.T.tocsr()
    for touched, is_real, needed in _padded(chain, is_touched, is_needed):
        c = columns[touched.ravel()].toarray().reshape(*touched.shape, -1)
        c[~is_real] = 0
        one, other = touched[:, :, None], needed[:, None, :]
        lines = slice(lines.stop, lines.stop + needed.size)
        line[needed.ravel()] = np.arange(lines.start, lines.stop)
        places = own_rows.places(one, other)
        stacks.append(_Stack(ports[one], ports[other], places, np.flatnonzero(one == other), c, lines))
    line[sharing] = line[sharing[firsts]][twin]
    return stacks, line


def _padded(chain: Indices, is_touched: Mask, is_needed: Mask) -> Iterator[tuple[Indices, Mask, Indices]]:
    """For each stack, a row a chain: the ports touched, which of them are no padding, and those needed."""

    def by_chain(chosen: Mask) -> tuple[Indices, Indices, Indices]:
        ports = np.flatnonzero(chosen)[np.argsort(chain[chosen], kind="stable")]
        starts = np.flatnonzero(np.diff(chain[ports], prepend=-1))
        return ports, starts, np.diff(starts, append=len(ports))

    def table(ports: Indices, starts: Indices, sizes: Indices, chosen: Mask) -> tuple[Indices, Mask]:
        column, size = np.arange(sizes[chosen].max()), sizes[chosen, None]
        return ports[starts[chosen, None] + np.minimum(column, size - 1)], column < size

    touched, needed = by_chain(is_touched), by_chain(is_needed)
    # Sizes in one stack are within a factor of two, which bounds both the padding and the number of stacks.
    kinds = np.ceil(np.log2(needed[2]))
    for kind in np.unique(kinds):
        yield *table(*touched, kinds == kind), table(*needed, kinds == kind)[0]
