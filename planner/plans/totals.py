"""A plan's totals by period: of the whole economy, of each resource, and of payments with each market."""

import numpy as np

from planner.economy import TRADE_ACTIVITIES, Array
from planner.ratios import yearly_growth
from planner.scenario.accounts import Accounts

_GROWING = ("output", "value_added", "consumption", "investment")
# What is left of a difference this small, relative to its terms, is rounding.
_ROUNDING = 1e-8


def economy_totals(accounts: Accounts) -> dict[str, Array]:
    terms = {name: values.sum(axis=0) for name, values in accounts.balance_terms.items()}
    totals = {
        "output": terms["output"],
        "value_added": accounts.total("value_added").sum(axis=0),
        "consumption": terms["household"] + terms["public"],
        **{name: terms[name] for name in ("household", "public", "investment")},
        "stock_change": difference(terms["closing_stock"], terms["opening_stock"]),
        "exports": terms["exports"],
        "imports": terms["imports"],
        "net_exports": difference(terms["exports"], terms["imports"]),
        "capacity": accounts.values["capacity"].sum(axis=0),
        "expansion": accounts.values["expansion"].sum(axis=0),
    }
    for name in _GROWING:
        totals[f"{name}_growth"] = _yearly_growth(totals[name], accounts.periods.length)
    return totals


def resource_totals(accounts: Accounts) -> dict[str, dict[str, Array]]:
    rows = {}
    for resource in accounts.periods.resources:
        available, used = resource.available, accounts.resource_use(resource)
        rows[resource.name] = {"available": available, "used": used, "left": difference(available, used)}
    return rows


def payment_totals(accounts: Accounts) -> dict[str, dict[str, Array]]:
    rows = {}
    for market in accounts.periods.markets:
        earned, spent = (accounts.trade_value(market, activity) for activity in TRADE_ACTIVITIES)
        gap = difference(market.target + spent, earned)
        rows[market.name] = {
            "exports": earned,
            "imports": spent,
            "balance": difference(earned, spent),
            "target": market.target,
            "gap": gap,
            "cumulative_gap": np.cumsum(gap) * accounts.periods.length,
        }
    return rows


def difference(first: Array, second: Array) -> Array:
    difference = first - second
    return np.where(
        np.abs(difference) <= _ROUNDING * np.maximum(np.abs(first), np.abs(second)), 0.0, difference
    )


def _yearly_growth(path: Array, length: int) -> Array:
    """NaN in the first period, and wherever a rate has no meaning."""
    rates = yearly_growth(path[:-1], path[1:], length)
    return np.append(np.nan, np.where(np.abs(rates) <= _ROUNDING, 0.0, rates))
