"""The scenario's [[limits]] and [objectives], with their labels looked up and their bounds by period."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from planner.economy import Array
from planner.scenario.keys import Fault, KeyPath, KeyProblems
from planner.scenario.measures import MEASURES, RESOURCE, Terms, terms_of, unit_of, weighted_sum
from planner.scenario.paths import compounded, level_at
from planner.scenario.settings import BOUNDS, PACES, Limit, Measured, ObjectiveSettings
from planner.text.labels import listing

if TYPE_CHECKING:
    from planner.scenario.periods import Periods

# A sum this small beside its terms is what rounding leaves of 0, as in 0.1 + 0.2 - 0.3.
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Total:
    """A measure, summed over the sectors at `rows`."""

    measure: str
    market: object
    terms: Terms
    rows: list[int]
    unit: str


@dataclass(frozen=True, eq=False)
class LimitPart:
    """A limit, or under `each` its part for one sector. `label` is its name, made unique.

    `bounds` holds an array by period for each key in force, NaN where there is no constraint. A level
    bounds `amount`, or its ratio to `per`; a growth key gives the factor on the period before, or on `base`.
    """

    label: str
    number: int  # of the entry, from 0
    entry: Limit
    sector: str | None
    amount: Total
    per: Total | None
    chosen: np.ndarray  # marks its periods
    bounds: dict[str, Array]
    base: float  # M⁰, where the keys need it


def total_of(periods: "Periods", keys: Measured, rows: list[int] | None = None) -> Total:
    """The measure that the keys name, over their own sectors or over `rows`."""
    index = periods.economy.resource_index
    name = keys.activity or RESOURCE + index.labels[index[keys.resource]]
    rows = periods.rows_of(keys.sectors) if rows is None else rows
    if name in MEASURES and MEASURES[name].by_product:
        rows = np.flatnonzero(np.isin(periods.product_of, rows)).tolist()
    return Total(
        name, keys.market, terms_of(periods, name, keys.market), rows, unit_of(periods, name, keys.market)
    )


def chosen_periods(periods: "Periods", keys: Limit | ObjectiveSettings) -> np.ndarray:
    return np.array(
        [year >= (keys.from_year or 0) and year in (keys.years or [year]) for year in periods.years]
    )


class Limits:
    """The parts of all limits. `left_out` lists the bounds that lack a positive base value."""

    def __init__(self, periods: "Periods") -> None:
        self._periods, self._faults = periods, list[Fault]()
        self._base_tables: dict[tuple[str, object], tuple[Array, Array, list[str]]] = {}
        self.parts: dict[tuple[str, str | None], LimitPart] = {}
        self.left_out: list[dict[str, object]] = []
        names = Counter(limit.name for limit in periods.settings.limits)
        for number, entry in enumerate(periods.settings.limits):
            self._add(
                entry.name if names[entry.name] == 1 else f"{entry.name} (limit {number + 1})", number, entry
            )
        if self._faults:
            raise KeyProblems(self._faults)

    def __iter__(self) -> Iterator[LimitPart]:
        return iter(self.parts.values())

    def at(self, labels: Mapping[str, Any]) -> LimitPart:
        """The limit, or under `each` the part of it, that a constraint with these labels belongs to."""
        return self.parts[labels["limit"], labels.get("sector")]

    def _add(self, label: str, number: int, entry: Limit) -> None:
        periods, chosen = self._periods, chosen_periods(self._periods, entry)
        levels = {key: level_at(getattr(entry, key), periods.dates) for key in entry.stated(BOUNDS)}
        # The first period is set against the base year, over at least one year.
        since = np.append(min(periods.start, periods.dates[0] - 1), periods.dates[:-1])
        paced = chosen & ((periods.numbers > 0) | (entry.activity != "capacity"))
        bounds = {key: np.where(chosen & np.isfinite(level), level, np.nan) for key, level in levels.items()}
        for t in np.flatnonzero(bounds.get("min", np.nan) > bounds.get("max", np.nan))[:1]:
            cause = f"`min` ({levels['min'][t]:g}) is above `max` ({levels['max'][t]:g})"
            self._faults.append(
                (("limits", number), f"{cause} in {periods.years[t]}.", "Correct one of them.")
            )
        for key in entry.stated(PACES):
            bounds[key] = np.where(paced, compounded(getattr(entry, key), since, periods.dates), np.nan)
        relative = entry.stated(BOUNDS if entry.index else PACES)
        where: KeyPath = ("limits", number, "index" if entry.index else (relative or ["name"])[0])
        skipped = []
        for sector, rows in self._groups(entry):
            amount, per = total_of(periods, entry, rows), self._denominator(entry, rows)
            bases = [self._base_value(total, where) for total in (amount, per) if total and relative]
            own = bounds
            if not all(value > 0 for value in bases):
                own = {key: bound for key, bound in bounds.items() if key not in relative}
                skipped.append(sector)
                if not entry.each and not np.isnan(bases).any():
                    cause = f"`{where[2]}` needs a positive base-year value, and that is {min(bases):g}."
                    self._faults.append((where, cause, "State the bounds as amounts instead."))
            elif entry.index:
                own = {key: bound * bases[0] / (bases[1] if per else 1.0) for key, bound in bounds.items()}
            base = bases[0] if bases else np.nan
            self.parts[label, sector] = LimitPart(
                label, number, entry, sector, amount, per, chosen, own, base
            )
        if skipped:
            self.left_out.append({"limit": label, "keys": relative, "sectors": skipped})

    def _groups(self, entry: Limit) -> list[tuple[str | None, list[int]]]:
        periods, codes = self._periods, self._periods.economy.sectors
        if not entry.each:
            return [(None, periods.rows_of(entry.sectors))]
        if entry.sectors:
            return [(codes[row], [row]) for row in periods.rows_of(entry.sectors)]
        return [
            (codes[row], np.flatnonzero(periods.product_of == row).tolist()) for row in periods.product_rows
        ]

    def _denominator(self, entry: Limit, rows: list[int]) -> Total | None:
        if not isinstance(entry.per, str):
            return entry.per and total_of(self._periods, entry.per)
        return total_of(
            self._periods, Measured(activity=entry.per), None if MEASURES[entry.per].whole else rows
        )

    def _base_value(self, total: Total, where: KeyPath) -> float:
        base, key = self._periods.base, (total.measure, total.market)
        if key not in self._base_tables:
            terms = terms_of(base.periods, *key)
            lacking = [
                base.lacking[name] for name, rate in terms.items() if name in base.lacking and rate.any()
            ]
            sizes = {name: np.abs(rate) for name, rate in terms.items()}
            self._base_tables[key] = (
                weighted_sum(terms, base.tables.__getitem__, base.periods.shape),
                weighted_sum(sizes, lambda name: np.abs(base.tables[name]), base.periods.shape),
                lacking,
            )
        table, gross, lacking = self._base_tables[key]
        if np.isnan(value := float(table[total.rows].sum())):
            cause = f"`{where[2]}` needs the base year's {total.measure}, but the workbook lacks the column"
            remedy = "Add what was observed there, as `planner import` does, or state the bounds as amounts."
            self._faults.append((where, f"{cause} {listing(dict.fromkeys(lacking))}.", remedy))
        return 0.0 if abs(value) <= _ROUNDING * gross[total.rows].sum() else value
