import json

import numpy as np
import openpyxl
import pytest

import planner
from planner.errors import InputError, PlannerWarning
from planner.report.saving import report_of
from planner.text.language import language
from tests.economies import POLICY_FEATURES, observed_scenario, policy_scenario, two_sectors, with_economy


def having(*features):
    scenario = observed_scenario()
    for name in features:
        scenario = scenario.change(POLICY_FEATURES[name])
    return scenario


JOBS = {"name": "jobs", "resource": "labour", "each": True, "max_growth": 0.01}
FULL = having("average", "lags", "debt", "technology", "budget", "government", "elasticities").change(
    limits=JOBS, objectives={"energy": {"sense": "min", "resource": "energy"}}
)


@pytest.fixture(scope="module")
def plan():
    return planner.solve(FULL)


@pytest.fixture(scope="module", params=["result", "json", "en", "hu"])
def saved(request, plan, tmp_path_factory):
    if request.param == "result":
        return plan
    path = tmp_path_factory.mktemp("saved") / ("plan.json" if request.param == "json" else "plan.xlsx")
    if request.param == "json":
        path.write_text(json.dumps(plan.to_dict()))
    else:
        with language(request.param):
            planner.write_report(plan, path)
    return path


@pytest.mark.filterwarnings("error::planner.errors.PlannerWarning")
@pytest.mark.parametrize("seed", range(8))
def test_unchanged_assumptions_keep_the_optimum(seed):
    scenario, variant = policy_scenario(seed), ["A-I", "A-III", "A-II", "C-I"][seed % 4]
    plan = planner.solve(scenario, variant)
    for year in plan.years[1:]:
        result = planner.replan(scenario, plan, year)
        assert [result.objective, result.earlier_objective] == pytest.approx([plan.objective] * 2, rel=1e-6)
        assert not result.notes


@pytest.mark.parametrize(
    ("method", "tolerance"),
    [("highs", 1e-6), ("staircase", 1e-6), ("decomposition", 1e-5), ("penalty", 1e-2)],
)
def test_every_method(plan, method, tolerance):
    result = planner.replan(FULL, plan, 2004, method=method)
    assert result.to_dict()["method"] == method
    assert result.objective == pytest.approx(plan.objective, rel=tolerance)


@pytest.mark.filterwarnings("error::planner.errors.PlannerWarning")
def test_a_saved_plan_fits_and_continues(plan, saved):
    checked = planner.reconcile(FULL, saved)
    assert checked.fits and checked.counts["missing"] == 0
    result = planner.replan(FULL, saved, 2004)
    assert result.objective == pytest.approx(plan.objective)
    document = result.to_dict()
    assert document["measures"]["gdp"] == pytest.approx(plan.measures().loc["gdp"].tolist(), rel=1e-5)
    assert document["debt"]["west"][:2] == pytest.approx(plan.debt().loc["west"].tolist()[:2])


def test_the_past_is_not_revalued(plan, saved):
    changed = FULL.change(
        {"markets.west.interest": 0.04, "markets.west.target": -5, "limits.budget.max": 7.9},
        changes=[
            {"matrix": "C", "rows": ["energy"], "factor": 0.9},
            {"matrix": "C", "rows": ["labour"], "factor": 1.03},
            {"matrix": "import_price", "factor": 0.9},
        ],
    )
    with pytest.warns(PlannerWarning, match="stated debt is carried over"):
        result = planner.replan(changed, saved, 2004)
    assert not result.revalued
    trade, market = (
        (result.table(f"{flow}:west")[2004] for flow in ("exports", "imports")),
        changed.periods.markets[0],
    )
    earned, spent = (amount @ price[:, 2] for amount, price in zip(trade, market.price.values(), strict=True))
    gap = -5 - earned + spent
    owed = (plan.debt().loc["west", 2002] * 1.04 + gap) * 1.04 + gap
    assert result.debt().loc["west", 2004] == pytest.approx(owed)

    def used(resource, year):
        terms = changed.periods.resource[resource].use.items()
        return sum(rate[:, plan.years.index(year)] * result.table(name)[year] for name, rate in terms)

    burnt = plan.table("resource:energy")[[2000, 2002]].sum().sum() + used("energy", 2004).sum()
    budget = 7.9 * plan.base()["resource:energy"]
    assert 2 * (burnt + used("energy", 2006).sum()) == pytest.approx(budget)
    spent = 2 * plan.table("resource:energy")[[2000, 2002]].sum().sum()
    assert result.budgets().loc["budget"].iloc[0].tolist() == pytest.approx([budget, spent, budget - spent])
    assert result.comparison().loc["resource:energy", 2002]["change"] == 0
    growth = (used("labour", 2004) / plan.table("resource:labour")[2002]).drop(["S002", "NEW"])
    assert growth.max() == pytest.approx(1.01**2)


@pytest.mark.filterwarnings("error")
def test_the_report_says_what_is_carried_over(plan):
    report = report_of(planner.replan(FULL, plan, 2004))
    assert all(words in " ".join(report.findings) for words in ("construction", "debt with west", '"budget"'))
    assert [table.unit for table in report.sheets[1].tables] == ["million", "thousand persons", "TJ"]


def test_where_the_file_cannot_tell_it_says_so(plan):
    bare = {key: plan.to_dict()[key] for key in ("years", "plan")}
    result = planner.replan(FULL, bare, 2004)
    assert result.objective == pytest.approx(plan.objective)
    assert set(result.revalued) == {"resource:energy", "resource:labour", "debt:west", "lag"}
    assert len(result.to_dict()["notes"]) == 3
    assert {"resource:energy", "lag"} <= set(planner.replan(FULL, result, 2006).revalued)


def test_a_debt_without_an_account_is_pointed_out():
    plan = planner.solve(having("debt"))
    assert "debt with west is not carried over" in planner.replan(having(), plan, 2004).notes[0]


def test_an_own_objective_counts_the_past_as_it_was():
    plan = planner.solve(FULL, "A-energy")
    result = planner.replan(
        FULL.change(changes={"matrix": "C", "rows": ["energy"], "factor": 0.5}), plan, 2004
    )
    weighted = FULL.periods.weights * plan.measures().loc["resource:energy"].to_numpy()
    assert result.earlier_objective == pytest.approx(plan.objective)
    assert result.objective == pytest.approx(weighted[:2].sum() + weighted[2:].sum() / 2, rel=1e-5)


@pytest.mark.parametrize(("before", "after"), [(3, 1), (1, 3), (2, 4), (4, 2)])
def test_what_is_under_construction_keeps_its_lag(before, after):
    """Ten units are started in year 2 and no others, so they come into use once, and are paid for once."""
    base = with_economy(two_sectors(horizon={"periods": 8}), expansion=np.zeros(2)).change(
        {"consumption.min_growth": 0},
        limits=[
            {"name": "plant", "activity": "expansion", "sectors": ["goods"], "years": [2], "equals": 10},
            {"name": "no more", "activity": "expansion", "cumulative": True, "max": 10},
        ],
    )
    plan = planner.solve(base.change({"capacity.lags.goods": before}), "A-I")
    result = planner.replan(base.change({"capacity.lags.goods": after}), plan.to_dict(), 3)
    years = np.arange(1, 9)
    assert result.table("capacity").loc["goods"].tolist() == pytest.approx(120 + 10 * (years >= 2 + before))
    paid = 10 / before * ((years >= 2) & (years < 2 + before))
    assert result.table("building").loc["goods"].tolist() == pytest.approx(paid)
    assert "keeps its earlier lag" in result.notes[0]


def test_a_technology_that_the_earlier_plan_lacks():
    plan = planner.solve(having())
    result = planner.replan(having("technology"), plan, 2002)
    output = result.table("output").loc["NEW"]
    assert output[2000] == 0 < output[2006] and result.objective > result.earlier_objective
    assert result.earlier_objective == pytest.approx(plan.objective)
    assert "lacks NEW" in result.notes[0]


def test_the_debt_can_be_corrected_in_the_workbook(plan, tmp_path):
    book = openpyxl.load_workbook(planner.write_report(plan, tmp_path / "plan.xlsx"))
    (row,) = (row for row in book["Carried over"].iter_rows() if row[0].value == "debt:west")
    row[3].value = -40
    book.save(tmp_path / "edited.xlsx")
    with pytest.warns(PlannerWarning):
        assert planner.replan(FULL, tmp_path / "edited.xlsx", 2004).debt().loc["west", 2002] == -40


def test_a_proposal_under_the_policy_model(plan):
    tables = {name: plan.table(name) for name in FULL.periods.tables}
    tables["household"].loc["S001", 2004] += 10
    result = planner.reconcile(FULL, tables, weights={"NEW": 2})
    assert result.shortages.loc["S001", 2004] == pytest.approx(10)
    assert list(result.shortages.index) == list(FULL.economy.products)
    assert result.breaches["family"].tolist().count("household_mix") == 1
    corrections = result.corrections[["sector", "variable", "year", "change"]].to_numpy().tolist()
    assert corrections == [["S001", "household", 2004, pytest.approx(-10)]]
    assert planner.pressure(FULL, tables).table["goods"].tolist() == pytest.approx([0, 0, 10, 0])
    tables["stock"].loc["NEW", 2004] = 1
    with pytest.raises(InputError, match="NEW is a technology"):
        planner.reconcile(FULL, tables)


@pytest.mark.parametrize("left_out", ["output", "expansion", "imports:west", "household"])
def test_a_plan_with_a_table_left_out_breaks_nothing(plan, left_out):
    assert planner.reconcile(FULL, {n: plan.table(n) for n in FULL.periods.tables if n != left_out}).fits


def test_the_time_limit_ends_a_long_build(plan, monkeypatch, tmp_path):
    monkeypatch.setattr("planner.model.watch._QUIET_SECONDS", 0)
    seen = []
    planner.replan(FULL, plan, 2004, progress=lambda *step: seen.append(step[2]))
    assert seen[0].startswith("building the model")
    for result in (
        planner.reconcile(FULL, plan, time_limit=1e-6),
        planner.replan(FULL, plan, 2004, time_limit=1e-6),
    ):
        assert result.to_dict()["status"] == "stopped" and "being built" in result.explanation[0]
        planner.write_report(result, tmp_path / f"{type(result).__name__}.xlsx")
