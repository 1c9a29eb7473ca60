"""Which function builds the report of each kind of result.

The three groups are imported on demand: an analysis need not wait for the model, nor a plan for studies.
"""

from collections.abc import Callable
from typing import Any

from planner.errors import bad_input
from planner.report.document import Report
from planner.report.html.page import Page, page_of

_Builders = dict[type, Callable[[Any], Report]]


def report_of(result: Any) -> Report:
    for group in (_of_analyses,) if _is_analysis(result) else (_of_plans, _of_studies):
        if builder := group().get(type(result)):
            return builder(result)
    raise bad_input(
        f"argument {result!r:.80}", "This is not a result.", "Pass a plan, a comparison or an analysis."
    )


def page_of_result(result: Any) -> Page:
    """Plans and comparisons have pages of their own. That of any other result shows its report."""
    if not _is_analysis(result):
        from planner.plans.plan import Plan
        from planner.report.html.plans import comparison_page, plan_page
        from planner.studies.compare import Comparison

        if isinstance(result, Plan):
            return plan_page(result)
        if isinstance(result, Comparison):
            return comparison_page(result)
    return page_of(report_of(result))


def _is_analysis(result: Any) -> bool:
    return type(result).__module__.startswith("planner.analysis.")


def _of_plans() -> _Builders:
    from planner.plans.plan import Plan
    from planner.report.plan.comparison import comparison_report
    from planner.report.plan.single import plan_report
    from planner.studies.compare import Comparison

    return {Plan: plan_report, Comparison: comparison_report}


def _of_studies() -> _Builders:
    from planner.report.analyses import macro
    from planner.report.studies import explain, frontier, ranges, reconcile, replan, sweep
    from planner.studies.pressure import Pressure

    return {
        explain.Diagnosis: explain.diagnosis_report,
        frontier.Frontier: frontier.frontier_report,
        ranges.Ranges: ranges.ranges_report,
        reconcile.Reconciliation: reconcile.reconciliation_report,
        replan.Replanning: replan.replanning_report,
        sweep.Sweep: sweep.sweep_report,
        Pressure: macro.pressure_report,
    }


def _of_analyses() -> _Builders:
    from planner.report.analyses import (
        adjustment,
        dynamic,
        forecast,
        growth,
        macro,
        multipliers,
        static,
        trade,
    )

    return {
        adjustment.LabourValues: adjustment.values_report,
        adjustment.QuantityRounds: adjustment.quantities_report,
        dynamic.DynamicInverse: dynamic.dynamic_report,
        forecast.Forecast: forecast.forecast_report,
        growth.BalancedGrowth: growth.growth_report,
        macro.Inflation: macro.inflation_report,
        macro.Saving: macro.saving_report,
        multipliers.Multipliers: multipliers.multipliers_report,
        static.CostPrices: static.prices_report,
        static.OutputBalance: static.output_report,
        static.Productivity: static.productivity_report,
        trade.Trade: trade.trade_report,
    }
