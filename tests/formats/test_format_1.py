"""Files in format 1 must open whole in every later release. Never write those in 1/ again."""

from pathlib import Path

import pytest

import planner

FOLDER = Path(__file__).parent / "1"
OPTIMUM = 2105.0116928583966  # of C-I, by benchmarks/textbook.py


@pytest.fixture(scope="module")
def scenario():
    return planner.load(FOLDER / "scenario.toml")


def test_the_scenario_and_its_workbook(scenario):
    assert planner.solve(scenario).objective == pytest.approx(OPTIMUM, rel=1e-7)


def test_the_plan_workbook_is_a_proposal_that_fits(scenario):
    assert planner.reconcile(scenario, FOLDER / "plan.xlsx").fits


@pytest.mark.parametrize("saved", ["plan.xlsx", "plan.json"])
def test_saved_plans_can_be_continued(scenario, saved):
    assert planner.replan(scenario, FOLDER / saved, 2002).objective == pytest.approx(OPTIMUM, rel=1e-7)
