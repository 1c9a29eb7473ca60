"""The commands that help to make coefficients: template and forecast."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

from typer import Argument

from planner import size_limits
from planner.cli import options, output, parsing
from planner.cli.options import AsJson, option
from planner.errors import bad_input


def template(
    sectors: Annotated[str, option("--sectors AGR,IND,SERV", "The sectors' codes, or how many there are.")],
    years: Annotated[str, option("--years 2025,2035", "The years you have figures for.")],
    out: Annotated[Path, option("--out WORKBOOK", "The .xlsx file to write.")],
    resources: Annotated[
        str, option("--resources NAMES", "External resources; the first is labour.")
    ] = "labour",
    markets: Annotated[str, option("--markets NAMES", "Foreign markets.")] = "",
    as_json: AsJson = False,
) -> None:
    """Write a blank, annotated coefficient workbook."""
    from planner.files.workbook.template import write_template

    codes, dates = parsing.listed(sectors), parsing.listed(years)
    if sectors.strip().isdecimal():
        if (count := int(sectors)) > size_limits.SECTORS:
            raise bad_input("--sectors", f"{count:,} are too many.", f"The limit is {size_limits.SECTORS:,}.")
        codes = [f"S{number:0{len(str(count))}}" for number in range(1, count + 1)]
    if not all(date.isdecimal() for date in dates):
        raise bad_input("--years", f'"{years}" is not a list of years.', "Write them as 2025,2035.")
    path = write_template(
        out,
        codes,
        [int(date) for date in dates],
        resources=parsing.listed(resources),
        markets=parsing.listed(markets),
    )
    output.deliver_files([path], as_json)


def forecast(
    workbook: Annotated[Path, Argument(metavar="WORKBOOK", help="A coefficient workbook.")],
    totals: Annotated[Path, option("--totals FILE", "Columns code, output, row_total and column_total.")],
    year: Annotated[int, option("--year YEAR", "The year of those totals.")],
    base_year: Annotated[
        int | None, option("--base-year YEAR", "Start from this year's A. Default: the last before.")
    ] = None,
    submitted: Annotated[
        Path | None, option("--submitted FILE", "A matrix to check. Default: the workbook's A of that year.")
    ] = None,
    out: Annotated[
        Path, option("--out DIR|WORKBOOK", "For the copy with the new sheet, and the report.")
    ] = options.REPORTS,
    no_report: options.NoReport = False,
    as_json: AsJson = False,
) -> None:
    """Forecast A from future totals (RAS), and check submitted figures."""
    from planner import analysis

    inputs = [path for path in (workbook, totals, submitted) if path]
    copy = output.file_target(out, f"{workbook.stem}-{year}.xlsx", inputs, unused=no_report)
    delivery = output.Delivery.of(
        options.Reports(copy.parent, no_report, as_json), f"{copy.stem}-forecast", inputs
    )
    result = analysis.forecast(
        workbook, totals, year, base_year=base_year, submitted=submitted, out=None if no_report else copy
    )
    delivery.send(result, written=[] if no_report else [copy])


COMMANDS: dict[str, Callable[..., None]] = {"template": template, "forecast": forecast}
