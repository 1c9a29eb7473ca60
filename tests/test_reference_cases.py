"""The known answers in the shared folder's cases/expected.json."""

import json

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


def expected_of(shared):
    return json.loads((shared / "cases/expected.json").read_text())


def test_every_case_is_listed_here(shared):
    assert sorted(expected_of(shared)) == [f"{case}.toml" for case in CASES]


@pytest.mark.parametrize(
    ("method", "case"),
    [(method, case) for method in WITHIN for case in CASES if method != "penalty" or "64" not in case],
)
def test_every_linear_value_and_status(shared, method, case):
    expected = expected_of(shared)[f"{case}.toml"]
    comparison = planner.compare(planner.load(shared / f"cases/{case}.toml"), method=method)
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


def test_the_papers_own_form_has_its_208_equations(shared):
    model = planner.build_model(planner.load(shared / "cases/bod-size.toml"))
    assert sum(map(len, (model.balance, model.resource_limit, model.payments, model.capacity_limit))) == 208
