"""`planner analyse saving`, `inflation` and `pressure`."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Context

import planner
from planner import analysis
from planner.cli import options, output, parsing
from planner.cli.options import ScenarioFile, VariantName, option
from planner.cli.parsing import stem_of
from planner.errors import bad_input, warn

_YEARS = 20


def saving(
    context: Context,
    file: Annotated[
        Path | None, Argument(metavar="[FILE]", help="A scenario or a workbook, to take ξ from.")
    ] = None,
    mean: Annotated[
        float | None, option("--mean M", "Of ξ: income per unit of capital, summed over the years.")
    ] = None,
    sd: Annotated[float | None, option("--sd S", "ξ's standard deviation. Default: 0.")] = None,
    moments: Annotated[str | None, option("--moments M1,M2,...", "E ξ, E ξ², and so on.")] = None,
    samples: Annotated[str | None, option("--samples X1,X2,...", "Equally likely values of ξ.")] = None,
    years: Annotated[
        int | None, option("--years N", f"The horizon. Default: the scenario's, or {_YEARS}.")
    ] = None,
    variant: VariantName = "C-I",
    *,
    reports: options.Reports,
) -> None:
    """Virág's best saving rate, beside a plan's investment share."""
    from planner.analysis.sources import read_source
    from planner.tables.table import PublishedTable

    source = read_source(file, needs_capital=True) if file else None
    assert not isinstance(source, PublishedTable)
    scenario = source if isinstance(source, planner.Scenario) else None
    if scenario is None and "--variant" in parsing.flags_given(context):
        raise bad_input("--variant", "Only a scenario has variants.", "Name a scenario, or leave it out.")
    inputs = scenario.inputs if scenario else (file,) if file else ()
    delivery = output.Delivery.of(reports, f"{stem_of(file)}-saving" if file else "saving", inputs)
    if source is not None and (mean, moments, samples) == (None, None, None):
        if isinstance(source, planner.Scenario):
            horizon = source.settings.horizon
            mean = analysis.income_per_capital(source.economy, horizon.start)
            mean *= horizon.periods * horizon.years_per_period if years is None else years
        else:
            mean = analysis.income_per_capital(source) * (_YEARS if years is None else years)
    elif years is not None:
        raise bad_input(
            "--years", "The figures given for ξ cover the whole horizon already.", "Leave it out."
        )
    plan = planner.solve(scenario, variant) if scenario else None
    if plan and not plan.has_plan:
        warn(
            f"{plan.variant} is {plan.status}, so there is no investment share to show; "
            "planner explain says why."
        )
    result = analysis.saving(
        mean,
        sd,
        moments=_numbers(moments, "--moments"),
        samples=_numbers(samples, "--samples"),
        plan=plan if plan and plan.has_plan else None,
    )
    delivery.send(replace(result, inputs=inputs), has_plan=not plan or plan.has_plan)


def inflation(
    model: Annotated[str, Argument(metavar="MODEL", help="smithies, goodwin, turvey, peacock or radnoti.")],
    settings: Annotated[list[str] | None, option("--set NAME=NUMBER", "The model's parameters.")] = None,
    years: Annotated[int, option("--years N", "How many years to run.")] = 10,
    *,
    reports: options.Reports,
) -> None:
    """One of the small models of inflation that Radnóti reviews."""
    parameters = parsing.named_numbers(settings, "--set")
    if "years" in parameters:
        raise bad_input("--set years", "This is not a parameter of the model.", "Use --years.")
    result = analysis.inflation(model, years, **parameters)
    output.Delivery.of(reports, f"inflation-{result.model}", ()).send(result)


def pressure(
    scenario_file: ScenarioFile,
    proposal: options.Proposal,
    may_fall: Annotated[str, option("--may-fall CODES", "The products whose price may fall.")] = "",
    prices: Annotated[list[str] | None, option("--factor-price NAME=NUMBER", "A resource's price.")] = None,
    *,
    reports: options.Reports,
) -> None:
    """Hansen's inflationary pressure, from a proposal's shortages."""
    scenario = parsing.load_scenario(scenario_file)
    factor_prices = parsing.named_numbers(prices, "--factor-price")
    delivery = output.Delivery.of(reports, f"{proposal.stem}-pressure", [*scenario.inputs, proposal])
    result = planner.pressure(scenario, proposal, may_fall=may_fall, factor_prices=factor_prices)
    delivery.send(result)


def _numbers(text: str | None, flag: str) -> list[float] | None:
    return None if text is None else [parsing.number(item, flag) for item in parsing.listed(text)]


COMMANDS: dict[str, Callable[..., None]] = {"saving": saving, "inflation": inflation, "pressure": pressure}
