"""Closing the economy: labour becomes a sector, whose input is consumption."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from planner import size_limits
from planner.analysis.balanced_growth.perron import balanced_ray
from planner.analysis.sources import Data, read_source, technology_of, with_files
from planner.analysis.technology import Technology
from planner.economy import Array, Economy
from planner.errors import Problem, bad_input, raise_if_any
from planner.productivity import is_productive, require_productive, unproductive_problem
from planner.scenario.lags import pipeline
from planner.scenario.scenario import Scenario
from planner.text.language import say

_MOST_STEPS = 50


@dataclass(frozen=True)
class Closure:
    """What the closed model holds; docs/analyses.md explains each choice."""

    replacement: bool = True
    capacity_use: float = 1.0
    consumption_level: float = 1.0
    years_per_period: int = 1
    timing: str = "start"

    def __post_init__(self) -> None:
        use, level, length = self.capacity_use, self.consumption_level, self.years_per_period
        most = size_limits.YEARS_PER_PERIOD
        rules = (
            ("capacity use", use, 0 < use <= 1, "a share above 0, at most 1"),
            ("consumption level", level, 0 <= level < math.inf, "0 or more"),
            ("years per period", length, length in range(1, most + 1), f"a whole number from 1 to {most}"),
        )
        raise_if_any(
            Problem(f"{name} {value}", "This is out of range.", f"Give {wanted}.")
            for name, value, met, wanted in rules
            if not met
        )

    def per_period(self, rate: float) -> float:
        """The reverse of `yearly`."""
        return math.expm1(self.years_per_period * math.log1p(rate)) / self.years_per_period

    def yearly(self, rate: float) -> float:
        """The compound yearly rate g of the closed matrices' λ = ((1 + g)^L - 1) / L."""
        length = self.years_per_period
        return math.expm1(math.log1p(length * rate) / length) if length * rate > -1 else -1.0


def growth_data(data: Technology | Data | str | Path, year: int | None = None) -> tuple[Technology, Closure]:
    """The technology, and the length and timing of periods: a scenario's own, or else single years.

    Where a workbook gives no base-year output, its capacity stands in.
    """
    if isinstance(data, Technology):
        if year not in (None, data.year):
            raise bad_input(f"year {year}", "A technology is of one year.", "Pass the scenario or the file.")
        return data, Closure()
    source = read_source(data, needs_capital=True) if isinstance(data, str | Path) else data
    technology = technology_of(source, year)
    if isinstance(data, str | Path):
        technology = with_files(technology, source, data)
    economy = source.economy if isinstance(source, Scenario) else source
    if technology.output is None and isinstance(economy, Economy):
        assumed = say("The data give no base-year output, so capacity stands in for it.")
        capacity = economy.capacity @ economy.make_matrix
        technology = replace(technology, output=capacity, findings=(*technology.findings, assumed))
    if not isinstance(source, Scenario):
        return technology, Closure()
    horizon = source.settings.horizon
    return technology, Closure(years_per_period=horizon.years_per_period, timing=horizon.timing)


def closed_matrices(technology: Technology, closure: Closure) -> tuple[Array, Array]:
    """A and B with labour last. Its unit is the labour that consumed one unit of products in the base year,
    so that no result, nor the course of an iteration, depends on how the data count it.
    """
    B, labour, consumption, output = map(technology.need, ("B", "labour", "consumption", "output"))
    source, sectors, count = technology.source, technology.sectors, len(B)
    _refuse_negatives(technology, {"A": technology.A, "B": B, "labour": labour, "consumption": consumption})
    if not (labour @ output > 0 and consumption.any()):
        raise bad_input(
            source,
            "The base year has no employment or no consumption, so what labour consumes is unknown.",
            "Fill in output, consumption and the use of labour by output.",
        )
    require_productive(technology.A, sectors, source)
    wear = technology.depreciation if closure.replacement else None
    wear = np.zeros(count) if wear is None else wear
    capital = B / closure.capacity_use
    inputs = technology.A + capital * wear
    if problem := unproductive_problem(inputs, sectors, source):
        raise bad_input(
            source,
            f"With the replacement of worn-out capacity, {problem.cause}",
            "Check their depreciation and their columns of B.",
        )
    closed_A, closed_B = np.zeros((2, count + 1, count + 1))
    closed_A[:count, :count] = inputs
    closed_A[:count, count] = closure.consumption_level * consumption / consumption.sum()
    closed_A[count, :count] = labour * consumption.sum() / (labour @ output)
    if not is_productive(closed_A):
        needed = closed_A[count, :count] @ np.linalg.solve(np.eye(count) - inputs, closed_A[:count, count])
        raise bad_input(
            source,
            f"The closed economy is not productive: what a unit of labour consumes takes {needed:.4g} units "
            "of labour to make, which leaves nothing for growth.",
            f"It grows only at a consumption level below {closure.consumption_level / needed:.4g}, "
            "where the base year's is 1.",
        )
    # As in a plan, what is built within a period wears, but yields nothing until the next.
    surviving = ((1 - wear[:, None]) ** np.arange(closure.years_per_period)).mean(axis=1)
    closed_B[:count, :count] = capital / surviving
    lags = np.ones(count) if technology.lag is None else technology.lag
    if lags.max() > 1 or (closure.timing == "average" and closure.years_per_period > 1):
        # What growth costs now depends on its rate, so that is found first, by the secant method.
        rates, errors = [closure.yearly(balanced_ray(closed_A, closed_B).rate)], list[float]()
        while len(errors) < _MOST_STEPS and not (errors and abs(errors[-1]) <= 1e-13 * rates[-1]):
            closed_B[:count, :count] = capital * _cost_of_growth(wear, lags, closure, rates[-1])
            errors.append(closure.yearly(balanced_ray(closed_A, closed_B).rate) - rates[-1])
            change = errors[-1] - errors[-2] if len(errors) > 1 else 0.0
            step = -errors[-1] * (rates[-1] - rates[-2]) / change if change else errors[-1]
            rates.append(max(rates[-1] + step, rates[-1] / 10))
    return closed_A, closed_B


def _cost_of_growth(wear: Array, lags: Array, closure: Closure, rate: float) -> Array:
    """The building beyond replacement, per unit of usable capacity and of λ, when all grows at this rate.

    It follows from the plan's own equations, in which Δx of k periods ago is Δx / G^k.
    """
    length = closure.years_per_period
    weights = pipeline(wear, lags[:, None], length, average=closure.timing == "average")
    G = (1 + rate) ** length
    back = G ** -np.arange(weights.paid.shape[-1])
    arriving, ready, paid = (table[:, 0] @ back for table in (weights.arriving, weights.ready, weights.paid))
    usable = weights.kept * arriving / (G - weights.survival) + ready
    return (paid / usable - wear) / closure.per_period(rate)


def _refuse_negatives(technology: Technology, parts: dict[str, Array]) -> None:
    raise_if_any(
        Problem(
            technology.source,
            f"Balanced growth needs figures ≥ 0, and {name} has {values[tuple(cell)]:.4g} at "
            f"{', '.join(technology.sectors[i] for i in cell)}.",
            "Correct it, or merge the sector with another.",
        )
        for name, values in parts.items()
        for cell in np.argwhere(values < 0)
    )
