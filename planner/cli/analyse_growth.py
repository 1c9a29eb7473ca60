"""`planner analyse growth`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from planner.cli import common
from planner.cli.analyse import Year
from planner.cli.common import REPORTS, AsJson, NoReport, OutFolder


def growth(
    file: Annotated[Path, Argument(metavar="FILE", help="A coefficient workbook or a scenario.")],
    method: Annotated[
        str, Option(metavar="NAME", help="direct, brody-fixed, brody-together, brody-in-turns or learning.")
    ] = "direct",
    year: Year = None,
    replacement: Annotated[bool, Option(help="Whether worn-out capacity is replaced.")] = True,
    capacity_use: Annotated[float, Option(metavar="SHARE", help="Output as a share of capacity.")] = 1.0,
    consumption_level: Annotated[
        float, Option(metavar="LEVEL", help="Consumption per unit of labour; the base year's is 1.")
    ] = 1.0,
    years_per_period: Annotated[
        int | None, Option(metavar="YEARS", help="By default the scenario's, or 1 for a workbook.")
    ] = None,
    tolerance: Annotated[float, Option(metavar="SIZE", help="Where an iteration stops.")] = 1e-10,
    rounds: Annotated[int, Option(metavar="COUNT", help="Where an iteration gives up.")] = 100_000,
    out: OutFolder = REPORTS,
    no_report: NoReport = False,
    as_json: AsJson = False,
) -> None:
    """Balanced growth: its rate, proportions and prices."""
    from planner import analysis
    from planner.analysis.closed_model import growth_data

    technology, length = growth_data(file, year)
    for finding in technology.findings:
        print(finding, file=sys.stderr)
    targets = common.report_targets(out, f"{file.stem}-growth", technology.inputs, no_report)
    result = analysis.growth(
        technology,
        method,
        replacement=replacement,
        capacity_use=capacity_use,
        consumption_level=consumption_level,
        years_per_period=length if years_per_period is None else years_per_period,
        tolerance=tolerance,
        rounds=rounds,
    )
    common.deliver(result, targets, as_json)


COMMANDS = {"growth": growth}
