"""The known answers in cases/expected.json."""

import json
from pathlib import Path

import pytest

import planner

CASES = [
    "as-printed",
    "bod-size",
    "energy-saving",
    "every-rule",
    "hungary-20",
    "hungary-64-annual",
    "too-ambitious",
    "two-sectors",
    "unbounded",
]
WITHIN = {"highs": 1e-6, "staircase": 1e-6, "penalty": 1e-3}


def expected_of(case_file):
    return json.loads((case_file("expected.json")).read_text())


def test_every_case_is_listed_here(case_file):
    assert sorted(expected_of(case_file)) == [f"{case}.toml" for case in CASES]


@pytest.mark.parametrize(
    ("method", "case"),
    [(method, case) for method in WITHIN for case in CASES if method != "penalty" or "64" not in case],
)
def test_every_linear_value_and_status(case_file, method, case):
    expected = expected_of(case_file)[f"{case}.toml"]
    comparison = planner.compare(planner.load(case_file(f"{case}.toml")), method=method)
    assert len(comparison) == 9
    for plan in comparison:
        answer = expected[plan.variant]
        assert plan.method == method
        if isinstance(answer, str):
            assert (plan.status, plan.objective) == (answer, None)
            assert plan.explanation
        else:
            assert plan.status == ("approximate" if method == "penalty" else "optimal")
            assert plan.objective == pytest.approx(answer, rel=WITHIN[method], abs=1e-9)
            assert plan.residuals["constraints"] <= WITHIN[method]


def test_the_papers_own_form_has_its_208_equations(case_file):
    model = planner.build_model(planner.load(case_file("bod-size.toml")))
    assert sum(map(len, (model.balance, model.resource_limit, model.payments, model.capacity_limit))) == 208


POLICY_ANSWERS = json.loads((Path(__file__).parent / "cases/policy/expected.json").read_text())


@pytest.mark.parametrize("case", [case for case in POLICY_ANSWERS if "64" not in case])
def test_the_policy_models_linear_values(case_file, case):
    """By `highs`. The other methods, welfare and the case of 64 sectors are in tests/solvers."""
    expected = {name: value for name, value in POLICY_ANSWERS[case].items() if "welfare" not in name}
    comparison = planner.compare(planner.load(case_file(f"policy/{case}")), variants=expected, method="highs")
    assert {plan.variant: plan.objective for plan in comparison} == pytest.approx(expected, rel=1e-6)
