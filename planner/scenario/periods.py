"""The data of each period: coefficients interpolated, paths read, growth compounded, changes applied."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from planner.economy import (
    ACTIVITIES,
    RESOURCE_ACTIVITIES,
    TAXED_USES,
    TRADE_ACTIVITIES,
    Array,
    Dated,
    Economy,
    Market,
    Resource,
)
from planner.scenario.base_year import Observed, base_year
from planner.scenario.demand import Demand, demand
from planner.scenario.lags import pipeline
from planner.scenario.limits import Limits
from planner.scenario.measures import RESOURCE, Terms
from planner.scenario.paths import Path, compounded, level_at, rate_at
from planner.scenario.settings import CHANGE_ROWS, MarketSettings, ResourceSettings, Settings
from planner.scenario.variables import variable_name
from planner.text.labels import LabelIndex

_Keys = TypeVar("_Keys")


@dataclass(frozen=True, eq=False)
class DebtAccount:
    """F_t = carried F_{t-1} + accrued δ_t, where δ is the yearly gap in payments."""

    opening: float
    interest: Array  # period × year of the period
    carried: Array
    accrued: Array
    ceiling: Array
    final: float


@dataclass(frozen=True, eq=False)
class MarketPeriods:
    """Prices, floors and ceilings are sector × period, and keyed by "exports" or "imports"."""

    name: str
    currency: str
    target: Array
    credit_limit: Array
    price: dict[str, Array]
    floor: dict[str, Array]
    ceiling: dict[str, Array]
    account: DebtAccount | None

    @property
    def earnings(self) -> Terms:
        """p_e·e - p_i·i."""
        sold, bought = (variable_name(flow, self.name) for flow in TRADE_ACTIVITIES)
        return {sold: self.price["exports"], bought: -self.price["imports"]}


@dataclass(frozen=True, eq=False)
class ResourcePeriods:
    name: str
    unit: str
    labour: bool
    available: Array
    use: Terms  # C's rows for expansion stand under "building"


class Periods:
    """Everything the model needs, as arrays by period, or sector × period.

    A rule that holds for each product has its bound in the product's row, summed over its technologies.
    Periods with the same A or B share one array.

    `coefficients` are all that turns a plan's figures into its measures and its later capacity. A plan is
    saved with them, and replanning passes them back as `past`, with NaN where the scenario's own apply.
    """

    def __init__(self, economy: Economy, settings: Settings, past: Mapping[str, Array] | None = None) -> None:
        self.economy, self.settings, self._past = economy, settings, past or {}
        self.coefficients: dict[str, Array] = {}
        horizon = settings.horizon
        self.start, self.years, self.length = horizon.start, horizon.years, horizon.years_per_period
        self.dates: Array = np.array(horizon.dates, dtype=float)
        self.ages: Array = self.dates - self.start
        self.numbers = np.arange(len(self.years))
        self.is_last = self.numbers == self.numbers[-1]
        self.shape = (len(economy.sectors), len(self.years))
        self.calendar: Array = np.array(self.years, dtype=float)[:, None] + np.arange(self.length)
        self.weights: Array = ((1 + horizon.discount_rate) ** (self.start - self.calendar)).sum(axis=1)

        self.product_of = economy.product_of
        self.product_rows: NDArray[np.intp] = np.unique(self.product_of)
        self.producers: dict[str, list[str]] = {code: [code] for code in economy.products}
        for code, made in economy.technologies.items():
            self.producers[made].append(code)

        self.A: list[Array] = self._matrices("A", economy.A)
        self.B: list[Array] = self._matrices("B", economy.B)
        inputs, capital = (np.column_stack([M.sum(axis=0) for M in each]) for each in (self.A, self.B))
        self.input_cost: Array = self._recorded("input_cost", inputs)
        self.capital_cost: Array = self._recorded("capital_cost", capital)
        rates = {use: np.full((1, self.shape[1]), (economy.taxes or {}).get(use, 0.0)) for use in TAXED_USES}
        self.taxes = {use: self._recorded(f"taxes:{use}", rate) for use, rate in rates.items()}
        self.other_use: Array = self.changed_column("other_use")
        self._set_capacity_rules()
        self.demand: Demand = demand(self)

        self.market_keys = _by_name(settings.markets, economy.market_index, MarketSettings())
        self.markets: tuple[MarketPeriods, ...] = tuple(map(self._market, economy.markets))
        self.resource_keys = _by_name(settings.resources, economy.resource_index, ResourceSettings())
        self.resources: tuple[ResourcePeriods, ...] = tuple(map(self._resource, economy.resources))
        self.market: dict[str, MarketPeriods] = {market.name: market for market in self.markets}
        self.resource: dict[str, ResourcePeriods] = {resource.name: resource for resource in self.resources}
        self.debt_markets: tuple[str, ...] = tuple(market.name for market in self.markets if market.account)
        self.tables = tuple(name for activity in ACTIVITIES for name in self.variables_of(activity))

    @cached_property
    def limits(self) -> Limits:
        return Limits(self)

    @cached_property
    def base(self) -> Observed:
        """What was observed, with the workbook's coefficients of `start` and no changes."""
        one_year = {"periods": 1, "years_per_period": 1, "timing": "start"}
        keys = {"horizon": self.settings.horizon.model_copy(update=one_year), "changes": (), "limits": ()}
        # The mix plays no part in it, and elasticities that suit a changed basket may not suit this one.
        keys["consumption"] = self.settings.consumption.model_copy(update={"mix": "free"})
        return base_year(Periods(self.economy, self.settings.model_copy(update=keys)))

    def labels(self, axis: str) -> Sequence[str]:
        """The labels of every "sector", "resource" or "market", or of each "limit" with one row a period."""
        if axis == "limit":
            return [part.label for part in self.limits if not (part.entry.each or part.entry.cumulative)]
        return getattr(self.economy, f"{axis}_index").labels

    def growth(self, rate: Path) -> Array:
        """The growth factor from `start` to each period's date."""
        return compounded(rate, self.start, self.dates)

    def variables_of(self, activity: str, market: object = None) -> tuple[str, ...]:
        """The tables that a variable has: one, or one per market."""
        if activity not in (*TRADE_ACTIVITIES, "debt"):
            return (activity,)
        index = self.economy.market_index
        markets = self.debt_markets if activity == "debt" else index.labels
        return tuple(
            variable_name(activity, m) for m in markets if market is None or m == index.labels[index[market]]
        )

    def by_product(self, table: Array) -> Array:
        """Each technology's row added to its product's, and left at 0."""
        summed = np.zeros(table.shape)
        np.add.at(summed, self.product_of, table)
        return summed

    def rows_of(self, labels: Sequence[object] | None, axis: str = "sector") -> list[int]:
        index = getattr(self.economy, f"{axis}_index")
        return list(range(len(index.labels))) if labels is None else [index[label] for label in labels]

    def overridden(self, column: Array | None, entries: Mapping[str, float] | None) -> Array:
        """A column whose blank is 1, with the scenario's entries in place of the workbook's."""
        values = np.ones(self.shape[0]) if column is None else column.copy()
        values[self.rows_of(list(entries or ()))] = list((entries or {}).values())
        return values

    def changed_column(self, name: str) -> Array:
        column = getattr(self.economy, name)
        return np.zeros(self.shape) if column is None else column[:, None] * self._factors(name)

    def _recorded(self, name: str, own: Array) -> Array:
        """Enter a table in `coefficients`, with the past's figures in place of the scenario's own."""
        past = self._past.get(name)
        self.coefficients[name] = own if past is None else np.where(np.isnan(past), own, past)
        return self.coefficients[name]

    def _by_period(self, dated: Dated, *, linear: bool = False) -> Array:
        return np.stack([dated.at(date, linear=linear) for date in self.dates], axis=-1)

    def _level(self, stated: Path | None, dated: Dated, *, linear: bool = False) -> Array:
        """The scenario's figures, or else the workbook's."""
        return self._by_period(dated, linear=linear) if stated is None else level_at(stated, self.dates)

    def _changes(self, matrix: str) -> list[tuple[list[int], list[int], Array]]:
        """The rows, the columns and the factor by period of each change to a matrix."""
        return [
            (
                self.rows_of(change.rows, CHANGE_ROWS[matrix]) if CHANGE_ROWS[matrix] else [0],
                self.rows_of(change.columns),
                np.where(self.dates >= (change.from_year or 0), level_at(change.factor, self.dates), 1.0),
            )
            for change in self.settings.changes
            if change.matrix == matrix
        ]

    def _factors(self, matrix: str, row: int = 0) -> Array:
        """What the changes multiply one row of a matrix by, as sector × period."""
        factors = np.ones(self.shape)
        for rows, columns, factor in self._changes(matrix):
            if row in rows:
                factors[columns] *= factor
        return factors

    def _matrices(self, name: str, dated: Dated) -> list[Array]:
        changes, made, matrices = self._changes(name), dict[tuple, Array](), []
        for t, date in enumerate(self.dates.tolist()):
            within = min(max(date, dated.years[0]), dated.years[-1]) if dated.years else 0
            state = (within, *(factor[t] for _, _, factor in changes))
            if state not in made:
                made[state] = dated.at(date).copy()
                for rows, columns, factor in changes:
                    made[state][np.ix_(rows, columns)] *= factor[t]
            matrices.append(made[state])
        return matrices

    def _set_capacity_rules(self) -> None:
        economy, keys, horizon = self.economy, self.settings.capacity, self.settings.horizon
        wear = economy.depreciation[:, None]
        self.lags: Array = self.overridden(economy.lag, keys.lags)
        # What is under construction keeps the lag that it was started with.
        self.lags_by_start = self._recorded("lag", np.broadcast_to(self.lags[:, None], self.shape))
        self.lagged: bool = bool(self.lags_by_start.max() > 1)
        self.pipeline = pipeline(
            economy.depreciation, self.lags_by_start, self.length, average=horizon.timing == "average"
        )
        self.earlier_expansion: Array = (
            np.zeros(self.shape[0]) if economy.expansion is None else economy.expansion
        )
        self.output_floor = self.by_product(np.outer(keys.min_output * economy.output, self.growth(0)))
        self.fastest_expansion = wear + rate_at(keys.max_growth, self.dates)
        steady = (wear + rate_at(keys.min_growth, self.dates)) * economy.capacity[:, None]
        self.required_building = self.by_product(np.maximum(steady * self.growth(keys.min_growth), 0))
        self.terminal_rate = wear[:, 0] + (horizon.terminal_growth or 0.0)
        self.too_early = np.zeros(self.shape, dtype=bool)
        for technology in self.settings.technologies:
            self.too_early[economy.sector_index[technology.code]] = np.array(self.years) < (
                technology.from_year or 0
            )

    def _market(self, market: Market) -> MarketPeriods:
        keys, row = self.market_keys[market.name], self.economy.market_index[market.name]
        price, floor, ceiling = {}, {}, {}
        for flow, one in zip(TRADE_ACTIVITIES, ("export", "import"), strict=True):
            price[flow] = self._by_period(getattr(market, f"{one}_price")) * self._factors(
                f"{one}_price", row
            )
            most = np.outer(getattr(market, f"max_{flow}"), self.growth(getattr(keys, f"{one}_growth")))
            least, factor = getattr(market, f"min_{flow}")[:, None], self._factors(f"max_{flow}", row)
            # An embargo is one change: it ends even unlimited trade, and takes the floor down with it.
            ceiling[flow] = np.where(factor > 0, most, 0.0) * factor
            floor[flow] = np.where(factor < 1, np.minimum(least, ceiling[flow]), least)
        target = self._level(keys.target, market.target, linear=True)
        credit = level_at(keys.credit_limit, self.dates)
        return MarketPeriods(
            market.name, market.currency, target, credit, price, floor, ceiling, self._account(keys)
        )

    def _account(self, keys: MarketSettings) -> DebtAccount | None:
        if keys.max_debt is None:
            return None
        interest, opening = rate_at(keys.interest or 0.0, self.calendar), keys.debt or 0.0
        # What a unit owed at the start of each year has become by the period's end.
        grown = np.cumprod(1 + interest[:, ::-1], axis=1, dtype=np.float64)
        final = opening if keys.final_debt is None else keys.final_debt
        ceiling = level_at(keys.max_debt, self.dates)
        return DebtAccount(opening, interest, grown[:, -1], 1 + grown[:, :-1].sum(axis=1), ceiling, final)

    def _resource(self, resource: Resource) -> ResourcePeriods:
        keys, use = self.resource_keys[resource.name], Terms()
        factors = self._factors("C", self.economy.resource_index[resource.name])
        for row in self.economy.uses:
            if row.resource == resource.name:
                per_unit = self._by_period(row.coefficients) * factors / self.growth(keys.productivity_growth)
                for name in self.variables_of(row.activity.replace("expansion", "building"), row.market):
                    use[name] = use.get(name, 0.0) + per_unit
        for activity in RESOURCE_ACTIVITIES:
            for name in self.variables_of(activity.replace("expansion", "building")):
                if (key := f"{RESOURCE}{resource.name}:{name}") in self._past or name in use:
                    use[name] = self._recorded(key, use.get(name, np.zeros(self.shape)))
        available = self._level(keys.available, resource.available) * self.growth(keys.growth)
        return ResourcePeriods(resource.name, resource.unit, resource.labour, available, use)


def _by_name(tables: Mapping[str, _Keys], index: LabelIndex, default: _Keys) -> dict[str, _Keys]:
    """The keys of every market or resource, under the workbook's spelling."""
    return dict.fromkeys(index.labels, default) | {
        index.labels[index[name]]: keys for name, keys in tables.items()
    }
