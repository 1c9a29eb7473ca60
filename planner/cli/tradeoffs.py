"""`planner frontier` and `planner ranges`."""

from typing import Annotated

import planner
from planner.cli import options, output, parsing
from planner.cli.options import ScenarioFile, VariantName, option
from planner.variants import parse_variant


def frontier(
    scenario_file: ScenarioFile,
    objectives: Annotated[
        str, option("--objectives I,II", "Two of I, II, III and the scenario's own.")
    ] = "I,II",
    policy: Annotated[str, option("--policy NAME", "A, B or C.")] = "C",
    max_points: Annotated[int, option("--max-points N", "Stop at so many corners.")] = 2000,
    time_limit: options.SearchSeconds = 120.0,
    *,
    reports: options.Reports,
) -> None:
    """Find what one objective costs in another."""
    from planner.studies.frontier.study import frontier_variants

    scenario = parsing.load_scenario(scenario_file)
    first, second = frontier_variants(scenario, objectives, policy, max_points)
    stem = f"{scenario.stem}-{first}-{second.objective}-frontier"
    delivery = output.Delivery.of(reports, stem, scenario.inputs)
    with output.progress_display() as show:
        result = planner.frontier(
            scenario, objectives, policy, time_limit=time_limit, max_points=max_points, progress=show
        )
    delivery.send(result, has_plan=bool(result.plans))


def ranges(
    scenario_file: ScenarioFile,
    variant: VariantName = "C-I",
    within: Annotated[str, option("--within SHARE", "How much of the optimum a plan may give up.")] = "1%",
    of: Annotated[
        str,
        option(
            "--of LIST",
            "Figures, each as MEASURE[:MARKET][:SECTOR][@YEAR]: gdp,resource:gas,expansion:AGR@2015.",
        ),
    ] = "output",
    no_prices: Annotated[bool, option("--no-prices", "Leave out the shadow prices' ranges.")] = False,
    time_limit: options.SearchSeconds = 120.0,
    *,
    reports: options.Reports,
) -> None:
    """Find what is really decided, and how far shadow prices hold."""
    variant = str(parse_variant(variant))
    scenario = parsing.load_scenario(scenario_file)
    delivery = output.Delivery.of(reports, f"{scenario.stem}-{variant}-ranges", scenario.inputs)
    with output.progress_display() as show:
        result = planner.ranges(
            scenario,
            variant,
            within=within,
            of=of,
            prices=not no_prices,
            time_limit=time_limit,
            progress=show,
        )
    delivery.send(result, has_plan=result.plan.has_plan)


COMMANDS = {"frontier": frontier, "ranges": ranges}
