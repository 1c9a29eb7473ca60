"""No method shows trade or stocks that serve nothing."""

from dataclasses import replace

import numpy as np
import pytest

import planner
from planner.economy import Dated, Market
from tests.economies import random_scenario, two_sectors, with_economy

METHODS = ["staircase", "decomposition", "penalty"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("ceiling", [50, np.inf])
def test_a_good_is_not_exported_only_to_be_imported(method, ceiling):
    """With one tradable good at one price, trade gains nothing."""
    zero, most, price = np.zeros(2), np.array([0.0, ceiling]), Dated.constant([1.0, 1.0])
    market = Market("abroad", Dated.constant(0.0), zero, most, zero, most, price, price)
    plan = planner.solve(with_economy(two_sectors(), markets=(market,)), method=method)
    assert plan.objective == pytest.approx(planner.solve(two_sectors()).objective, rel=1e-4)
    assert plan.table("exports").to_numpy().max() < 1e-3 > plan.table("imports").to_numpy().max()


@pytest.mark.parametrize("method", METHODS[1:])
@pytest.mark.parametrize("variant", ["A-I", "B-II", "C-III"])
def test_trade_and_stocks_are_no_larger_than_by_highs(method, variant):
    scenario = random_scenario(6, 3, seed=4)
    prices = dict.fromkeys(("export_price", "import_price"), Dated.constant(np.ones(6)))
    scenario = with_economy(scenario, markets=tuple(replace(m, **prices) for m in scenario.economy.markets))
    plan, reference = planner.solve(scenario, variant, method=method), planner.solve(scenario, variant)
    for name in ("exports", "imports", "stock"):
        excess = (plan.table(name) - reference.table(name)).sum().max()
        assert excess < 1e-4 * reference.table("output").sum().min(), name


def test_the_penalty_meets_a_small_limit_to_its_own_size():
    scenario = random_scenario(8, 3, limits=[{"name": "reserve", "activity": "stock", "equals": 20}])
    stocks = planner.solve(scenario, method="penalty").table("stock").sum()
    assert list(stocks) == pytest.approx([20] * 3, rel=1e-5)


def test_no_stock_shifts_consumption_between_periods_that_weigh_the_same(case_file):
    plan = planner.solve(planner.load(case_file("as-printed.toml")), "A-I", method="penalty")
    assert plan.table("stock").to_numpy().max() < 1e-5 * plan.table("output").sum().min()


def test_highs_breaks_the_ties_on_which_the_staircase_method_stalls(monkeypatch):
    scenario = random_scenario(6, 3, seed=4)
    reference = planner.solve(scenario, "B-II", method="highs").solution.values
    monkeypatch.setattr("planner.solvers.staircase.method.break_ties", lambda *_: None)
    plan = planner.solve(scenario, "B-II", method="staircase")
    assert (plan.method, plan.ties_broken) == ("staircase", True)
    np.testing.assert_allclose(plan.solution.values, reference, atol=1e-4)
