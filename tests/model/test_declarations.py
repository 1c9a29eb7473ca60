"""A family or an objective that is declared in one place shows throughout the product."""

import openpyxl
import pytest

import planner
from planner.model.compile.program import compile_model
from planner.model.families import FAMILIES, family
from planner.model.objectives import OBJECTIVES, Words, objective
from planner.scenario.accounts import excess
from planner.tables.loosening import bottlenecks
from tests.economies import two_sectors

ONE_YEAR = {"horizon": {"periods": 1}, "consumption": {"min_growth": 0}}


@pytest.fixture(autouse=True)
def forget_what_is_declared():
    before = dict(FAMILIES), dict(OBJECTIVES)
    yield
    for registry, kept in zip((FAMILIES, OBJECTIVES), before, strict=True):
        registry.clear()
        registry.update(kept)


def declare_a_smoke_rule(most, checked=None, **facts):
    @family(
        "products",
        "years",
        phrase="the smoke rule on {sector}",
        keys=["consumption.min_level"],
        check=lambda a: excess(a["output"], checked or most, a["output"]),
        price="smoke",
        **facts,
    )
    def smoke(m, i, t):
        """0 ≤ x ≤ a made-up ceiling."""
        return (0, m.output[i, t], most)


def text_of(path):
    return " ".join(
        str(cell) for sheet in openpyxl.load_workbook(path) for row in sheet.values for cell in row
    )


def test_a_family_has_its_prices_json_and_report(tmp_path):
    declare_a_smoke_rule(110)
    plan = planner.solve(two_sectors(**ONE_YEAR), "A-I")
    # A basket of (5, 70) takes (0.1 × 5 + 0.8 × 70) / 0.58 of goods, and counts as 75.
    price = 75 / (56.5 / 0.58)
    assert plan.objective == pytest.approx(110 * price - 75)
    assert plan.prices("smoke").loc["goods", 1] == pytest.approx(price)
    assert plan.to_dict()["prices"]["smoke"] == {"machines": [0], "goods": [pytest.approx(price)]}
    assert plan.binding()["constraint"][1] == "the smoke rule on goods"
    report = text_of(planner.write_report(plan, tmp_path / "plan.xlsx"))
    assert "smoke rule on goods" in report
    assert f"Smoke goods None {price:.6f}"[:-1] in report
    assert planner.build_model(plan.scenario).smoke.doc == "0 ≤ x ≤ a made-up ceiling."


def test_a_family_for_the_whole_economy_has_one_row_of_prices(tmp_path):
    @family(
        "years",
        phrase="the cap on consumption",
        keys=["consumption.min_level"],
        check=lambda a: excess(a["consumption"], 80.0, a["consumption"]),
        price="cap",
    )
    def cap(m, t):
        return m.consumption[t] <= 80

    plan = planner.solve(two_sectors(**ONE_YEAR), "A-I")
    assert plan.to_dict()["prices"]["cap"] == {"cap": [pytest.approx(1)]}
    assert "Cap cap" in text_of(planner.write_report(plan, tmp_path / "plan.xlsx"))


def test_a_family_is_named_in_an_explanation_and_repaired():
    declare_a_smoke_rule(90)
    diagnosis = planner.explain(two_sectors(**ONE_YEAR), "B-I")
    assert "It involves the smoke rule on goods, in 1." in diagnosis.sentences
    # Policy B's 4.2 machines take 0.42 / 0.58 of goods, and a basket 56.5 / 0.58: (52.2 - 0.42) / 56.5.
    assert {"consumption.min_level": 0.916} in [repair.changes for repair in diagnosis.repairs]


def test_a_family_words_its_breach_and_can_be_a_limit_on_pace(tmp_path):
    declare_a_smoke_rule(110, breach=lambda _: "too smoky", pace=True)
    scenario = two_sectors(**ONE_YEAR)
    result = planner.reconcile(scenario, {"output": {"goods": {1: 115}}}, "A-I")
    assert "too smoky" in text_of(planner.write_report(result, tmp_path / "proposal.xlsx"))
    # Without the rule, goods run at their capacity of 120.
    price = 75 / (56.5 / 0.58)
    assert planner.solve(scenario, "A-I").cost_of_pace == pytest.approx(10 * price / (110 * price - 75))


def test_a_family_can_be_a_supply_that_the_import_finds_short():
    declare_a_smoke_rule(90, supply=True)
    assert bottlenecks(two_sectors(**ONE_YEAR)) == ["the smoke rule on goods"]


def test_a_family_is_verified_by_its_own_check():
    declare_a_smoke_rule(110, checked=100)
    with pytest.raises(planner.SolveError, match=r"failed verification.*rules"):
        planner.solve(two_sectors(**ONE_YEAR), "A-I")


def test_a_two_sided_row_keeps_both_bounds_and_a_policy_lifts_both():
    declare_a_smoke_rule(110, policies="B")
    goods = [
        planner.solve(two_sectors(**ONE_YEAR), v).table("output").loc["goods", 1] for v in ("B-I", "A-I")
    ]
    assert goods == pytest.approx([110, 120])


def test_an_unknown_family_is_an_error():
    with pytest.raises(KeyError, match="balanse"):
        compile_model(two_sectors()).base.rows.of("balanse")


def test_an_objective_has_its_variants_prices_json_and_report(tmp_path):
    @objective(
        "steel", "min", lambda: Words("fewest machines", "Machines made", "Few.", "machines", "machines")
    )
    def fewest_machines(m):
        return sum(m.output["machines", t] for t in m.years)

    comparison = planner.compare(two_sectors(**ONE_YEAR), variants="A-steel,A-I")
    plan, least = comparison["A-steel"], (0.75 * 5 + 0.2 * 70) / 0.58
    assert plan.objective == pytest.approx(least)
    assert list(plan.prices("product")[1]) == pytest.approx([0.75 / 0.58, 0.2 / 0.58])
    assert comparison.to_dict()["variants"][1]["indicators"]["steel"] > least + 1
    assert "Machines made" in text_of(planner.write_report(comparison, tmp_path / "plans.xlsx"))
    assert "fewest machines" in text_of(planner.write_report(plan, tmp_path / "plan.xlsx"))
    hopeless = two_sectors(consumption={"min_growth": 0.4})
    assert planner.explain(hopeless, "A-steel").to_dict()["repairs"]
