"""`planner analyse growth`."""

from typing import Annotated

from typer import Context, Option

from planner.cli import options, output, parsing
from planner.cli.analyse import CapitalFile, Year, tell
from planner.cli.options import option
from planner.cli.parsing import stem_of
from planner.errors import bad_input


def growth(
    context: Context,
    file: CapitalFile,
    method: Annotated[
        str, option("--method NAME", "direct, brody-fixed, brody-together, brody-in-turns or learning.")
    ] = "direct",
    year: Year = None,
    replacement: Annotated[bool, Option(help="Whether worn-out capacity is replaced.")] = True,
    capacity_use: Annotated[
        float, options.share_option("--capacity-use", "Output as a share of capacity.")
    ] = 1.0,
    consumption_level: Annotated[
        float,
        options.share_option("--consumption-level", "Per unit of labour; the base year's is 1.", "LEVEL"),
    ] = 1.0,
    years_per_period: Annotated[
        int | None, option("--years-per-period YEARS", "Default: the scenario's, or 1 for a workbook.")
    ] = None,
    tolerance: Annotated[float, options.share_option("--tolerance", "Where an iteration stops.")] = 1e-10,
    rounds: Annotated[int, option("--rounds N", "Where an iteration gives up.")] = 100_000,
    *,
    reports: options.Reports,
) -> None:
    """Balanced growth: its rate, proportions and prices."""
    from planner import analysis
    from planner.analysis.balanced_growth.closed_model import growth_data

    unused = [flag for flag in parsing.flags_given(context) if flag in ("--tolerance", "--rounds")]
    if unused and method.lower() == "direct":
        raise bad_input(unused[0], "The method direct would ignore it.", "Choose an iteration with --method.")
    technology, own = growth_data(file, year)
    tell(technology.findings)
    delivery = output.Delivery.of(reports, f"{stem_of(file)}-growth", technology.inputs)
    result = analysis.growth(
        technology,
        method,
        replacement=replacement,
        capacity_use=capacity_use,
        consumption_level=consumption_level,
        years_per_period=own.years_per_period if years_per_period is None else years_per_period,
        timing=own.timing,
        tolerance=tolerance,
        rounds=rounds,
    )
    delivery.send(result)


COMMANDS = {"growth": growth}
