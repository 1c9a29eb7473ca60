"""The values in a scenario workbook's cells, and the paths and factors that a cell may name."""

import math
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from pydantic import TypeAdapter, ValidationError

from planner.errors import Problem, warn
from planner.files.cells.account import REMARKS, looks_numeric
from planner.files.cells.grid import Cell, Grid, Percent, Unreadable, cell_name, is_blank
from planner.files.cells.numbers import UNLIMITED, NumberReader, heading_year, unreadable_problem, year_of
from planner.files.cells.table import NO, YES, header_key
from planner.files.scenario_book.layout import ALL, DEFAULT, FACTORS, PATHS, sheet_name
from planner.files.scenario_book.lists import Listed, split
from planner.scenario.catalogue import Key
from planner.scenario.keys import KeyPath
from planner.scenario.settings import AMOUNT, TABLES
from planner.text.labels import closest, label_key, label_text

# A dash could as well mean "as in the first scenario".
_FLAGS = {word: word in YES for word in (*YES, *NO) if word.isalnum()}
_CENTURY = 100
MULTIPLE = "multiple"  # of a figure, such as a change's factor
_SMALL_MULTIPLE = 0.5  # shown as a percentage, one up to this size may be meant as a rise


@dataclass(frozen=True)
class Given:
    """A value, and the cells of it and of its parts."""

    value: Any
    cells: Mapping[KeyPath, str]


@dataclass
class HeadedTable:
    grid: Grid
    header: int
    columns: dict[str, int]  # by `header_key`

    def anchor(self, row: int, col: int, across: Collection[int] = ()) -> tuple[int, int]:
        """Where the cell's value is. One merged downwards, or `across` these columns, stands in each."""
        for top, left, bottom, right in self.grid.merged:
            if (
                self.header < top <= row <= bottom
                and left <= col <= right
                and (left == col or left in across)
            ):
                return top, left
        return row, col

    def cell(self, row: int, col: int | None) -> Cell:
        return "" if col is None else self.grid.cell(*self.anchor(row, col))

    def filled_rows(self, cols: Collection[int]) -> list[int]:
        """Without a header that is repeated, as after a page break."""
        rows, heading = self.grid.rows, self.grid.rows[self.header]
        return [
            row
            for row in range(self.header + 1, self.grid.height)
            if not all(is_blank(rows[row][col]) for col in cols) and rows[row] != heading
        ]


@dataclass
class _Series:
    """A named row of the sheet of paths or of factors."""

    table: HeadedTable
    row: int
    columns: dict[Any, int]  # of its figures, by year or label
    used: bool = False


@dataclass
class Values:
    reader: NumberReader
    series: dict[str, dict[str, _Series]] = field(default_factory=lambda: {PATHS: {}, FACTORS: {}})
    tables: list[HeadedTable] = field(default_factory=list)

    def fault(self, where: str, cause: str, remedy: str) -> None:
        self.reader.problems.append(Problem(where, cause, remedy))

    def table(self, grid: Grid, first: str, known: Collection[str] = ()) -> HeadedTable | None:
        """The table under the first row that has the heading `first`, or most of the `known` ones."""
        for row, cells in enumerate(grid.rows):
            names = [header_key(cell) if cell != "" else "" for cell in cells]
            if first in names or len(set(names) & set(known)) > 2:
                table = HeadedTable(grid, row, {})
                for col, name in enumerate(names):
                    self._add_column(table, name, col)
                if first in table.columns:
                    self.tables.append(table)
                    return table
                self.fault(grid.where(row), f'There is no column "{first}".', "Add it.")
                return None
        if any(cell != "" for cells in grid.rows for cell in cells):
            self.fault(grid.where(), "The sheet has no header row.", f'Head its first column "{first}".')
        return None

    def _add_column(self, table: HeadedTable, name: str, col: int) -> None:
        grid, header = table.grid, table.header
        if not name:
            inside = not all(map(is_blank, grid.rows[header][col:]))
            if inside and table.columns and (rows := table.filled_rows([col])):
                remedy = f'Head it in {cell_name(header, col)}: with "notes", if it holds only remarks.'
                self.fault(grid.where(rows[0], col), "This column has no heading.", remedy)
        elif isinstance(cell := grid.cell(header, col), Unreadable):
            self.reader.problems.append(unreadable_problem(grid.where(header, col), cell))
        elif (first := table.columns.setdefault(name, col)) != col and name not in REMARKS[1:]:
            cause = f'The column "{label_text(cell)}" appears twice: here and in {cell_name(header, first)}.'
            self.fault(grid.where(header, col), cause, "Keep only one, or rename one.")

    def read_series(self, part: str, grid: Grid) -> None:
        if not (table := self.table(grid, "name")):
            return
        key, across = table.columns["name"], dict(self._headings(part, table))
        for row in table.filled_rows(across.values()):
            name = table.cell(row, key)
            if is_blank(name) or not isinstance(name, str) or looks_numeric(name):
                self.fault(grid.where(row, key), "This row has figures but no name.", "Name it with a word.")
                continue
            if label_key(name) == "name":
                remedy = "Keep one table, with all the columns under one header."
                self.fault(grid.where(row), "A second table begins here.", remedy)
            columns = {
                head: col
                for head, col in across.items()
                if not is_blank(grid.cell(*table.anchor(row, col, across.values())))
            }
            first = self.series[part].setdefault(label_key(name), _Series(table, row, columns))
            if first.row != row:
                cause = f'"{name}" is listed twice: here and in row {first.row + 1}.'
                self.fault(grid.where(row, key), cause, "Rename one.")

    def _headings(self, part: str, table: HeadedTable) -> Iterator[tuple[Any, int]]:
        """The years of the paths, or the labels of the factors."""
        grid, header, seen = table.grid, table.header, set()
        for name, col in table.columns.items():
            if name in REMARKS:
                continue
            cell, in_use = grid.cell(header, col), bool(table.filled_rows([col]))
            head = heading_year(cell) if part == PATHS else label_text(cell)
            if in_use or (_in_sequence(grid, header, col) if part == PATHS else isinstance(cell, str)):
                self.reader.account.take_cell(grid, header, col)
            if in_use and (head is None or head in seen):
                cause = f'"{label_text(cell)}" is not a year.' if head is None else f"{head} stands twice."
                self.fault(grid.where(header, col), cause, 'Head each column with a year, or with "notes".')
            elif in_use:
                seen.add(head)
                yield head, col

    def mention_unused(self) -> None:
        for part, rows in self.series.items():
            for series in rows.values():
                grid, row, key = series.table.grid, series.row, series.table.columns["name"]
                if not series.used:
                    self.reader.account.take(grid, [row], series.columns.values())
                    warn(
                        f"{grid.where(row)}: No scenario uses the {part[:-1] if part == PATHS else part} "
                        f'"{label_text(series.table.cell(row, key))}". Write that name in place of a number.'
                    )

    def mention_words(self, words: Collection[str]) -> None:
        """Name the values that are words, where they stand outside the cells that are read."""
        words = {*map(label_key, words), *self.series[PATHS], *self.series[FACTORS]}
        for table in self.tables:
            grid, headed = table.grid, {col for name, col in table.columns.items() if name != DEFAULT}
            for row, col in self.reader.account.left_over(grid, lambda cell: label_key(cell) in words):
                is_title = row < table.header and grid.rows[row].count("") == grid.width - 1
                if (row > table.header and col not in headed) or (row < table.header and not is_title):
                    warn(
                        f'{grid.where(row, col)}: "{label_text(grid.cell(row, col))}" is not read here. '
                        'Move it to a cell of the table that is read, or to a column headed "notes".'
                    )

    def label(self, grid: Grid, row: int, col: int) -> Any:
        """Text, or a number that stands for a code. None after a fault."""
        cell = grid.cell(row, col)
        self.reader.account.take_cell(grid, row, col)
        if isinstance(cell, Unreadable):
            self.reader.problems.append(unreadable_problem(grid.where(row, col), cell))
        elif isinstance(cell, str):
            return cell.strip()
        elif looks_numeric(cell) and isinstance(cell, int | float):
            return int(cell) if float(cell).is_integer() else float(cell)
        else:
            cause = f"The cell holds a date or a truth value ({cell})."
            self.fault(grid.where(row, col), cause, "Format the cell as text, and type it again.")
        return None

    def given(self, key: Key, grid: Grid, row: int, col: int, *, sense: str = "") -> Given:
        """The value of a cell that is not blank. As an AMOUNT or a MULTIPLE, a percentage is in doubt."""
        cell, where = grid.cell(row, col), grid.where(row, col)
        value: Any
        if key.kind in ("number", "whole"):
            part = PATHS if key.path else FACTORS if key.table == "technologies" and key.by_label else ""
            is_word = (
                isinstance(cell, str)
                and bool(re.search(r"[^\W\d]|\d\s*[:=]", cell))
                and not looks_numeric(cell)
            )
            if is_word and part and label_key(cell) not in UNLIMITED and not str(cell).startswith("#"):
                return self._named(key, part, label_text(cell), where, sense)
            if is_word and not part and label_key(cell) in self.series[PATHS]:
                self.fault(where, f"`{key.name}` cannot be a path.", "Give one number.")
                return Given(None, {})
            value = self._number(key, grid, row, col, sense)
        elif key.kind == "flag" and not isinstance(cell, Unreadable):
            self.reader.account.take_cell(grid, row, col)
            if (value := _FLAGS.get(label_key(cell))) is None:
                self.fault(where, f'"{label_text(cell)}" is neither yes nor no.', "Choose one of them.")
        elif (value := self.label(grid, row, col)) is not None and key.kind == "list":
            value = _listed(key, value)
        return Given(value, {(): where})

    def _number(self, key: Key, grid: Grid, row: int, col: int, sense: str) -> float:
        cell = grid.cell(row, col)
        if sense == AMOUNT and label_key(cell) not in UNLIMITED:
            return self.reader.amount(grid, row, col, blank=math.nan)
        value = self.reader.number(grid, row, col, blank=math.nan, unlimited=key.unlimited)
        shown = str(cell).strip() if isinstance(cell, Percent | str) else ""
        if sense == MULTIPLE and "%" in shown and (0 < value <= _SMALL_MULTIPLE or shown.startswith("+")):
            warn(
                f"{grid.where(row, col)}: {shown} is read as {value:.10g} times the figure, not as a change. "
                f"For a rise, write {1 + value:.10g}; if it is meant, write {value:.10g}."
            )
        return int(value) if key.kind == "whole" and value.is_integer() else value

    def _named(self, key: Key, part: str, name: str, where: str, sense: str) -> Given:
        if (series := self.series[part].get(label_key(name))) is None:
            meant = closest(name, self.series[part])
            number = 'a number alone or "unlimited"' if key.unlimited else "a number alone"
            remedy = f'Write {number}, or fill in a row of that name on the sheet "{sheet_name(part)}".'
            cause = f'"{name}" is neither a number nor the name of a row of {part}.'
            self.fault(where, cause, f'Did you mean "{meant}"?' if meant else remedy)
            return Given(None, {})
        series.used, table = True, series.table
        values: dict[str, float] = {}
        cells: dict[KeyPath, str] = {(): where}
        for head, col in series.columns.items():
            at = table.anchor(series.row, col, series.columns.values())
            values[str(head)] = self._number(key, table.grid, *at, sense)
            if part == FACTORS:
                cells[(label_key(head),)] = table.grid.where(*at)
            elif not _fits(key, values[str(head)]):
                cells[()] = table.grid.where(*at)
        return Given(values, cells)


def _listed(key: Key, value: Any) -> Any:
    if not isinstance(value, str):
        return [value]
    if key.names:
        return split(value, commas=False) if key.names == "limit" else Listed(value)
    years = [year_of(item) or item for item in re.split(r"[\s;,]+", value) if item]
    return Listed(value) if label_key(value) == ALL else years


def _fits(key: Key, value: float) -> bool:
    """Whether one figure of a path is in range. If not, its own cell is the one to name."""
    try:
        TypeAdapter(TABLES[key.table].model_fields[key.name].rebuild_annotation()).validate_python(value)
    except ValidationError:
        return False
    return True


def _in_sequence(grid: Grid, header: int, col: int) -> bool:
    """A year without figures is a spare column if it follows or leads to its neighbour, and else a stray."""
    years: Sequence[int | None] = [heading_year(grid.cell(header, at)) for at in (col - 1, col, col + 1)]
    pairs = [(a, b) for a, b in (years[:2], years[1:]) if a is not None and b is not None]
    return any(0 < later - earlier <= _CENTURY for earlier, later in pairs)
