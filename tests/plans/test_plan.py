from dataclasses import replace

import numpy as np
import pytest

import planner
from planner.economy import Dated, Market
from planner.model.compile.program import compile_model
from planner.plans.solving import verified_plan
from planner.solvers.highs.method import HighsSolver
from planner.text.language import language
from planner.variants import parse_variant
from tests.economies import random_scenario, two_sectors, with_economy


def test_the_example_on_paper(scenarios):
    """The figures of docs/model.md."""
    plan = planner.solve(planner.load(scenarios / "two-sectors.toml"), "C-III")
    growth = 1.02 ** np.arange(3)
    np.testing.assert_allclose(plan.table("expansion"), np.outer([1.2, 2.4], growth))
    np.testing.assert_allclose(plan.table("output"), np.outer([20.9 / 0.58, 56.92 / 0.58], growth))
    assert plan.objective == pytest.approx(33.218 / 0.58 * 3.0604)
    np.testing.assert_allclose(plan.summary().loc["value_added"], 79.2 * growth)
    np.testing.assert_allclose(plan.summary().loc["output_growth"], [np.nan, 0.02, 0.02])
    np.testing.assert_allclose(plan.resources().loc["labour", "left"], 90 - 33.218 / 0.58 * growth)
    np.testing.assert_allclose(plan.table("idle").loc["goods"], (120 - 56.92 / 0.58) * growth)


def test_value_added_equals_final_expenditure():
    summary = planner.solve(random_scenario()).summary()
    spent = summary.loc[["consumption", "investment", "stock_change", "net_exports"]].sum()
    np.testing.assert_allclose(summary.loc["value_added"], spent)


def test_the_payment_gap_and_its_running_total():
    """All the credit is used: 7 a year, for two years a period."""
    plan = planner.solve(random_scenario(markets={"east": {"credit_limit": 7}}), "A-III")
    east = plan.payments().loc["east"]
    np.testing.assert_allclose(east.loc["gap"], 7)
    np.testing.assert_allclose(east.loc["cumulative_gap"], [14, 28, 42])
    np.testing.assert_allclose(east.loc["imports"] - east.loc["exports"], 7)


def test_ties_go_to_the_best_plan_under_the_other_objectives():
    """Stage by stage, with the earlier objectives held by constraints."""
    import pyomo.environ as pyo

    model = planner.build_model(random_scenario(capacity={"max_growth": 0.01}))
    plan = planner.solve(model, "B-II")
    model.keep_II = pyo.Constraint(expr=model.objective_II.expr >= plan.objective * (1 - 1e-12))
    best = planner.solve(model, "B-I").objective
    assert plan.ties_broken and best > 100
    assert plan.indicators["I"] == pytest.approx(best, rel=1e-6)
    model.keep_I = pyo.Constraint(expr=model.objective_I.expr >= best * (1 - 1e-12))
    assert plan.indicators["III"] == pytest.approx(planner.solve(model, "B-III").objective, rel=1e-6)


def test_statuses_stand_beside_each_other():
    none, any_amount, one = np.zeros(2), np.full(2, np.inf), Dated.constant([1, 1])
    world = Market("world", Dated.constant(0), none, none, none, any_amount, one, one)
    trading = with_economy(two_sectors(), markets=(world,))
    free = planner.compare(trading.change({"markets.world.credit_limit": np.inf}), variants="A-I,A-III")
    assert [plan.status for plan in free] == ["unbounded", "optimal"]
    strained = planner.compare(trading.change({"consumption.min_growth": 0.4}), variants="A-I,B-I")
    assert [plan.status for plan in strained] == ["infeasible", "optimal"]
    with pytest.raises(planner.PlannerError, match="A-I is infeasible"):
        strained["a-i"].table("output")


def test_without_labour_objective_iii_is_refused_or_left_out():
    scenario = with_economy(two_sectors(), resources=(), uses=())
    with pytest.raises(planner.InputError, match="no resource is marked as labour"):
        planner.solve(scenario, "A-III")
    with pytest.warns(planner.PlannerWarning, match="III is left out"):
        assert planner.compare(scenario).labels == ("A-I", "A-II", "B-I", "B-II", "C-I", "C-II")


@pytest.mark.parametrize("fault", ["values", "duals", "not optimal", "nan", "model"])
def test_a_wrong_answer_never_becomes_a_plan(fault):
    compiled, variant = compile_model(random_scenario()), parse_variant("C-I")
    program = compiled.program(variant)
    solution = HighsSolver(program).solve(program)
    if fault == "model":
        compiled = replace(compiled, scenario=random_scenario(changes=[{"matrix": "B", "factor": 1.01}]))
    else:
        other = HighsSolver(program).solve(compiled.program(parse_variant("C-II")))
        solution = {
            "values": replace(solution, values=solution.values * 1.0001),
            "duals": replace(solution, duals=solution.duals * 0.99),
            "not optimal": replace(solution, values=other.values),
            "nan": replace(solution, values=solution.values * np.nan),
        }[fault]
    with pytest.raises(planner.SolveError, match="failed verification"):
        verified_plan(compiled, variant, program, solution)


def test_unknown_names_get_suggestions():
    plan = planner.solve(two_sectors())
    with pytest.raises(planner.InputError, match='Did you mean "output"'):
        plan.table("ouput")
    with pytest.raises(planner.InputError, match="no such variant"):
        planner.solve(two_sectors(), "D-I")


def test_a_kept_table_follows_the_language_and_survives_a_users_changes():
    plan = planner.solve(random_scenario())
    english = plan.bottlenecks()
    expected = english.copy()
    english.iloc[:] = 0.0
    with language("hu"):
        assert set(plan.bottlenecks().index).isdisjoint(expected.index)
    assert expected.to_numpy().any() and plan.bottlenecks().equals(expected)
