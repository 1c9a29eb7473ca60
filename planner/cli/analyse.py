"""What the commands of `planner analyse` share."""

import sys
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument

from planner.cli import output
from planner.cli.options import Reports, option
from planner.errors import bad_input

DataFile = Annotated[
    Path, Argument(metavar="FILE", help="A published table, a coefficient workbook or a scenario.")
]
CapitalFile = Annotated[Path, Argument(metavar="FILE", help="A coefficient workbook or a scenario.")]
SheetName = Annotated[str | None, option("--sheet NAME", "The sheet of a published table.")]
Year = Annotated[int | None, option("--year YEAR", "Which table, or which year's coefficients.")]
LayoutFile = Annotated[Path | None, option("--layout FILE", "Where a table's parts are.")]


@dataclass(frozen=True)
class TableChoice:
    """The flags that say how to read a published table."""

    sheet: SheetName = None
    year: Year = None
    layout: LayoutFile = None
    supply: Annotated[
        str | None, option("--supply TABLE", "The supply table: a file, a sheet or FILE:SHEET.")
    ] = None
    use: Annotated[str | None, option("--use TABLE", "The use table: a file, a sheet or FILE:SHEET.")] = None
    imports: Annotated[
        str | None, option("--imports TABLE", "The matrix of imports: a file, a sheet or FILE:SHEET.")
    ] = None
    model: Annotated[
        str | None, option("--model D|B", "Supply and use become industries (D, default) or products (B).")
    ] = None
    caption: Annotated[
        list[str] | None, option("--caption TEXT=KIND", "What a row or column is; may be repeated.")
    ] = None

    def arguments(self) -> dict[str, Any]:
        """As `read_table` names them."""
        captions = {}
        for given in self.caption or ():
            text, _, kind = given.rpartition("=")
            if not text.strip():
                raise bad_input(
                    "--caption",
                    f'"{given}" is not TEXT=KIND.',
                    'Write it as in --caption "Lager=inventories".',
                )
            captions[text] = kind
        return {key: value for key, value in vars(self).items() if key != "caption"} | {"captions": captions}


def layout_target(file: Path, reports: Reports) -> Path | None:
    """Where a table that cannot be read leaves its layout, to be corrected."""
    return None if reports.no_report else output.report_folder(reports.out) / f"{file.stem}-layout.toml"


def tell(findings: Iterable[str]) -> None:
    for finding in findings:
        print(finding, file=sys.stderr)
