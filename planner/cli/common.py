"""The options, progress display and output that commands share."""

import inspect
import json
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from planner.errors import InputError, Problem, bad_input, raise_if_any
from planner.files.output import check_targets
from planner.numerals import readings
from planner.terms import language

if TYPE_CHECKING:
    from planner.scenario.scenario import Scenario

NO_PLAN = 3
REPORTS = Path("reports")
_QUIET_SECONDS = 3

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
Gap = Annotated[
    float | None, Option("--gap", metavar="SHARE", help="decomposition: stop at this proven gap.")
]
Delta = Annotated[
    float | None, Option("--delta", metavar="SHARE", help="penalty: the violation allowed (δ).")
]
Rho = Annotated[float | None, Option("--rho", metavar="SHARE", help="penalty: the gap allowed (ϱ).")]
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


def print_json(document: Any) -> None:
    print(json.dumps(document, allow_nan=False))


def listed(text: str) -> list[str]:
    """The items of "a, b, c"."""
    return [item.strip() for item in text.split(",") if item.strip()]


def number(text: str, flag: str) -> float:
    """A number with a decimal point, or a percentage."""
    if (value := readings(text).get(".")) is None:
        raise bad_input(flag, f'"{text.strip()}" is not a number.', "Write it with a decimal point, as 0.5.")
    return value


def named_numbers(options: list[str] | None, flag: str) -> dict[str, float]:
    """From a flag that is repeated, or that lists them: a=1,b=2."""
    named: dict[str, float] = {}
    for item in listed(",".join(options or ())):
        name, _, value = (part.strip() for part in item.rpartition("="))
        if not name or name in named:
            cause = f'"{name}" is given twice.' if name else f'"{item}" is not NAME=NUMBER.'
            raise bad_input(flag, cause, "Give each name once, and its number with a decimal point.")
        named[name] = number(value, f"{flag} {name}")
    return named


def report_targets(folder: Path, stem: str, inputs: Iterable[Path], no_report: bool) -> list[Path]:
    """The report's files, checked now so that no work is lost on a target that cannot be written."""
    targets = [] if no_report else [folder / f"{stem}.xlsx", folder / f"{stem}.html"]
    check_targets(targets, inputs)
    return targets


def deliver(
    result: Any, targets: list[Path], as_json: bool, show: Callable[[Any], None] | None = None
) -> None:
    """Write the result's report, and print it in brief or as JSON."""
    from planner.report.saving import print_result, write_report

    for target in targets:
        write_report(result, target)
    if as_json:
        with language("en"):
            print_json(result.to_dict())
    else:
        (show or print_result)(result)
    announce(targets, as_json)


def with_language(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command that writes reports the flag --lang."""
    signature = inspect.signature(command)
    if "no_report" not in signature.parameters:
        return command

    @wraps(command)
    def in_language(*, lang: str, **arguments: Any) -> None:
        with language(lang):
            command(**arguments)

    flag = Annotated[
        str, Option("--lang", metavar="en|hu", help="The reports' language: English or Hungarian.")
    ]
    added = inspect.Parameter("lang", inspect.Parameter.KEYWORD_ONLY, default="en", annotation=flag)
    in_language.__signature__ = signature.replace(parameters=[*signature.parameters.values(), added])  # type: ignore[attr-defined]
    in_language.__annotations__ = command.__annotations__ | {"lang": flag}
    return in_language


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
