"""The result of one variant, as pandas tables."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd

from planner.diagnosis.diagnose import SECONDS, Diagnosis, diagnose
from planner.economy import Array
from planner.errors import PlannerError, bad_input
from planner.files.plan_figures.carried import coefficient_table, saved_figures
from planner.json_data import attributes, records_of, rows_of
from planner.model.compile.compiled import CompiledModel
from planner.model.families import FAMILIES, price_kinds
from planner.model.terms import Model
from planner.plans.binding import binding_constraints, bottlenecks, constraint_table, loosening_prices
from planner.plans.money_prices import money_prices
from planner.plans.national_accounts import national_accounts
from planner.plans.obstacles import ObstacleSearch
from planner.plans.pace import pace, without_pace
from planner.plans.totals import difference, economy_totals, payment_totals, resource_totals
from planner.plans.unused import unused_technologies
from planner.scenario.accounts import Accounts
from planner.scenario.measures import MEASURES, measure_names
from planner.scenario.scenario import Scenario
from planner.scenario.variables import variable_name
from planner.solvers.loosenings import Loosenings
from planner.solvers.program import Program, Solution
from planner.text.labels import one_of
from planner.text.language import current_language
from planner.variants import parse_variant
from planner.workers import Later

_Kept = TypeVar("_Kept")


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """A solved variant. Without a plan (see `has_plan`) it has a status and an explanation, but no tables.

    Tables have a column per period, named by its first year. Flows are per year.
    """

    variant: str
    compiled: CompiledModel
    program: Program
    solution: Solution
    residuals: Mapping[str, float] = field(default_factory=dict)
    explain_seconds: float = SECONDS
    _findings: dict[Hashable, Any] = field(default_factory=dict, init=False)

    @property
    def scenario(self) -> Scenario:
        return self.compiled.scenario

    @property
    def inputs(self) -> tuple[Path, ...]:
        return self.scenario.inputs

    @property
    def status(self) -> str:
        return self.solution.status

    @property
    def method(self) -> str:
        return self.solution.method

    @property
    def gap(self) -> float | None:
        """For an approximate plan, how far it can be from the optimum at most, relatively."""
        return self.solution.gap

    @property
    def violation(self) -> float | None:
        """For the penalty method's plan, the largest relative amount by which it breaks a constraint."""
        return self.solution.violation

    @property
    def rounds(self) -> pd.DataFrame:
        """The rounds of the decomposition or the penalty method; empty for the others."""
        return pd.DataFrame(list(self.solution.rounds), dtype=float)

    @property
    def notes(self) -> tuple[str, ...]:
        return self.solution.notes

    @property
    def ties_broken(self) -> bool:
        return self.solution.ties_broken

    @cached_property
    def diagnosis(self) -> Diagnosis:
        """Why there is no plan, and the repairs. It takes several solves, on first use."""
        return diagnose(
            self.compiled, parse_variant(self.variant), self.program, self.status, self.explain_seconds
        )

    @property
    def explanation(self) -> tuple[str, ...]:
        return () if self.has_plan else self.diagnosis.sentences

    @property
    def has_plan(self) -> bool:
        return self.solution.values is not None

    @property
    def years(self) -> tuple[int, ...]:
        return self.scenario.periods.years

    @cached_property
    def objective(self) -> float | None:
        return self.program.objective.value(self._solved()) if self.has_plan else None

    @property
    def indicators(self) -> dict[str, float]:
        """The plan's value under each objective; III is absent where no resource is labour."""
        return dict(self._indicators)

    @cached_property
    def _indicators(self) -> dict[str, float]:
        objectives = self.compiled.objectives if self.has_plan else {}
        return {name: objective.value(self._solved()) for name, objective in objectives.items()}

    @property
    def own_constraints(self) -> tuple[str, ...]:
        """The names of the constraints that a user added to the model."""
        return self.compiled.own_constraints

    @property
    def variables(self) -> tuple[str, ...]:
        """The names that `table` takes, beside the sums over markets "exports" and "imports"."""
        return (*self.scenario.periods.tables, "idle")

    @cached_property
    def accounts(self) -> Accounts:
        return self.compiled.accounts(self._solved())

    def table(self, name: str) -> pd.DataFrame:
        """Sector × year.

        Args:
            name: One of `variables`, a measure such as "value_added" or "resource:labour", "building" or
                "usable_capacity".
        """
        accounts = self.accounts
        measures = [m for m in measure_names(accounts.periods) if not (m in MEASURES and MEASURES[m].whole)]
        known = dict.fromkeys([*self.variables, *measures, "building", "usable_capacity"])
        name = one_of(name, list(known), "table", "A plan")
        if name == "idle":
            values = difference(accounts.usable_capacity, accounts.values["output"])
        elif name == "usable_capacity":
            values = accounts.usable_capacity
        else:
            values = accounts.total(name) if name in measures else accounts[name]
        return self._by_year(values, self.scenario.economy.sectors, "sector")

    def summary(self) -> pd.DataFrame:
        """Economy-wide totals, and (rows ending in _growth) yearly growth since the period before."""
        totals = economy_totals(self.accounts)
        return self._by_year(np.array(list(totals.values())), list(totals), "indicator")

    def measures(self) -> pd.DataFrame:
        """The economy's total of every measure, such as "gdp"; a resource's use is "resource:NAME"."""
        totals = self.accounts.measures()
        return self._by_year(np.array(list(totals.values())), list(totals), "measure")

    def base(self) -> pd.Series:
        """The base year's value of every measure; NaN where the workbook lacks the columns."""
        totals = Accounts.of_base_year(self.scenario.periods).measures()
        return pd.Series({name: total[0] for name, total in totals.items()}, name="base").rename_axis(
            "measure"
        )

    def national_accounts(self) -> pd.DataFrame:
        """GDP, the uses that add up to it, other totals, each resource's use and each debt, by period.

        Money is at base-year prices. The first column, "base", is the observed base year.
        """
        return national_accounts(self.accounts)

    def debt(self) -> pd.DataFrame:
        """Market × year: the debt at each period's end, for the markets with a `max_debt`."""
        markets = self.scenario.periods.debt_markets
        owed = np.array([self.accounts[variable_name("debt", name)][0] for name in markets])
        return self._by_year(owed.reshape(len(markets), len(self.years)), markets, "market")

    def coefficients(self) -> pd.DataFrame:
        """Rows (table, code): the costs, taxes, lags and uses of resources, which `replan` carries over."""
        return coefficient_table(self.scenario.periods)

    def balances(self) -> dict[str, pd.DataFrame]:
        """Each term of the product balances, sector × year, then "supply", "use" and their "difference".

        Supply is output + imports + opening_stock; the other terms are uses. Stocks are divided by the
        period's length, to be yearly flows like the rest.
        """
        supply, use = self.accounts.supply, self.accounts.use
        terms = self.accounts.balance_terms | {"supply": supply, "use": use, "difference": supply - use}
        if self.scenario.economy.other_use is None:
            del terms["other_use"]
        sectors = self.scenario.economy.sectors
        return {name: self._by_year(values, sectors, "sector") for name, values in terms.items()}

    def resources(self) -> pd.DataFrame:
        """Rows (resource, item), the items being available, used and left."""
        return self._itemised(resource_totals(self.accounts), "resource")

    def payments(self) -> pd.DataFrame:
        """Rows (market, item): exports, imports, balance, target, gap (a shortfall), cumulative_gap.

        All are in the market's currency. The running total counts every year of each period.
        """
        return self._itemised(payment_totals(self.accounts), "market")

    def prices(self, kind: str = "product", *, current: bool = False) -> pd.DataFrame:
        """Shadow prices, with a column per period.

        A present price is the objective's improvement from one more unit a year in that period. A current
        price is that divided by the period's weight.

        Args:
            kind: "product", "resource", "currency", "capacity" or "limit".
            current: Whether to give current prices instead of present ones.
        """
        self._solved()
        kinds, rows = price_kinds(), self.program.rows
        families = kinds[one_of(kind, list(kinds), "kind of price", "A plan")]
        axis, periods = FAMILIES[families[0]].axes[0], self.scenario.periods
        # A family by year alone has one row of prices, named after their kind.
        whole, axis = axis == "year", axis.replace("year", "price")
        position = {label: place for place, label in enumerate([kind] if whole else periods.labels(axis))}
        chosen = np.concatenate([rows.of(name) for name in families])
        assert self.solution.duals is not None
        prices = np.zeros((len(position), len(self.years)))
        lines = np.array([0 if whole else position[rows.index[row][0]] for row in chosen], dtype=int)
        np.add.at(
            prices, (lines, rows.period[chosen]), loosening_prices(self.program, self.solution.duals)[chosen]
        )
        return self._by_year(prices / periods.weights if current else prices, list(position), axis)

    def money_prices(self) -> pd.DataFrame:
        """Shadow prices of resources, currencies and limits in money for their unit, whatever the objective:
        the money that it seeks, or else the consumption worth as much to it. Rows are (kind, name, unit)."""
        self._solved()
        return self._once("money prices", lambda: money_prices(self))

    def binding(self, *, resolve: bool = True, most: int | None = None) -> pd.DataFrame:
        """The binding constraints, ranked by the `gain` from loosening each by 1% (`one_percent`).

        Where `resolved` is true the gain was found by solving again; elsewhere it is the shadow price
        times the loosening, which the true gain cannot exceed.

        Args:
            resolve: Whether to solve again for the leading constraints, if the model is small.
            most: How many to list; by default all.
        """
        self._solved()
        return binding_constraints(
            self.program, self.solution, self.scenario.periods, resolve=resolve, most=most
        )

    def bottlenecks(self, most: int = 20) -> pd.DataFrame:
        """Requirement × year: the most that loosening it by 1% could gain, as a share of the objective.

        Args:
            most: How many requirements to list, the costliest first.
        """
        self._solved()
        periods = self.scenario.periods
        return self._once(
            ("bottlenecks", most), lambda: bottlenecks(self.program, self.solution, periods, most)
        )

    def unused_technologies(
        self, *, resolve: bool | None = None, time_limit: float | None = None
    ) -> pd.DataFrame:
        """By technology without output: the largest `factor` on its inputs and capital, and `capital_factor`
        on its capital alone, at which it improves the objective. One not `confirmed` is an upper bound.

        Args:
            resolve: Whether to confirm by solving again. By default, only if the model is small.
            time_limit: The seconds for those solves; by default 20.
        """
        self._solved()
        solved = (self.compiled, parse_variant(self.variant), self.program, self.solution)
        return unused_technologies(*solved, resolve=resolve, time_limit=time_limit)

    def obstacles(self, solves: int | None = None) -> pd.DataFrame:
        """What holds the plan back: the `gain` from 1% more room in every period, found by solving again.

        Gains are shares of the objective. A requirement that was not solved for has only `at_most`.
        For a `ban`, the 1% is of a typical amount.

        Args:
            solves: The most to make. By default fewer the larger the model, and none for the largest.
        """
        self._solved()
        found = obstacle_search(self, solves).table
        words = constraint_table(self.program, found.index.tolist(), self.scenario.periods)
        return found.copy().set_axis(words["constraint"].rename("requirement"))

    def pace(self) -> pd.DataFrame:
        """For each limit on pace, the shares of its measure that grow at the `slowest` and at the `fastest`
        rate allowed."""
        return self._once("pace", lambda: pace(self.accounts, exact=self.status == "optimal"))

    @cached_property
    def cost_of_pace(self) -> float:
        """The objective's gain, as a share of it, with no limit on pace: found by solving again."""
        self._solved()
        return gain_without_pace(self).result()

    def value(self, variable: Any) -> "float | pd.Series":
        """The value of a Pyomo variable, your own too: a number, or for an indexed one a Series.

        Args:
            variable: A variable of the model that was solved, or its name.
        """
        columns, name = self.program.columns, variable
        if not (isinstance(variable, str) or hasattr(type(variable), "fix")):  # only variables have it
            remedy = "For a slice or an expression, call plan.load_into(model), and then pyomo's value()."
            raise bad_input(f"argument {variable!s:.80}", "This is not a variable.", remedy)
        if not isinstance(variable, str):
            if variable.is_indexed():
                return pd.Series({key: self.value(member) for key, member in variable.items()})
            name = variable.parent_component().name
        span = columns.families[one_of(name, list(columns.families), "variable", "The plan")]
        found = {
            key[0] if len(key) == 1 else key or None: value
            for key, value in zip(columns.index[span], self._solved()[span].tolist(), strict=True)
        }
        if isinstance(variable, str):
            return found[None] if None in found else pd.Series(found, name=name)
        return found[variable.index()]

    def load_into(self, model: Model) -> None:
        """Set the model's variables to this plan, and `model.dual` to its prices, with Pyomo's signs.

        Args:
            model: The model that was solved, or another of the same sectors and periods.
        """
        from planner.model.compile.loading import load_solution

        load_solution(model, self.compiled, self.program, self._solved(), self.solution.duals)

    def headline(self) -> dict[str, Any]:
        """The plan's entry in the JSON of `planner compare`."""
        entry: dict[str, Any] = {
            "scenario": self.scenario.name,
            **attributes(self, "variant", "status", "objective", "method"),
            "indicators": self.indicators if self.has_plan else None,
        }
        given = attributes(self.solution, "gap", "violation", "rounds", "notes")
        entry |= {name: value for name, value in given.items() if value not in (None, [])}
        if not self.has_plan:
            return entry | self.diagnosis.details()
        return entry | {"ties_broken": self.ties_broken, "residuals": dict(self.residuals)}

    def to_dict(self) -> dict[str, Any]:
        """The JSON of `planner run`."""
        document = self.headline() | {"years": list(self.years)}
        if self.has_plan:
            document |= saved_figures(self)
            document["prices"] = {kind: rows_of(self.prices(kind)) for kind in price_kinds()}
            document["unused_technologies"] = records_of(self.unused_technologies().reset_index())
        return document

    def __repr__(self) -> str:
        value = f", objective {self.objective:.9g}" if self.has_plan else ""
        return f"<Plan {self.variant} of {self.scenario.name!r}: {self.status}{value}>"

    def _solved(self) -> Array:
        if self.solution.values is None:
            raise PlannerError(
                f"{self.variant} is {self.status}: it has no plan. {' '.join(self.explanation)}"
            )
        return self.solution.values

    def _once(self, name: Hashable, table: Callable[[], pd.DataFrame]) -> pd.DataFrame:
        """A copy of a table that is slow to work out. Its words are in the language of the moment."""
        return _kept(self, (name, current_language()), table).copy()

    def _by_year(self, values: Array, labels: Sequence[str], axis: str) -> pd.DataFrame:
        index, years = pd.Index(labels, name=axis), pd.Index(self.years, name="year")
        return pd.DataFrame(values, index=index, columns=years, copy=True)

    def _itemised(self, groups: dict[str, dict[str, Array]], axis: str) -> pd.DataFrame:
        rows = {(name, item): values for name, items in groups.items() for item, values in items.items()}
        index = pd.MultiIndex.from_tuples(list(rows), names=[axis, "item"])
        return pd.DataFrame(list(rows.values()), index, pd.Index(self.years, name="year"), dtype=float)


def obstacle_search(plan: Plan, solves: int | None = None) -> ObstacleSearch:
    return _kept(plan, ("obstacles", solves), lambda: ObstacleSearch(plan.program, plan.solution, solves))


def gain_without_pace(plan: Plan) -> Later[float]:
    program = plan.program
    return _kept(plan, "without pace", lambda: Loosenings(program, plan.solution).gain(without_pace(program)))


def _kept(plan: Plan, name: Hashable, make: Callable[[], _Kept]) -> _Kept:
    if name not in plan._findings:
        plan._findings[name] = make()
    return cast(_Kept, plan._findings[name])
