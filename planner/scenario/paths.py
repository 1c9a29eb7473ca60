"""Settings that change over time. A path is a number, or a table of numbers by year."""

import numpy as np
from numpy.typing import ArrayLike

from planner.economy import Array

Path = float | dict[int, float]


def points(path: Path) -> tuple[list[int], list[float]]:
    """Its years in order, and their values. A number holds from the year 0."""
    return (list(path), list(path.values())) if isinstance(path, dict) else ([0], [path])


def level_at(path: Path, dates: ArrayLike) -> Array:
    """A level runs straight between its years. Outside them the nearest holds."""
    years, values = points(path)
    if len(years) == 1:
        return np.full(np.shape(dates), values[0])
    return np.interp(np.asarray(dates, dtype=float), years, values)


def rate_at(path: Path, dates: ArrayLike) -> Array:
    """A rate holds from its year until the next, and the first also before that."""
    years, values = points(path)
    return np.array(values)[np.searchsorted(years[1:], dates, side="right")]


def compounded(path: Path, since: Array | float, until: Array) -> Array:
    """The growth factor between two dates. Part of a year counts with that power."""
    years, rates = points(path)
    edges, factor = [-np.inf, *years[1:], np.inf], np.ones(len(until))
    for rate, first, last in zip(rates, edges, edges[1:], strict=False):
        factor *= (1 + rate) ** (np.clip(until, first, last) - np.clip(since, first, last))
    return factor
