"""Reading accounts by sector: WIOD's socio-economic accounts, or a sheet with a column for each account."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from planner.economy import Array
from planner.errors import Problem, bad_input, raise_if_any, warn
from planner.files.cells.grid import Cell, Grid, is_blank
from planner.files.cells.numbers import NumberReader, heading_year, looks_numeric
from planner.files.cells.read import read_grids
from planner.files.cells.strays import mention_wrong_totals, repeated_headings, table_alongside
from planner.tables.matching import column_of, is_total
from planner.text.labels import label_key, label_text, listing

_CODES = ("code", "sector code", "kód", "nace", "sector", "industry", "product", "ágazat")
_YEARS, _COUNTRIES = ("year", "év"), ("country", "ország")
_TEXTS = (*_CODES, *_YEARS, *_COUNTRIES, "name", "description", "label", "note", "notes", "név", "megnevezés")
_KNOWN = {
    "employment": ("emp", "employed", "persons employed", "jobs", "foglalkoztatottak", "létszám"),
    "hours": ("hours worked", "munkaórák", "ledolgozott órák"),
    "capital": ("k", "capital stock", "fixed assets", "tőkeállomány", "állóeszköz-állomány"),
    "output": ("go", "gross output", "kibocsátás"),
    "wages": ("compensation of employees", "bérek"),
}
_NAME_OF = {alias: name for name, aliases in _KNOWN.items() for alias in (name, *aliases)}
_WIOD = {
    "emp": ("employment", "thousand persons"),
    "h_empe": ("hours", "million hours worked by employees"),
    "k": ("capital", ""),
    "go": ("output", ""),
}
_WIDE_BRACKETS = str.maketrans("（）［］", "()[]")
_WITH_UNIT = re.compile(r"(.+?) ?(?:\((.*)\)|\[(.*)\]|, (.*))")


@dataclass(frozen=True, eq=False)
class Account:
    name: str
    unit: str
    labels: list[Cell]
    places: list[str]
    values: Array


@dataclass(frozen=True)
class _Line:
    """Where an account's figures are: a column, in some rows."""

    name: str
    unit: str
    rows: list[int]
    col: int


def read_accounts(path: Path, year: int | None, country: str | None) -> tuple[list[Account], int | None]:
    """The accounts, and their year if the file states it."""
    grids = read_grids(path, percents=True)
    grid, top, keys = _find_header(grids, path)
    code = column_of(keys, _CODES)
    # A row with a single cell is a footnote; a sector lost that way is missed later, and reported.
    rows = [r for r in range(top + 1, grid.height) if sum(not is_blank(c) for c in grid.rows[r]) > 1]
    problems: list[Problem] = []
    reader = NumberReader(grids, problems, (label_text(grid.cell(row, code)) for row in rows))
    units = [""] * grid.width
    if rows and _is_unit_row(grid.rows[rows[0]], code):
        reader.account.take(grid, rows[:1], range(grid.width))
        units = [label_text(cell).strip("()[]") for cell in grid.rows[rows.pop(0)]]
    totals = {row for row in rows if any(is_total(cell) for cell in grid.rows[row][code : code + 2])}
    if not (every_row := [row for row in rows if row not in totals]):
        raise bad_input(grid.where(), "There is nothing below the header.", "Add a row for each sector.")
    rows = _of_country(grid, every_row, keys, country)
    if "variable" in keys:
        years = {found: col for col, cell in enumerate(grid.rows[top]) if (found := heading_year(cell))}
        year = _chosen_year(grid, sorted(years), year)
        lines, figures = _stacked_lines(grid, rows, keys, years[year]), list(years.values())
    else:
        rows, year = _of_year(grid, rows, keys, year)
        lines = _column_lines(grid, top, rows, keys, units)
        figures = (
            [col for col, key in enumerate(keys) if key] if _is_wiod(keys) else [line.col for line in lines]
        )
    problems += list(repeated_headings(grid, top, _CODES)) or table_alongside(grid, top, rows, code, figures)
    # Other years and countries, and WIOD's other variables, are left out by choice.
    chosen_by = [col for col, key in enumerate(keys) if key in (*_CODES, *_YEARS, *_COUNTRIES, "variable")]
    reader.account.take(grid, [top, *every_row, *totals], chosen_by)
    reader.account.take(grid, [top, *every_row, *totals], figures, figures=True)
    reader.account.take_titles(grid, top)
    variables = (label_key(grid.cell(row, keys.index("variable"))) for row in rows)
    is_wiod = _is_wiod(variables if "variable" in keys else keys)
    accounts: dict[str, Account] = {}
    for line in lines:
        # WIOD has no hours for China, and a few capital stocks below 0.
        if is_wiod and not any(looks_numeric(grid.cell(row, line.col)) for row in line.rows):
            warn(f"{grid.where(line.rows[0], line.col)}: The account of {line.name} is empty, and left out.")
            continue
        values = np.array([reader.amount(grid, row, line.col, blank=None) for row in line.rows])
        if is_wiod and line.name == "capital":
            for at in np.flatnonzero(values < 0):
                warn(
                    f"{grid.where(line.rows[at], line.col)}: The capital stock is negative, and counts as 0."
                )
            values = values.clip(0)
        for at in np.flatnonzero(values < 0):
            cause = f"The amount is negative ({values[at]:g})."
            problems.append(Problem(grid.where(line.rows[at], line.col), cause, "It must be 0 or more."))
        if label_key(line.name) in accounts:
            cause = f'There are two columns for "{line.name}".'
            problems.append(Problem(grid.where(top, line.col), cause, "Keep one, or rename one."))
        labels, places = [grid.cell(r, code) for r in line.rows], [grid.where(r, code) for r in line.rows]
        accounts[label_key(line.name)] = Account(line.name, line.unit, labels, places, values)
        # The totals of this account stand in rows of the same year, country and variable.
        alike = [col for col in chosen_by if keys[col] not in _CODES]
        own = [
            t
            for t in totals
            if all(label_key(grid.cell(t, c)) in ("", label_key(grid.cell(line.rows[0], c))) for c in alike)
        ]
        if not _is_wiod(keys):
            mention_wrong_totals(
                reader, grid, [(row, line.col) for row in sorted(own)], [values.sum()] * len(own)
            )
    reader.close()
    raise_if_any(problems)
    reader.account.mention(grids)
    if not accounts:
        raise bad_input(grid.where(), "There are no figures.", 'Add a column such as "employment (persons)".')
    return list(accounts.values()), year


def _find_header(grids: list[Grid], path: Path) -> tuple[Grid, int, list[str]]:
    for grid in grids:
        for row, cells in enumerate(grid.rows[:100]):
            keys = [label_key(cell) for cell in cells]
            if set(keys) & set(_CODES) and sum(map(bool, keys)) > 1:
                return grid, row, keys
    raise bad_input(
        path,
        "No header row with a column of sector codes was found.",
        'Head that column "code", and the others like "employment (thousand persons)".',
    )


def _is_unit_row(cells: list[Cell], code: int) -> bool:
    if label_key(cells[code]) in ("unit", "units", "mértékegység"):
        return True
    return is_blank(cells[code]) and not any(map(looks_numeric, cells))


def _of_country(grid: Grid, rows: list[int], keys: list[str], country: str | None) -> list[int]:
    if (col := column_of(keys, _COUNTRIES)) < 0:
        return rows
    countries = sorted({label_text(grid.cell(row, col)).upper() for row in rows})
    if country is None and len(countries) <= 1:
        return rows
    if country is None or country.upper() not in countries:
        cause = f"The accounts are of {listing(countries, 50)}."
        raise bad_input(grid.where(), cause, "Choose one with --country.")
    return [row for row in rows if label_key(grid.cell(row, col)) == label_key(country)]


def _of_year(grid: Grid, rows: list[int], keys: list[str], year: int | None) -> tuple[list[int], int | None]:
    if (col := column_of(keys, _YEARS)) < 0:
        return rows, None
    years = {row: heading_year(grid.cell(row, col)) for row in rows}
    raise_if_any(
        Problem(grid.where(row, col), "This is not a year.", "Write the row's year.")
        for row in rows
        if years[row] is None
    )
    year = _chosen_year(grid, sorted({found for found in years.values() if found}), year)
    return [row for row in rows if years[row] == year], year


def _chosen_year(grid: Grid, years: list[int], wanted: int | None) -> int:
    if wanted is None and len(years) == 1:
        return years[0]
    if wanted is None or wanted not in years:
        lack = "the table does not state its year" if wanted is None else f"not for {wanted}"
        cause = f"The accounts are for {listing(years, 30) or 'no stated year'}, and {lack}."
        raise bad_input(grid.where(), cause, "Choose one with --accounts-year.")
    return wanted


def _named(header: Cell, unit: str) -> tuple[str, str]:
    name = label_text(header).translate(_WIDE_BRACKETS)
    if parts := _WITH_UNIT.fullmatch(name):
        name, unit = parts[1], parts[2] or parts[3] or parts[4] or unit
    return _NAME_OF.get(label_key(name).replace("_", " "), name), unit


def _is_wiod(variables: Iterable[str]) -> bool:
    return {"emp", "h_empe", "go"} <= set(variables)


def _column_lines(grid: Grid, top: int, rows: list[int], keys: list[str], units: list[str]) -> list[_Line]:
    if _is_wiod(keys):
        return [_Line(*_WIOD[key], rows, keys.index(key)) for key in _WIOD if key in keys]
    lines = []
    for col, key in enumerate(keys):
        if key in _TEXTS or key.endswith(" name"):
            continue
        name, unit = _named(grid.cell(top, col), units[col])
        has_figures = any(looks_numeric(grid.cell(row, col)) for row in rows)
        if has_figures and (not key or heading_year(grid.cell(top, col))):
            cause = "This column does not name an account."
            raise bad_input(grid.where(top, col), cause, 'Head it like "energy (TJ)", or delete it.')
        if has_figures or name in _KNOWN:
            lines.append(_Line(name, unit, rows, col))
        elif key:
            warn(f'{grid.where(top, col)}: The column "{name}" has no figures, and is left out.')
    return lines


def _stacked_lines(grid: Grid, rows: list[int], keys: list[str], col: int) -> list[_Line]:
    """WIOD's own form: the variables one below another, and the years across."""
    by_variable: dict[str, list[int]] = {}
    for row in rows:
        by_variable.setdefault(label_key(grid.cell(row, keys.index("variable"))), []).append(row)
    if _is_wiod(by_variable):
        return [_Line(*_WIOD[key], by_variable[key], col) for key in _WIOD if key in by_variable]
    return [
        _Line(*_named(grid.cell(found[0], keys.index("variable")), ""), found, col)
        for found in by_variable.values()
    ]
