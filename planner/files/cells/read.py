"""Any spreadsheet or delimited text file as grids of cells. The content tells the format, not the suffix."""

import io
import zipfile
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any, cast

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum

from planner import size_limits
from planner.errors import InputError, PlannerWarning, bad_input, warn
from planner.files.cells.delimited import read_delimited
from planner.files.cells.far import squared
from planner.files.cells.grid import Cell, Grid, Percent, Unreadable, check_extent
from planner.files.cells.scan import Findings, scan_ods, scan_xlsx, shows_percent
from planner.text.labels import listing

_ZIP = b"PK"
_COMPOUND = b"\xd0\xcf\x11\xe0"
_XLWT_SIGNATURE = b"\x5c\x00\x70\x00None "  # its record of who wrote the file
_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_SMALLER = "Copy the sheets that are needed into a new workbook."


def read_grids(
    path: str | Path, *, wanted: Callable[[str], bool] = lambda sheet: True, percents: bool = False
) -> list[Grid]:
    """Every worksheet, in order. One whose name is not `wanted` is left unread, and comes without rows.

    With `percents`, a number that is formatted as a percentage comes as a `Percent`.
    """
    path = Path(path)
    data = _read_bytes(path)
    if not data.startswith((_ZIP + b"\x03\x04", _ZIP + b"\x05\x06", _COMPOUND)):
        return [_read_text(path, data)]
    try:
        return (_read_zipped if data.startswith(_ZIP) else _read_xls)(path, data, wanted, percents)
    except (InputError, PlannerWarning, KeyboardInterrupt, SystemExit):
        raise
    except PasswordError:
        raise _protected(path) from None
    # Damage surfaces as almost any exception, and a panic in calamine is not even an Exception.
    except BaseException as error:
        raise _damaged(path) from error


def unused_grids(path: Path, names: Collection[str]) -> list[Grid]:
    """Sheets that are read only to be mentioned, so that no fault of theirs keeps a workbook from opening."""
    try:
        return [grid for grid in read_grids(path, wanted=names.__contains__) if grid.height] if names else []
    except InputError:
        warn(f"{path}: The sheets {listing(sorted(names))} are ignored.")
        return []


def _read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise bad_input(path, "This is a folder, not a file.", "Name the file inside it.")
        with path.open("rb") as file:
            size = path.stat().st_size
            # read() sets aside all that is asked for. A pipe has no size.
            data = file.read((size or size_limits.FILE_BYTES) + 1) if size <= size_limits.FILE_BYTES else b""
    except FileNotFoundError:
        raise bad_input(path, "There is no such file.", "Check its name and folder.") from None
    except (OSError, ValueError) as error:
        raise unreadable(path, error) from None
    if max(size, len(data)) > size_limits.FILE_BYTES:
        raise bad_input(
            path, f"The file is larger than the limit of {size_limits.FILE_BYTES >> 20} MB.", _SMALLER
        )
    if not data:
        raise bad_input(path, "The file is empty.", "Save or download it again.")
    return data


def small_file(path: Path) -> bytes:
    """For a look at its form. Nothing if `read_grids` has to refuse it, or for a pipe, which is read once."""
    try:
        return path.read_bytes() if path.is_file() and path.stat().st_size <= size_limits.FILE_BYTES else b""
    except (OSError, ValueError):
        return b""


def unreadable(path: Path, error: Exception) -> InputError:
    remedy = "Check its name, and that you may open it."
    if isinstance(error, PermissionError):  # also how Windows says that another program holds the file
        remedy = "If it is open in Excel, close it there; otherwise check that you may open it."
    return bad_input(path, f"The file cannot be read ({getattr(error, 'strerror', None) or error}).", remedy)


def _read_text(path: Path, data: bytes) -> Grid:
    if path.suffix.lower() not in _WORKBOOK_SUFFIXES:
        return read_delimited(path, data)
    # Some publishers give tab-separated text the suffix .xls.
    if b"\0\0\0\0" in data or (grid := read_delimited(path, data)).width < 2:
        raise _damaged(path)
    return grid


def _read_zipped(path: Path, data: bytes, wanted: Callable[[str], bool], percents: bool) -> list[Grid]:
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(member.file_size for member in archive.infolist()) > size_limits.UNPACKED_BYTES:
        cause = f"Unpacked, the file is larger than the limit of {size_limits.UNPACKED_BYTES >> 20} MB."
        raise bad_input(path, cause, _SMALLER)
    members = set(archive.namelist())
    if "encrypted-package" in members:
        raise _protected(path)
    if not members & {"xl/workbook.xml", "content.xml"}:
        raise bad_input(
            path,
            "This is a zip archive, a binary workbook (.xlsb) or another kind of document.",
            "Unpack it if it is an archive; otherwise save the table as .xlsx.",
        )
    if "META-INF/manifest.xml" in members and b"encryption-data" in archive.read("META-INF/manifest.xml"):
        raise _protected(path)
    # Calamine sets aside memory for a sheet's whole extent, so far cells are taken out before it opens one.
    if "content.xml" in members:
        findings = scan_ods(archive, path)
    else:
        findings = scan_xlsx(archive, path, wanted, percents)
    if trimmed := {member: xml for found in findings.values() for member, xml in found.trimmed.items()}:
        with zipfile.ZipFile(copy := io.BytesIO(), "w") as rewritten:
            for member in members:
                rewritten.writestr(member, trimmed.get(member) or archive.read(member))
        data = copy.getvalue()
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    return [
        _calamine_grid(book, path, sheet.name, findings.get(sheet.name, Findings()), percents)
        if wanted(sheet.name)
        else Grid(path, sheet.name, [])
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
    ]


def _calamine_grid(book: CalamineWorkbook, path: Path, name: str, findings: Findings, percents: bool) -> Grid:
    sheet = book.get_sheet_by_name(name)
    rows = cast(list[list[Cell]], sheet.to_python(skip_empty_area=False))
    if findings.marked:
        height = max(len(rows), *(row + 1 for row, _ in findings.marked))
        width = max(len(rows[0]) if rows else 0, *(col + 1 for _, col in findings.marked))
        check_extent(path, name, height, width)
        rows.extend([] for _ in range(height - len(rows)))
        for cells in rows:
            cells.extend([""] * (width - len(cells)))
        for (row, col), mark in findings.marked.items():
            rows[row][col] = mark
    merged = findings.merged + [(*first, *last) for first, last in sheet.merged_cell_ranges or ()]
    grid = Grid(path, name, rows, tuple(merged))
    for row, col in findings.percent if percents else ():
        if isinstance(cell := grid.cell(row, col), int | float) and not isinstance(cell, bool):
            rows[row][col] = Percent(cell)
    return grid


def _read_xls(path: Path, data: bytes, wanted: Callable[[str], bool], percents: bool) -> list[Grid]:
    """Read with xlrd, because calamine gives this format's error values as blanks."""
    import xlrd  # type: ignore[import-untyped]

    if "EncryptedPackage".encode("utf-16-le") in data:
        raise _protected(path)
    try:
        book = xlrd.open_workbook(
            file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
    except xlrd.XLRDError as error:
        raise (_protected(path) if "encrypted" in str(error) else _damaged(path)) from error
    # xlwt stores empty text for every formula.
    uncalculated = _XLWT_SIGNATURE in data

    def convert(cell: Any) -> Cell:
        kind, value = cell.ctype, cell.value
        if percents and kind == xlrd.XL_CELL_NUMBER:
            code = book.format_map.get(book.xf_list[cell.xf_index].format_key)
            return Percent(value) if code and shows_percent(code.format_str or "") else value
        if kind == xlrd.XL_CELL_ERROR:
            return Unreadable(xlrd.error_text_from_code.get(value, "#N/A"))
        if kind == xlrd.XL_CELL_BOOLEAN:
            return bool(value)
        if kind == xlrd.XL_CELL_DATE and isinstance(value, float) and 0 <= value < 2_900_000:
            return xlrd.xldate_as_datetime(value, book.datemode)
        return Unreadable() if uncalculated and kind == xlrd.XL_CELL_TEXT and value == "" else value

    return [
        Grid(
            path,
            sheet.name,
            squared(path, sheet.name, [list(map(convert, row)) for row in sheet.get_rows()])
            if wanted(sheet.name)
            else [],
            tuple((top, left, bottom - 1, right - 1) for top, bottom, left, right in sheet.merged_cells),
        )
        for sheet in book.sheets()
    ]


def _protected(path: Path) -> InputError:
    return bad_input(path, "The workbook is protected by a password.", "Save a copy without the password.")


def _damaged(path: Path) -> InputError:
    return bad_input(
        path,
        "The file is damaged, or is not a workbook.",
        "Open it in Excel or LibreOffice and save it as .xlsx, or download it again.",
    )
