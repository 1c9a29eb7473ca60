"""What every command does alike: it drops no argument unnoticed, and shares its groups of flags."""

import inspect
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import is_dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

from typer import Typer
from typer.core import TyperCommand

from planner.cli.options import option
from planner.errors import Problem, raise_if_any, warn
from planner.files.replacing import writing_as
from planner.lazy_imports import defer_f2py
from planner.text.language import language

_Language = Annotated[str, option("--lang en|hu", "The reports' language: English or Hungarian.")]
_Force = Annotated[bool, option("--force", "Replace files that you have made or changed.")]
_LAST_YEAR = 9999
_BY_NAME = inspect.Parameter.KEYWORD_ONLY
# The parameters that say what a report is of. Two scenarios of one stem must not share a report.
_SOURCES = ("scenario_file", "scenario_files", "file", "workbook", "proposal", "plan")
# An empty list is a value for these.
_MAY_BE_EMPTY = ("resources", "markets", "may_fall", "goods")


def register(app: Typer, commands: Mapping[str, Callable[..., None]]) -> None:
    """The first line of a command's docstring is its summary in the list of commands."""
    for name, command in commands.items():
        summary = (command.__doc__ or "").partition("\n")[0]
        app.command(name, cls=_Strict, short_help=summary)(_with_shared_flags(name, command))


class _Strict(TyperCommand):
    """Left alone, the parser keeps the last of a repeated flag, and takes an empty path for this folder."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        values, _, order = self.make_parser(ctx).parse_args(args=list(args))
        rest = super().parse_args(ctx, args)
        raise_if_any(_problems(values, order))
        if values.get("no_report") is True and isinstance(values.get("out"), str):
            warn("With --no-report nothing is written, so --out has no effect.")
        return rest


def _problems(values: Mapping[str, Any], order: list[Any]) -> Iterator[Problem]:
    for parameter, times in Counter(order).items():
        is_flag = parameter.param_type_name == "option"
        where = parameter.opts[0] if is_flag else parameter.metavar
        given = values.get(parameter.name)
        if times > 1 and isinstance(given, str):
            yield Problem(where, "It is given more than once.", "Give it once; a list goes between commas.")
        texts = given if isinstance(given, list | tuple) else [given]
        blank = any(isinstance(text, str) and not text.replace(",", "").strip() for text in texts)
        if blank and parameter.name not in _MAY_BE_EMPTY:
            yield Problem(where, "It is empty.", "Give it a value.")
        elif parameter.metavar == "YEAR" and isinstance(given, str) and abs(int(given)) > _LAST_YEAR:
            yield Problem(where, f"{given} is not a year.", "Write it with at most four digits.")


def _with_shared_flags(name: str, command: Callable[..., None]) -> Callable[..., None]:
    """The command as the parser sees it.

    A parameter that is a dataclass stands for a flag for each of its fields. A command that writes files
    gets --force, and one that writes reports gets --lang.
    """
    flags, added = _flags_of(command), {}
    if "no_report" in flags:
        added["lang"] = inspect.Parameter("lang", _BY_NAME, default="en", annotation=_Language)
    if "force" not in flags and ("out" in flags or name == "init"):
        added["force"] = inspect.Parameter("force", _BY_NAME, default=False, annotation=_Force)

    @wraps(command)
    def run(**given: Any) -> None:
        defer_f2py()
        sources = [path for key in flags if key in _SOURCES for path in _paths(given[key])]
        with language(given.get("lang", "en")), writing_as(name, sources, force=given.get("force", False)):
            _called(command, given)

    parameters = [parameter.replace(kind=_BY_NAME) for parameter in (flags | added).values()]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def _flags_of(function: Any) -> dict[str, inspect.Parameter]:
    flags: dict[str, inspect.Parameter] = {}
    for key, parameter in inspect.signature(function).parameters.items():
        flags |= _flags_of(parameter.annotation) if is_dataclass(parameter.annotation) else {key: parameter}
    return flags


def _called(function: Any, given: Mapping[str, Any]) -> Any:
    kinds = {key: parameter.annotation for key, parameter in inspect.signature(function).parameters.items()}
    own = {key: _called(kind, given) if is_dataclass(kind) else given[key] for key, kind in kinds.items()}
    return function(**own)


def _paths(given: Path | list[Path] | None) -> list[Path]:
    return [given] if isinstance(given, Path) else list(given or ())
