"""What is really decided: how far figures can move among the plans that are nearly optimal."""

import time
from collections import defaultdict
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from planner.errors import bad_input
from planner.json_data import records_of
from planner.model.choice import Source, scenario_of, variant_of
from planner.model.compile.program import compile_model
from planner.model.watch import Progress, Watch
from planner.plans.plan import Plan
from planner.plans.solving import stopped_plan, verified_plan
from planner.scenario.variables import declaration
from planner.solvers.highs.method import optimal_face
from planner.solvers.options import Options
from planner.solvers.program import Array, Axis, Program
from planner.studies.ranges.choice import Quantity, chosen_quantities, margin_of
from planner.studies.ranges.prices import COLUMNS, price_ranges
from planner.studies.repeated import LEAST, MOST, RepeatedSolver
from planner.variants import WELFARE, Variant
from planner.workers import Workers, core_count

TIGHT = 0.1  # a figure is tightly decided if its least is no more than this share below its most
VERDICTS = ("fixed", "tight", "open", "unknown")
_COLUMNS = ("variable", "sector", "year", "least", "plan", "most", "openness", "verdict", "unit")
# Both are shares of a figure's typical size.
_SAME = 1e-7  # an end this close to the optimal plan's value is reported as that value
_ZERO = 1e-10  # anything smaller is rounding
_PRICES_SHARE_OF_TIME = 0.25


@dataclass(frozen=True, eq=False, repr=False)
class Ranges:
    """`variables` has each chosen figure's range, and `prices` the amounts over which each price holds.

    An end without a limit is infinite, and one that was not found in time is NaN. Each range is found on
    its own: no one plan need reach the ends of two.
    """

    plan: Plan
    within: float
    allowance: float | None = None  # how much of the objective a plan may give up
    variables: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=list(_COLUMNS)))
    prices: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=list(COLUMNS)))

    @property
    def inputs(self) -> tuple[Path, ...]:
        return self.plan.inputs

    @property
    def status(self) -> str:
        return self.plan.status

    @property
    def explanation(self) -> tuple[str, ...]:
        return self.plan.explanation

    @property
    def unfinished(self) -> int:
        """How many ranges lack an end because time ran out."""
        return sum(int(t[["least", "most"]].isna().any(axis=1).sum()) for t in (self.variables, self.prices))

    @property
    def complete(self) -> bool:
        return self.plan.has_plan and not self.unfinished

    def to_dict(self) -> dict[str, Any]:
        """The JSON of `planner ranges`."""
        return self.plan.headline() | {
            "within": self.within,
            "allowance": self.allowance,
            "complete": self.complete,
            "variables": _records(self.variables),
            "prices": _records(self.prices),
        }

    def __repr__(self) -> str:
        return f"<Ranges of {len(self.variables)} figures within {100 * self.within:g}% of {self.plan!r}>"


def ranges(
    source: Source,
    variant: str | None = None,
    *,
    within: float | str = 0.01,
    of: str | Sequence[str] = "output",
    prices: bool = True,
    time_limit: float | None = 120.0,
    progress: Progress = lambda *_: None,
) -> Ranges:
    """How far figures can move among the nearly optimal plans, and how far each shadow price holds.

    Args:
        source: A scenario, or a model from `build_model`.
        variant: As for `solve`, but not welfare.
        within: The share of the optimum that a plan may give up, as 0.01 or "1%".
        of: The figures, each as MEASURE[:MARKET][:SECTOR][@YEAR], such as "gdp" or "resource:gas:UTIL@2020".
        prices: Whether to find the ranges of the shadow prices too.
        time_limit: The seconds for all of it, the building of the model included. None is no limit.
        progress: Called with the number done, the number in all, and what is under way.
    """
    scenario, chosen, margin = scenario_of(source), _linear(variant_of(source, variant)), margin_of(within)
    quantities, options = chosen_quantities(scenario, of), Options(time_limit=time_limit)
    deadline = time.monotonic() + options.seconds
    compiled = compile_model(source, Watch(options.seconds, progress))
    if not compiled.built:
        return Ranges(stopped_plan(compiled, chosen, options), margin)
    progress(0, 1, f"solving {chosen}")
    program = compiled.program(chosen)
    solution = RepeatedSolver(program, deadline).afresh(program)
    plan = verified_plan(compiled, chosen, program, solution, time_limit)
    if solution.values is None or solution.duals is None:
        return Ranges(plan, margin)

    optimum, cost = abs(program.objective.value(solution.values)), program.objective.cost
    size = np.abs(cost * program.columns.size).max(initial=0.0) or 1.0
    allowance = margin * optimum if optimum > _ZERO * size else 0.0
    result = Ranges(plan, margin, allowance)
    if prices:
        until = time.monotonic() + _PRICES_SHARE_OF_TIME * (deadline - time.monotonic())
        result = replace(result, prices=price_ranges(plan, until, progress))
    if allowance:
        most = np.array([cost @ solution.values + allowance])
        near = program.with_rows(
            "near the optimum", Axis.unnamed(np.array([size])), csr_array(cost[None]), most
        )
    else:
        near = optimal_face(program, solution.duals)
    return replace(result, variables=_variable_ranges(plan, quantities, near, deadline, progress))


def _linear(variant: Variant) -> Variant:
    if variant.objective == WELFARE:
        cause = "Ranges need a linear objective, and welfare is not linear."
        raise bad_input(
            f'variant "{variant}"', cause, "Choose objective I, II, III or one of the scenario's own."
        )
    return variant


def _variable_ranges(
    plan: Plan, quantities: list[Quantity], near: Program, deadline: float, progress: Progress
) -> pd.DataFrame:
    """The least and the most of each quantity over the plans of `near`."""
    sums, solver, optimal = _sums(plan, quantities), RepeatedSolver(near, deadline), plan.solution.values
    assert optimal is not None
    planned, size = sums @ optimal, abs(sums) @ near.columns.size
    bounds = solver.form.bounds(near)
    lower, upper = bounds.lower * near.columns.size, bounds.upper * near.columns.size
    added, taken = sums.maximum(0), sums.minimum(0)
    limits = {LEAST: added @ lower + taken @ upper, MOST: added @ upper + taken @ lower}
    ends = {side: np.full(len(quantities), np.nan) for side in limits}

    def note(values: Array) -> None:
        """If a plan has a figure at the limit that its variables' bounds set, that end needs no solve."""
        for side, limit in limits.items():
            reached = np.isnan(ends[side]) & (np.abs(sums @ values - limit) <= _ZERO * size)
            ends[side][reached] = limit[reached]

    note(optimal)
    # Warm starts: the plan that minimises a figure is usually near the one that minimised the last.
    starts, far = dict.fromkeys(limits, optimal), solver.large and len(near.rows) > len(plan.program.rows)
    with (
        Workers(min(core_count(), len(limits)), RepeatedSolver.__module__)
        if far
        else nullcontext() as workers
    ):
        for done, n in enumerate(_by_importance(quantities, planned, spread=far)):
            if solver.out_of_time:
                break
            figure, terms = quantities[n], sums[[n]].toarray()[0]
            progress(done, len(quantities), f"{figure.variable} {figure.sector or 'total'} in {figure.year}")
            unknown = {side: starts[side] for side in limits if np.isnan(ends[side][n])}
            for side, end, values in solver.extremes(near, terms, unknown, workers):
                ends[side][n] = end
                if values is not None:
                    note(values)
                    starts[side] = values
    least, most = (np.where(np.abs(end - planned) <= _SAME * size, planned, end) for end in ends.values())
    largest = np.maximum(np.abs(least), np.abs(most))
    with np.errstate(invalid="ignore"):
        openness = np.select([least == most, np.isinf(largest)], [0.0, 1.0], (most - least) / largest)
    openness = np.minimum(openness, 1.0)  # a range across zero, as of debt, is wholly open
    verdict = np.select([openness == 0, openness <= TIGHT, openness > TIGHT], VERDICTS[:3], VERDICTS[3])
    labels = zip(*((q.variable, q.sector, q.year) for q in quantities), strict=True)
    units = [quantity.unit(plan.scenario.periods) for quantity in quantities]
    columns = (*labels, least, planned, most, openness, verdict, units)
    return pd.DataFrame(dict(zip(_COLUMNS, columns, strict=True)))


def _sums(plan: Plan, quantities: list[Quantity]) -> csr_array:
    """A row for each quantity, with its coefficients on the programme's columns."""
    periods, blocks = plan.scenario.periods, plan.compiled.columns
    one_of_each = {quantity.variable: quantity for quantity in quantities}
    terms = {variable: quantity.terms(periods) for variable, quantity in one_of_each.items()}
    entries = [(np.zeros(0), np.zeros(0, dtype=int), np.zeros(0, dtype=int))]
    for n, quantity in enumerate(quantities):
        t = plan.years.index(quantity.year)
        for name, table in terms[quantity.variable].items():
            rows = declaration(name).rows(periods)
            counted = np.isin(rows, quantity.rows) & (table[rows, t] != 0)
            # Without lags, building has no columns of its own: it is the expansion.
            block = blocks[name if name in blocks else "expansion"]
            entries.append((table[rows[counted], t], np.full(counted.sum(), n), block[counted, t]))
    coefficients, numbers, columns = map(np.concatenate, zip(*entries, strict=True))
    return csr_array((coefficients, (numbers, columns)), shape=(len(quantities), len(plan.program.columns)))


def _by_importance(quantities: list[Quantity], planned: Array, *, spread: bool) -> list[int]:
    """Their positions: totals first, then the largest sectors, in case time runs out.

    A sector's years stay together. Its size is its share of the measure, since measures differ in unit.
    With `spread`, the years go from coarse to fine, so that even a few of them outline the whole horizon.
    That suits a solver that gains nothing from the answer for the year before.
    """
    paths, of_measure = defaultdict[tuple[str, str], list[int]](list), defaultdict[str, float](float)
    for n, quantity in enumerate(quantities):
        paths[quantity.variable, quantity.sector].append(n)
        of_measure[quantity.variable] += abs(planned[n]) * bool(quantity.sector)

    def rank(path: tuple[str, str]) -> float:
        variable, sector = path
        return -np.abs(planned[paths[path]]).sum() / (of_measure[variable] or 1.0) if sector else -np.inf

    def in_order(years: list[int]) -> list[int]:
        strides = (16, 8, 4, 2, 1)
        return list(dict.fromkeys(n for stride in strides for n in years[::-stride])) if spread else years

    return [n for path in sorted(paths, key=rank) for n in in_order(paths[path])]


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """JSON has no infinity, and null stands for an end that was not found."""
    ends = {
        end: table[end].astype(object).mask(table[end].abs() == np.inf, "unlimited")
        for end in ("least", "most")
    }
    return records_of(table.assign(**ends))
