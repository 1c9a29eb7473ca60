"""Writing scenario sheets that explain themselves: help beside each cell, and lists to choose from."""

import io
from collections.abc import Sequence
from typing import Any

import xlsxwriter
from xlsxwriter.utility import xl_range_abs

from planner.files.cells.write import HEADER, CellWriter, Value, line_count
from planner.files.scenario_book import layout
from planner.files.scenario_book.contents import Contents
from planner.files.scenario_book.layout import FACTORS, LISTS, PATHS, SETTINGS
from planner.scenario.catalogue import Key
from planner.scenario.measures import MEASURES
from planner.scenario.settings import AMOUNT, BOUND, CURRENCY
from planner.text.labels import label_key

_HEADER = 3  # the row of every sheet's headings
_FIRST = 5  # the column of the first scenario
_SPARE_ROWS, _SPARE_COLUMNS, _SPARE_SCENARIOS = 15, 4, 2
_LISTED_FACTORS = 40  # with more products than this, only those in use get a column of factors
_BOX = {"border": 1, "border_color": "#D9D9D9", "valign": "vcenter"}
_INPUT = _BOX | {"bg_color": "#FFFBE6", "font_color": "#0000C0", "text_wrap": True, "align": "center"}
_LOOKS: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 14, "font_color": "#1F3864"},
    "intro": {"text_wrap": True, "valign": "top"},
    "caution": {"bold": True, "font_color": "#C00000", "valign": "top"},
    "header": _BOX | HEADER | {"text_wrap": True},
    "open header": _INPUT | {"bold": True, "bg_color": "#FFE699"},
    "section": {"bold": True, "font_color": "#1F3864", "bg_color": "#D9E1F2", "valign": "vcenter"},
    "label": _BOX | {"num_format": "@", "text_wrap": True},
    "help": _BOX | {"font_size": 9, "font_color": "#595959", "text_wrap": True, "num_format": "@"},
    "text": _INPUT | {"num_format": "@"},
    "general": _INPUT,
    "large": _INPUT | {"num_format": "#,##0"},
    "percent": _INPUT | {"num_format": "0.0##%"},
}
_LOOKS["column header"] = _LOOKS["header"] | {"align": "center"}
_LOOKS["column help"] = _LOOKS["help"] | {"valign": "top", "bg_color": "#F2F2F2"}
_TITLES = {
    SETTINGS: (
        "Scenario",
        "Fill in the yellow cells; a blank one takes the default. Each yellow column is a scenario: head it "
        'with a short name. A blank in a later column means "as in the first"; write default to undo that. '
        "Limits, changes, technologies and objectives have their own sheets. To solve all the scenarios, "
        "save this file and give its name to the command planner compare.",
    ),
    PATHS: (
        "Paths: settings that change over time",
        "Name a row, fill in the years that you need, and choose that name in place of a number on another "
        "sheet. A rate, written as 2%, holds until the next year given; a level runs in a straight line "
        "between its years. The first figure also holds before its year, and the last after it.",
    ),
    "limits": (
        "Limits",
        "A row bounds one measure. It needs a name, an activity or a resource, and a bound. "
        'The sheet "scenario lists" says what the activities and the codes mean.',
    ),
    "changes": (
        "Changes",
        "A row multiplies some of the workbook's figures. It needs a matrix and a factor.",
    ),
    "technologies": (
        "Technologies",
        "A row is a new way to make a product. It needs a code and that product. To vary its inputs or "
        'resources one by one, name a row of the sheet "scenario factors" in place of a number.',
    ),
    "objectives": (
        "Objectives",
        "A row adds an objective to I, II and III. It needs a name, a sense, and an activity or resource.",
    ),
    FACTORS: (
        "Factors: how a technology differs, product by product",
        "Name a row, and choose it under a technology's inputs, capital or resources. Each column is a "
        "product or a resource. A blank is 1: the same as in the sector that it copies.",
    ),
}
_SEVERAL = " To list several sectors or years in a cell, type them with semicolons between."
_SECTIONS = {"": "Name and files", "resources": "Resource: ", "markets": "Market: "}
_WIDTHS = {"name": 26, "sectors": 20, "rows": 20, "columns": 20, "matrix": 22, "per": 18, "scenario": 24}


def scenario_sheets(contents: Contents, caution: str = "") -> bytes:
    """A workbook of the scenario sheets alone. A `caution` stands under the first one's introduction."""
    with xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True}) as book:
        _Writer(book, contents).write(caution)
    return file.getvalue()


class _Writer(CellWriter):
    def __init__(self, book: Any, contents: Contents) -> None:
        self.contents, self.economy = contents, contents.economy
        self.sheets = {part: book.add_worksheet(layout.sheet_name(part)) for part in layout.PARTS}
        super().__init__(book, _LOOKS)
        taken = set(map(label_key, contents.scenarios))
        numbers = range(len(taken) + 1, 2 * len(taken) + _SPARE_SCENARIOS + 1)
        spare = [heading for number in numbers if (heading := f"scenario {number}") not in taken]
        self.headings = [*contents.scenarios, *spare[:_SPARE_SCENARIOS]]
        self.ranges = {
            "scenario": _range(SETTINGS, _HEADER, _FIRST, _HEADER, _FIRST + len(self.headings) - 1)
        }
        for part, rows in contents.series.items():
            self.ranges[part] = _range(part, _HEADER + 1, 0, _HEADER + len(rows) + _SPARE_ROWS, 0)
        limits = len(contents.tables["limits"]) + _SPARE_ROWS
        self.ranges["limit"] = _range("limits", _HEADER + 1, 0, _HEADER + limits, 0)

    def write(self, caution: str) -> None:
        self._lists()
        self._settings()
        if caution:
            self.sheets[SETTINGS].set_row(2, 18)
            self.put(self.sheets[SETTINGS], 2, 0, caution, "caution")
        for table in layout.ENTRY_TABLES:
            self._table(table)
        self._series(PATHS, self._years())
        labels = [label for _, row in self.contents.series[FACTORS].values() for label in row]
        own = [*self.economy.products, *self.economy.resource_index.labels]
        labels = [*(own if len(own) <= _LISTED_FACTORS else ()), *labels]
        self._series(FACTORS, list({label_key(label): label for label in labels}.values()))

    def _lists(self) -> None:
        economy, sheet = self.economy, self.sheets[LISTS]
        resources, markets = economy.resource_index.labels, economy.market_index.labels
        added = [str(row["code"]) for row in self.contents.tables["technologies"]]
        lists = {
            "sector": list(dict.fromkeys([*economy.sectors, *added])),
            "its name": economy.names,
            "product": economy.products,
            "resource": resources,
            "market": markets,
            "row": list(dict.fromkeys([*economy.products, *resources, *markets])),
        }
        lists |= {"activity": list(MEASURES), "what it measures": [m.doc for m in MEASURES.values()]}
        self._begin(LISTS, [16, 44, 16, 20, 16, 20, 16, 80])
        for col, (name, labels) in enumerate(lists.items()):
            self.put(sheet, _HEADER, col, name, "header")
            for row, label in enumerate(labels, start=_HEADER + 1):
                self.put(sheet, row, col, label, "label")
            if labels:
                self.ranges[name] = _range(LISTS, _HEADER + 1, col, _HEADER + len(labels), col)

    def _begin(self, part: str, widths: Sequence[int], frozen: int = 1) -> None:
        sheet = self.sheets[part]
        title, intro = _TITLES.get(part, ("Lists", "What the drop-down lists offer. This sheet is not read."))
        intro += _SEVERAL * (part in ("limits", "changes", "objectives"))
        for col, width in enumerate(widths):
            sheet.set_column(col, col, width)
        last = next((n for n in range(2, len(widths)) if sum(widths[: n + 1]) > 105), len(widths) - 1)
        self.put(sheet, 0, 0, title, "title")
        sheet.merge_range(1, 0, 1, last, "", self.looks["intro"])
        self.put(sheet, 1, 0, intro, "intro")
        sheet.set_row(1, 4 + 15 * line_count(intro, sum(widths[: last + 1])))
        sheet.set_row(2, 4)
        sheet.set_row(_HEADER, 20)
        sheet.freeze_panes(_HEADER + 1, frozen)
        sheet.hide_gridlines(2)
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        sheet.set_tab_color("#BFBFBF" if part == LISTS else "#FFC000")
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.repeat_rows(_HEADER)

    def _settings(self) -> None:
        sheet, count = self.sheets[SETTINGS], len(self.headings)
        used = len(self.contents.scenarios)
        widths = [29, 13, 48, 13, 13, *[22] * used, *[16] * (count - used)]
        self._begin(SETTINGS, widths, frozen=2)
        for col, heading in enumerate([layout.SETTING, layout.FOR, *layout.HELP, *self.headings]):
            self.put(sheet, _HEADER, col, heading, "open header" if col >= _FIRST else "header")
        row, section = _HEADER, None
        for key, label, cells in self.contents.settings:
            named = key.table in ("resources", "markets")
            title = _SECTIONS.get(key.table, key.table.capitalize()) + (str(label) if named else "")
            if title != section:
                row, section = row + 1, title
                for col in range(len(widths)):
                    self.put(sheet, row, col, None if col else title, "section")
            row += 1
            values = [*cells, *[None] * (count - len(cells))]
            helps = [key.meaning + _hint(key), self._unit(key, label), layout.default_text(key)]
            texts = [key.dotted, label, *helps, *values]
            looks = ["label", "text" if key.by_label else "label", *["help"] * len(helps)]
            looks += [_look(key, value) for value in values]
            self._row(sheet, row, texts, looks, widths)
            if key.by_label:
                self._offer(sheet, (row, 1, row, 1), key.names)
            self._validate(sheet, (row, _FIRST, row, len(widths) - 1), key)

    def _unit(self, key: Key, label: Value) -> str:
        units = {(AMOUNT, label_key(resource.name)): resource.unit for resource in self.economy.resources}
        units |= {(CURRENCY, label_key(market.name)): market.currency for market in self.economy.markets}
        return units.get((key.unit, label_key(label))) or key.unit

    def _table(self, table: str) -> None:
        sheet, keys, rows = self.sheets[table], layout.columns_of(table), self.contents.tables[table]
        widths = [_WIDTHS.get(name, 20 if key.by_label else 16) for name, key in keys.items()]
        self._begin(table, widths)
        self._row(
            sheet, _HEADER - 1, list(map(_column_help, keys.values())), ["column help"] * len(keys), widths
        )
        self._row(sheet, _HEADER, list(keys), ["column header"] * len(keys), widths)
        for row, cells in enumerate([*rows, *[{}] * _SPARE_ROWS], start=_HEADER + 1):
            looks = [_look(key, cells.get(name)) for name, key in keys.items()]
            self._row(sheet, row, [cells.get(name) for name in keys], looks, widths)
        for col, key in enumerate(keys.values()):
            self._validate(sheet, (_HEADER + 1, col, _HEADER + len(rows) + _SPARE_ROWS, col), key)

    def _years(self) -> list[str]:
        """Those of the paths, and the horizon's, to begin new ones with."""
        years = {int(year) for _, path in self.contents.series[PATHS].values() for year in path}
        horizon = next(iter(self.contents.scenarios.values())).get("horizon", {})
        if "start" in horizon:
            periods, length = horizon.get("periods", 1), horizon.get("years_per_period", 1)
            end = min(horizon["start"] + periods * length, 9999)
            years.update(range(horizon["start"], end + 1, length if periods <= 10 else max(length, 5))[:12])
        return list(map(str, sorted(years)))

    def _series(self, part: str, heads: list[str]) -> None:
        sheet, rows = self.sheets[part], list(self.contents.series[part].items())
        widths = [36, *[12] * (len(heads) + _SPARE_COLUMNS)]
        self._begin(part, widths)
        headings = ["name", *(map(int, heads) if part == PATHS else heads), *[None] * _SPARE_COLUMNS]
        self._row(sheet, _HEADER, headings, ["header", *["open header"] * (len(widths) - 1)], widths)
        if part == FACTORS:
            self._offer(sheet, (_HEADER, 1, _HEADER, len(widths) - 1), "row")
        for row in range(len(rows) + _SPARE_ROWS):
            cells: list[Value] = [None] * len(widths)
            looks = ["text", *["general"] * (len(widths) - 1)]
            if row < len(rows):
                cells[0], (key, figures) = rows[row]
                by_head = {label_key(head): figure for head, figure in figures.items()}
                cells[1 : 1 + len(heads)] = [by_head.get(label_key(head)) for head in heads]
                looks[1:] = [_look(key, cell) for cell in cells[1:]]
            self._row(sheet, _HEADER + 1 + row, cells, looks, widths)

    def _row(self, sheet: Any, row: int, cells: Sequence[Value], looks: list[str], widths: list[int]) -> None:
        """Not every spreadsheet fits a row's height to wrapped text."""
        height = 18
        for col, (value, look, width) in enumerate(zip(cells, looks, widths, strict=True)):
            cell = str(value).replace("`", "") if "help" in look else value
            self.put(sheet, row, col, cell, look)
            if isinstance(cell, str):
                small = "help" in look
                height = max(
                    height, 4 + (12 if small else 15) * line_count(cell, width * (1.2 if small else 1))
                )
        sheet.set_row(row, min(height, 200))

    def _validate(self, sheet: Any, cells: tuple[int, int, int, int], key: Key) -> None:
        if key.choices or key.kind == "flag":
            words = [
                *(key.choices or ("yes", "no")),
                *[layout.DEFAULT] * (key.table not in layout.ENTRY_TABLES),
            ]
            sheet.data_validation(*cells, {"validate": "list", "source": words})
        elif key.path or (key.by_label and key.table == "technologies"):
            self._offer(sheet, cells, PATHS if key.path else FACTORS)
        elif key.kind in ("whole", "number"):
            rule = {
                "validate": "integer" if key.kind == "whole" else "decimal",
                "criteria": ">",
                "value": -1e15,
            }
            words = f"This takes a {'whole ' * (key.kind == 'whole')}number."  # type: ignore[assignment]
            sheet.data_validation(*cells, rule | {"error_type": "warning", "error_message": words})
        elif key.names:
            self._offer(sheet, cells, key.names)

    def _offer(self, sheet: Any, cells: tuple[int, int, int, int], name: str) -> None:
        """A list that refuses nothing: the cell may also hold a number, several labels, or a new one."""
        if name in self.ranges:
            sheet.data_validation(
                *cells, {"validate": "list", "source": self.ranges[name], "show_error": False}
            )


def _range(part: str, *corners: int) -> str:
    return f"='{layout.sheet_name(part)}'!{xl_range_abs(*corners)}"


def _look(key: Key, value: Value) -> str:
    if key.unit in layout.PERCENT_UNITS:
        return "percent"
    if key.kind in ("number", "whole"):
        large = isinstance(value, float) and abs(value) >= 1e4 and value.is_integer()
        return "large" if large else "general"
    return "general" if key.choices or key.kind == "flag" else "text"


def _hint(key: Key) -> str:
    if key.name == "data":
        return " Leave it blank if the coefficients are in this workbook."
    return " May name a path." if key.path else ""


def _column_help(key: Key) -> str:
    hint = " A number, or a row of factors." if key.by_label else _hint(key)
    unit = (
        " In the measure's unit."
        if key.unit == BOUND
        else " In % a year." * (key.unit in layout.PERCENT_UNITS)
    )
    default = layout.default_text(key)
    return f"{key.meaning}{unit}{hint}" + (
        "\nRequired." if key.required else f"\nBlank: {default}." * bool(default)
    )
