import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import linprog

import planner
from planner.errors import InputError
from planner.variants import NINE
from tests.economies import random_scenario, two_sectors

ONE_YEAR = two_sectors(horizon={"periods": 1})


def proposal(**tables):
    return {name: {"machines": {1: pair[0]}, "goods": {1: pair[1]}} for name, pair in tables.items()}


def breaches(result):
    return {(b.family, b.subject): (pytest.approx(b.amount), b.exact) for b in result.breaches.itertuples()}


def shaken(plan, seed, share=1.0):
    rng = np.random.default_rng(seed)
    tables = {name: plan.table(name) for name in plan.accounts.values}
    return {
        n: (t * rng.uniform(0.9, 1.1, t.shape)).where(rng.random(t.shape) < share) for n, t in tables.items()
    }


@pytest.mark.parametrize("variant", [str(variant) for variant in NINE])
def test_an_unedited_plan_passes(variant, tmp_path):
    scenario = random_scenario()
    plan = planner.solve(scenario, variant)
    result = planner.reconcile(scenario, planner.write_report(plan, tmp_path / "plan.xlsx"))
    assert (result.fits, result.variant, result.distance) == (True, variant, 0)
    assert result.objective == pytest.approx(plan.objective)
    assert not result.shortages.to_numpy().any()


def test_breaches_by_hand():
    figures = proposal(output=(70, 150), expansion=(10, 20), household=(0, 60), public=(5, 10), stock=(0, 0))
    result = planner.reconcile(ONE_YEAR, figures, "A")
    # Machines: 14 + 30 + 15 + 20 + 5 are used and 70 made. Goods: 7 + 37.5 + 70 and 150. Labour: 35 + 60.
    assert result.shortages[1].tolist() == pytest.approx([14, -35.5])
    assert breaches(result) == {
        ("balance", "machines"): (14, True),
        ("balance", "goods"): (35.5, True),
        ("resource_limit", "labour"): (5, True),
        ("capacity_limit", "machines"): (10, True),
        ("capacity_limit", "goods"): (30, True),
    }


def test_a_payment_breach_is_the_value_of_the_extra_imports():
    scenario = random_scenario()
    plan = planner.solve(scenario)
    tables = {name: plan.table(name) for name in plan.accounts.values}
    tables["imports:west"].loc["S001", 2000] += 500  # at the price 1
    gap = plan.payments().loc[("west", "gap"), 2000]
    assert breaches(planner.reconcile(scenario, tables))["payments", "west"] == (500 + gap, True)


def test_a_partial_proposal_breaks_only_what_no_missing_figure_can_mend():
    result = planner.reconcile(ONE_YEAR, {"expansion": {"goods": {1: 50}}}, "A")
    # 50 machines are invested and at most 0.8 × 60 are left over, but the rest could be anything.
    assert breaches(result) == {("balance", "machines"): (2, False)}
    assert result.shortages.isna().all(axis=None)
    assert result.shortage_range[0].loc["machines", 1] == pytest.approx(2)


def test_figures_that_fail_only_together():
    result = planner.reconcile(ONE_YEAR, {"expansion": {"goods": {1: 30}}}, "A")
    assert result.breaches.empty and not result.fits
    # Goods need (70 + 6) / 0.75 of output, which leaves 48 - 5 - 0.2 × that of machines.
    assert result.corrections["corrected"].tolist() == pytest.approx([43 - 0.2 * 76 / 0.75])


def test_one_figure_off_the_mix_is_one_breach_of_it():
    scenario = random_scenario()
    household = planner.solve(scenario).table("household")
    household.loc["S003", 2002] += 7
    found = breaches(planner.reconcile(scenario, {"household": household}))
    assert found == {("household_mix", "S003"): (7, True)}


def test_a_correction_and_its_price_by_hand():
    result = planner.reconcile(ONE_YEAR, {"output": {"machines": {1: 80}}}, "A", weights={"output": 2})
    assert result.distance == pytest.approx(2 * 20 / 80)
    assert result.prices["price"].tolist() == pytest.approx([2 / 80])
    assert result.drivers["family"].tolist() == ["capacity_limit"]
    assert result.drivers[["price", "push"]].iloc[0].tolist() == pytest.approx([2 / 80, 1])


def test_a_ceiling_drives_a_correction_at_its_price():
    scenario = random_scenario()
    exports = planner.solve(scenario).table("exports:west")[2000]
    code = exports.idxmax()
    result = planner.reconcile(scenario, {"exports:west": {code: {2000: 1e4}}})
    ceiling = scenario.economy.markets[0].max_exports[scenario.economy.sectors.index(code)]
    assert result.corrections["corrected"].tolist() == pytest.approx([ceiling])
    assert result.drivers[["family", "price"]].to_numpy().tolist() == [
        ["exports_ceiling", pytest.approx(1e-4)]
    ]


def test_a_proposed_zero_is_measured_against_the_sector():
    result = planner.reconcile(ONE_YEAR, {"expansion": {"goods": {1: 0}}}, "B")
    assert result.distance == pytest.approx(0.02 * 120 / (0.01 * 120))


@pytest.mark.parametrize("weight", [0.2, 1, 5])
def test_the_distance_against_a_programme_written_by_hand(weight):
    figures = np.array([55, 118, 12, 14])
    costs = np.array([weight, weight, 1, 1]) / figures
    # x, Δx, two stocks, the level of consumption, then the four absolute changes.
    balances = [[0.8, -0.2, -1.5, -1, -1, 0, -5, 0, 0, 0, 0], [-0.1, 0.75, 0, 0, 0, -1, -70, 0, 0, 0, 0]]
    rows = [np.hstack([sign * np.eye(4, 7), -np.eye(4)]) for sign in (1, -1)] + [[0.5, 0.4] + [0] * 9]
    bounds = [(0, 60), (0, 120), *[(0, None)] * 4, (1, None), *[(0, None)] * 4]
    best = linprog([0] * 7 + [*costs], np.vstack(rows), [*figures, *-figures, 90], balances, [0, 0], bounds)
    tables = proposal(output=figures[:2], expansion=figures[2:])
    assert planner.reconcile(ONE_YEAR, tables, "A", weights={"output": weight}).distance == pytest.approx(
        best.fun
    )


@pytest.mark.parametrize("method", ["highs", "staircase"])
@pytest.mark.parametrize("variant", ["A-II", "C-III", "C-welfare"])
def test_free_figures_follow_the_objective(variant, method):
    scenario = random_scenario()
    plan = planner.solve(scenario, variant)
    result = planner.reconcile(scenario, {"capacity": plan.table("capacity")[[2000]]}, variant, method=method)
    assert result.fits and result.filled_by_objective
    assert result.objective == pytest.approx(plan.objective, rel=1e-4)


@pytest.mark.parametrize("seed", range(6))
def test_methods_agree_and_the_corrected_plan_passes(seed, tmp_path):
    scenario = random_scenario(seed=seed)
    tables = shaken(planner.solve(scenario), seed, share=1 if seed % 2 else 0.5)
    results = [planner.reconcile(scenario, tables, method=method) for method in ("highs", "staircase")]
    assert results[0].distance == pytest.approx(results[1].distance, rel=1e-4)
    for result in results:
        assert set(result.drivers["correction"]) == set(result.corrections.index)
        assert planner.reconcile(scenario, planner.write_report(result, tmp_path / "again.xlsx")).fits


@pytest.mark.parametrize("seed", range(2))
def test_the_distance_is_that_of_the_textbook_form(seed):
    scenario = random_scenario(3, 2, seed)
    tables, model = shaken(planner.solve(scenario), seed), planner.build_model(scenario)
    tables = {name: tables[name] for name in ("output", "household", "public")}
    figures = [
        (model.component(name)[key], figure)
        for name, table in tables.items()
        for key, figure in table.stack().items()
        if figure > 0
    ]
    model.change, model.sides = pyo.Var(range(len(figures))), pyo.ConstraintList()
    for n, (variable, figure) in enumerate(figures):
        model.sides.add(model.change[n] >= variable / figure - 1)
        model.sides.add(model.change[n] >= 1 - variable / figure)
    model.objective_I.deactivate()
    model.distance = pyo.Objective(expr=sum(model.change.values()))
    pyo.SolverFactory("highs").solve(model)
    assert planner.reconcile(scenario, tables).distance == pytest.approx(model.distance(), rel=1e-6)


def test_a_whole_plan_with_limits_on_pace_needs_no_help_from_highs(case_file):
    """Such a plan lies on thousands of constraints, so the nearest one is very degenerate."""
    scenario = planner.load(case_file("policy/steady-annual.toml"))
    dearer = scenario.change({"changes": [{"matrix": "A", "factor": 1.01, "from_year": 2020}]})
    result = planner.reconcile(dearer, planner.solve(scenario, method="staircase"), method="staircase")
    assert (result.fits, result._plan.method) == (False, "staircase")
    assert planner.reconcile(dearer, result._plan).fits


@pytest.mark.parametrize("seed", range(4))
def test_part_of_a_plan_breaks_nothing(seed):
    scenario, rng = random_scenario(seed=seed), np.random.default_rng(seed)
    plan = planner.solve(scenario)
    tables = {name: plan.table(name).where(rng.random((6, 3)) < 0.7) for name in plan.accounts.values}
    assert planner.reconcile(scenario, tables).fits


def test_bad_weights():
    with pytest.raises(InputError, match=r'(?s)mean "output".*out of range'):
        planner.reconcile(ONE_YEAR, proposal(output=(1, 1)), weights={"outptu": 2, "goods": 0})


def test_the_command(cli, scenarios, tmp_path):
    (file := tmp_path / "output.csv").write_text("code,1\nmachines,80\n")
    done = cli("reconcile", scenarios / "two-sectors.toml", file, "--json", "--weight", "machines=2")
    assert (done.status, done.json()["fits"]) == (0, False)
    assert done.json()["corrections"][0]["drivers"]
    assert (tmp_path / "reports" / "output-reconciled.xlsx").exists()
    (hard := tmp_path / "hard.toml").write_text(
        f"extends = '{scenarios / 'two-sectors.toml'}'\n[consumption]\nmin_growth = 0.9"
    )
    done = cli("reconcile", hard, file, "--json")
    assert done.status == 3 and done.json()["explanation"] and done.json()["breaches"]
