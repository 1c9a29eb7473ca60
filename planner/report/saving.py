"""Writing the report of a result to a file."""

from pathlib import Path

from planner.errors import bad_input
from planner.files.output import check_targets
from planner.plans.plan import Plan
from planner.report.comparison import comparison_report
from planner.report.excel import write_excel
from planner.report.plan import plan_report
from planner.studies.compare import Comparison


def write_report(result: Plan | Comparison, path: str | Path) -> Path:
    """Write the workbook (.xlsx) of a plan or a comparison."""
    path = Path(path)
    if path.suffix.lower() != ".xlsx":
        raise bad_input(path, "The name does not tell the format.", "End it in .xlsx.")
    scenarios = [result.scenario] if isinstance(result, Plan) else result.scenarios
    check_targets([path], [source.path for scenario in scenarios for source in scenario.sources])
    write_excel(plan_report(result) if isinstance(result, Plan) else comparison_report(result), path)
    return path
