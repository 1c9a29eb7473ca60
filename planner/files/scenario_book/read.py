"""Reading the scenarios of a workbook, each as the keys that a TOML file would give."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from planner.errors import InputError, Problem, bad_input, raise_if_any, warn
from planner.files.cells.account import REMARKS, looks_numeric
from planner.files.cells.grid import Grid, cell_name, is_blank
from planner.files.cells.numbers import UNLIMITED, NumberReader
from planner.files.cells.read import read_grids, unused_grids
from planner.files.cells.table import header_key
from planner.files.scenario_book import layout
from planner.files.scenario_book.layout import ENTRY_TABLES, FACTORS, IDENTITY, LISTS, PATHS, PER, SETTINGS
from planner.files.scenario_book.lists import Listed, SharedFactors, split
from planner.files.scenario_book.values import MULTIPLE, Given, HeadedTable, Values
from planner.files.scenario_layer import Layer, plain_path
from planner.files.workbook.sheet_names import identify
from planner.scenario.catalogue import Key, scenario_keys
from planner.scenario.keys import KeyPath
from planner.scenario.settings import AMOUNT, BOUND, CURRENCY
from planner.text.labels import closest, label_key, label_text, suggestion

Cells = dict[KeyPath, str]
Stated = dict[KeyPath, Given]
_NAME, _EXTENDS, _DROP = ("name",), ("extends",), ("drop",)


@dataclass(frozen=True)
class _Entry:
    """A row of a table of limits, changes, technologies or objectives."""

    keys: dict[str, Any]
    cells: Cells
    scenarios: frozenset[int]  # their columns; none, if it is for all
    exceptions: frozenset[int]  # the columns that a row for all leaves out
    identity: str


def read_scenarios(path: Path) -> list[Layer]:
    """A layer for each column of values, or an InputError with every cell that cannot be read."""
    grids = read_grids(path, wanted=lambda sheet: layout.part_of(sheet) is not None, percents=True)
    return _Book(path, grids).layers()


class _Book:
    def __init__(self, path: Path, grids: list[Grid]) -> None:
        self.path, self.names = path, [grid.sheet for grid in grids]
        self.problems: list[Problem] = []
        self.sheets: dict[str, Grid] = {}
        for grid in grids:
            if (part := layout.part_of(grid.sheet)) is None:
                continue
            if (first := self.sheets.setdefault(part, grid)) is not grid:
                cause = f'This name means the same as that of the sheet "{first.sheet}".'
                self.problems.append(Problem(grid.where(), cause, "Delete or rename one of them."))
        self.values = Values(NumberReader(list(self.sheets.values()), self.problems))
        self.account, self.fault = self.values.reader.account, self.values.fault
        self.has_data = any(identify(name) == ("sectors", None) for name in self.names)
        self.headings: dict[int, str] = {}  # of the scenarios, by column
        self.settings: dict[int, Stated] = {}  # what each column states; None for "default"
        self.used: list[int] = []  # the columns that count as scenarios
        self.rows: dict[KeyPath, int] = {}
        self.subjects: Cells = {}  # the cell that names each resource and market

    def layers(self) -> list[Layer]:
        table = self._settings_table()
        for part in (PATHS, FACTORS):
            if part in self.sheets:
                self.values.read_series(part, self.sheets[part])
        self._read_settings(table)
        entries = {name: list(self._entries(name)) for name in ENTRY_TABLES}
        self.values.reader.close()
        named = {
            col for rows in entries.values() for entry in rows for col in entry.scenarios | entry.exceptions
        }
        self.used = [
            col
            for col, heading in self.headings.items()
            if self.settings[col] or col in named or not _is_spare(heading)
        ] or list(self.headings)[:1]
        layers = [self._layer(table, col, entries) for col in self.used]
        raise_if_any(self.problems)
        self._mention_the_rest()
        return layers

    def _settings_table(self) -> HeadedTable:
        if SETTINGS not in self.sheets:
            cause = 'This is a workbook, not a scenario: it has no sheet "scenario".'
            remedy = "If that sheet was renamed, rename it back. If this is a report, give its scenario."
            if self.has_data:
                remedy = (
                    "Give the scenario that names it as `data`, or rename its scenario's sheet back. "
                    f"To begin one: planner convert {self.path.name} --with-data --out plan.xlsx"
                )
            raise bad_input(self.path, cause, remedy)
        grid = self.sheets[SETTINGS]
        if table := self.values.table(grid, layout.SETTING):
            for name, col in table.columns.items():
                if looks_numeric(heading := grid.cell(table.header, col)):
                    cause = f"Each column here is a scenario, and {label_text(heading)} is no name for one."
                    remedy = f'Use a word. Figures by year go on the sheet "{layout.sheet_name(PATHS)}".'
                    self.fault(grid.where(table.header, col), cause, remedy)
                elif name not in layout.RESERVED:
                    self.headings[col], self.settings[col] = label_text(heading), {}
        if not table or not self.headings:
            remedy = 'Give it the columns "setting" and "for", then one for each scenario.'
            raise InputError(
                *self.problems or [Problem(grid.where(), "The sheet holds no scenario.", remedy)]
            )
        self._refuse_rows_above(table, layout.setting_rows())
        return table

    def _refuse_rows_above(self, table: HeadedTable, words: Collection[str]) -> None:
        for row, cells in enumerate(table.grid.rows[: table.header]):
            filled = [label_key(cell) for cell in cells if cell != ""]
            if len(filled) > 1 and set(filled) & set(map(label_key, words)):
                cause = f"This row stands above the header, which is row {table.header + 1}."
                self.fault(table.grid.where(row), cause, "Move it below: sorting may have moved it.")

    def _read_settings(self, table: HeadedTable) -> None:
        grid, known, at = table.grid, layout.setting_rows(), table.columns[layout.SETTING]
        first_rows: dict[tuple[int, KeyPath], int] = {}
        for row in table.filled_rows(range(grid.width)):
            places = {col: table.anchor(row, col, self.headings) for col in self.headings}
            places = {col: place for col, place in places.items() if not is_blank(grid.cell(*place))}
            name = label_text(table.cell(row, at))
            if (key := known.get(header_key(name))) is None:
                if places:
                    cause = (
                        f'There is no setting "{name}".' if name else "This row has values but no setting."
                    )
                    remedy = suggestion(name, list(known)) if name else "Name it, or clear the row."
                    self.fault(grid.where(row, at), cause, remedy)
                continue
            self._take_default(table, row, key)
            if (path := self._path_of(table, row, key, needed=bool(places))) is None:
                continue
            self.rows.setdefault(plain_path(path), row)
            for col, place in places.items():
                if (first := first_rows.setdefault((col, plain_path(path)), row)) != row:
                    cause = f"This setting is given twice: here and in {cell_name(first, col)}."
                    self.fault(grid.where(row, col), cause, "Keep only one.")
                self.settings[col][path] = self._setting(table, key, row, place)

    def _setting(self, table: HeadedTable, key: Key, row: int, place: tuple[int, int]) -> Given:
        grid = table.grid
        if key.name != "name" and label_key(grid.cell(*place)) == layout.DEFAULT:
            return Given(None, {(): grid.where(*place)})
        given = self.values.given(key, grid, *place, sense=AMOUNT * (key.unit in (AMOUNT, CURRENCY)))
        if key.by_label:  # the fault may be in the label or in the figure
            both = f"{cell_name(row, table.columns[layout.FOR])} and {cell_name(*place)}"
            return Given(given.value, {(): f"{grid.where()}, cells {both}"})
        return given

    def _take_default(self, table: HeadedTable, row: int, key: Key) -> None:
        """People type their value over the default. Any other than the true one is left to be mentioned."""
        if (col := table.columns.get(layout.DEFAULT)) is None:
            return
        cell, shown = table.grid.cell(row, col), layout.default_text(key)
        if label_key(cell) == label_key(shown) or (looks_numeric(cell) and cell == key.default):
            self.account.take_cell(table.grid, row, col)

    def _path_of(self, table: HeadedTable, row: int, key: Key, *, needed: bool) -> KeyPath | None:
        grid, col, subject = table.grid, table.columns.get(layout.FOR), layout.subject_of(key)
        if col is None or is_blank(table.cell(row, col)):
            if subject and needed:
                self.fault(grid.where(row, col), f"This setting needs a {subject}.", 'Name one under "for".')
            return None if subject else tuple(key.dotted.split("."))
        if not subject:
            cause = f"{key.dotted} holds for the whole economy."
            self.fault(grid.where(row, col), cause, "Clear this cell. For one sector, add a limit.")
            return None
        if not needed and not isinstance(table.cell(row, col), str):
            return None
        label = label_text(self.values.label(grid, *table.anchor(row, col)))
        if key.by_label:
            return key.table, key.name, label
        if needed:
            self.subjects.setdefault(plain_path((key.table, label)), grid.where(row, col))
        return key.table, label, key.name

    def _entries(self, name: str) -> Iterator[_Entry]:
        known = layout.columns_of(name)
        first = next(iter(known))
        if name not in self.sheets or not (table := self.values.table(self.sheets[name], first, known)):
            return
        grid, columns = table.grid, {key: col for key, col in table.columns.items() if key in known}
        self._refuse_rows_above(table, [word for key in known.values() for word in key.choices])
        for heading, col in table.columns.items():
            if heading not in known and heading not in REMARKS and table.filled_rows([col]):
                cause = f'The column "{label_text(grid.cell(table.header, col))}" is not known.'
                remedy = f'{suggestion(heading, list(known))} Head a column of remarks "notes".'
                self.fault(grid.where(table.header, col), cause, remedy)
        for row in table.filled_rows(columns.values()):
            filled = [key for key, col in columns.items() if not is_blank(table.cell(row, col))]
            text = table.cell(row, columns[first])
            is_title = isinstance(text, str) and not looks_numeric(text)
            if filled == [first] and is_title and label_key(text) not in map(label_key, known[first].choices):
                continue
            yield self._entry(name, table, row, columns, filled)

    def _entry(
        self, name: str, table: HeadedTable, row: int, columns: dict[str, int], filled: list[str]
    ) -> _Entry:
        grid, known = table.grid, layout.columns_of(name)
        keys: dict[str, Any] = {}
        cells: Cells = {(): grid.where(row)} | {
            _within(key): grid.where(row, c) for key, c in columns.items()
        }
        bound = AMOUNT
        # The bounds come last, as `index` and `per` say what they are.
        for key in sorted(filled, key=lambda key: known[key].unit == BOUND):
            sense = bound if known[key].unit == BOUND else MULTIPLE * (key == "factor")
            given = self.values.given(known[key], grid, *table.anchor(row, columns[key]), sense=sense)
            keys[key] = given.value
            cells |= {(*_within(key), *part): cell for part, cell in given.cells.items()}
            bound = MULTIPLE if keys.get("index") else "" if key.startswith("per") else bound
        keys = {key: keys[key] for key in filled}
        rows = {
            key: label_key(table.cell(row, columns[key])) for key in filled if isinstance(keys[key], dict)
        }
        if shared := [key for key in ("inputs", "capital") if rows.get(key) == rows.get("resources", "")]:
            for key in (*shared, "resources"):
                keys[key] = SharedFactors(keys[key], key == "resources", cells[(key,)])
        if per := {key.removeprefix(PER): keys.pop(key) for key in filled if key.startswith(PER)}:
            keys["per"] = ({"activity": keys["per"]} if "per" in keys else {}) | per
        named = self._scenarios(keys.pop("scenario", None) or [], cells.get(("scenario",), ""))
        return _Entry(keys, cells, *named, label_key(keys.get(IDENTITY.get(name, ""))))

    def _columns(self) -> dict[str, int]:
        """A scenario goes by the heading of its column, or by its name."""
        names = {col: own[_NAME].value for col, own in self.settings.items() if _NAME in own}
        return {label_key(text): col for col, text in (*names.items(), *self.headings.items())}

    def _scenarios(self, named: Listed | list[Any], where: str) -> tuple[frozenset[int], frozenset[int]]:
        """The columns that a row is for or, if it is for all, those that it leaves out."""
        columns, labels, but = self._columns(), named, None
        if isinstance(named, Listed):
            text = label_text(named.text)
            if label_key(text) not in columns:
                but = re.fullmatch(r"(?i)all(?:,? (?:except|but):? (.+))?", text)
            labels = split(but[1] or "" if but else named.text, columns)
        assert isinstance(labels, list)
        for label in labels:
            if label_key(label) not in columns:
                cause = f'No column of the sheet "{self.sheets[SETTINGS].sheet}" is headed "{label}".'
                self.fault(where, cause, suggestion(label, list(self.headings.values())))
        found = frozenset(columns.get(label_key(label), -1) for label in labels)
        return (frozenset(), found) if but else (found, frozenset())

    def _parent(self, col: int, first: int) -> int | None:
        """The column that this one's `extends` names, if it names no other file."""
        if (given := self.settings[col].get(_EXTENDS)) is None or given.value is None:
            return None
        name = label_key(given.value).removeprefix("./")
        own_file, columns = label_key(self.path.name), self._columns()
        if name == own_file:
            return first
        heading = name.removeprefix(own_file).removeprefix("#").strip()
        if heading != name and heading.isdecimal() and 0 < int(heading) <= len(self.used):
            return self.used[int(heading) - 1]
        return columns.get(heading)

    def _lineage(self, col: int) -> list[int]:
        """The columns that `extends` leads through, from the furthest to this one."""
        first, lineage = self.used[0], [col]
        while (parent := self._parent(lineage[0], first)) is not None:
            if parent in lineage or lineage[0] == first:
                where = self.settings[lineage[0]][_EXTENDS].cells[()]
                cause = "The scenarios extend each other in a circle, as all begin from the first column."
                self.fault(where, cause, "Clear this cell.")
                break
            lineage.insert(0, parent)
        return lineage

    def _stated(self, lineage: list[int]) -> Iterator[tuple[KeyPath, Given]]:
        """The settings of a scenario, those that it inherits coming first."""
        for col in dict.fromkeys([self.used[0], *lineage]):
            for path, given in self.settings[col].items():
                is_resolved = path == _EXTENDS and self._parent(col, self.used[0]) is not None
                if not is_resolved and (path != _NAME or col == lineage[-1]):
                    yield path, given

    def _dropped(self, lineage: list[int], limits: list[_Entry], keys: dict[str, Any]) -> dict[int, set[str]]:
        """The workbook's own limits that each later column drops. The other names stay in `keys`."""
        first, dropped = self.used[0], dict[int, set[str]]()
        keys.pop("drop", None)
        for col in dict.fromkeys([first, *lineage]):
            if (given := self.settings[col].get(_DROP)) is None:
                continue
            if given.value is None:
                keys.pop("drop", None)
            before = lineage[: lineage.index(col)] if col in lineage else []
            rows = [] if col == first else _rows_for(limits, before, dropped)
            here = {entry.identity: label_text(entry.keys.get("name")) for entry in rows}
            for name in (part for item in given.value or () for part in _parts(item, here)):
                if label_key(name) in here:
                    dropped.setdefault(col, set()).add(label_key(name))
                elif "extends" in keys:
                    keys.setdefault("drop", []).append(name)
                else:
                    remedy = (
                        f'To leave out a row, write "{layout.EXCEPT} {self.headings[col]}" as its scenario.'
                    )
                    cause = f'No inherited limit is named "{name}".'
                    self.fault(
                        given.cells[()], cause, suggestion(name, list(here.values())) if here else remedy
                    )
        return dropped

    def _layer(self, table: HeadedTable, col: int, entries: dict[str, list[_Entry]]) -> Layer:
        grid, first, heading, several = table.grid, self.used[0], self.headings[col], len(self.used) > 1
        lineage = self._lineage(col)
        keys: dict[str, Any] = {"horizon": {}}
        if several or not _is_spare(heading):
            keys["name"] = heading
        cells: Cells = {(): grid.where()} | self.subjects
        cells |= {path: grid.where(row, col) for path, row in self.rows.items()}
        stated = {plain_path(path): (path, given) for path, given in self._stated(lineage)}
        for plain, (path, given) in stated.items():
            cells |= {(*plain, *part): cell for part, cell in given.cells.items()}
            if given.value is not None:
                _put(keys, path, given.value)
                cells.setdefault(plain[:2], given.cells[()])
        dropped = self._dropped(lineage, entries["limits"], keys)
        for name, rows in entries.items():
            chosen = _rows_for(rows, lineage, dropped if name == "limits" else {})
            self._add_entries(name, chosen, keys, cells)
        if self.has_data and "data" not in keys:
            keys["data"] = self.path.name
        elif self.has_data and col == first and label_key(keys["data"]) != label_key(self.path.name):
            warn(f"{cells[('data',)]}: This workbook's own coefficients are not used. To use them, clear it.")
        return Layer(self.path, keys, cells, heading if several else "")

    def _add_entries(self, name: str, rows: list[_Entry], keys: dict[str, Any], cells: Cells) -> None:
        for number, entry in enumerate(rows):
            at: KeyPath = (name, number)
            if name != "objectives":
                keys.setdefault(name, []).append(entry.keys)
            elif not entry.identity or (at := (name, entry.identity)) in cells:
                cause = "This name stands twice." if entry.identity else "The objective has no name."
                self.fault(entry.cells[("name",)], cause, "Give it a name of its own.")
            else:
                own = dict(entry.keys)
                keys.setdefault(name, {})[label_text(own.pop("name"))] = own
            cells |= {(*at, *part): cell for part, cell in entry.cells.items()}

    def _mention_the_rest(self) -> None:
        self.values.mention_unused()
        choices = (word for key in scenario_keys() for word in key.choices if len(word) > 1)
        self.values.mention_words({*choices, "yes", "no", *UNLIMITED})
        if lists := self.sheets.get(LISTS):
            for row, col in list(self.account.left_over(lists)):
                if isinstance(lists.cell(row, col), str):  # a code such as 01
                    self.account.take_cell(lists, row, col)
        self.account.mention(list(self.sheets.values()))
        others = [name for name in self.names if layout.part_of(name) is None]
        absent = [layout.sheet_name(part) for part in layout.PARTS if part not in self.sheets]
        for name in list(others):
            if meant := closest(name, absent, 0.85) or closest(layout.sheet_name(name), absent, 0.95):
                warn(f'{self.path}, sheet {name} is ignored. If it is meant to be "{meant}", rename it.')
        if others and not self.has_data:  # beside coefficients, their reader mentions them
            self.account.mention(unused_grids(self.path, others))


def _is_spare(heading: str) -> bool:
    return bool(layout.SPARE_HEADING.fullmatch(label_key(heading)))


def _within(column: str) -> KeyPath:
    return ("per", column.removeprefix(PER)) if column.startswith(PER) else (column,)


def _parts(name: Any, known: Collection[str]) -> list[Any]:
    """A limit's name may hold commas, so they part names only where each part is one."""
    parts = split(label_text(name), known)
    return parts if all(label_key(part) in known for part in parts) else [name]


def _rows_for(rows: list[_Entry], lineage: list[int], dropped: Mapping[int, set[str]]) -> list[_Entry]:
    """Those of a lineage's last scenario. Its own row takes the place of an inherited one of that name."""
    held = {at for at, entry in enumerate(rows) if not entry.scenarios}
    for col in lineage:
        own = {at for at, entry in enumerate(rows) if col in entry.scenarios}
        gone = dropped.get(col, set()) | {rows[at].identity for at in own} - {""}
        held = own | {at for at in held if rows[at].identity not in gone and col not in rows[at].exceptions}
    return [rows[at] for at in sorted(held)]


def _put(keys: dict[str, Any], path: KeyPath, value: Any) -> None:
    for part in path[:-1]:
        keys = keys.setdefault(next((k for k in keys if label_key(k) == label_key(part)), str(part)), {})
    keys[str(path[-1])] = value
