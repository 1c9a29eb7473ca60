"""No method shows trade or stocks that serve nothing."""

from dataclasses import replace
from itertools import count

import numpy as np
import pytest
from scipy.sparse import csr_array

import planner
from benchmarks.cases import steady
from planner.economy import Dated, Market
from planner.solvers.highs.session import HighsSession
from planner.solvers.methods import Solver
from planner.solvers.newton.box import BoxForm
from planner.solvers.options import Options
from planner.solvers.program import Axis, Objective, Program
from planner.solvers.reduced import Constraints
from planner.solvers.staircase.ties import break_ties
from tests.economies import observed_scenario, random_scenario, two_sectors, with_economy

METHODS = ["staircase", "decomposition", "penalty"]


def at_one_price(scenario):
    ones = Dated.constant(np.ones(len(scenario.economy.sectors)))
    markets = (replace(m, export_price=ones, import_price=ones) for m in scenario.economy.markets)
    return with_economy(scenario, markets=tuple(markets))


def shares(*costs):
    """a + b + c = 1, with an objective and its tie-breakers."""
    first, *others = (Objective(np.array(cost)) for cost in costs)
    one, axes = np.ones(1), (Axis.unnamed(np.ones(1)), Axis.unnamed(np.ones(3)))
    program = Program(csr_array(np.ones((1, 3))), one, one, np.zeros(3), np.full(3, np.inf), *axes, first)
    return replace(program, tie_breakers=tuple(others))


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
    scenario = at_one_price(random_scenario(6, 3, seed=4))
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
    monkeypatch.setattr("planner.solvers.staircase.method.best_optimum", lambda *_: None)
    plan = planner.solve(scenario, "B-II", method="staircase")
    assert (plan.method, plan.ties_broken) == ("staircase", True)
    np.testing.assert_allclose(plan.solution.values, reference, atol=1e-4)


@pytest.mark.parametrize("seed", range(6))
def test_equally_priced_markets_share_paced_trade_as_by_highs(seed):
    """Where a limit on pace fixes a product's exports, their split among the markets is still open."""
    paces = [
        {"name": name, "activity": name, "each": True, "min_growth": low, "max_growth": 0.06}
        for name, low in (("exports", 0), ("imports", -0.02), ("expansion", -0.1))
    ]
    scenario = at_one_price(observed_scenario(7, 5, seed, limits=paces))
    variant = ("A-I", "B-II", "C-III")[seed % 3]
    plan, reference = (planner.solve(scenario, variant, method=name) for name in ("staircase", "highs"))
    assert (plan.method, plan.ties_broken) == ("staircase", True)
    total = reference.table("output").sum().min()
    np.testing.assert_allclose(plan.solution.values, reference.solution.values, atol=1e-7 * total)


@pytest.mark.parametrize("method", ["highs", "staircase"])
@pytest.mark.parametrize("level", [0, 1])
@pytest.mark.parametrize(("dearer", "chosen"), [(1e-10, 0), (1e-13, 0), (2e-16, 1), (0.0, 1)])
def test_only_a_difference_within_rounding_is_a_tie(method, level, dearer, chosen):
    """By one objective b is slightly dearer than a, and the next prefers b."""
    costs = [*[[0, 0, 1.0]] * level, [0.5, 0.5 + dearer, 1], [1, 0, 0.0]]
    solution = Solver(Options(method)).solve(shares(*costs))
    assert (solution.method, solution.ties_broken) == (method, True)
    np.testing.assert_allclose(solution.values, np.eye(3)[chosen], atol=1e-7)


def test_the_methods_agree_where_limits_on_pace_leave_prices_of_a_trillionth():
    scenario = steady(random_scenario(18, 12, seed=19, years_per_period=1))
    plan, reference = (planner.solve(scenario, "A-II", method=name) for name in ("staircase", "highs"))
    total = reference.table("output").sum().min()
    np.testing.assert_allclose(plan.solution.values, reference.solution.values, atol=1e-7 * total)


@pytest.mark.parametrize(("sectors", "periods", "seed", "years"), [(7, 12, 12, 5), (3, 20, 47, 4)])
def test_the_rounding_error_of_large_prices_decides_no_tie(sectors, periods, seed, years):
    """Fast growth makes early goods very dear. A technology that equals its sector is still a tie."""
    keys = {
        "horizon.discount_rate": 0,
        "capacity.max_growth": np.inf,
        "resources.labour.productivity_growth": 0.2,
        "resources.energy.growth": 0.2,
        "technologies": {"code": "TWIN", "makes": "S002"},
    }
    scenario = at_one_price(observed_scenario(sectors, periods, seed, years, **keys))
    plan, reference = (planner.solve(scenario, "B-II", method=name) for name in ("staircase", "highs"))
    assert (plan.method, plan.ties_broken, reference.ties_broken) == ("staircase", True, True)
    for name in ("output", "exports", "imports", "stock"):
        difference = (plan.table(name) - reference.table(name)).abs() / reference.table("output").sum()
        assert difference.to_numpy().max() < 1e-6, name


@pytest.mark.parametrize("method", ["highs", "staircase"])
def test_a_tie_breaker_with_a_very_distant_limit_is_not_skipped_as_unbounded(method):
    """On unlimited credit, the most consumption takes all the imports that are allowed."""
    scenario = random_scenario(5, 3, limits=[{"name": "far", "activity": "imports", "max": 1e12}])
    west, east = scenario.economy.markets
    scenario = with_economy(scenario, markets=(west, replace(east, max_imports=np.full(5, np.inf))))
    plan = planner.solve(scenario.change({"markets.east.credit_limit": np.inf}), "A-III", method=method)
    assert list(plan.table("imports").sum()) == pytest.approx([1e12] * 3)


def test_highs_says_so_when_time_runs_out_among_faint_prices(monkeypatch):
    """Only the second run, which is for the faint price, is stopped. Later ones must not hide that."""
    run, runs = HighsSession.run, count(1)
    monkeypatch.setattr(HighsSession, "run", lambda *a, **k: "stopped" if next(runs) == 2 else run(*a, **k))
    solution = Solver(Options("highs")).solve(shares([0.5, 0.5 + 1e-11, 1], [1, 0, 0.0]))
    assert (solution.status, solution.ties_broken) == ("optimal", False)


def test_parts_that_share_no_row_each_follow_the_costs_in_turn():
    """a + b + c = 3, d + e = 2 and f ≥ 0. The most f has no limit, and the least a leaves the rest open."""
    matrix, sums = csr_array([[1.0, 1, 1, 0, 0, 0], [0, 0, 0, 1, 1, 0]]), np.array([3.0, 2.0])
    place = np.zeros(6, dtype=int)
    box = BoxForm(Constraints(matrix, sums, sums, np.zeros(6), np.full(6, np.inf), place, place))
    costs = np.array([[0, 0, 0, 0, 0, -1], [1, 0, 0, 0, 0, 0], [1, 3, 2, 1, 2, 1]], dtype=float)
    chosen = break_ties(box, np.ones(6), np.zeros(6, dtype=bool), list(costs), np.inf)
    np.testing.assert_allclose(chosen, [0, 0, 3, 2, 0, 0], atol=1e-9)
