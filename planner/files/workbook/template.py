"""A blank coefficient workbook, annotated for filling in."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import product
from pathlib import Path
from typing import Any

from planner import size_limits
from planner.economy import TAXED_USES
from planner.errors import Problem, raise_if_any
from planner.files.cells.write import CellWriter
from planner.files.output import check_targets
from planner.files.replacing import is_forced
from planner.files.workbook.schema import SCHEMAS, Label, SheetSchema
from planner.files.workbook.write import new_workbook, write_notes, write_table
from planner.text.labels import label_key, label_text


def write_template(
    path: str | Path,
    sectors: Sequence[str],
    years: Sequence[int],
    *,
    resources: Sequence[str] = ("labour",),
    markets: Sequence[str] = (),
    force: bool = False,
) -> Path:
    """Write a blank coefficient workbook, annotated for filling in.

    Args:
        path: The .xlsx file.
        sectors: Their codes.
        years: Those for which there are figures. With several, A, B, C and prices get a sheet for each.
        resources: Their names. The first is marked as labour.
        markets: The names of the foreign markets.
        force: Replace an existing file, instead of refusing.
    """
    path, years = Path(path), sorted(set(years))
    sectors, resources, markets = (
        [label_text(x) for x in labels] for labels in (sectors, resources, markets)
    )
    problems = list(_problems(path, sectors, years, resources, markets))
    if path.exists() and not (force or is_forced()):
        remedy = "Choose another --out, or replace it with --force."
        problems.append(Problem(str(path), "The file exists.", remedy))
    raise_if_any(problems)
    check_targets([path])
    rows = _labels(sectors, resources, markets)
    kinds = [schema for schema in SCHEMAS.values() if rows[schema.name]]
    across: dict[str, Sequence[str | int]] = {"sector": sectors, "year": years, "": ()}
    with new_workbook(path, force) as writer:
        write_notes(writer, "guide", _guide(kinds, years, path.name), "subject")
        for kind in kinds:
            header = [*(column.name for column in kind.columns), *across[kind.across]]
            names = [f"{kind.name} {year}" for year in years] if kind.dated and years[1:] else [kind.name]
            for name in names:
                sheet = write_table(writer, name, header, rows[kind.name])
                _annotate(writer, sheet, kind, len(rows[kind.name]))
    return path


def _problems(path: Path, sectors: list[str], years: list[int], *others: list[str]) -> Iterable[Problem]:
    if path.suffix.lower() != ".xlsx":
        yield Problem(str(path), "A template is written as .xlsx.", "End the name in .xlsx.")
    if not 0 < len(sectors) <= size_limits.SECTORS:
        yield Problem("sectors", f"There are {len(sectors):,}.", f"Give from 1 to {size_limits.SECTORS:,}.")
    if not 0 < len(years) <= size_limits.PERIODS or not 0 <= years[0] <= years[-1] <= 9999:
        yield Problem(
            "years", "These are not usable years.", f"Give from 1 to {size_limits.PERIODS}, such as 2030."
        )
    for kind, labels in zip(("sectors", "resources", "markets"), (sectors, *others), strict=True):
        for key, count in Counter(map(label_key, labels)).items():
            if not key or count > 1:
                cause = f'"{key}" is named {count} times.' if key else "A label is blank."
                yield Problem(kind, cause, "Give each a label of its own.")


def _labels(sectors: list[str], resources: list[str], markets: list[str]) -> dict[str, list[list[str]]]:
    """The labels of each sheet's rows."""
    codes, pairs = [[code] for code in sectors], [[market, code] for market in markets for code in sectors]
    return {
        "sectors": codes,
        "A": codes,
        "B": codes,
        "resources": [[name, "", "no" if at else "yes"] for at, name in enumerate(resources)],
        "C": [[name, "output"] for name in resources],
        "markets": [[name] for name in markets],
        "trade": pairs,
        "prices": pairs,
        "taxes": [[use] for use in TAXED_USES],
    }


def _annotate(writer: CellWriter, sheet: Any, kind: SheetSchema, count: int) -> None:
    """Give a sheet of `count` rows its comments, its drop-down lists, and the colour of required cells."""
    required = [len(kind.columns)] if kind.across == "year" else []
    for col, column in enumerate(kind.columns):
        note = f"{kind.note}\n\n{column.note}" if col == 0 else column.note
        sheet.write_comment(0, col, note, {"x_scale": 2.2, "y_scale": 1.6})
        if column.name == "name":
            sheet.set_column(col, col, 30, writer.looks["text"])
        elif isinstance(column, Label) and column.choices:
            choices = {"validate": "list", "source": list(column.choices)}
            sheet.data_validation(1, col, count + 200, col, choices)
        elif column.name in kind.layout.required:
            required.append(col)
    for row, col in product(range(1, count + 1), required):
        writer.put(sheet, row, col, None, "required")


def _guide(kinds: list[SheetSchema], years: list[int], file_name: str) -> list[tuple[str, str]]:
    rows = [
        ("How to fill in", "Yellow cells are required. Point at a column's heading to see what it means."),
        (
            "Units",
            "Use one unit, usually money at the base year's prices, for all flows. Flows are per year.",
        ),
        *((kind.name, kind.note) for kind in kinds),
        ("Base year", "The columns expansion, other_use, exports and imports say what was observed."),
        ("Blank is 0", "So delete any of those four columns that you cannot fill in."),
    ]
    if len(years) > 1:
        rows.append(
            ("Dated sheets", "Years between them are interpolated. Delete any that you do not fill in.")
        )
    rows += [
        ("Next", f'Add a scenario to a copy: planner convert "{file_name}" --with-data --out plan.xlsx'),
        ("Or", "Save these lines as a text file, plan.toml, beside this one. Then: planner check plan.toml"),
    ]
    keys = (f'data = "{file_name}"', "[horizon]", f"start = {years[0]}", "periods = 4")
    return rows + [("", line) for line in keys]
