"""Shadow prices in money: the objective's own, or else the period's consumption, at base-year prices."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from planner.economy import Array
from planner.model.families import FAMILIES, Family, rows_where
from planner.model.objectives import counted_by, objectives_of
from planner.plans.binding import constraint_table, loosening_prices, requirements
from planner.scenario.measures import RESOURCE
from planner.solvers.program import NO_PERIOD

if TYPE_CHECKING:
    from planner.plans.plan import Plan

_NEGLIGIBLE = 1e-7


def counts_consumption(plan: "Plan") -> bool:
    """Whether the objective itself says what a unit of consumption is worth."""
    return bool((plan.program.objective.cost[plan.compiled.columns["consumption"]] < 0).all())


def own_money(plan: "Plan") -> Array | None:
    """The weights of an objective that seeks the most of an amount of money in every period, such as GDP."""
    periods, name = plan.scenario.periods, plan.variant.partition("-")[2]
    aim = objectives_of(periods).get(name)
    if aim is None or not aim.in_money or aim.sense != "max" or counts_consumption(plan):
        return None
    weights = next((weights for _, weights in aim.counts(periods)), periods.weights)
    return weights if (weights > 0).all() else None


def numeraire(plan: "Plan") -> Array:
    """What a unit of money a year is worth to the objective, by period. NaN where it is worth nothing.

    An objective with no money of its own is charged for the consumption basket, at the shadow prices.
    """
    assert plan.solution.values is not None
    if counts_consumption(plan):
        worth = -plan.program.objective.gradient(plan.solution.values)[
            plan.compiled.columns["consumption"][0]
        ]
        return np.where(worth > 0, worth, np.nan)
    if (weights := own_money(plan)) is not None:
        return weights
    basket, prices = plan.accounts.total("consumption"), plan.prices("product").to_numpy()
    cost, total = (prices * basket).sum(axis=0), basket.sum(axis=0)
    # An approximate plan's prices are too rough to tell a small cost from none.
    noise = max(_NEGLIGIBLE, plan.gap or 0.0) * plan.program.objective_size(plan.objective or 0.0)
    return np.divide(cost, total, out=np.full(len(cost), np.nan), where=cost > noise)


def money_prices(plan: "Plan") -> pd.DataFrame:
    """Kinds: "resource", "currency", "objective", "limit" and, for one sector's part, "sector limit"."""
    periods = plan.scenario.periods
    rows: dict[tuple[str, str, str], Array] = {}
    for resource, prices in zip(periods.resources, plan.prices("resource").to_numpy(), strict=True):
        rows["resource", resource.name, resource.unit] = prices
    for market, prices in zip(periods.markets, plan.prices("currency").to_numpy(), strict=True):
        rows["currency", market.name, market.currency] = prices
    rows |= _of_objective(plan) | _of_limits(plan)
    return pd.DataFrame(
        np.reshape(list(rows.values()), (len(rows), len(periods.years))) / numeraire(plan),
        pd.MultiIndex.from_tuples(list(rows), names=["kind", "name", "unit"]),
        pd.Index(periods.years, name="year"),
    )


def _of_objective(plan: "Plan") -> dict[tuple[str, str, str], Array]:
    """A resource that the objective counts costs it something, even while its supply has room to spare."""
    return {
        ("objective", total.measure.removeprefix(RESOURCE), total.unit): weights
        for total, weights in counted_by(plan.variant.partition("-")[2], plan.scenario.periods)
        if total.measure.startswith(RESOURCE)
    }


def _of_limits(plan: "Plan") -> dict[tuple[str, str, str], Array]:
    """Only those that have a price. A budget's one price holds in each of its years."""
    program, periods = plan.program, plan.scenario.periods
    assert plan.solution.duals is not None
    prices = loosening_prices(program, plan.solution.duals)
    priced = np.abs(prices) * program.rows.size > _NEGLIGIBLE * program.objective_size(plan.objective or 0.0)
    if not (rows := np.flatnonzero(rows_where(program, _is_limit) & priced)).size:
        return {}
    leaders, line = requirements(program, rows)
    paths = np.zeros((len(leaders), len(periods.years)))
    for row, at in zip(rows.tolist(), line.tolist(), strict=True):
        if (period := program.rows.period[row]) != NO_PERIOD:
            paths[at, period] = prices[row]
        else:
            part = periods.limits.at(FAMILIES[program.rows.family_at(row)].labels(program.rows.index[row]))
            paths[at] = prices[row] * periods.length * part.chosen
    words = constraint_table(program, leaders.tolist(), periods)
    return {
        ("sector limit" if "sector" in FAMILIES[family].axes else "limit", name, unit): path
        for family, name, unit, path in zip(
            words["family"], words["constraint"], words["unit"], paths, strict=True
        )
    }


def _is_limit(family: Family) -> bool:
    """The scenario's own limits, and those on debt."""
    return family.block == "limits" or (family.block == "payments" and not family.price)
