"""`planner analyse dynamic` and `planner analyse trade`."""

import re
from typing import Annotated

from planner.cli import options, output
from planner.cli.analyse import CapitalFile, DataFile, TableChoice, layout_target, tell
from planner.cli.options import option
from planner.cli.parsing import stem_of
from planner.errors import bad_input

_DATED = re.compile(r"\s*(-?[0-9]{1,4})(?:\s*\.\.\s*(-?[0-9]{1,4}))?\s*:(.+)", re.DOTALL)

Deliveries = Annotated[
    list[str] | None,
    option(
        "--deliver [YEAR[..YEAR]:]AMOUNTS",
        "CODE=NUMBER,... or a file; may be repeated. Default: 1% of consumption.",
    ),
]
DeliveryYear = Annotated[
    int | None, option("--year YEAR", "The year of undated deliveries. Default: the last date, or 0.")
]
YearsBack = Annotated[int, option("--years N", "Years to show before the first delivery.")]
Lag = Annotated[float, option("--lag YEARS", "From making capital goods to using them.")]
Interest = Annotated[float, options.share_option("--interest", "For prices: 0.05 or 5% a year.", "RATE")]


def dynamic(
    file: CapitalFile,
    deliver: Deliveries = None,
    year: DeliveryYear = None,
    years: YearsBack = 20,
    lag: Lag = 1.0,
    interest: Interest = 0.05,
    *,
    reports: options.Reports,
) -> None:
    """Leontief's dynamic inverse: how early output must begin."""
    from planner import analysis
    from planner.analysis.timeline import read_timeline
    from planner.analysis.vectors import vector_files

    undated, schedule = _schedule(deliver or [])
    timeline = read_timeline(file)
    texts = {*undated, *(text for texts in schedule.values() for text in texts)}
    inputs = [*timeline.earliest.inputs, *vector_files(*texts)]
    delivery = output.Delivery.of(reports, f"{stem_of(file)}-dynamic", inputs)
    result = analysis.dynamic(
        timeline, undated or None, schedule=schedule, year=year, years=years, lag=lag, interest=interest
    )
    delivery.send(result)


def trade(file: DataFile, *, choice: TableChoice, reports: options.Reports) -> None:
    """Output, imports and value added by final use, and autarky."""
    from planner import analysis
    from planner.analysis.foreign_trade import table_with_imports
    from planner.analysis.sources import read_source

    source = read_source(file, layout_out=layout_target(file, reports), **choice.arguments())
    tell(getattr(source, "findings", ()))
    table = table_with_imports(source, str(file))
    delivery = output.Delivery.of(reports, f"{stem_of(file)}-trade", [file])
    delivery.send(analysis.trade(table))


def _schedule(texts: list[str]) -> tuple[list[str], dict[int, list[str]]]:
    """The amounts without a year, and those of each year."""
    undated: list[str] = []
    schedule: dict[int, list[str]] = {}
    for text in texts:
        if not (dated := _DATED.fullmatch(text)):
            undated.append(text)
            continue
        first, last = int(dated[1]), int(dated[2] or dated[1])
        if last < first:
            raise bad_input(f"--deliver {text}", "The years run backwards.", f"Write {last}..{first}.")
        for year in range(first, last + 1):
            schedule.setdefault(year, []).append(dated[3].strip())
    return undated, schedule


COMMANDS = {"dynamic": dynamic, "trade": trade}
