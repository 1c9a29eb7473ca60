"""`planner reconcile` and `planner replan`."""

from pathlib import Path
from typing import Annotated

import planner
from planner.cli import options, output, parsing
from planner.cli.options import Method, ScenarioFile, TimeLimit, option

OwnVariant = Annotated[
    str | None, option("--variant NAME", "A variant, or a policy alone. Default: the file's own, or C-I.")
]


def reconcile(
    scenario_file: ScenarioFile,
    proposal: options.Proposal,
    variant: OwnVariant = None,
    weights: Annotated[
        list[str] | None,
        option("--weight NAME=NUMBER", "How firm a variable's or a sector's figures are. Default: 1."),
    ] = None,
    method: Method = "auto",
    time_limit: TimeLimit = None,
    *,
    reports: options.Reports,
) -> None:
    """Check proposed figures, and find the nearest consistent plan."""
    weighted, scenario = parsing.named_numbers(weights, "--weight"), parsing.load_scenario(scenario_file)
    delivery = output.Delivery.of(reports, f"{proposal.stem}-reconciled", [*scenario.inputs, proposal])
    with output.progress_display() as show:
        show(0, 1, "reading the proposal")
        result = planner.reconcile(
            scenario, proposal, variant, weights=weighted, method=method, time_limit=time_limit, progress=show
        )
    delivery.send(result, has_plan=result.has_plan)


def replan(
    scenario_file: ScenarioFile,
    plan: Annotated[Path, option("--plan PLAN", "The earlier plan's workbook or JSON.")],
    from_year: Annotated[int, option("--from-year YEAR", "The first year to plan anew.")],
    variant: OwnVariant = None,
    method: Method = "auto",
    time_limit: TimeLimit = None,
    *,
    reports: options.Reports,
) -> None:
    """Keep an earlier plan up to a year, and plan the rest anew."""
    scenario = parsing.load_scenario(scenario_file)
    stem = f"{scenario.stem}-{plan.stem}-from-{from_year}"
    delivery = output.Delivery.of(reports, stem, [*scenario.inputs, plan])
    with output.progress_display() as show:
        show(0, 1, "reading the earlier plan")
        result = planner.replan(
            scenario, plan, from_year, variant, method=method, time_limit=time_limit, progress=show
        )
    delivery.send(result, has_plan=result.has_plan)


COMMANDS = {"reconcile": reconcile, "replan": replan}
