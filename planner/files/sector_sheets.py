"""Small files with a row per sector: columns of figures, or a matrix."""

from collections.abc import Hashable, Sequence
from pathlib import Path

import numpy as np

from planner.economy import Array
from planner.errors import Problem, bad_input, raise_if_any
from planner.files.cells import read_grids
from planner.files.numbers import NumberReader
from planner.files.sheet_table import Layout, Table, missing_rows, read_table
from planner.labels import LabelIndex, listing


def read_sector_columns(
    path: str | Path, sectors: LabelIndex, required: Sequence[str], optional: Sequence[str] = ()
) -> dict[str, Array]:
    """The columns beside `code`, in the order of `sectors`. Every sector needs a figure in each."""
    table, positions = _sector_rows(path, sectors, Layout(("code",), tuple(required), tuple(optional)))
    columns = {}
    for name in (*required, *optional):
        if name in table.columns:
            columns[name] = np.zeros(len(sectors.labels))
            for row, at in positions.items():
                columns[name][at] = table.reader.number(table.grid, row, table.columns[name], blank=None)
    raise_if_any(table.reader.problems)
    return columns


def read_sector_matrix(path: str | Path, sectors: LabelIndex) -> Array:
    """A matrix laid out like the sheet A of a coefficient workbook."""
    table, positions = _sector_rows(path, sectors, Layout(("code",), across="sector"))
    values = table.by_sector(len(sectors.labels))
    raise_if_any(table.reader.problems)
    return values[np.argsort(list(positions.values()))]


def _sector_rows(path: str | Path, sectors: LabelIndex, layout: Layout) -> tuple[Table, dict[int, int]]:
    """The file's one table, and the sector of each of its rows."""
    grids = [grid for grid in read_grids(path) if grid.height]
    if len(grids) != 1:
        sheets = listing(grid.sheet for grid in grids) or "none"
        raise bad_input(
            path, f"One filled sheet is needed; there are {sheets}.", "Save the one you mean alone."
        )
    problems: list[Problem] = []
    reader = NumberReader(grids, problems, sectors.labels)
    table = read_table(grids[0], layout, reader, sectors, lambda cell: sectors.find(cell) is not None)
    if table is None:
        raise_if_any(problems)
    assert table is not None
    seen: dict[Hashable, int] = {}
    positions = {
        row: at
        for row in table.rows
        if (at := table.find(row, "code", sectors, "sector")) is not None
        and table.is_first(seen, at, row, "code", f'"{sectors.labels[at]}"')
    }
    absent = [code for at, code in enumerate(sectors.labels) if at not in seen]
    if len(absent) > len(table.rows) - len(positions):
        missing_rows(table, absent, "Every sector needs a row.")
    return table, positions
