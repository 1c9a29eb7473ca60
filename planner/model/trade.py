"""Foreign trade: each market's payments and debt, and the bounds on exports and imports."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from planner.economy import Array
from planner.model.families import family
from planner.model.terms import SKIP, Model, Relation, at_least, at_most, weighted
from planner.scenario.accounts import Accounts, excess
from planner.scenario.periods import DebtAccount, Periods
from planner.scenario.variables import variable_name
from planner.text.language import say


def _currency(periods: Periods, labels: dict[str, Any]) -> str:
    return periods.market[labels["market"]].currency


def _bound(flow: str, side: str, phrase: str, *keys: str) -> Callable[[Any], Any]:
    """The declaration of a "floor" or a "ceiling" on "exports" or "imports"."""

    def check(a: Accounts) -> list[Array]:
        sign, errors = 1 if side == "ceiling" else -1, []
        for market in a.periods.markets:
            name = variable_name(flow, market.name)
            errors.append(sign * excess(a.values[name], getattr(market, side)[flow], a.typical.values[name]))
        return errors

    supply = (flow, side) == ("imports", "ceiling")
    return family("markets", "products", "years", phrase=phrase, keys=keys, check=check, supply=supply)


@family(
    "markets",
    "years",
    phrase="the payments target with {market}",
    keys=["markets.{market}.credit_limit", "markets.{market}.target"],
    check=lambda a: [
        excess(a.payment_gap(r), r.credit_limit, a.gross(r.earnings).sum(axis=0)) for r in a.periods.markets
    ],
    block="payments",
    price="currency",
    supply=True,
    breach=lambda _: say("shortfall"),
    unit=_currency,
)
def payments(m: Model, r: str, t: int) -> Relation:
    """The gap δ = D - (p_e·e - p_i·i) is at most `credit_limit`, where D is the target balance."""
    market = m.data.markets[r]
    if market.credit_limit[t] == np.inf:
        return SKIP
    return weighted(m, m.scenario.periods.market[r].earnings, t) >= market.target[t] - market.credit_limit[t]


def _debt_errors(a: Accounts, bound: Callable[[DebtAccount, str], Any]) -> list[Array]:
    tables = {variable_name("debt", r.name): r.account for r in a.periods.markets if r.account}
    return [excess(a[name], bound(account, name), a.typical[name]) for name, account in tables.items()]


_of_debt = partial(
    family, "markets", "years", block="payments", holds=lambda p: bool(p.debt_markets), unit=_currency
)


@_of_debt(
    phrase="the build-up of debt with {market}",
    keys=["markets.{market}.interest"],
    check=lambda a: [abs(error) for error in _debt_errors(a, lambda _, name: a.implied(name))],
    identity=True,
    price="currency",
)
def debt_path(m: Model, r: str, t: int) -> Relation:
    """Each year the debt F becomes (1 + `interest`) F + δ."""
    market = m.data.markets[r]
    if (account := market.account) is None:
        return SKIP
    before = account.opening if t == m.data.start else m.debt[r, t - m.data.length]
    # Written per year, so that its price is that of one more unit of the currency a year.
    borrowed = (m.debt[r, t] - account.carried[t] * before) * (1 / account.accrued[t])
    return weighted(m, m.scenario.periods.market[r].earnings, t, scale=-1.0) - borrowed == -market.target[t]


@_of_debt(
    phrase="the ceiling on debt with {market}",
    keys=["markets.{market}.max_debt", "markets.{market}.target"],
    check=lambda a: _debt_errors(a, lambda account, _: account.ceiling),
)
def debt_ceiling(m: Model, r: str, t: int) -> Relation:
    """F ≤ `max_debt`."""
    account = m.data.markets[r].account
    return SKIP if account is None else at_most(m.debt[r, t], account.ceiling[t])


@_of_debt(
    phrase="the repayment of debt with {market} by the end",
    keys=["markets.{market}.final_debt", "markets.{market}.target"],
    check=lambda a: _debt_errors(a, lambda account, _: np.where(a.periods.is_last, account.final, np.inf)),
)
def final_debt(m: Model, r: str, t: int) -> Relation:
    """F_N ≤ `final_debt`."""
    account = m.data.markets[r].account
    return at_most(m.debt[r, t], account.final) if account is not None and m.data.is_last[t] else SKIP


@_bound("exports", "floor", "the floor on exports of {sector} to {market}", "trade: min_exports")
def exports_floor(m: Model, r: str, i: str, t: int) -> Relation:
    """e ≥ `min_exports`."""
    return at_least(m.exports[r, i, t], m.data.markets[r].floor["exports"][i, t])


@_bound(
    "exports",
    "ceiling",
    "the ceiling on exports of {sector} to {market}",
    "trade: max_exports",
    "markets.{market}.export_growth",
)
def exports_ceiling(m: Model, r: str, i: str, t: int) -> Relation:
    """e ≤ `max_exports` (1 + `export_growth`)^a."""
    return at_most(m.exports[r, i, t], m.data.markets[r].ceiling["exports"][i, t])


@_bound("imports", "floor", "the floor on imports of {sector} from {market}", "trade: min_imports")
def imports_floor(m: Model, r: str, i: str, t: int) -> Relation:
    """i ≥ `min_imports`."""
    return at_least(m.imports[r, i, t], m.data.markets[r].floor["imports"][i, t])


@_bound(
    "imports",
    "ceiling",
    "the ceiling on imports of {sector} from {market}",
    "trade: max_imports",
    "markets.{market}.import_growth",
)
def imports_ceiling(m: Model, r: str, i: str, t: int) -> Relation:
    """i ≤ `max_imports` (1 + `import_growth`)^a."""
    return at_most(m.imports[r, i, t], m.data.markets[r].ceiling["imports"][i, t])
