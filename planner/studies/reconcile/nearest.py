"""The consistent plan nearest to some figures: the least sum of weight × |change| / figure."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array, diags_array, eye_array

from planner.economy import TRADE_ACTIVITIES, Array
from planner.errors import Problem, SolveError, raise_if_any
from planner.files.plan_figures.store import find_variable
from planner.model.compile.compiled import CompiledModel
from planner.scenario.variables import declaration
from planner.solvers.methods import Solver
from planner.solvers.options import Options
from planner.solvers.program import NO_PERIOD, NO_SECTOR, Indices, Objective, Program, Solution, Welfare
from planner.solvers.reduced import followers
from planner.solvers.scaled import ScaledForm
from planner.solvers.verify import verify
from planner.text.labels import label_key, suggestion

# All three are shares of a sector's size.
NIL = 1e-5  # a smaller figure counts as a proposed zero
ZERO_BASE = 0.01  # what a change in a proposed zero is divided by
UNCHANGED = 1e-7  # a smaller change is rounding
_LIGHTEST, _HEAVIEST = 1e-3, 1e3


@dataclass(frozen=True, eq=False)
class Nearest:
    """`solution` has the model's own columns and rows; its duals are in units of distance."""

    solution: Solution
    filled_by_objective: bool = True


def change_costs(compiled: CompiledModel, proposed: Array, weights: Mapping[str, float]) -> Array:
    """What a unit of change in each column adds to the distance.

    Args:
        compiled: The scenario's model.
        proposed: A value for each column; NaN for a free figure.
        weights: As for `reconcile`.
    """
    size = compiled.base.columns.size
    return _column_weights(compiled, weights) / np.where(proposed > NIL * size, proposed, ZERO_BASE * size)


def _column_weights(compiled: CompiledModel, weights: Mapping[str, float]) -> Array:
    scenario, product, problems = compiled.scenario, np.ones(len(compiled.base.columns)), []
    for label, weight in weights.items():
        key, where = label_key(label), f'weight "{label}"'
        found = find_variable(label, scenario)
        names = scenario.periods.variables_of(key) if key in TRADE_ACTIVITIES else [found] if found else []
        sector = scenario.economy.sector_index.find(key.removeprefix("sector:"))
        if not isinstance(weight, int | float) or not _LIGHTEST <= weight <= _HEAVIEST:
            remedy = f"Give a number from {_LIGHTEST:g} to {_HEAVIEST:g}."
            problems.append(Problem(where, f"{weight!r} is out of range.", remedy))
        elif names:
            for name in names:
                product[compiled.columns[name]] *= weight
        elif sector is not None:
            for name in scenario.periods.tables:
                product[compiled.columns[name][declaration(name).rows(scenario.periods) == sector]] *= weight
        else:
            remedy = suggestion(label, [*scenario.periods.tables, *scenario.economy.sectors])
            problems.append(Problem(where, "This is neither a variable nor a sector.", remedy))
    raise_if_any(problems)
    return product


def nearest_plan(
    program: Program, proposed: Array, costs: Array, options: Options, *, whole: bool
) -> Nearest:
    """The plan nearest to the proposal; among several, the best under the programme's own objective.

    Args:
        program: The variant's programme.
        proposed: A value for each column; NaN for a free figure.
        costs: What `change_costs` returned.
        options: The method and the time limit.
        whole: Whether every figure is proposed or follows from those that are, so none is left to choose.
    """
    deadline, given = time.monotonic() + options.seconds, np.flatnonzero(~np.isnan(proposed))
    in_mix = np.isin(given, followers(program))
    split, mixed = given[~in_mix], given[in_mix]
    extended = _with_changes(program, split, proposed[split], costs[split])
    extended = _with_rises(extended, mixed, proposed[mixed], costs[mixed])
    # Keep to one thread: matrices of this size gain little from more, and lose much on a busy machine.
    found = Solver(options, alone=False).solve(extended)
    if found.values is None or found.duals is None:
        return Nearest(found)
    verify(extended, found)
    values = found.values[: len(program.columns)].copy()
    values[split] += found.values[len(program.columns) :][: len(split)]
    duals = _with_bounds_priced(program, values, found.duals[: len(program.rows)], proposed, costs)
    found = replace(found, values=values, duals=duals)
    if whole or (found.ties_broken and not isinstance(program.objective, Welfare)):
        return Nearest(found)
    filled = _filled(program, given, values, options, deadline - time.monotonic())
    return Nearest(found, False) if filled is None else Nearest(replace(found, values=filled))


def _with_changes(program: Program, given: Indices, figures: Array, costs: Array) -> Program:
    """The linear programme that minimises Σ cost × |x - figure| over the `given` columns.

    Each x is split as x = x₁ + x₂, with x₁ ≤ figure at a negative cost and x₂ ≥ 0 at a positive one. Unlike
    the usual x - figure = up - down, this adds no rows, on which the time of a solve depends. A floor or a
    ceiling on x alone becomes a bound on the parts, so the split is made at the figure clipped to those.
    """
    columns = program.columns
    bounds, size = ScaledForm(program).bounds(program), columns.size[given]
    highest = np.maximum(bounds.lower, bounds.upper)[given] * size
    pivot = np.clip(figures, bounds.lower[given] * size, highest)
    shared = diags_array((np.diff(program.matrix.indptr) > 1).astype(float)) @ program.matrix
    upper, cost = program.column_upper.copy(), np.zeros(len(columns))
    upper[given], cost[given] = pivot, -costs
    distance = Objective(np.concatenate([cost, costs]), float(costs @ (pivot + np.abs(figures - pivot))))
    split = replace(program, column_upper=upper).with_columns(
        "rise above the proposal", columns.part(given), shared[:, given], highest - pivot, distance
    )
    aims = (program.objective, *program.tie_breakers)
    return replace(split, tie_breakers=tuple(Objective(np.append(aim.cost, aim.cost[given])) for aim in aims))


def _with_rises(program: Program, given: Indices, figures: Array, costs: Array) -> Program:
    """Add these columns' distances as figure - x + 2 rise, with a row rise ≥ x - figure for each.

    They are in a fixed mix, and presolve can replace them by their total only if they are not split.
    """
    columns, count = program.columns, len(given)
    cost = np.append(program.objective.cost, 2 * costs)
    cost[given] = -costs
    distance = Objective(cost, program.objective.offset + float(costs @ figures))
    none = csr_array((len(program.rows), count))
    wider = program.with_columns("rise", columns.part(given), none, np.full(count, np.inf), distance)
    unit = eye_array(len(cost), format="csr")
    longer = wider.with_rows("rise", columns.part(given), unit[given] - unit[len(columns) :], figures)
    # Counted as one more sector, the rises and the totals add no row to the Newton system's dense part.
    totals = (columns.sector == NO_SECTOR) & (columns.period != NO_PERIOD)
    sector = np.where(np.append(totals, np.ones(count, bool)), columns.sector.max() + 1, wider.columns.sector)
    return replace(
        longer,
        columns=replace(longer.columns, sector=sector),
        tie_breakers=tuple(Objective(np.append(aim.cost, np.zeros(count))) for aim in program.tie_breakers),
    )


def _with_bounds_priced(
    program: Program, values: Array, duals: Array, proposed: Array, costs: Array
) -> Array:
    """The duals, with those of single-variable floors and ceilings recomputed for x instead of its parts.

    Such a dual is x's reduced cost: the slope of its distance, less what the other rows' duals account for.
    """
    form, size = ScaledForm(program), program.columns.size
    bounds, shared = form.bounds(program), np.zeros(len(duals))
    shared[form.rows] = duals[form.rows]
    pull, change = program.matrix.T @ shared, np.nan_to_num(values - proposed)
    costs = np.where(np.isnan(proposed), 0.0, costs)
    slope = np.where(np.abs(change) > UNCHANGED * size, np.sign(change) * costs, np.clip(pull, -costs, costs))
    reduced = (slope - pull) * size
    reduced[np.abs(values / size - np.where(reduced > 0, bounds.lower, bounds.upper)) > UNCHANGED] = 0
    return form.duals((duals * program.rows.size)[form.rows], reduced, bounds, 1.0)


def _filled(
    program: Program, given: Indices, values: Array, options: Options, seconds: float
) -> Array | None:
    """Choose the free figures by the objective, with the proposed ones fixed at their corrected values.

    This second solve is needed where the first did not break ties. None if it fails.
    """
    if seconds <= 0:
        return None
    # Fixed exactly, figures that are right only to the solver's tolerance could leave no plan.
    slack = 0.2 * UNCHANGED * program.columns.size[given]
    lower, upper = program.column_lower.copy(), program.column_upper.copy()
    lower[given] = np.maximum(lower[given], values[given] - slack)
    upper[given] = np.minimum(upper[given], values[given] + slack)
    held = replace(program, column_lower=lower, column_upper=upper)
    options = replace(options, time_limit=options.time_limit and seconds)
    if isinstance(program.objective, Welfare):
        options = replace(options, method="auto", delta=UNCHANGED)
    try:
        found = Solver(options, alone=False).solve(held)
        if found.values is not None:
            verify(held, replace(found, violation=None))
    except SolveError:
        return None
    return found.values
