"""Writing a coefficient workbook that reads back as the same economy, to the last bit."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from xlsxwriter import Workbook

from planner import size_limits
from planner.economy import Dated, Economy
from planner.errors import bad_input
from planner.files.cells.write import HEADER, CellWriter, Value, line_count
from planner.files.output import check_targets
from planner.files.replacing import saved
from planner.files.workbook import schema

Row = Sequence[Value]
_NUMBER_WIDTH = 13
_WIDEST = 60
# Above this many sectors a matrix's zeros are left blank, which keeps a sparse one small.
_MOST_WITH_ZEROS = 200
_WRAPPED = {"text_wrap": True, "valign": "top", "align": "left"}
_LOOKS: dict[str, dict[str, Any]] = {
    "header": HEADER,
    "figure header": HEADER | {"align": "right"},
    "text": {"num_format": "@"},
    "heading": _WRAPPED | {"bold": True, "font_size": 12},
    "subject": _WRAPPED | {"bold": True},
    "note": _WRAPPED,
    "required": {"bg_color": "#FFF2CC", "border": 4},
    "amount": {"num_format": "#,##0.00", "align": "right"},
    "large": {"num_format": "#,##0", "align": "right"},
    "coefficient": {"num_format": "0.000000"},
    "tiny": {"num_format": "0.00E+00"},
}


def write_economy(
    economy: Economy, path: str | Path, *, notes: Sequence[Sequence[str | float]] = (), force: bool = False
) -> None:
    """Write a coefficient workbook, whole or not at all.

    Args:
        economy: What `read_economy` returned, or one of your own.
        path: The .xlsx file.
        notes: The rows of a last sheet. A row of one cell is a heading.
        force: Replace a file that a person made or changed, instead of keeping it under another name.
    """
    path = Path(path)
    check_targets([path])
    tables = _tables(economy, path)
    for name, _, rows in tables:
        _check_numbers(rows, f"{path}, sheet {name}")
    with new_workbook(path, force, constant_memory=True) as writer:
        for table in tables:
            write_table(writer, *table)
        if notes:
            write_notes(writer, "notes", notes)


@contextmanager
def new_workbook(path: Path, force: bool, **options: bool) -> Iterator[CellWriter]:
    """The `options` are XlsxWriter's."""
    with saved(path, force=force) as scratch, scratch.open("wb") as file, Workbook(file, options) as book:
        yield CellWriter(book, _LOOKS)


def _tables(economy: Economy, path: Path) -> list[tuple[str, Row, list[Row]]]:
    """Each sheet's name, header and rows."""
    codes, markets = economy.sectors, economy.markets
    texts = {"code": codes, "name": economy.names, "unit": (economy.unit,) * len(codes)}
    texts = {name: column for name, column in texts.items() if any(column)}
    # Output leads the figures, as in a published table.
    amounts = sorted(_given(schema.SECTORS, [economy]), key=lambda name: name != "output")
    columns = texts | {name: getattr(economy, name).tolist() for name in amounts}
    if economy.makes is not None:
        columns["makes"] = economy.makes
    products = [(at, code) for at, code in enumerate(codes) if code not in economy.technologies]
    tables: list[tuple[str, Row, list[Row]]] = [
        ("sectors", list(columns), list(zip(*columns.values(), strict=True)))
    ]
    rows: list[Row]
    zero = 0.0 if len(codes) <= _MOST_WITH_ZEROS else None
    for name, matrix in (("A", economy.A), ("B", economy.B)):
        for sheet, year in _dates(name, [matrix], path):
            lines = matrix.at(year).tolist()
            rows = [[code, *(value or zero for value in lines[at])] for at, code in products]
            tables.append((sheet, ["code", *codes], rows))
    if economy.resources:
        years, figures = _year_columns([resource.available for resource in economy.resources], economy)
        rows = [
            [resource.name, resource.unit, "yes" if resource.labour else "no", *line]
            for resource, line in zip(economy.resources, figures, strict=True)
        ]
        tables.append(("resources", ["resource", "unit", "labour", *years], rows))
    for sheet, year in _dates("C", [use.coefficients for use in economy.uses], path) if economy.uses else ():
        rows = [[u.resource, u.activity, u.market, *u.coefficients.at(year).tolist()] for u in economy.uses]
        tables.append((sheet, ["resource", "activity", "market", *codes], rows))
    if economy.taxes is not None:
        tables.append(("taxes", ["use", "rate"], [[use, float(r)] for use, r in economy.taxes.items()]))
    if not markets:
        return tables
    years, figures = _year_columns([market.target for market in markets], economy)
    rows = [[market.name, market.currency, *line] for market, line in zip(markets, figures, strict=True)]
    tables.append(("markets", ["market", "currency", *years], rows))
    amounts = _given(schema.TRADE, markets)
    nothing = np.zeros(len(codes))
    rows = []
    for market in markets:
        trade = [nothing if (column := getattr(market, name)) is None else column for name in amounts]
        rows += [[market.name, code, *(column[at] for column in trade)] for at, code in products]
    tables.append(("trade", ["market", "sector", *amounts], rows))
    amounts = _given(schema.PRICES, markets)
    prices = [getattr(market, name) for market in markets for name in amounts]
    if any(price.years or (price.values[0] != 1).any() for price in prices):
        for sheet, year in _dates("prices", prices, path):
            rows = []
            for market in markets:
                dated = [getattr(market, name).at(year) for name in amounts]
                rows += [[market.name, code, *(column[at] for column in dated)] for at, code in products]
            tables.append((sheet, ["market", "sector", *amounts], rows))
    return tables


def _given(sheet: schema.SheetSchema, records: Sequence[object]) -> list[str]:
    """The sheet's columns of figures that any of the records has."""
    return [f.name for f in sheet.figures if any(getattr(record, f.name) is not None for record in records)]


def _dates(name: str, series: list[Dated], path: Path) -> list[tuple[str, int]]:
    """The sheets, and their years, that series sharing a kind of sheet need."""
    years = sorted({year for dated in series for year in dated.years})
    for dated in series:
        if len(dated.years) > 1 and len(dated.years) < len(years):
            # A date put between a zero and a positive end would turn a straight line into a curve.
            filled = Dated.of({year: dated.at(year) for year in years})
            if not all(np.allclose(filled.at(y), dated.at(y), 1e-12, 0) for y in range(years[0], years[-1])):
                cause = f"The rows of {name} have different dates, and cannot share sheets without changing."
                raise bad_input(path, cause, "Give them all the same dates.")
    return [(f"{name} {year}", year) for year in years] or [(name, 0)]


def _year_columns(series: list[Dated], economy: Economy) -> tuple[list[int], list[Row]]:
    """A figure without a date goes under the first year, from where it holds in all."""
    years = sorted({year for dated in series for year in dated.years}) or [*economy.A.years[:1]] or [1]
    given = [dict(zip(dated.years or years[:1], map(float, dated.values), strict=True)) for dated in series]
    return years, [[figures.get(year) for year in years] for figures in given]


def _check_numbers(rows: Iterable[Row], where: str) -> None:
    ceilings = where.endswith(("sectors", "trade"))
    for row in rows:
        for value in row:
            usable = not isinstance(value, float) or abs(value) < size_limits.MAGNITUDE
            if not usable and not (ceilings and value == math.inf):
                cause = f'The row "{row[0]}" holds {value:g}, which could not be read back.'
                raise bad_input(where, cause, f"Numbers must be finite and below {size_limits.MAGNITUDE:g}.")


def write_table(writer: CellWriter, name: str, header: Row, rows: Sequence[Row]) -> Any:
    """Add a sheet of `SCHEMAS`, dated or not, and return it."""
    sheet, kind = writer.book.add_worksheet(name), schema.SCHEMAS[name.partition(" ")[0]]
    labels = [column.name for column in kind.columns if isinstance(column, schema.Label)]
    largest = []
    for col, title in enumerate(header):
        cells = [row[col] for row in rows if col < len(row)]
        largest.append(max((abs(x) for x in cells if isinstance(x, float) and x < math.inf), default=0))
        is_label = title in labels and not (kind.across and col >= len(kind.columns))
        longest = max(len(str(text or "")) for text in (title, *(cells if is_label else ())))
        width = min(max(longest + 3, _NUMBER_WIDTH), _WIDEST)
        sheet.set_column(col, col, width, writer.looks["text"] if is_label else None)
        writer.put(sheet, 0, col, title, "header" if is_label else "figure header")
    for number, row in enumerate(rows, start=1):
        for col, value in enumerate(row):
            if value not in (None, ""):
                writer.put(sheet, number, col, value, _style_of(value, largest[col]))
    sheet.freeze_panes(1, len(kind.layout.keys))
    sheet.set_landscape()
    return sheet


def write_notes(writer: CellWriter, name: str, notes: Sequence[Row], first_look: str = "note") -> None:
    """Add a sheet of wrapped text. A row of one cell is a heading."""
    sheet, count = writer.book.add_worksheet(name), max(2, *map(len, notes))
    texts = ([str(row[col]) for row in notes if len(row) > max(col, 1)] for col in range(count))
    widths = [min(max([10, *map(len, own)]) + 2, 80 if col else 40) for col, own in enumerate(texts)]
    widths[-1] += max(0, 100 - sum(widths))
    for col, width in enumerate(widths):
        sheet.set_column(col, col, width)
    for number, row in enumerate(notes):
        # Not every spreadsheet fits a row's height to wrapped text.
        room = [0.85 * sum(widths)] if len(row) == 1 else widths
        lines = max((line_count(str(text), width) for text, width in zip(row, room, strict=False)), default=1)
        sheet.set_row(number, min(409, 3 + 15 * lines))
        if len(row) == 1:
            sheet.merge_range(number, 0, number, count - 1, "", writer.looks["heading"])
        for col, value in enumerate(row):
            writer.put(sheet, number, col, value, "note" if col else first_look if row[1:] else "heading")
    sheet.hide_gridlines(2)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def _style_of(value: Value, largest: float) -> str:
    """The format that suits the column's largest number, unless it would hide this one."""
    if value is None or isinstance(value, str):
        return "text"
    size = abs(value)
    if size == 0 or (largest >= 1e4 and size >= 10):
        return "large"
    if size == math.inf or (largest >= 10 and size >= 0.1):
        return "amount"
    return "tiny" if size < 1e-6 else "coefficient"
