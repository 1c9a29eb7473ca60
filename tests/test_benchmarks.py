import pytest

import planner
from benchmarks import run, textbook
from tests.economies import awkward_scenario


@pytest.mark.parametrize("seed", range(8))
def test_the_textbook_model_has_the_same_optima(seed):
    """It is stated apart from ours, so it checks ours, and the benchmark compares like with like."""
    scenario = awkward_scenario(seed)
    for plan in planner.compare(scenario, variants="A-I,B-II,C-III"):
        expected = pytest.approx(plan.objective, rel=1e-6, abs=1e-6) if plan.has_plan else None
        assert textbook.optimum(scenario, plan.variant) == expected


@pytest.mark.parametrize(("case", "rival"), [("4x2", "textbook"), ("9x6-lags", "highs")])
def test_a_row_of_the_table(case, rival, monkeypatch):
    monkeypatch.setattr(run, "repeated", lambda *given: [run.measure(*given)])  # one run does for three
    cells = run.row(case, rival, limit=120)
    assert len(cells) == len(run.HEADINGS) - 1 and cells[2].endswith("(highs)") and float(cells[-1]) > 0
