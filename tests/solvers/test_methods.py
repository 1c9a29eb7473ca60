"""The staircase and penalty methods against HiGHS, and the choice between methods."""

from functools import cache

import numpy as np
import openpyxl
import pyomo.environ as pyo
import pytest

import planner
from planner.errors import Stalled
from planner.solvers.highs import method as highs
from planner.solvers.staircase import interior
from tests.economies import awkward_scenario, random_scenario, two_sectors

WITHIN = {"staircase": 1e-6, "penalty": 1e-3}


def assert_agree(plan, reference, method):
    assert plan.method == method
    if not reference.has_plan:
        assert plan.status == reference.status
        return
    size = reference.program.objective_size(reference.objective)
    assert plan.objective == pytest.approx(reference.objective, abs=WITHIN[method] * size)
    assert max(plan.residuals.values()) <= WITHIN[method]
    if method == "staircase":
        assert plan.ties_broken
        total = reference.table("output").sum().min()
        np.testing.assert_allclose(plan.solution.values, reference.solution.values, atol=1e-6 * total)


@cache
def by_highs(seed):
    return planner.compare(awkward_scenario(seed), method="highs")


@pytest.mark.parametrize("method", WITHIN)
@pytest.mark.parametrize("seed", [*range(16, 30), 200, 325])
def test_awkward_economies(method, seed, monkeypatch):
    scenario = awkward_scenario(seed)
    references = by_highs(seed)
    monkeypatch.delattr(highs, "HighsSolver")
    for plan, reference in zip(planner.compare(scenario, method=method), references, strict=True):
        assert_agree(plan, reference, method)


@pytest.mark.parametrize("seed", range(8))
def test_starting_in_single_precision_costs_no_accuracy(seed, monkeypatch):
    monkeypatch.setattr(interior, "_SINGLE_FROM_ROWS", 0)
    scenario = awkward_scenario(seed)
    for plan, reference in zip(
        planner.compare(scenario, method="staircase"), planner.compare(scenario), strict=True
    ):
        assert_agree(plan, reference, "staircase")


def test_decomposition_goes_on_where_highs_finds_no_anchor():
    scenario = awkward_scenario(513)
    assert (
        planner.solve(scenario, "B-I", method="decomposition").status == planner.solve(scenario, "B-I").status
    )


@pytest.mark.parametrize("method", WITHIN)
@pytest.mark.parametrize("variant", ["A-I", "B-II", "C-III"])
def test_prices_are_those_of_highs_and_zeros_are_clean(method, variant):
    scenario = random_scenario(4, 3, seed=1)
    plan, reference = planner.solve(scenario, variant, method=method), planner.solve(scenario, variant)
    for kind in ("product", "resource", "currency", "capacity"):
        np.testing.assert_allclose(plan.prices(kind), reference.prices(kind), rtol=1e-3, atol=1e-6)
    for numbers in (plan.solution.values, plan.solution.duals):
        assert (numbers == 0).any() and np.abs(numbers[numbers != 0]).min() > 1e-6


@pytest.mark.parametrize("method", WITHIN)
def test_own_constraints_within_and_across_periods(method):
    model = planner.build_model(random_scenario(6, 5))
    free = planner.solve(model, "A-II").objective
    model.peak = pyo.Var()
    model.under = pyo.Constraint(model.years, rule=lambda m, year: m.expansion["S002", year] <= m.peak)
    model.budget = pyo.Constraint(
        expr=sum(model.expansion["S003", year] for year in model.years) + model.peak <= 600
    )
    model.ratio = pyo.Constraint(
        model.years, rule=lambda m, year: m.stock["S001", year] == 0.01 * m.output["S001", year]
    )
    reference = planner.solve(model, "A-II", method="highs")
    assert reference.objective < 0.99 * free
    assert_agree(planner.solve(model, "A-II", method=method), reference, method)


@pytest.mark.parametrize("method", WITHIN)
@pytest.mark.parametrize("count", [70, 2000])
def test_any_number_of_constraints_across_periods(method, count):
    model = planner.build_model(two_sectors())
    free = planner.solve(model).objective
    model.wide = pyo.Constraint(
        range(count),
        rule=lambda m, k: (
            m.output["goods", 1] + (1 + k / count) * m.output["goods", 3] <= 230 + 125 * k / count
        ),
    )
    reference = planner.solve(model, method="highs")
    assert reference.objective < 0.99 * free
    assert_agree(planner.solve(model, method=method), reference, method)


def test_auto_goes_by_size_and_hands_over_a_suspected_infeasibility():
    large = random_scenario(60, 20, years_per_period=1)
    plan = planner.solve(large)
    assert (plan.method, plan.ties_broken) == ("staircase", True)
    with pytest.warns(planner.PlannerWarning, match=r"suspected that there is no plan. HiGHS took over"):
        plan = planner.solve(large.change({"consumption.min_growth": 0.2}))
    assert (plan.method, plan.status) == ("highs", "infeasible")


def test_a_forced_method_that_stalls_says_who_took_over(monkeypatch):
    monkeypatch.setattr(interior, "_MOST_ITERATIONS", 2)
    with pytest.warns(planner.PlannerWarning, match=r"C-I: The staircase method .* HiGHS took over"):
        plan = planner.solve(two_sectors(), method="staircase")
    assert plan.to_dict()["method"] == "highs" and plan.to_dict()["notes"]


@pytest.mark.parametrize("method", ["highs", "staircase", "penalty"])
def test_out_of_time_is_a_status(method):
    plan = planner.solve(random_scenario(20, 5), method=method, time_limit=1e-6)
    assert (plan.status, plan.objective) == ("stopped", None)


@pytest.mark.parametrize(("delta", "rho"), [(0.05, 0.05), (1e-3, 1e-7), (1e-8, 1e-2)])
def test_the_penalty_keeps_the_users_delta_and_rho(delta, rho):
    scenario = random_scenario(8, 4)
    plan, best = (
        planner.solve(scenario, method="penalty", delta=delta, rho=rho),
        planner.solve(scenario).objective,
    )
    assert plan.status == "approximate" and plan.violation <= delta and plan.gap <= rho
    assert plan.violation == plan.residuals["constraints"]
    assert best - plan.objective <= plan.gap * plan.objective
    assert plan.rounds["a"].is_monotonic_increasing


def test_the_rounds_go_into_the_report_with_charts(cli, scenarios):
    result = cli("run", scenarios / "two-sectors.toml", "--variant", "C-welfare", "--json")
    assert (result.json()["method"], result.status) == ("penalty", 0) and "round 1, a " in result.err
    assert len(openpyxl.load_workbook("reports/two-sectors-C-welfare.xlsx")["Rounds"]._charts) == 2
    assert "Welfare" in cli("compare", scenarios / "two-sectors.toml", "--variants", "A-I,A-welfare").out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("run --variant C-welfare --method highs", "not linear"),
        ("run --gap 0.01", "--method decomposition"),
        ("run --method penalty --delta 0", "out of range"),
        ("compare --jobs 0", "number of processes"),
        ("export --variant C-welfare", "linear objectives only"),
    ],
)
def test_options_that_do_not_fit(cli, scenarios, arguments, words):
    result = cli(*arguments.split(), scenarios / "two-sectors.toml")
    assert result.status == 2 and words in result.err


def test_a_welfare_that_cannot_be_computed_is_an_error():
    starved = two_sectors(
        consumption={"min_level": 0, "curvature": 20},
        limits={"name": "famine", "activity": "household", "max": 6, "years": [1]},
    )
    with pytest.raises(Stalled):
        planner.solve(starved, "B-welfare")
