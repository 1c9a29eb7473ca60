"""XlsxWriter's worksheet with a shorter way through its innermost loop, for tables of 100,000 numbers."""

from functools import cache
from typing import Any, NamedTuple

from xlsxwriter.utility import xl_col_to_name
from xlsxwriter.worksheet import Worksheet


class _Run(NamedTuple):
    """Neighbouring cells, which stand in the first one's place."""

    numbers: list[float]
    styles: tuple[int, ...]


class _Sum(NamedTuple):
    formula: str
    value: float
    style: int


class FastWorksheet(Worksheet):
    """Writes the same cells as its parent. A test holds it to that, as it leans on the parent's internals."""

    _ignored_errors = ""

    def write_numbers(self, row: int, first: int, numbers: list[float], styles: tuple[int, ...]) -> None:
        """A run of finite numbers, each with its `style_of`, that no chart reads and no cell replaces."""
        if self._check_dimensions(row, first) == self._check_dimensions(row, first + len(numbers) - 1) == 0:
            self.table[row][first] = _Run(numbers, styles)

    def write_sum(self, row: int, column: int, formula: str, value: float, style: int) -> None:
        """A formula that needs no escaping, and that no chart reads."""
        if self._check_dimensions(row, column) == 0:
            self.table[row][column] = _Sum(formula.removeprefix("="), value, style)

    @staticmethod
    def style_of(look: Any) -> int:
        return int(look._get_xf_index())

    def numbers(self) -> tuple[list[float], list[float]]:
        """The numbers written so far, and the values stored with the formulas."""
        cells = [cell for row in self.table.values() for cell in row.values()]
        typed = [cell.number for cell in cells if hasattr(cell, "number")]
        typed += [number for cell in cells if cell.__class__ is _Run for number in cell.numbers]
        return typed, [cell.value for cell in cells if hasattr(cell, "formula")]

    def _write_rows(self) -> None:
        """It leaves out the rows' spans, an optional hint to Excel that costs a pass over every cell."""
        formats = self.row_info if hasattr(self, "row_info") else self.set_rows  # its name in XlsxWriter 3.2
        for row in sorted({*self.table, *formats}):
            cells, number = self.table[row], str(row + 1)
            if row in formats:
                self._write_row(row, None, formats[row], not cells)
            elif cells:
                self.fh.write(f'<row r="{number}">')
            for column in sorted(cells):
                if text := _cell_text(cells[column], column, number):
                    self.fh.write(text)
                else:
                    self._write_cell(row, column, cells[column])
            self.fh.write("</row>" if cells else "")

    def ignore_false_alarms(self) -> None:
        """Codes such as 01 are meant as text, and sums are meant to leave the years out."""
        self._ignored_errors = (
            '<ignoredErrors><ignoredError sqref="A1:XFD1048576" numberStoredAsText="1" formulaRange="1"/>'
            "</ignoredErrors>"
        )

    def _write_ignored_errors(self) -> None:
        """XlsxWriter would write an element for each kind, and Excel honours only the last on a range."""
        self.fh.write(self._ignored_errors)


_column = cache(xl_col_to_name)


def _cell_text(cell: Any, column: int, row: str) -> str:
    """The XML of the common kinds of cell; empty for the others."""
    if cell.__class__ is _Run:
        return _template(column, cell.styles).replace("@", row) % tuple(cell.numbers)
    if cell.__class__ is _Sum:
        return f'<c r="{_column(column)}{row}" s="{cell.style}"><f>{cell.formula}</f><v>{cell.value}</v></c>'
    if (kind := cell.__class__.__name__) in ("String", "Number") and (
        style := cell.format and cell.format.xf_index
    ):
        # A string holds its position in the table of shared strings.
        typed = ' t="s"' if kind == "String" else ""
        return f'<c r="{_column(column)}{row}" s="{style}"{typed}><v>{cell[0]:.16G}</v></c>'
    return ""


@cache
def _template(first: int, styles: tuple[int, ...]) -> str:
    """A run's XML, with @ for the number of its row."""
    return "".join(f'<c r="{_column(n)}@" s="{s}"><v>%.16G</v></c>' for n, s in enumerate(styles, first))
