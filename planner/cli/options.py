"""The arguments and flags that commands share."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, BadParameter, Option

from planner.text.numerals import readings

REPORTS = Path("reports")


def option(usage: str, meaning: str, **more: Any) -> Any:
    """A flag, written as the help shows it: "--years N". The keywords are Typer's."""
    flag, _, value = usage.partition(" ")
    return Option(flag, metavar=value or None, help=meaning, **more)


def share_option(flag: str, meaning: str, metavar: str = "SHARE") -> Any:
    """A flag for a share or a rate, which can be written as 0.01 or as 1%."""
    return option(f"{flag} {metavar}", meaning, parser=share)


def share(given: str | float) -> float:
    value = readings(given).get(".") if isinstance(given, str) else given
    if value is None or not math.isfinite(value):
        raise BadParameter(f'"{given}" is not a number. Write it as 0.05 or as 5%.')
    return value


ScenarioFile = Annotated[
    Path,
    Argument(metavar="SCENARIO", help="A .toml file or a workbook; book.xlsx#NAME chooses among several."),
]
VariantName = Annotated[
    str, option("--variant NAME", "A policy (A, B, C) and an objective (I, II, III, welfare).")
]
OutFolder = Annotated[Path, option("--out DIR", "The folder for the reports.")]
NoReport = Annotated[bool, option("--no-report", "Write no files.")]
AsJson = Annotated[bool, option("--json", "Print one JSON document, and nothing else.")]
Method = Annotated[str, option("--method NAME", "auto, highs, staircase, decomposition or penalty.")]
Variants = Annotated[
    str | None,
    Option("--variants", "--variant", metavar="A-I,C-III", help="The variants to solve."),
]
Proposal = Annotated[Path, Argument(metavar="PROPOSAL", help="A workbook or a CSV file of figures.")]
Gap = Annotated[float | None, share_option("--gap", "decomposition: stop at this proven gap.")]
Delta = Annotated[float | None, share_option("--delta", "penalty: the violation allowed (δ).")]
Rho = Annotated[float | None, share_option("--rho", "penalty: the gap allowed (ϱ).")]
Jobs = Annotated[int | None, option("--jobs N", "How many cores to use. Default: all.")]
SearchSeconds = Annotated[float, option("--time-limit SECONDS", "Give what has been found after this long.")]
TimeLimit = Annotated[float | None, option("--time-limit SECONDS", "Stop solving a variant after this long.")]


@dataclass(frozen=True)
class Reports:
    """The flags of every command that writes a report."""

    out: OutFolder = REPORTS
    no_report: NoReport = False
    as_json: AsJson = False


@dataclass(frozen=True)
class Solving:
    """The flags that choose and stop a method, named as `planner.solve` names them."""

    method: Method = "auto"
    time_limit: TimeLimit = None
    gap: Gap = None
    delta: Delta = None
    rho: Rho = None
