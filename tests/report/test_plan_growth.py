from dataclasses import replace

import numpy as np
import pytest

import planner
from planner.economy import Dated
from planner.report.plan.balanced_growth import _balanced
from planner.report.plan.comparison import comparison_report
from planner.report.plan.single import plan_report
from tests.economies import two_sectors


def sheet_of(report):
    assert not any("alanced" in finding for finding in report.findings)
    return next(sheet for sheet in report.sheets if sheet.name == "Balanced growth")


def test_both_reports_set_a_plan_beside_balanced_growth():
    scenario = two_sectors()
    comparison = planner.compare(scenario)
    plan, balanced = comparison.plans[0], planner.analysis.growth(scenario)
    output = plan.table("output").to_numpy()
    totals = output.sum(axis=0)
    # With two sectors, the distance is the gap in either's share.
    distance = np.abs(output[0] / totals - balanced.table["share"].iloc[0])
    sheet = sheet_of(plan_report(plan))
    expected = [[balanced.rate] * 3, [np.nan, *(totals[1:] / totals[:-1] - 1)], distance]
    np.testing.assert_allclose(sheet.tables[0].frame, expected, atol=1e-12)
    row = sheet_of(comparison_report(comparison)).tables[0].frame.iloc[0]
    assert (row["Balanced growth"], row["Distance from balanced"]) == pytest.approx(
        (balanced.rate, distance[-1])
    )
    assert _balanced(plan.scenario) is _balanced(comparison.plans[1].scenario)


def test_without_balanced_growth_the_reports_say_why_once():
    scenario = two_sectors()
    scenario = replace(scenario, economy=replace(scenario.economy, B=Dated.constant(np.zeros((2, 2)))))
    comparison = planner.compare(scenario)
    plan = next(plan for plan in comparison if plan.has_plan)
    for report in (plan_report(plan), comparison_report(comparison)):
        assert sheet_of(report).note.count("nothing limits growth") == 1
        assert not sheet_of(report).tables
