"""The account of a file's cells: every figure in it is either used or mentioned.

A reader enters each cell that it takes. Whatever figure is left over when it is done gets a warning, so that
no reader has to foresee the places where people leave figures.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from planner.errors import warn
from planner.files.cells.grid import Cell, Grid, cell_name, is_blank
from planner.text.labels import label_key, listing
from planner.text.numerals import readings

# Headings of columns, and names of sheets, that are for people's eyes only.
_NOTES = ("note", "notes", "remark", "remarks", "comment", "comments", "megjegyzés", "megjegyzések")
REMARKS = ("name", *_NOTES, "source", "description")
_SHEETS_OF_REMARKS = (*REMARKS[1:], "sources", "guide", "readme", "read me", "jegyzetek")
_LABEL, _FIGURE = 1, 2
_YEARS = range(1900, 2101)
Mention = Callable[[str, str], None]  # takes the place, and what there is to say of it


def looks_numeric(cell: Cell) -> bool:
    """Whether the cell is a number, or text that spells one."""
    if isinstance(cell, str):
        return bool(cell) and bool(readings(cell))
    return isinstance(cell, int | float) and not isinstance(cell, bool)


def is_remarks_sheet(name: str) -> bool:
    return label_key(name) in _SHEETS_OF_REMARKS


def _warn(where: str, words: str) -> None:
    warn(f"{where}: {words}")


class CellAccount:
    def __init__(self) -> None:
        self._taken: dict[Grid, NDArray[np.uint8]] = {}

    def take(self, grid: Grid, rows: Iterable[int], cols: Iterable[int], *, figures: bool = False) -> None:
        """Enter the cells where the rows and columns cross: as labels, or as `figures`."""
        self._mask(grid)[np.ix_(list(rows), list(cols))] = _FIGURE if figures else _LABEL

    def take_cell(self, grid: Grid, row: int, col: int | None, *, figure: bool = False) -> None:
        if col is not None and 0 <= row < grid.height and 0 <= col < grid.width:
            self._mask(grid)[row, col] = _FIGURE if figure else _LABEL

    def take_titles(self, grid: Grid, header: int) -> None:
        """Enter the year of a title above the header, as in "Hungary | 2010". It is no figure."""
        for row in range(header):
            filled = [col for col, cell in enumerate(grid.rows[row]) if not is_blank(cell)]
            numbers = [col for col in filled if looks_numeric(grid.rows[row][col])]
            if len(numbers) == 1 and numbers[0] > filled[0]:
                text = label_key(grid.rows[row][numbers[0]])
                if text.isdecimal() and int(text) in _YEARS:
                    self.take_cell(grid, row, numbers[0])

    def texts_among_figures(self, grid: Grid) -> set[str]:
        if grid not in self._taken:
            return set()
        cells = (grid.rows[row][col] for row, col in np.argwhere(self._taken[grid] == _FIGURE).tolist())
        return {cell for cell in cells if isinstance(cell, str)}

    def left_over(
        self, grid: Grid, counts: Callable[[Cell], bool] = looks_numeric
    ) -> Iterator[tuple[int, int]]:
        """The row and column of each figure, or other cell that `counts`, that was not taken."""
        for row, (cells, taken) in enumerate(zip(grid.rows, self._mask(grid), strict=True)):
            if cells.count("") < len(cells):
                free = np.flatnonzero(taken == 0).tolist()
                yield from ((row, col) for col in free if cells[col] != "" and counts(cells[col]))

    def mention(self, grids: Sequence[Grid], report: Mention = _warn) -> None:
        """Name the figures left over, in one message for each sheet."""
        for grid in grids:
            if grid not in self._taken and is_remarks_sheet(grid.sheet):
                continue
            if not (places := list(self.left_over(grid))):
                continue
            others = listing((cell_name(*place) for place in places[1:]), 12)
            words = "This figure is not read" + (f", nor are those in {others}" if others else "")
            if self._taken[grid].any():
                words += '. Put figures in a column that is read. In a remark, add a word: "table 2.1".'
            else:
                words += ', as the sheet is not used. Rename the sheet: to "notes", if it holds only remarks.'
            report(grid.where(*places[0]), words)

    def _mask(self, grid: Grid) -> NDArray[np.uint8]:
        if grid not in self._taken:
            self._taken[grid] = np.zeros((grid.height, grid.width), np.uint8)
        return self._taken[grid]
