"""A published file as sheets: unpacked, decoded, with minus signs, and running from left to right."""

import gzip
import re
import zlib
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

import numpy as np

from planner import size_limits
from planner.errors import bad_input, warn
from planner.files.cells.delimited import read_delimited
from planner.files.cells.grid import Grid
from planner.files.cells.numbers import cell_readings
from planner.files.cells.read import read_grids, small_file
from planner.tables.reading.captions import column_meaning
from planner.tables.reading.downloads import of_json_stat, of_tsv
from planner.tables.reading.sheet import Mirrored, SheetView
from planner.tables.reading.vocabulary import code_page

_NEGATIVE = re.compile(r"\((\d[\d., ]*)\)|[▲△] ?(\d[\d., ]*)|(\d[\d., ]*)-")
_JSON = re.compile(rb'(\xef\xbb\xbf)?\s*\{\s*"')
_ROWS_SEEN = 40


def read_sheets(path: Path) -> list[Grid]:
    """Every sheet of the file at `path`. A text file has one."""
    data = _text_bytes(path)
    if data and (path.suffix.lower() in (".json", ".jsonstat") or _JSON.match(data)):
        return [of_json_stat(path, data)]
    grids = [read_delimited(path, _in_utf8(path, data))] if data else read_grids(path)
    return [_left_to_right(_with_minus_signs(of_tsv(grid))) for grid in grids]


def _text_bytes(path: Path) -> bytes:
    """Nothing for a workbook, a file that `read_grids` has to refuse, or a pipe, which can be read once."""
    data = small_file(path)
    if not data.startswith(b"\x1f\x8b"):
        workbook = data.startswith((b"PK", b"\xd0\xcf")) or path.suffix.lower().startswith((".xls", ".ods"))
        return b"" if workbook else data
    try:
        with gzip.open(path) as file:
            data = file.read(size_limits.FILE_BYTES + 1)
    except (OSError, EOFError, zlib.error):
        raise bad_input(path, "The packed file is damaged.", "Download it again.") from None
    if len(data) > size_limits.FILE_BYTES:
        cause = f"Unpacked, the file is larger than the limit of {size_limits.FILE_BYTES >> 20} MB."
        raise bad_input(path, cause, "Download one country and year.")
    return data


def _in_utf8(path: Path, data: bytes) -> bytes:
    """Offices save text in their country's code page, which the language of the captions tells."""
    with suppress(UnicodeDecodeError):
        data.decode()
        return data
    if b"\0" in data or not (page := code_page(data)):
        return data
    warn(f"{path} is not in UTF-8. By its captions, it was read in the Windows code page {page[2:]}.")
    return data.decode(page).encode()


def _with_minus_signs(grid: Grid) -> Grid:
    """Offices also write -12 as (12), 12- or ▲12. Columns numbered (1), (2), (3) stay so."""
    for cells in grid.rows:
        found = {
            col: figure
            for col, cell in enumerate(cells)
            if isinstance(cell, str) and (match := _NEGATIVE.fullmatch(cell.strip()))
            if cell_readings(figure := match[1] or match[2] or match[3])
        }
        steps = sum(b == str(int(a) + 1) for a, b in pairwise(found.values()) if a.isdecimal() and len(a) < 5)
        if 2 * steps < len(found) and len(found) + sum(bool(cell_readings(str(cell))) for cell in cells) > 2:
            # A row's own number comes before its name or its figures.
            first = next((col for col, cell in enumerate(cells) if col not in found and cell != ""), -1)
            for col in (col for col in found if col > first):
                cells[col] = f"-{found[col]}"
    return grid


def _left_to_right(grid: Grid) -> Grid:
    """The grid, or its mirror image if it begins with a captioned final column and ends with the labels."""
    top = SheetView(Grid(grid.path, grid.sheet, grid.rows[:_ROWS_SEEN]))
    body = [row for row in range(top.grid.height) if top.is_number[row].sum() > 2]
    if len(body) < 2:
        return grid
    figures = np.flatnonzero(top.is_number[body].any(axis=0)).tolist()
    worded = [
        col
        for col in range(grid.width)
        if 2 * sum(top.is_word(grid.rows[row][col]) for row in body) > len(body)
    ]
    if not worded or worded[0] <= figures[len(figures) // 2]:
        return grid
    # Of stacked tables the widest begins furthest to the left, and its header may be low on the sheet.
    heads = tuple(
        top.text(row, figures[0]) for row in range(top.grid.height) if not top.is_number[row, figures[0]]
    )
    if not column_meaning(heads).role:
        return grid
    last = grid.width - 1
    merged = tuple((up, last - right, down, last - left) for up, left, down, right in grid.merged)
    return Mirrored(grid.path, grid.sheet, [row[::-1] for row in grid.rows], merged=merged)
