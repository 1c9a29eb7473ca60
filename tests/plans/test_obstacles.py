"""What holds a plan back, its limits on pace, and its prices in money."""

import pickle

import numpy as np
import pyomo.environ as pyo
import pytest

import planner
from planner.plans import obstacles
from planner.report.plan.prices import price_findings
from planner.report.plan.scarcity import held_back, pace_findings
from tests.economies import one_sector, two_sectors

# The two sectors' products hold (0.5, 0.4)(I - A)⁻¹ of labour, and the basket is (5, 70).
BASKET_PER_LABOUR = 75 * 0.58 / (5 * 0.415 + 70 * 0.42)
NEVER_FALLS = "the rule that consumption never falls"


def test_a_rule_that_costs_nothing_is_not_named():
    scenario = two_sectors(horizon={"periods": 6}, consumption={"never_falls": True})
    plan = planner.solve(scenario, "B-III")
    # Two rules bind together. How they share the price differs between versions of HiGHS.
    assert plan.bottlenecks().loc[NEVER_FALLS].sum() > 0.004
    gains = plan.obstacles()["gain"]
    assert gains[NEVER_FALLS] == 0
    assert gains.iloc[0] == pytest.approx(1 - 341.3044 / 344.5604, abs=1e-6)
    (sentence,) = held_back(plan, "B-III")
    assert sentence.startswith("What holds B-III back most is the guaranteed level of consumption.")
    assert "the plan has 0.94% lower use of labour" in sentence
    assert "never falls" not in sentence


@pytest.mark.parametrize("method", ["decomposition", "penalty"])
def test_an_approximate_plans_gap_is_no_gain(method):
    scenario = two_sectors(horizon={"periods": 6}, consumption={"never_falls": True})
    gains = planner.solve(scenario, "B-III", method=method).obstacles()["gain"]
    assert gains.iloc[0] == pytest.approx(1 - 341.3044 / 344.5604, abs=1e-6)
    assert not gains.get(NEVER_FALLS, 0) > 0


def test_the_obstacle_is_confirmed_at_real_size(case_file):
    scenario = planner.load(case_file("hungary-64-annual.toml"))
    plan = planner.solve(scenario, "B-III")
    eased = planner.solve(scenario.change(consumption={"min_level": 0.99}), "B-III")
    assert plan.obstacles()["gain"].iloc[0] == pytest.approx(1 - eased.objective / plan.objective, rel=1e-4)
    (sentence,) = held_back(plan, "B-III")
    assert "most is the guaranteed level of consumption." in sentence
    assert "never falls" not in sentence


def test_nothing_is_named_unconfirmed(monkeypatch):
    monkeypatch.setattr(obstacles, "_MOST_ENTRIES", 0)
    plan = planner.solve(two_sectors(), "A-III")
    assert plan.obstacles()["gain"].isna().all()
    assert "was not confirmed" in held_back(plan, "A-III")[0]
    assert plan.obstacles(solves=1)["gain"].iloc[0] == pytest.approx(0.01 * 2.0604 / 3.0604, rel=1e-6)
    with pytest.raises(planner.InputError):
        plan.obstacles(solves=-1)


def test_twins_hold_nothing_back_alone():
    limits = [{"name": name, "activity": "consumption", "max": 80} for name in ("one", "other")]
    plan = planner.solve(two_sectors(limits=limits, horizon={"periods": 1}), "A-I")
    assert held_back(plan, "A-I")[0].startswith("No single requirement")


def test_a_constraint_of_ones_own_can_be_the_obstacle():
    model = planner.build_model(two_sectors(horizon={"periods": 1}))
    model.rationing = pyo.Constraint(expr=model.consumption[1] <= 80)
    assert planner.solve(model, "A-I").obstacles()["gain"].to_dict() == {"rationing": pytest.approx(0.8 / 5)}


def test_a_budget_has_a_price_in_every_year_and_is_an_obstacle():
    budget = {"name": "hours", "resource": "labour", "cumulative": True, "max": 120}
    plan = planner.solve(two_sectors(limits=[budget], horizon={"periods": 2, "discount_rate": 0.1}), "A-I")
    name = 'the budget of "hours"'
    # Hotelling's rule: the price rises at the discount rate.
    prices = plan.money_prices().xs(name, level="name").iloc[0]
    assert list(prices) == pytest.approx([BASKET_PER_LABOUR, 1.1 * BASKET_PER_LABOUR])
    gain = 1.2 * BASKET_PER_LABOUR / plan.objective
    assert plan.obstacles()["gain"][name] == pytest.approx(gain)
    assert plan.bottlenecks().loc[name].sum() == pytest.approx(gain)
    assert plan.binding()["constraint"].iloc[0] == name


def test_a_ban_on_debt_at_the_end_is_among_the_binding(case_file):
    binding = planner.solve(planner.load(case_file("policy/debt.toml"))).binding(resolve=False)
    assert "the repayment of debt with dollar by the end" in set(binding["constraint"])


@pytest.mark.parametrize(
    ("variant", "kind"),
    [("A-I", "resource"), ("A-welfare", "resource"), ("A-III", "objective"), ("A-own", "objective")],
)
def test_labour_is_worth_the_consumption_it_makes_under_any_objective(variant, kind):
    scenario = two_sectors(
        horizon={"periods": 1, "years_per_period": 3, "discount_rate": 0.05},
        resources={"labour": {"available": 60}},
        objectives={"own": {"sense": "min", "resource": "labour", "discounted": False}},
    )
    prices = planner.solve(scenario, variant).money_prices()
    assert prices.xs(kind).iloc[0, 0] == pytest.approx(BASKET_PER_LABOUR, rel=1e-3)


def test_under_the_most_gdp_labour_is_worth_the_gdp_it_makes():
    """A unit of labour makes one of output, of which half is value added."""
    scenario = one_sector(
        horizon={"years_per_period": 3, "discount_rate": 0.05},
        resources={"labour": {"available": 90}},
        objectives={"gdp": {"sense": "max", "activity": "gdp"}},
    )
    plan = planner.solve(scenario.change(consumption={"min_growth": -0.5}), "A-gdp")
    assert plan.money_prices().loc["resource", "labour"].iloc[0, 0] == pytest.approx(0.5)
    assert price_findings(plan) == [
        "The shadow price of labour is 0.5000 $ per unit in 2000. Money here is the objective's own: GDP."
    ]


def test_there_is_no_price_in_money_where_consumption_is_free():
    aims = {"few": {"sense": "min", "activity": "expansion"}}
    assert planner.solve(two_sectors(objectives=aims), "A-few").money_prices().isna().all(axis=None)


def test_what_the_pace_sets():
    """Consumption may grow 1% a year, and capacity would allow more."""
    free = two_sectors(consumption={"min_growth": 0})
    plan = planner.solve(
        free.change(limits=[{"name": "calm", "activity": "consumption", "max_growth": 0.01}]), "A-I"
    )
    assert plan.pace().loc["calm"].tolist() == ["consumption", 0, 1]
    gain = planner.solve(free, "A-I").objective / (75 * (1.01 + 1.01**2 + 1.01**3 - 3)) - 1
    assert plan.cost_of_pace == pytest.approx(gain)
    more = (3 * 75 + planner.solve(free, "A-I").objective) / (75 * (1.01 + 1.01**2 + 1.01**3)) - 1
    assert pace_findings(plan, "A-I") == [
        "In A-I, limits on pace rather than scarcity set 100.0% of consumption. "
        f"With all of them lifted, the plan has {more:.1%} more consumption."
    ]
    assert pace_findings(planner.solve(free, "A-I"), "A-I") == []


def test_the_share_at_a_pace_is_weighted_by_amount(case_file):
    plan = planner.solve(planner.load(case_file("policy/steady.toml")))
    exports = plan.table("exports").to_numpy()
    before = np.column_stack([sum(m.exports for m in plan.scenario.economy.markets), exports[:, :-1]])
    shares = [exports[np.isclose(exports, before * g ** np.array([2, 5, 5, 5]))].sum() for g in (1, 1.06)]
    found = plan.pace().loc["pace of exports", ["slowest", "fastest"]]
    assert list(found) == pytest.approx(np.array(shares) / exports.sum())


def test_a_plan_that_was_solved_again_can_be_sent_to_another_process():
    plan = planner.solve(two_sectors())
    found, cost = plan.obstacles(), plan.cost_of_pace
    copy = pickle.loads(pickle.dumps(plan))
    assert copy.obstacles().equals(found) and copy.cost_of_pace == cost
