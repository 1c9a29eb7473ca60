"""Forecast coefficients: A adjusted to future totals, as a check on the figures that sectors submit."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from planner.analysis.sources import by_producer
from planner.analysis.static.ras import Balanced, ras
from planner.analysis.technology import Technology
from planner.economy import Array, Dated, Economy
from planner.errors import Problem, bad_input, raise_if_any, warn
from planner.files.cells.read import read_grids
from planner.files.output import check_targets
from planner.files.sector_sheets import read_sector_columns, read_sector_matrix
from planner.files.workbook.read import read_economy
from planner.files.workbook.sheet_names import identify
from planner.json_data import attributes, records_of
from planner.productivity import require_productive
from planner.ratios import share
from planner.text.labels import label_key, label_text, listing

_MOST_DEPARTURES = 100


@dataclass(frozen=True, eq=False)
class Forecast:
    """`economy` is the workbook's, with the forecast as its A of `year`; `technology` is the base."""

    technology: Technology
    year: int
    economy: Economy
    balanced: Balanced
    departures: pd.DataFrame | None  # None where no matrix was submitted

    @property
    def A(self) -> pd.DataFrame:
        return self.technology.frame(self.economy.A.at(self.year), self.technology.sectors)

    def to_dict(self) -> dict[str, Any]:
        makes = self.economy.technologies
        return {
            "sectors": list(self.technology.sectors),
            **({"technologies": {"treatment": "separate", "makes": makes}} if makes else {}),
            "base_year": self.technology.year,
            **attributes(self, "year", "A"),
            **attributes(self.balanced, "method", "rounds", "row_factors", "column_factors"),
            "departures": None if self.departures is None else records_of(self.departures),
        }


def forecast(
    workbook: str | Path,
    totals: str | Path,
    year: int,
    *,
    base_year: int | None = None,
    submitted: str | Path | None = None,
    out: str | Path | None = None,
) -> Forecast:
    """Forecast a workbook's A for `year`, and with `out` write a copy of the workbook that holds it.

    Args:
        workbook: A coefficient workbook. Each technology in it keeps a column of its own.
        totals: A file with the columns code, output, row_total and column_total.
        year: The year of those totals.
        base_year: The year whose A is scaled; by default the last before `year`.
        submitted: A file with a matrix to check; by default the workbook's own A of `year`, if any.
        out: The .xlsx file for the copy.
    """
    inputs = tuple(Path(path) for path in (workbook, totals, submitted) if path)
    if out is not None:
        if Path(out).suffix.lower() != ".xlsx":
            raise bad_input(out, "A coefficient workbook is written as .xlsx.", "End the name in .xlsx.")
        check_targets([Path(out)], inputs)
    economy = read_economy(workbook)
    base_year = _base_year(economy, year, base_year, workbook)
    base = replace(by_producer(economy, base_year), source=str(workbook), inputs=inputs)
    given = read_sector_columns(totals, economy.sector_index, ("output", "row_total", "column_total"))
    output = given["output"]
    raise_if_any(
        Problem(
            f"{totals}, sector {code}",
            f"Its output is {x:g}, and its inputs {used:g}.",
            "Give its gross output.",
        )
        for code, x, used in zip(economy.sectors, output, given["column_total"], strict=True)
        if x < 0 or (x == 0 and used != 0)
    )
    balanced = ras(base.A * output, given["row_total"], given["column_total"], economy.sectors, str(totals))
    # A sector without output tells nothing new about its technology.
    A = share(balanced.matrix, output, base.A)
    require_productive(A, economy.sectors, f"{totals}, the forecast for {year}")

    dated = dict(zip(economy.A.years or (base_year,), economy.A.values, strict=True))
    theirs = read_sector_matrix(submitted, economy.sector_index) if submitted else dated.get(year)
    departures = None if theirs is None else _departures(theirs, A, output, economy.sectors)
    result = Forecast(base, year, replace(economy, A=Dated.of(dated | {year: A})), balanced, departures)
    if out is not None:
        from planner.files.workbook.write import write_economy  # slow, and every analysis imports this file

        remark = f"{balanced.method} from A of {base_year}, to the totals in {Path(totals).name}."
        notes = _notes_of(Path(workbook))
        notes += [["Forecast"], [f"A {year}", remark]]
        write_economy(result.economy, out, notes=notes)
    return result


def _base_year(economy: Economy, year: int, asked: int | None, workbook: str | Path) -> int:
    if not 0 <= year <= 9999:
        raise bad_input(f"year {year}", "This is not a year.", "Give one such as 2030.")
    if asked is None:
        others = [*(r.available for r in economy.resources), *(market.target for market in economy.markets)]
        first = sorted(date for dated in others for date in dated.years)[:1]
        earlier = [date for date in economy.A.years or first if date < year]
        if not earlier:
            raise bad_input(
                workbook, f"It has no A dated before {year}.", "Say with --base-year what year A is of."
            )
        return earlier[-1]
    if not 0 <= asked < year:
        raise bad_input(f"base year {asked}", f"It is not a year before {year}.", "Give an earlier one.")
    return asked


def _departures(submitted: Array, expected: Array, output: Array, sectors: tuple[str, ...]) -> pd.DataFrame:
    """The cells that differ most, by the flow at stake: a large error in a tiny cell matters little."""
    flow = (submitted - expected) * output
    differing = np.flatnonzero(~np.isclose(submitted, expected, rtol=1e-9, atol=0))
    cells = differing[np.argsort(-np.abs(flow.flat[differing]), kind="stable")][:_MOST_DEPARTURES]
    rows, columns = np.divmod(cells, len(sectors))
    theirs, ours = submitted[rows, columns], expected[rows, columns]
    return pd.DataFrame(
        {
            "row": np.array(sectors)[rows],
            "column": np.array(sectors)[columns],
            "submitted": theirs,
            "forecast": ours,
            "relative": share(theirs - ours, np.abs(ours)),
            "flow": flow[rows, columns],
        }
    )


def _notes_of(workbook: Path) -> list[list[str | float]]:
    """The workbook's notes, which hold its credits, to be carried into the copy."""
    grids = read_grids(workbook, wanted=lambda sheet: label_key(sheet) == "notes")
    if left := [g.sheet for g in grids if not identify(g.sheet) and label_key(g.sheet) != "notes"]:
        warn(f"{workbook}: the copy holds the coefficients and notes, without the sheets {listing(left)}.")
    rows = (
        [c if isinstance(c, float) else label_text(c) for c in row if c != ""]
        for g in grids
        for row in g.rows
    )
    return [row for row in rows if row]
