"""Reading what was typed: scenarios, lists and numbers."""

import math
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import quote

from typer import Context

from planner.errors import bad_input
from planner.files.replacing import rename_source
from planner.text.labels import label_key
from planner.text.numerals import named_values, readings

if TYPE_CHECKING:
    from planner.scenario.scenario import Scenario

# Sectors × sectors × periods from which a model takes more than a few seconds to build.
_LARGE = 2_000_000


def load_scenario(path: Path) -> "Scenario":
    from planner.files.scenario_file import load

    scenario = load(path)
    file, heading = scenario.sources[0].path, scenario.sources[0].heading
    rename_source(path, file.with_name(f"{file.name}#{quote(heading, safe='')}") if heading else file)
    if heading and path.is_file():
        print(f'Using the first scenario, "{heading}". For another, write {path}#NAME.', file=sys.stderr)
    return _announced(scenario)


def stem_of(path: Path) -> str:
    """What the reports on a file are named after: "book.xlsx#fast" gives book-fast."""
    from planner.files.scenario_file import split_choice
    from planner.scenario.scenario import InputFile

    file, choice = split_choice(path)
    return InputFile(file, "", choice or "").stem


def load_scenarios(paths: Iterable[Path]) -> list["Scenario"]:
    from planner.files.scenario_file import load_all

    return list(map(_announced, load_all(*paths)))


def _announced(scenario: "Scenario") -> "Scenario":
    """Before it is solved, a large one is announced, as nothing else shows for a while."""
    sectors, periods = len(scenario.economy.sectors), scenario.settings.horizon.periods
    if sectors**2 * periods >= _LARGE:
        print(
            f"{scenario.name}: building the model of {sectors:,} sectors × {periods:,} periods. "
            "At this size that takes a while.",
            file=sys.stderr,
        )
    return scenario


def flags_given(context: Context, but: Iterable[str] = ()) -> list[str]:
    """The flags on the command line, apart from those of the parameters named."""
    return [
        flag.opts[0]
        for flag in context.command.params
        if flag.param_type_name == "option"
        and flag.name not in but
        and getattr(context.get_parameter_source(flag.name or ""), "name", "") == "COMMANDLINE"
    ]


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
    for name, value in (pair for option in options or () for pair in named_values(option)):
        if not name or label_key(name) in map(label_key, named):
            cause = f'"{name}" is given twice.' if name else f'"{value}" is not NAME=NUMBER.'
            raise bad_input(flag, cause, "Give each name once, and its number with a decimal point.")
        named[name] = number(value, f"{flag} {name}")
    return named
