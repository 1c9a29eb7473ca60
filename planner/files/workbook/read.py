"""Reading a coefficient workbook. docs/workbook.md describes its sheets."""

from collections.abc import Callable, Hashable
from functools import cache
from itertools import islice
from pathlib import Path

import numpy as np

from planner import size_limits
from planner.economy import (
    RESOURCE_ACTIVITIES,
    TAXED_USES,
    TRADE_ACTIVITIES,
    Array,
    Dated,
    Economy,
    Market,
    Resource,
    ResourceUse,
)
from planner.errors import InputError, Problem, bad_input, raise_if_any, warn
from planner.files.cells.grid import Cell, Grid, is_blank
from planner.files.cells.numbers import NumberReader
from planner.files.cells.read import read_grids, unused_grids
from planner.files.cells.table import NO, YES, PartialIndex, SheetTable, missing_rows, read_table
from planner.files.scenario_book.layout import without_scenario
from planner.files.workbook.doubts import warn_of_doubts
from planner.files.workbook.schema import PRICES, SCHEMAS, TAXES, TRADE
from planner.files.workbook.sectors import figures_of, refuse_for_technology, sector_fields
from planner.files.workbook.sheet_names import identify, resembled, sort_sheets
from planner.productivity import unproductive_problem
from planner.text.labels import LabelIndex, label_key, listing
from planner.text.totals import is_total_word

_ACTIVITIES = LabelIndex(RESOURCE_ACTIVITIES)
_FILL_IN = "Fill the sheet in, or delete it."
_UseKey = tuple[str, str, str | None, int]  # resource, activity, market, and how many such rows came before
_SAME_ROWS = "Dated sheets must list the same rows: add what is missing."


def read_economy(path: str | Path, *, require_productive: bool = True) -> Economy:
    """The economy in a coefficient workbook, or an InputError with every problem in it.

    Args:
        path: The workbook.
        require_productive: Whether to refuse a matrix A that uses up more than it makes.
    """
    grids = read_grids(path, wanted=lambda sheet: identify(sheet) is not None)
    if grids and not grids[0].sheet:
        raise bad_input(
            path,
            "This is a text file, but a coefficient workbook needs the sheets sectors, A and B.",
            "Save them in one .xlsx file. To turn a published table into one, use planner import.",
        )
    return _Workbook(Path(path), grids).economy(require_productive)


class _Workbook:
    """One reading. Whatever is faulty is left as NaN or None, so that nothing else is blamed for it."""

    def __init__(self, path: Path, grids: list[Grid]) -> None:
        self.path = path
        self.sheet_names = [grid.sheet for grid in grids]
        self.problems: list[Problem] = []
        self.sheets, self.other_sheets = sort_sheets(grids, self.problems)
        self.grids = [grid for kind in self.sheets.values() for grid in kind.values()]
        self.reader = NumberReader(self.grids, self.problems)
        self.indexes: dict[str, LabelIndex | None] = dict.fromkeys(("sectors", "resources", "markets"))
        self.codes: tuple[str, ...] = ()
        self.made: dict[int, str] = {}  # the product of each technology, by its position

    def economy(self, require_productive: bool) -> Economy:
        for name in ("sectors", "A", "B"):
            self._require(name)
        sectors = self._defining_table("sectors", "code", used_on=("A", "B"))
        if sectors and not sectors.rows:
            sectors.fault(None, None, "No sector is listed.", "Add a row for each below the header.")
            self.indexes["sectors"] = None
        if index := self.indexes["sectors"]:
            self.codes = index.labels
        fields = sector_fields(sectors, index) if sectors else {}
        if sectors and index and "makes" in fields:
            codes = (sectors.text(row, "code") for row in sectors.rows)
            self.made = {index[c]: made for c, made in zip(codes, fields["makes"], strict=True) if c and made}
        A, B = self._matrices("A", require_productive), self._matrices("B", False)
        resources = self._resources()
        markets = self._markets()
        uses = self._uses()
        taxes = self._taxes()
        self.reader.close()
        raise_if_any(self.problems)
        self.reader.account.mention(
            [*self.grids, *without_scenario(unused_grids(self.path, self.other_sheets))]
        )
        economy = Economy(
            self.codes, A=A, B=B, resources=resources, uses=uses, markets=markets, taxes=taxes, **fields
        )
        warn_of_doubts(economy, self._sheet_place)
        return economy

    def _sheet_place(self, name: str, year: int | None) -> str:
        sheets = self.sheets[name]
        return (sheets.get(year) or next(iter(sheets.values()))).where() if sheets else str(self.path)

    def _require(self, name: str, reason: str = "") -> None:
        if not self.sheets[name]:
            alike = [sheet for sheet in self.sheet_names if not identify(sheet) and resembled(sheet) == name]
            remedy = f'If it is "{alike[0]}", rename that.' if alike else "Add it."
            cause = f'There is no sheet "{name}"{reason}; the sheets are {listing(self.sheet_names, 12)}.'
            self.problems.append(Problem(str(self.path), cause, remedy))

    def _tables(self, name: str, is_label: Callable[[Cell], bool]) -> dict[int | None, SheetTable]:
        tables = {
            year: read_table(grid, SCHEMAS[name].layout, self.reader, self.indexes["sectors"], is_label)
            for year, grid in self.sheets[name].items()
            # An empty sheet, where none is needed, is as good as none.
            if name in ("sectors", "A", "B") or year is not None or grid.height
        }
        return {year: table for year, table in tables.items() if table}

    def _defining_table(self, name: str, key: str, used_on: tuple[str, ...]) -> SheetTable | None:
        """The sheet that lists the sectors, resources or markets; they are entered in `indexes`."""

        @cache
        def used_labels() -> set[str]:
            grids = (grid for other in used_on for grid in self.sheets[other].values())
            rows = (row for grid in grids for row in grid.rows if row.count("") < len(row) - 1)
            return {label_key(cell) for row in rows for cell in islice(filter(None, row), 3)}

        def is_used(cell: Cell) -> bool:
            # Tells a row whose figures were forgotten from a title.
            return label_key(cell) in used_labels()

        if not (table := self._tables(name, is_used).get(None)):
            if not any(grid.height for grid in self.sheets[name].values()) and name != "sectors":
                self.indexes[name] = LabelIndex(())
            return None
        if name == "sectors" and len(table.rows) > size_limits.SECTORS:
            cause = f"There are {len(table.rows):,} sectors; the limit is {size_limits.SECTORS:,}."
            raise InputError(Problem(table.grid.where(), cause, "Aggregate some of them."))
        _set_totals_apart(table, key, is_used)
        seen: dict[Hashable, int] = {}
        labels = [
            label
            for row in table.rows
            if (label := table.label(row, key))
            and table.is_first(seen, label_key(label), row, key, f'"{label}"')
        ]
        self.reader.labels.update(labels)
        whole = all(table.label(row, key) for row in table.rows)
        self.indexes[name] = LabelIndex(labels) if whole else PartialIndex(labels)
        return table

    def _is_one_of(self, sheet: str) -> Callable[[Cell], bool]:
        index = self.indexes[sheet]
        return lambda cell: bool(index and index.find(cell) is not None)

    def _find(self, table: SheetTable, row: int, column: str, sheet: str) -> int | None:
        index = self.indexes[sheet]
        if index and not index.labels and not self.sheets[sheet]:
            self._require(sheet, f" to define the {sheet} that other sheets name")
            return None
        return table.find(row, column, index, sheet.removesuffix("s"))

    def _name(self, sheet: str, position: int) -> str:
        index = self.indexes[sheet]
        return index.labels[position] if index else ""

    def _matrices(self, name: str, require_productive: bool) -> Dated:
        count = len(self.codes)
        matrices = {}
        for year, table in self._tables(name, self._is_one_of("sectors")).items():
            before = len(self.problems)
            values, matrix = table.by_sector(count), np.zeros((count, count))
            seen: dict[Hashable, int] = {}
            unknown = 0
            for row, line in zip(table.rows, values, strict=True):
                if (at := self._find(table, row, "code", "sectors")) is None:
                    unknown += 1
                elif table.is_first(seen, at, row, "code", f'"{self.codes[at]}"'):
                    matrix[at] = line
                    if at in self.made and len(given := np.flatnonzero(np.abs(line) > 0)):
                        self._refuse_technology(table, row, table.across[given[0]], f"row in {name}", at)
            absent = [code for at, code in enumerate(self.codes) if at not in seen and at not in self.made]
            # As many rows astray as are missing: they have been reported, and are the missing ones.
            if len(absent) > unknown:
                missing_rows(table, absent, "Every sector needs a row, even one of zeros.")
            matrices[year] = matrix
            if len(self.problems) > before or not table.sound:
                continue
            if not matrix.any() and count:
                warn(
                    f"{table.grid.where()}: Every coefficient is blank or 0. Fill the sheet in, "
                    "if that is not meant."
                )
            if len(negative := np.argwhere(matrix < 0)):
                i, j = negative[0].tolist()
                more = f" So are {len(negative) - 1} more on this sheet." if len(negative) > 1 else ""
                warn(
                    f"{table.grid.where(seen[i], table.across[j])}: The coefficient is negative "
                    f"({matrix[i, j]:g}), which is taken to mean a by-product.{more}"
                )
            own = [at for at in range(count) if at not in self.made]
            if require_productive and (
                problem := unproductive_problem(
                    matrix[np.ix_(own, own)], [self.codes[at] for at in own], table.grid.where()
                )
            ):
                self.problems.append(problem)
        return _dated(matrices)

    def _refuse_technology(self, table: SheetTable, row: int, col: str | int, what: str, at: int) -> None:
        refuse_for_technology(table, row, col, what, self.codes[at], self.made[at])

    def _taxes(self) -> dict[str, float] | None:
        if not (table := self._tables("taxes", lambda cell: label_key(cell) in TAXED_USES).get(None)):
            return None
        seen: dict[Hashable, int] = {}
        taxes = {}
        for row, rate in zip(table.rows, figures_of(table, TAXES)["rate"].tolist(), strict=True):
            at = table.find(row, "use", LabelIndex(TAXED_USES), "final use")
            if at is not None and table.is_first(seen, at, row, "use", f'"{TAXED_USES[at]}"'):
                taxes[TAXED_USES[at]] = rate
            if abs(rate) > 1:
                where = table.grid.where(row, table.columns["rate"])
                warn(f"{where}: The rate {rate:g} is {rate:.0%}. Rates are fractions: write 0.2 for 20%.")
        return taxes

    def _resources(self) -> tuple[Resource, ...]:
        if not (table := self._defining_table("resources", "resource", used_on=("C",))):
            return ()
        return tuple(
            Resource(
                table.text(row, "resource"),
                _by_year(table, row, signed=False),
                table.text(row, "unit"),
                _is_labour(table, row),
            )
            for row in table.rows
        )

    def _markets(self) -> tuple[Market, ...]:
        table = self._defining_table("markets", "market", used_on=("trade", "prices", "C"))
        targets = [_by_year(table, row, signed=True) for row in table.rows] if table else []
        trade = self._trade(len(targets))
        prices = self._prices(len(targets))
        if not table:
            return ()
        return tuple(
            Market(
                table.text(row, "market"),
                targets[at],
                currency=table.text(row, "currency"),
                **{name: values[at] for name, values in trade.items()},
                export_price=_dated({year: values[at, 0] for year, values in prices.items()}),
                import_price=_dated({year: values[at, 1] for year, values in prices.items()}),
            )
            for at, row in enumerate(table.rows)
        )

    def _trade(self, markets: int) -> dict[str, Array]:
        """Each column of the sheet `trade`, by market and sector."""
        shape = (markets, len(self.codes))
        trade = {figure.name: np.zeros(shape) for figure in TRADE.figures if not figure.none_if_absent}
        for table in self._tables("trade", self._is_one_of("markets")).values():
            columns, pairs = figures_of(table, TRADE), self._pairs(table)
            _check_floors(table, columns)
            for name, values in columns.items():
                trade[name] = np.zeros(shape)
                for (market, sector), at in pairs.items():
                    trade[name][market, sector] = values[at]
                    if sector in self.made and values[at] > 0:
                        self._refuse_technology(table, table.rows[at], name, "trade", sector)
        return trade

    def _pairs(self, table: SheetTable) -> dict[tuple[int, int], int]:
        """The place among the table's rows of each market and sector."""
        pairs = {}
        seen: dict[Hashable, int] = {}
        for at, row in enumerate(table.rows):
            market = self._find(table, row, "market", "markets")
            sector = self._find(table, row, "sector", "sectors")
            if market is not None and sector is not None:
                what = f'"{self.codes[sector]}" in the market "{self._name("markets", market)}"'
                if table.is_first(seen, (market, sector), row, "sector", what):
                    pairs[market, sector] = at
        return pairs

    def _prices(self, markets: int) -> dict[int | None, Array]:
        shape = (markets, len(PRICES.figures), len(self.codes))
        prices: dict[int | None, Array] = {}
        listed: list[tuple[SheetTable, dict[Hashable, str]]] = []
        for year, table in self._tables("prices", self._is_one_of("markets")).items():
            values = np.column_stack(list(figures_of(table, PRICES).values()))
            if year is not None and all(_is_blank_row(table, row) for row in table.rows):
                warn(f"{table.grid.where()}: Every price is blank, and so is 1 in {year}. {_FILL_IN}")
            prices[year], pairs = np.ones(shape), self._pairs(table)
            for (market, sector), at in pairs.items():
                prices[year][market, :, sector] = values[at]
            listed.append(
                (table, {(m, s): f"{self._name('markets', m)} / {self.codes[s]}" for m, s in pairs})
            )
        _check_same_rows(listed)
        return prices or {None: np.ones(shape)}

    def _uses(self) -> tuple[ResourceUse, ...]:
        lines: dict[_UseKey, dict[int | None, Array]] = {}
        blank: dict[Grid, list[tuple[int, _UseKey]]] = {}
        listed: list[tuple[SheetTable, dict[Hashable, str]]] = []
        for year, table in self._tables("C", self._is_one_of("resources")).items():
            here: dict[Hashable, str] = {}
            first_rows: dict[Hashable, int] = {}
            for row, values in zip(table.rows, table.by_sector(len(self.codes)), strict=True):
                if use := self._use(table, row):
                    # Rows with the same labels are paired across dates in the order they come.
                    key = (*use, next(n for n in range(len(here) + 1) if (*use, n) not in here))
                    here[key] = " / ".join(filter(None, use)) + (f" (no. {key[3] + 1})" if key[3] else "")
                    lines.setdefault(key, {})[year] = values
                    _check_same_table(table, first_rows.setdefault(use, row), row)
                    if year is not None and _is_blank_row(table, row):
                        blank.setdefault(table.grid, []).append((row, key))
            listed.append((table, here))
        _check_same_rows(listed)
        for grid, rows in blank.items():
            if lost := [row + 1 for row, key in rows if any(line.any() for line in lines[key].values())]:
                warn(
                    f"{grid.where()}: Every coefficient is blank in row {listing(lost)}, so the use of the "
                    f"resource is 0 at this date, though not at others. {_FILL_IN}"
                )
        return tuple(ResourceUse(key[0], key[1], _dated(by_year), key[2]) for key, by_year in lines.items())

    def _use(self, table: SheetTable, row: int) -> tuple[str, str, str | None] | None:
        resource = self._find(table, row, "resource", "resources")
        activity = table.find(row, "activity", _ACTIVITIES)
        market = None
        if not is_blank(table.cell(row, table.columns.get("market"))):
            if activity is not None and RESOURCE_ACTIVITIES[activity] not in TRADE_ACTIVITIES:
                cause = f"Only exports and imports have a market, not {RESOURCE_ACTIVITIES[activity]}."
                table.fault(row, "market", cause, "Clear the cell.")
                return None
            if (position := self._find(table, row, "market", "markets")) is None:
                return None
            market = self._name("markets", position)
        if resource is None or activity is None:
            return None
        return self._name("resources", resource), RESOURCE_ACTIVITIES[activity], market


def _dated(by_year: dict[int | None, Array]) -> Dated:
    if None in by_year:
        return Dated.constant(by_year[None])
    return Dated.of({year: values for year, values in by_year.items() if year is not None})


def _is_blank_row(table: SheetTable, row: int) -> bool:
    return all(is_blank(table.grid.cell(row, col)) for col in table.figure_columns)


def _check_same_table(table: SheetTable, first: int, row: int) -> None:
    """Rows of C that cover one activity add up, but not when they stand in two tables."""
    remedy = 'If they are of different years, give each its own sheet, such as "C 2020" and "C 2025".'
    if headers := [header for header in table.repeated_headers if first < header < row]:
        cause = "A second table begins here, and its rows would be added to those of the first."
        table.fault(headers[-1], None, cause, f"{remedy} If they are meant to add up, delete this header.")
    elif not set(range(first, row)) <= set(table.rows):
        warn(f"{table.grid.where(row)}: This row is added to row {first + 1}, though apart from it. {remedy}")


def _set_totals_apart(table: SheetTable, key: str, is_used: Callable[[Cell], bool]) -> None:
    """A row of totals would pass for one more sector, resource or market."""
    for row in list(table.rows) if len(table.rows) > 1 else ():
        cell = table.cell(row, table.columns[key])
        if not is_total_word(table.cell(row, table.columns.get("name")) if is_blank(cell) else cell):
            continue
        where = table.grid.where(row, table.columns[key])
        if not is_blank(cell) and is_used(cell):
            warn(f'{where}: "{cell}" is read like any other row. If it is a total, delete it on every sheet.')
            continue
        table.rows.remove(row)
        table.reader.account.take(table.grid, [row], range(table.grid.width))
        if key == "code":
            table.fault(row, key, "This row is a total, not a sector.", "Delete the total row.")
        else:
            warn(f'{where}: The row "{cell}" is taken for a total, and is not read.')


def _by_year(table: SheetTable, row: int, *, signed: bool) -> Dated:
    given = {year: col for year, col in table.across.items() if not is_blank(table.grid.cell(row, col))}
    if not given and table.sound:
        first = min(table.across.values())
        table.fault(row, first, "This row has no figure for any year.", "Give at least one, even if it is 0.")
    figures = {year: table.reader.number(table.grid, row, col, blank=np.nan) for year, col in given.items()}
    for year, figure in figures.items():
        if figure < 0 and not signed:
            table.fault(row, given[year], f"The amount is negative ({figure:g}).", "It must be 0 or more.")
    return Dated.of(figures)


def _is_labour(table: SheetTable, row: int) -> bool:
    word = table.text(row, "labour")
    if label_key(word) not in YES + NO:
        table.fault(row, "labour", f'"{word}" is neither yes nor no.', 'Write "yes" or "no".')
    return label_key(word) in YES


def _check_floors(table: SheetTable, columns: dict[str, Array]) -> None:
    for floor, ceiling in (("min_exports", "max_exports"), ("min_imports", "max_imports")):
        for at in np.flatnonzero(columns[floor] > columns[ceiling]):
            table.fault(
                table.rows[at],
                floor,
                f"{floor} ({columns[floor][at]:.10g}) is above {ceiling} ({columns[ceiling][at]:.10g}).",
                'Lower the floor or raise the ceiling. A blank ceiling is 0; "unlimited" lifts it.',
            )


def _check_same_rows(listed: list[tuple[SheetTable, dict[Hashable, str]]]) -> None:
    # A sheet with a row that was not understood would only be blamed twice.
    whole = [(table, rows) for table, rows in listed if table.sound and len(rows) == len(table.rows)]
    every = {key: label for _, rows in whole for key, label in rows.items()}
    for table, rows in whole:
        missing_rows(table, [label for key, label in every.items() if key not in rows], _SAME_ROWS)
