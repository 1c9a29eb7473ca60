"""Getting a technology from a scenario, a coefficient workbook or a published table."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from planner.analysis.merging import merged
from planner.analysis.technology import Technology
from planner.economy import Array, Dated, Economy
from planner.errors import bad_input
from planner.files.cells.read import read_grids
from planner.files.scenario_book.layout import SETTINGS, holds_scenario, part_of
from planner.files.scenario_file import load, split_choice
from planner.files.workbook.read import read_economy
from planner.files.workbook.sheet_names import identify
from planner.ratios import share
from planner.scenario.scenario import Scenario
from planner.tables.table import PublishedTable
from planner.text.labels import listing
from planner.text.language import say

Data = Scenario | Economy | PublishedTable
_ONLY_TABLES = (".csv", ".tsv", ".txt", ".gz", ".json", ".jsonstat")


def read_source(path: str | Path, *, needs_capital: bool = False, **how: Any) -> Data:
    """A scenario (TOML, or a file with that sheet), else a workbook (with `sectors`), else a table.

    "book.xlsx#data" is the coefficients of a workbook without its scenario.
    With `needs_capital` a table is refused unread: choosing its year or mending its layout would not help.
    `how` are the arguments of `read_table`.
    """
    path, choice = split_choice(Path(path))
    of_table = any(value for key, value in how.items() if key not in ("year", "layout_out"))
    if path.suffix.lower() == ".toml" or choice not in (None, "data"):
        if of_table:
            remedy = "Leave out --sheet, --layout and the other flags for published tables."
            raise bad_input(path, "A scenario has no sheets or layout.", remedy)
        return load(path, choice)
    if not (of_table or path.suffix.lower() in _ONLY_TABLES):
        grids = read_grids(path, wanted=lambda name: part_of(name) == SETTINGS)
        kinds = {found[0] for grid in grids if (found := identify(grid.sheet))}
        if holds_scenario(grids) and not (choice and "sectors" in kinds):
            return load(path, choice)
        if "sectors" in kinds or {"A", "B"} <= kinds:
            return read_economy(path, require_productive=False)
    if needs_capital and path.is_file():
        raise bad_input(
            path,
            "This analysis needs capital coefficients B, and this is neither a scenario nor a coefficient "
            "workbook, which has a sheet `sectors`.",
            "If it is a published table, make a workbook of it with `planner import`.",
        )
    # Planning, too, comes this way, and has no use for the reader.
    from planner.tables.reading.read import read_table

    return read_table(path, **how)


def read_technology(
    path: str | Path,
    *,
    sheet: str | None = None,
    year: int | None = None,
    layout: str | Path | None = None,
    layout_out: str | Path | None = None,
    **how: Any,
) -> Technology:
    """The technology in a file.

    Args:
        path: A scenario, a coefficient workbook or a published table.
        sheet: The sheet of a published table.
        year: Whose coefficients to take; by default the earliest.
        layout: A file that says where a table's parts are.
        layout_out: Where a table that cannot be read leaves its layout, to be corrected.
        how: Further arguments of `read_table`.
    """
    source = read_source(path, sheet=sheet, year=year, layout=layout, layout_out=layout_out, **how)
    others = (Path(name) for key in ("supply", "use", "imports") if (name := how.get(key)))
    return with_files(technology_of(source, year), source, path, *filter(Path.is_file, others))


def with_files(technology: Technology, source: Data, path: str | Path, *others: Path) -> Technology:
    """Note the files that it was read from. An economy has no name of its own, so it takes its file's."""
    name = str(path) if isinstance(source, Economy) else technology.source
    return replace(technology, source=name, inputs=(*technology.inputs, split_choice(Path(path))[0], *others))


def technology_of(source: Data, year: int | None = None) -> Technology:
    """The square coefficients of one year. A product's several technologies are merged into one column.

    Args:
        source: A scenario, an economy or a published table.
        year: By default the earliest. For a scenario, the first year of a period.
    """
    if isinstance(source, PublishedTable):
        return _of_table(source)
    if isinstance(source, Scenario):
        return merged(_of_scenario(source, year), source.economy)
    return merged(by_producer(source, year), source)


def _of_table(table: PublishedTable) -> Technology:
    def per_unit(values: Array | None) -> Array | None:
        return None if values is None else table.per_unit(values)

    findings = list(table.findings)
    if table.basis == "total" and table.imports:
        findings.append(
            say("The flows include imports, so the results count imported inputs as if made at home.")
        )
    consumed = [table.final[use] for use in ("household", "public") if use in table.final]
    return Technology(
        table.sectors,
        table.per_unit(table.flows),
        labour=per_unit(table.employment),
        wages=per_unit(table.wages),
        value_added=per_unit(table.value_added),
        output=table.output,
        consumption=np.sum(consumed, axis=0) if consumed else None,
        names=table.names,
        source=table.source,
        year=table.year,
        unit=table.unit,
        findings=tuple(findings),
        capital_consumption=per_unit(table.depreciation),
        labour_unit=table.employment_unit,
        imports_apart=table.basis == "domestic" and not table.basis_unknown,
    )


def by_producer(economy: Economy, year: int | None) -> Technology:
    """A workbook's coefficients, in which each of its technologies has a column, and a row of zeros."""
    if year is None and economy.A.years:
        year = economy.A.years[0]
    at = -np.inf if year is None else year
    units = (resource.unit for resource in economy.resources if resource.labour and resource.unit)
    rows = [row.at(at) for row in labour_rows(economy)]
    output = economy.output if economy.output.any() else None
    A = economy.A.at(at)
    return Technology(
        economy.sectors,
        A,
        economy.B.at(at),
        labour=np.sum(rows, axis=0) if rows else None,
        wages=None if output is None or economy.wages is None else share(economy.wages, output, 0.0),
        value_added=1 - A.sum(axis=0),
        depreciation=economy.depreciation,
        lag=economy.lag,
        output=output,
        consumption=economy.household + economy.public,
        names=economy.names,
        year=year,
        unit=economy.unit,
        labour_unit=" + ".join(dict.fromkeys(units)),
    )


def labour_rows(economy: Economy) -> list[Dated]:
    """The rows of C for labour per unit of output."""
    workers = {resource.name for resource in economy.resources if resource.labour}
    return [use.coefficients for use in economy.uses if use.resource in workers and use.activity == "output"]


def _of_scenario(scenario: Scenario, year: int | None) -> Technology:
    """That of one period, with the scenario's changes and its growth in productivity."""
    periods = scenario.periods
    year = periods.years[0] if year is None else year
    if year not in periods.years:
        raise bad_input(
            f"year {year}", "No period starts then.", f"Choose one of {listing(periods.years, 12)}."
        )
    t = periods.years.index(year)
    dated = say("Under average timing the coefficients are those of the middle of a period.")
    rows = [r.use["output"][:, t] for r in periods.resources if r.labour and "output" in r.use]
    return replace(
        by_producer(scenario.economy, year),
        lag=periods.lags,
        findings=(dated,) if periods.dates[t] != year else (),
        A=periods.A[t],
        B=periods.B[t],
        labour=np.sum(rows, axis=0) if rows else None,
        value_added=1 - periods.A[t].sum(axis=0),
        source=scenario.name,
        inputs=scenario.inputs,
    )
