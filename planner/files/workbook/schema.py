"""The sheets and columns of a coefficient workbook, declared once for the reader, writer and template."""

import math
from dataclasses import dataclass
from functools import partial

from planner.economy import RESOURCE_ACTIVITIES, TAXED_USES
from planner.files.cells.table import Columns


@dataclass(frozen=True)
class Label:
    """A column of text."""

    name: str
    note: str
    key: bool = False  # it tells the rows apart, and every row needs it
    choices: tuple[str, ...] = ()


@dataclass(frozen=True)
class Figure:
    """A column of numbers, named after its field of `Economy` or `Market`."""

    name: str
    note: str
    blank: float | None = 0.0  # what a blank cell means; None if the column and its cells are required
    signed: bool = False
    ceiling: bool = False  # it may be unlimited
    none_if_absent: bool = False  # an absent column is not the same as a blank one


@dataclass(frozen=True)
class SheetSchema:
    name: str
    note: str
    columns: tuple[Label | Figure, ...]
    across: str = ""  # then a column for each "sector" or "year"
    dated: bool = False  # there may be one sheet for each of several years

    @property
    def figures(self) -> tuple[Figure, ...]:
        return tuple(column for column in self.columns if isinstance(column, Figure))

    @property
    def layout(self) -> Columns:
        keys = tuple(column.name for column in self.columns if isinstance(column, Label) and column.key)
        required = tuple(figure.name for figure in self.figures if figure.blank is None)
        names = (column.name for column in self.columns)
        return Columns(keys, required, tuple(n for n in names if n not in keys + required), self.across)


_optional = partial(Figure, none_if_absent=True)
_CODE = Label("code", "The sector's code. Rows and columns are found by these codes, in any order.", key=True)
_UNIT = Label("unit", "Optional: the unit, such as million HUF or thousand persons, for reports.")
_RESOURCE = Label(
    "resource", "Something that the plan uses but cannot produce: labour, land, water, permits.", key=True
)
_MARKET = Label("market", "A foreign market.", key=True)
_SECTOR = Label("sector", "The product traded.", key=True)

SECTORS = SheetSchema(
    "sectors",
    "The base year of each sector. Capacity and household consumption are required.",
    (
        _CODE,
        Label("name", "Optional: the sector's name, for reports."),
        _UNIT,
        Figure("capacity", "Required: the gross output that the sector could make in the first year.", None),
        Figure("household", "Required: households' consumption in the base year. Write 0 for none.", None),
        Figure("public", "Government and non-profit consumption in the base year. Blank is 0."),
        Figure("output", "Gross output in the base year, for min_output and for analyses. Blank is 0."),
        Figure("stock", "The stock at the start. Blank is 0."),
        Figure(
            "max_stock",
            "The most that can be stored; write 0 for services. Blank is unlimited.",
            math.inf,
            ceiling=True,
        ),
        Figure("depreciation", "The share of capacity that wears out in a year: 5% is 0.05. Blank is 0."),
        _optional("wages", "Optional: compensation of employees in the base year, for income multipliers."),
        _optional(
            "expansion", "The new capacity started in the base year; a lag above 1 needs it. Blank is 0."
        ),
        _optional(
            "other_use",
            "The rest of the base year's final use, of either sign: changes in inventories and the "
            "statistical gap. It stays the same in every period. Blank is 0.",
            signed=True,
        ),
        _optional("lag", "Whole years from starting capacity to using it. Blank is 1.", 1),
        _optional(
            "elasticity",
            "By how many percent households' demand for the product rises when their total consumption "
            "rises by one percent. Blank is 1.",
            1,
            signed=True,
        ),
        Label(
            "makes",
            "Blank for a product's own sector. For a technology, another way of making a product: that "
            "product's code. It has a column in A, B and C, but no row, stock, consumption or trade.",
        ),
    ),
)
A = SheetSchema(
    "A",
    "The input of the row's product per unit of the column's output, imported inputs included. Blank is 0.",
    (_CODE,),
    across="sector",
    dated=True,
)
B = SheetSchema(
    "B",
    "The one-off input of the row's product per unit of the column's new yearly capacity. Blank is 0.",
    (_CODE,),
    across="sector",
    dated=True,
)
RESOURCES = SheetSchema(
    "resources",
    "The amount of each resource available, by year. One year's figure is enough.",
    (_RESOURCE, _UNIT, Label("labour", "yes if objective III is to save it.", choices=("yes", "no"))),
    across="year",
)
C = SheetSchema(
    "C",
    "The use of each resource per unit of an activity, by sector. Blank is 0.",
    (
        _RESOURCE,
        Label(
            "activity",
            "What uses the resource. Add a row for each further activity.",
            key=True,
            choices=RESOURCE_ACTIVITIES,
        ),
        Label("market", "For exports and imports only: a foreign market. Blank means all."),
    ),
    across="sector",
    dated=True,
)
MARKETS = SheetSchema(
    "markets",
    "The target balance of trade with each market, by year: exports less imports.",
    (_MARKET, Label("currency", "Optional: the unit of the market's payments, for reports.")),
    across="year",
)
_CEILING = "in the first year. Blank is 0; or write unlimited."
TRADE = SheetSchema(
    "trade",
    "Floors and ceilings on trade. A product whose ceilings are blank is not traded.",
    (
        _MARKET,
        _SECTOR,
        Figure("min_exports", "The least to export in a year. Blank is 0."),
        Figure("max_exports", f"The most that can be exported {_CEILING}", ceiling=True),
        Figure("min_imports", "The least to import in a year. Blank is 0."),
        Figure("max_imports", f"The most that can be imported {_CEILING}", ceiling=True),
        _optional("exports", "What was exported in the base year. Blank is 0."),
        _optional("imports", "What was imported in the base year. Blank is 0."),
    ),
)
PRICES = SheetSchema(
    "prices",
    "Prices abroad, in the market's currency. Blank is 1.",
    (
        _MARKET,
        _SECTOR,
        Figure("export_price", "Currency earned per unit exported. Blank is 1.", 1),
        Figure("import_price", "Currency paid per unit imported. Blank is 1.", 1),
    ),
    dated=True,
)
TAXES = SheetSchema(
    "taxes",
    "Optional: net taxes on products, by final use. They count in GDP and nowhere else.",
    (
        Label("use", "The final use that is taxed.", key=True, choices=TAXED_USES),
        Figure("rate", "Taxes less subsidies per unit of that use: 20% is 0.2. Blank is 0.", signed=True),
    ),
)
SCHEMAS = {sheet.name: sheet for sheet in (SECTORS, A, B, RESOURCES, C, MARKETS, TRADE, PRICES, TAXES)}
