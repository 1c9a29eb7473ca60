"""A plan's figures, whole or partial, gathered under a scenario's variables, sectors and years."""

import math
import re
from collections import Counter
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import numpy as np

from planner import size_limits
from planner.economy import ACTIVITIES, TRADE_ACTIVITIES, Array
from planner.errors import Problem, warn
from planner.files.cells.grid import Cell
from planner.files.cells.numbers import heading_year
from planner.files.plan_figures.carried import WHOLE
from planner.scenario.scenario import Scenario
from planner.scenario.variables import declaration
from planner.text.labels import closest, label_key, label_text, listing, suggestion
from planner.text.language import translations

_ENGLISH = {
    "gross output": "output",
    "new capacity": "expansion",
    "stocks": "stock",
    "household consumption": "household",
    "public consumption": "public",
}
_TRADE = re.compile(r"(export|import)s?(?:[ :_-]+(.+))?")
_ROUNDING = 1e-9


@cache
def _headings() -> dict[str, str]:
    """The variables by their headings in a report, in either language."""
    return _ENGLISH | {
        label_key(translations("hu")[words.capitalize()]): name for words, name in _ENGLISH.items()
    }


@dataclass(frozen=True, eq=False)
class PlanFigures:
    """`values` maps each variable's name to a sector × period array, in which NaN is no figure."""

    values: dict[str, Array]
    variant: str | None = None  # of the plan that the figures came from, where they say so
    inputs: tuple[Path, ...] = ()
    unread: tuple[str, ...] = ()  # the places that hold figures which were not read
    # Of a saved plan: its debts ("debt:EU") and its `Periods.coefficients`, in the same shape.
    carried: dict[str, Array] = field(default_factory=dict)


def find_variable(label: object, scenario: Scenario) -> str | None:
    """The variable meant by "output", "Gross output", "exports:EU" or "Exports to EU"."""
    key, markets = label_key(label), scenario.economy.market_index
    if not (trade := _TRADE.fullmatch(key)):
        return key if key in ACTIVITIES else _headings().get(key)
    if trade[2] is None:
        return f"{trade[1]}s:{markets.labels[0]}" if len(markets.labels) == 1 else None
    for market in (trade[2], re.sub(r"^(to|from) ", "", trade[2])):
        if (position := markets.find(market)) is not None:
            return f"{trade[1]}s:{markets.labels[position]}"
    return None


def resembles_variable(label: object) -> bool:
    key = label_key(label)
    return bool(_TRADE.fullmatch(key) or closest(key, [*ACTIVITIES, *_headings()], cutoff=0.75))


class FigureStore:
    """Looks labels up and keeps the figures. Each unknown label is reported once, where it first stands."""

    def __init__(self, scenario: Scenario, *, later_years: bool) -> None:
        self.scenario, self.economy, self._later_years = scenario, scenario.economy, later_years
        shape = (len(self.economy.sectors), len(scenario.periods.years))
        self.values = {name: np.full(shape, np.nan) for name in scenario.periods.tables}
        self.carried: dict[str, Array] = {}
        self.problems: list[Problem] = []
        self.variants: set[str] = set()
        self.unread: list[str] = []
        names = Counter(map(label_key, self.economy.names))
        self._by_name = {
            key: i for i, key in enumerate(map(label_key, self.economy.names)) if key and names[key] == 1
        }
        self._refused: set[str] = set()

    def refuse(self, where: str, cause: str, remedy: str) -> None:
        if cause not in self._refused:
            self._refused.add(cause)
            self.problems.append(Problem(where, cause, remedy))

    def leave(self, where: str, reason: str) -> None:
        self.unread.append(where)
        warn(f"{where}: {reason}")

    def variable(self, label: object, where: str) -> str | None:
        if name := find_variable(label, self.scenario):
            return name
        cause, remedy = f'There is no variable "{label_text(label)}".', suggestion(label, list(self.values))
        if trade := _TRADE.fullmatch(label_key(label)):
            markets = self.economy.market_index
            if trade[2]:
                market = label_text(label)[-len(re.sub(r"^(to|from) ", "", trade[2])) :]
                cause, remedy = f'The scenario has no market "{market}".', markets.remedy(market)
            elif markets.labels:
                cause = f'"{label_text(label)}" does not say which market.'
                remedy = f'Name one of {listing(markets.labels)}, as in "{trade[1]}s {markets.labels[0]}".'
        elif (meant := closest(label, _headings(), cutoff=0.75)) and _headings()[
            meant
        ] not in TRADE_ACTIVITIES:
            remedy = f'Did you mean "{_headings()[meant]}"?'
        self.refuse(where, cause, remedy)
        return None

    def find_sector(self, label: object) -> int | None:
        """By its code, or else by its name."""
        position = self.economy.sector_index.find(label)
        return self._by_name.get(label_key(label)) if position is None else position

    def sector(self, label: object, where: str) -> int | None:
        if (position := self.find_sector(label)) is None:
            remedy = self.economy.sector_index.remedy(label)
            if not closest(label, self.economy.sectors) and (name := closest(label, self._by_name)):
                remedy = f'Did you mean "{self.economy.sectors[self._by_name[name]]}"?'
            self.refuse(where, f'The scenario has no sector "{label_text(label)}".', remedy)
        return position

    def period(self, label: Cell, where: str) -> int | None:
        years, length, year = self.scenario.periods.years, self.scenario.periods.length, heading_year(label)
        if year is None:
            self.refuse(where, f'"{label_text(label)}" is not a year.', f"Use one of: {listing(years)}.")
        elif year in years:
            return years.index(year)
        elif not (self._later_years and year > years[-1] and (year - years[0]) % length == 0):
            nearest = min(years, key=lambda known: abs(known - year))
            remedy = f"Did you mean {nearest}? Periods begin in {listing(years)}."
            self.refuse(where, f"No period of the scenario begins in {year}.", remedy)
        return None

    def require_step(self, step: int, where: str) -> None:
        if step and step != (length := self.scenario.periods.length):
            cause = f"The plan's periods are {step} years long, and the scenario's {length}."
            self.refuse(where, cause, "Give the scenario the same horizon.years_per_period.")

    def put(self, name: str, sector: int, period: int, value: float) -> tuple[str, str] | None:
        """Keep a figure, or give the cause and the remedy of its refusal."""
        if math.isnan(value):
            return None
        if value < -_ROUNDING * self.economy.capacity[sector]:
            return f"{value:g} is negative, which no figure of a plan can be.", "Write the amount itself."
        code = self.economy.sectors[sector]
        if value > 0 and code in self.economy.technologies and "products" in declaration(name).sets:
            cause = f"{code} is a technology, which has no stock, consumption or trade of its own."
            return cause, f"Put the figure with its product, {self.economy.technologies[code]}."
        value, earlier = max(value, 0.0), self.values[name][sector, period]
        if not math.isnan(earlier) and not math.isclose(earlier, value, rel_tol=_ROUNDING):
            year = self.scenario.periods.years[period]
            cause = f"{name} of {code} in {year} is given twice: as {earlier:.10g} and as {value:.10g}."
            return cause, "Keep one of them."
        self.values[name][sector, period] = value
        return None

    def carry(self, name: str, code: object, period: int, value: float) -> tuple[str, str] | None:
        """As `put`, for a debt or a coefficient of a saved plan."""
        whole = name.startswith(WHOLE)
        if math.isnan(value) or (row := 0 if whole else self.find_sector(code)) is None:
            return None
        if name == "lag" and not (value.is_integer() and 1 <= value <= size_limits.LAG):
            return f"{value:g} is not a lag.", f"Give whole years, from 1 to {size_limits.LAG}."
        if name not in self.carried:
            self.carried[name] = np.full(self.scenario.periods.shape, np.nan)[: 1 if whole else None]
        self.carried[name][row, period] = value
        return None
