"""A plan's accounts, worked out in NumPy from its figures and the scenario's data, without the model."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from planner.economy import TRADE_ACTIVITIES, Array
from planner.scenario.limits import Total
from planner.scenario.measures import MEASURES, Terms, measure_names, terms_of, weighted_sum
from planner.scenario.periods import MarketPeriods, Periods, ResourcePeriods
from planner.scenario.sizes import sector_sizes
from planner.scenario.variables import declaration, variable_name

SUPPLY_TERMS = ("output", "imports", "opening_stock")
USE_TERMS = ("intermediate", "investment", "exports", "household", "public", "other_use", "closing_stock")


@dataclass(frozen=True, eq=False)
class Accounts:
    """`values` are the plan's tables by name, sector × period. `derived` are those of the model's other
    variables, such as the total of consumption; one that is not given is worked out."""

    periods: Periods
    values: Mapping[str, Array]
    derived: Mapping[str, Array] = field(default_factory=dict)
    _measured: dict[tuple[str, object], tuple[Array, Array]] = field(default_factory=dict, init=False)

    @classmethod
    def of_base_year(cls, periods: Periods) -> "Accounts":
        """What was observed, as a plan of one year. NaN stands for a column that the workbook lacks."""
        base = periods.base
        return cls(base.periods, {name: base.tables[name] for name in periods.tables}, base.tables)

    def __getitem__(self, name: str) -> Array:
        if name in self.values:
            return self.values[name]
        return self.derived[name] if name in self.derived else self.implied(name)

    def implied(self, name: str) -> Array:
        """A variable as the others make it."""
        rule = declaration(name).implied
        assert rule is not None
        return rule(self, name.partition(":")[2])

    def weighted(self, terms: Terms) -> Array:
        """Each sector's part of a weighted sum of variables."""
        return weighted_sum(terms, self.__getitem__, self.periods.shape)

    def total(self, measure: str) -> Array:
        """A measure by sector, summed over markets. Of GDP and debt, only the sum has meaning."""
        table = self.weighted(terms_of(self.periods, measure))
        return (
            self.periods.by_product(table) if measure in MEASURES and MEASURES[measure].by_product else table
        )

    def measures(self) -> dict[str, Array]:
        """The economy's total of every measure, by period."""
        return {name: self.total(name).sum(axis=0) for name in measure_names(self.periods)}

    @cached_property
    def balance_terms(self) -> dict[str, Array]:
        """The terms of the product balances, as yearly flows: SUPPLY_TERMS add up to USE_TERMS."""
        periods, stock = self.periods, self.values["stock"]
        derived = {
            "opening_stock": np.column_stack([periods.economy.stock, stock[:, :-1]]) / periods.length,
            "intermediate": _applied(periods.A, self.values["output"]),
            "investment": _applied(periods.B, self["building"]),
            "output": periods.by_product(self.values["output"]),
            "other_use": periods.other_use,
            "closing_stock": stock / periods.length,
        }
        return {
            name: derived[name] if name in derived else self.total(name) for name in SUPPLY_TERMS + USE_TERMS
        }

    @property
    def supply(self) -> Array:
        return np.sum([self.balance_terms[name] for name in SUPPLY_TERMS], axis=0)

    @property
    def use(self) -> Array:
        return np.sum([self.balance_terms[name] for name in USE_TERMS], axis=0)

    def resource_use(self, resource: ResourcePeriods) -> Array:
        return self.weighted(resource.use).sum(axis=0)

    def trade_value(self, market: MarketPeriods, activity: str) -> Array:
        return (market.price[activity] * self.values[variable_name(activity, market.name)]).sum(axis=0)

    def payment_gap(self, market: MarketPeriods) -> Array:
        """δ: positive is a shortfall against the target."""
        return market.target - self.trade_value(market, "exports") + self.trade_value(market, "imports")

    def implied_capacity(self) -> Array:
        """Each period's capacity as the period before leaves it."""
        return np.column_stack([self.periods.economy.capacity, self._capacity_by_year[-1][:, :-1]])

    @property
    def usable_capacity(self) -> Array:
        """K̄: the capacity of the period's first year, or under average timing the mean of its years."""
        if self.periods.settings.horizon.timing == "start":
            return self.values["capacity"]
        return np.mean(self._capacity_by_year[:-1], axis=0)

    def implied_building(self) -> Array:
        """u: each year pays an equal part of what was started in each of the last ℓ."""
        periods = self.periods
        if not periods.lagged:
            return self.values["expansion"]
        paid = (
            self._started(year - age, lag) / lag
            for lag in self._lags
            for year in range(periods.length)
            for age in range(lag)
        )
        return sum(paid, np.zeros(periods.shape)) / periods.length

    def implied_debt(self, name: str) -> Array:
        """Each period's closing debt, year by year from that of the period before."""
        market, stated = self.periods.market[name], self.derived.get(variable_name("debt", name))
        assert market.account is not None
        closing, owed = np.zeros((1, len(self.periods.years))), market.account.opening
        for t, gap in enumerate(self.payment_gap(market)):
            for rate in market.account.interest[t]:
                owed = (1 + rate) * owed + gap
            closing[0, t], owed = owed, owed if stated is None else stated[0, t]
        return closing

    @cached_property
    def _capacity_by_year(self) -> list[Array]:
        """k in each year of every period, and in the year after it."""
        periods, years = self.periods, [self.values["capacity"]]
        for year in range(1, periods.length + 1):
            ready = sum(self._started(year - lag, lag) for lag in self._lags)
            years.append((1 - periods.economy.depreciation[:, None]) * years[-1] + ready)
        return years

    @cached_property
    def _lags(self) -> list[int]:
        return np.unique(self.periods.lags_by_start).astype(int).tolist()

    def _started(self, years: int, lag: int) -> Array:
        """What is started with this lag, so many years after each period's first; before `start`, Δx⁰."""
        periods = self.periods
        period = periods.numbers + years // periods.length
        within = np.maximum(period, 0)
        amounts = np.where(
            period < 0, periods.earlier_expansion[:, None], self.values["expansion"][:, within]
        )
        return np.where(periods.lags_by_start[:, within] == lag, amounts, 0.0)

    @cached_property
    def typical(self) -> "Accounts":
        """The same figures, each raised to its sector's size. Errors are measured against these."""
        # A plan far below the sectors' typical sizes must not hide its errors behind them.
        largest_flow = max(self.supply.max(), self.use.max()) or np.inf
        size = np.minimum(sector_sizes(self.periods), 10 * largest_flow)[:, None]
        values = {name: np.maximum(value, size) for name, value in self.values.items()}
        derived, raised = {"building": np.maximum(self["building"], size)}, Accounts(self.periods, values)
        for name in self.periods.debt_markets:
            turnover = sum(raised.trade_value(self.periods.market[name], flow) for flow in TRADE_ACTIVITIES)
            debt = variable_name("debt", name)
            derived[debt] = np.maximum(np.abs(self[debt]), self.periods.length * turnover)
        return Accounts(self.periods, values, derived)

    def gross(self, terms: Terms) -> Array:
        """The typical size of each sector's part of a weighted sum, with no term cancelling another."""
        return self.typical.weighted({name: np.abs(rate) for name, rate in terms.items()})

    def summed(self, total: Total) -> tuple[Array, Array]:
        """A limit's or an objective's measure in each period, and its typical size."""
        if (key := (total.measure, total.market)) not in self._measured:
            self._measured[key] = self.weighted(total.terms), self.gross(total.terms)
        amount, size = self._measured[key]
        if len(total.rows) == 1:  # as in a limit's part for each sector, of which there may be thousands
            return amount[total.rows[0]].copy(), size[total.rows[0]].copy()
        return amount[total.rows].sum(axis=0), size[total.rows].sum(axis=0)


def excess(amount: Array | float, bound: Array | float, size: Array) -> Array:
    """By how much `amount` exceeds `bound`, relative to the largest of the three."""
    first, second, third = (np.where(np.isfinite(side), np.abs(side), 0.0) for side in (amount, bound, size))
    sides = np.maximum(np.maximum(first, second), third)
    return (amount - bound) / np.where(sides > 0, sides, 1.0)


def _applied(matrices: list[Array], values: Array) -> Array:
    return np.column_stack([matrix @ values[:, t] for t, matrix in enumerate(matrices)])
