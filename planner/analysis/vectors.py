"""A figure for each sector, as users give it: as text, in a file, or as a mapping, Series or array."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from planner import size_limits
from planner.analysis.technology import Technology
from planner.economy import Array
from planner.errors import Problem, bad_input, raise_if_any, warn
from planner.files.cells.grid import Percent
from planner.files.output import is_file
from planner.files.sector_sheets import read_sector_figures
from planner.text.labels import label_text, listing
from planner.text.numerals import named_values, readings

BySector: TypeAlias = str | Path | Mapping[Any, Any] | pd.Series | ArrayLike
# By the sector's position: the figure, and what was written, which may show a percentage.
_Figures = Mapping[int, tuple[float, object]]
_FORM = "Write CODE=NUMBER,CODE=NUMBER with decimal points and no thousands separators, or name a file."


def sector_vector(
    technology: Technology,
    given: BySector | None,
    what: str,
    *,
    default: float | Array = 0.0,
    percent_of: float | Array | None = None,
) -> Array:
    """The figures in the order of the sectors; one left out has `default`. `what` names them in errors.

    A percentage is that share of `percent_of`, and is refused without it.
    """
    count = len(technology.sectors)
    values = np.full(count, default, dtype=float)
    if given is None:
        return values
    figures = _figures(technology, given, what)
    shares = {
        at: shown
        for at, (_, shown) in figures.items()
        if isinstance(shown, str | Percent) and "%" in str(shown)
    }
    if percent_of is None and shares:
        codes = listing(technology.sectors[at] for at in shares)
        # A cell's format alone is no reason to refuse it: wages per unit may well be shown as 35%.
        if any(isinstance(shown, str) for shown in shares.values()):
            raise bad_input(what, f"A percentage has no meaning here ({codes}).", "Give the amount.")
        first = next(iter(shares))
        warn(f"{what}: Percentages count as amounts ({codes}): {shares[first]} is {figures[first][0]:g}.")
    whole = np.full(count, 1.0 if percent_of is None else percent_of)
    for at, (figure, _) in figures.items():
        values[at] = figure * whole[at] if at in shares else figure
    return values


def vector_files(*given: BySector | None) -> tuple[Path, ...]:
    """Those that name a file, which a report must not overwrite."""
    named = [one for one in given if isinstance(one, str | Path)]
    return tuple(Path(one) for one in named if isinstance(one, Path) or "=" not in one or is_file(one))


def with_vector_files(technology: Technology, *given: BySector | None) -> Technology:
    files = vector_files(*given)
    return replace(technology, inputs=(*technology.inputs, *files)) if files else technology


def _figures(technology: Technology, given: BySector, what: str) -> _Figures:
    if files := vector_files(given):
        if not is_file(files[0]):
            raise bad_input(what, f'"{files[0]}" is neither a file nor a list of figures.', _FORM)
        return read_sector_figures(files[0], technology.index)
    if isinstance(given, str):
        pairs = named_values(given)
        if rest := [value for code, value in pairs if not code]:
            raise bad_input(what, f'"{rest[0]}" is not of the form CODE=NUMBER.', _FORM)
        return _of_pairs(technology, pairs, what)
    if isinstance(given, Mapping | pd.Series):
        return _of_pairs(technology, given.items(), what)
    figures, count = np.asarray(given, dtype=object), len(technology.sectors)
    if figures.shape != (count,):
        remedy = "Give one figure for each sector, or a mapping from codes to figures."
        raise bad_input(what, f"The shape is {figures.shape}, and there are {count} sectors.", remedy)
    return _of_pairs(technology, zip(technology.sectors, figures, strict=True), what)


def _of_pairs(technology: Technology, pairs: Iterable[tuple[Any, Any]], what: str) -> _Figures:
    figures: dict[int, tuple[float, object]] = {}
    problems = []
    for code, value in pairs:
        label, number = label_text(code), _number(value)
        if (at := technology.index.find(code)) is None:
            remedy = _FORM if re.match(r"[0-9]+%?[,;]", label) else technology.index.remedy(code)
            problems.append(Problem(what, f'There is no sector "{label}".', remedy))
        elif at in figures:
            problems.append(Problem(what, f'"{label}" is listed twice.', "Keep only one."))
        else:
            figures[at] = number, value
        if not abs(number) < size_limits.MAGNITUDE:
            cause = f'The figure for {label}, "{value}", is not a usable number.'
            problems.append(Problem(what, cause, f"Write a number below {size_limits.MAGNITUDE:g} in size."))
    raise_if_any(problems)
    return figures


def _number(value: object) -> float:
    if isinstance(value, str):
        return readings(value).get(".", np.nan)
    return float(value) if isinstance(value, Real) and not isinstance(value, bool) else np.nan
