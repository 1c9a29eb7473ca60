"""The options, progress display and output that commands share."""

import json
import math
import re
import shlex
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, BadParameter, Context, Exit, Option

from planner.errors import InputError, Problem, bad_input, raise_if_any
from planner.files.output import check_targets
from planner.labels import label_key
from planner.numerals import readings
from planner.terms import language

if TYPE_CHECKING:
    from planner.scenario.scenario import Scenario

NO_PLAN = 3
REPORTS = Path("reports")
_QUIET_SECONDS = 3
_FILE_SUFFIXES = (".xlsx", ".xls", ".html", ".csv", ".json", ".jsonl", ".toml", ".pdf", ".txt")


def share_option(flag: str, meaning: str, metavar: str = "SHARE") -> Any:
    """A flag for a share or a rate, which can be written as 0.01 or as 1%."""
    return Option(flag, metavar=metavar, help=meaning, parser=share)


def share(given: str | float) -> float:
    value = readings(given).get(".") if isinstance(given, str) else given
    if value is None or not math.isfinite(value):
        raise BadParameter(f'"{given}" is not a number. Write it as 0.05 or as 5%.')
    return value


ScenarioFile = Annotated[Path, Argument(metavar="SCENARIO", help="A scenario file (.toml).")]
VariantName = Annotated[
    str,
    Option("--variant", metavar="NAME", help="A policy (A, B, C) and an objective (I, II, III, welfare)."),
]
OutFolder = Annotated[Path, Option("--out", metavar="DIR", help="The folder for the reports.")]
NoReport = Annotated[bool, Option("--no-report", help="Write no files.")]
AsJson = Annotated[bool, Option("--json", help="Print one JSON document, and nothing else.")]
Method = Annotated[
    str, Option("--method", metavar="NAME", help="auto, highs, staircase, decomposition or penalty.")
]
Variants = Annotated[
    str | None,
    Option("--variants", "--variant", metavar="A-I,C-III", help="The variants to solve."),
]
Proposal = Annotated[Path, Argument(metavar="PROPOSAL", help="A workbook or a CSV file of figures.")]
Gap = Annotated[float | None, share_option("--gap", "decomposition: stop at this proven gap.")]
Delta = Annotated[float | None, share_option("--delta", "penalty: the violation allowed (δ).")]
Rho = Annotated[float | None, share_option("--rho", "penalty: the gap allowed (ϱ).")]
Jobs = Annotated[int | None, Option("--jobs", metavar="N", help="How many cores to use. Default: all.")]
SearchSeconds = Annotated[
    float, Option("--time-limit", metavar="SECONDS", help="Give what has been found after this long.")
]
TimeLimit = Annotated[
    float | None, Option("--time-limit", metavar="SECONDS", help="Stop solving a variant after this long.")
]


def load_scenarios(paths: Iterable[Path]) -> list["Scenario"]:
    """Load them all, so that the problems of all come in one list."""
    from planner.files.scenario_file import load

    scenarios = []
    problems: list[Problem] = []
    for path in paths:
        try:
            scenarios.append(load(path))
        except InputError as error:
            problems += error.problems
    raise_if_any(problems)
    return scenarios


def flags_given(context: Context, but: Iterable[str] = ()) -> list[str]:
    """The flags on the command line, apart from those of the parameters named."""
    return [
        flag.opts[0]
        for flag in context.command.params
        if flag.param_type_name == "option"
        and flag.name not in but
        and getattr(context.get_parameter_source(flag.name or ""), "name", "") == "COMMANDLINE"
    ]


def print_json(document: Any) -> None:
    print(json.dumps(document, allow_nan=False))


def listed(text: str) -> list[str]:
    """The items of "a, b, c"."""
    return [item.strip() for item in text.split(",") if item.strip()]


def number(text: str, flag: str) -> float:
    """A number with a decimal point, or a percentage."""
    if (value := readings(text).get(".")) is None or not math.isfinite(value):
        raise bad_input(flag, f'"{text.strip()}" is not a number.', "Write it with a decimal point, as 0.5.")
    return value


def named_numbers(options: list[str] | None, flag: str) -> dict[str, float]:
    """From a flag that is repeated, or that lists them: a=1,b=2."""
    named: dict[str, float] = {}
    # A comma ends an item only after its number, since a name may hold one.
    items = (
        item for option in options or () for item in re.findall(r"[^,=\s][^=]*(?:=[^,]*)?|=[^,]*", option)
    )
    for item in items:
        name, _, value = (part.strip() for part in item.rpartition("="))
        if not name or label_key(name) in map(label_key, named):
            cause = f'"{name}" is given twice.' if name else f'"{item}" is not NAME=NUMBER.'
            raise bad_input(flag, cause, "Give each name once, and its number with a decimal point.")
        named[name] = number(value, f"{flag} {name}")
    return named


def report_targets(folder: Path, stem: str, inputs: Iterable[Path], no_report: bool) -> list[Path]:
    """The report's files, checked now so that no work is lost on a target that cannot be written."""
    if no_report:
        return []
    targets = [report_folder(folder) / f"{stem}.xlsx", folder / f"{stem}.html"]
    check_targets(targets, inputs)
    return targets


def report_folder(out: Path) -> Path:
    if out.suffix.lower() in _FILE_SUFFIXES and not out.is_dir():
        remedy = "Name a folder; the files in it are named after the input."
        raise bad_input(f"--out {out}", "This is a file's name, where a folder is needed.", remedy)
    return out


def file_target(out: Path, name: str) -> Path:
    """For a command that writes one file: `out` itself, or `name` in it where it is a folder."""
    return out / name if out.is_dir() or not out.suffix else out


def deliver(
    result: Any,
    targets: list[Path],
    as_json: bool,
    show: Callable[[Any], None] | None = None,
    *,
    has_plan: bool = True,
    written: Iterable[Path] = (),
) -> None:
    """Write the result's report, print it in brief or as JSON, and list it with the files already `written`.

    Without a plan the report says why, so that no earlier one is left to mislead, and the exit status is 3.
    """
    from planner.report.saving import print_result, write_report

    for target in targets:
        write_report(result, target)
    if as_json:
        with language("en"):
            print_json(result.to_dict())
    else:
        (show or print_result)(result)
    announce([*targets, *written], as_json)
    if not has_plan:
        raise Exit(NO_PLAN)


def deliver_files(paths: list[Path], as_json: bool) -> None:
    """The output of a command that only writes files."""
    announce(paths, as_json)
    if as_json:
        print_json({"written": [str(path) for path in paths]})


def suggest_comparing(scenario: Path) -> None:
    quoted = subprocess.list2cmdline([scenario]) if sys.platform == "win32" else shlex.quote(str(scenario))
    print(f"Next: planner compare {quoted}")


def announce(paths: Iterable[Path], as_json: bool = False) -> None:
    for path in paths:
        print(f"Wrote {path}", file=sys.stderr if as_json else sys.stdout)


@contextmanager
def progress_display() -> Iterator[Callable[[int, int, str], None]]:
    """Yield `show(done, total, doing)`: a bar in a terminal, and in a log a line every few seconds."""
    if not sys.stderr.isatty():
        last_shown = time.monotonic()

        def log(done: int, total: int, doing: str) -> None:
            nonlocal last_shown
            if time.monotonic() - last_shown > _QUIET_SECONDS:
                last_shown = time.monotonic()
                print(f"{done}/{total} {doing}", file=sys.stderr)

        yield log
        return

    from rich import progress
    from rich.console import Console

    columns = (
        progress.SpinnerColumn("line"),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.description}", markup=False),
    )
    with progress.Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task("starting", total=None)
        yield lambda done, total, doing: bar.update(task, completed=done, total=total, description=doing)
