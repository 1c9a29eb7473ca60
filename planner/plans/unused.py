"""How much cheaper a technology that a plan does not use would have to be.

At zero capacity the shadow prices are degenerate: they show a saving that is certainly needed, but it may
not be enough. So that bound is found first, and the programme is then solved again at trial savings.

A plan may also build a technology and never run it, to meet a rule on investment. Any saving then improves
the objective, so the saving sought is the one at which it begins to be run.
"""

import time
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array, diags_array

from planner.errors import SolveError
from planner.model.compile.compiled import CompiledModel
from planner.model.compile.program import compile_model
from planner.model.families import FAMILIES, rows_where
from planner.scenario.scenario import Scenario
from planner.scenario.settings import Change
from planner.scenario.variables import declaration
from planner.solvers.methods import Solver
from planner.solvers.options import Options
from planner.solvers.program import Array, Indices, Objective, Program, Solution
from planner.solvers.verify import TOLERANCE
from planner.text.language import say
from planner.variants import Variant

SECONDS = 20.0  # for all the solves together
MOST_ENTRIES = 60_000  # of the matrix; a larger programme is solved again only on request
_HIGHS_ROWS = 3000  # above this the staircase method is faster
_PRECISION = 5e-4  # of a factor
_COARSE = 5e-3  # the same, where only bisection is possible
_MOST_TRIALS = 16
_NO_GAIN = 1e-7  # of the objective
_COLUMNS = ["makes", "built", "verdict", "factor", "confirmed", "capital_factor", "capital_confirmed", "rule"]


class _Unfinished(Exception):
    """A solve ran out of time, or failed."""


@dataclass(frozen=True, eq=False)
class _Cheapening:
    """A linear programme whose matrix and costs move in proportion to a saving, from 0 (none) to 1 (free)."""

    program: Program
    optimum: Array  # without a saving
    matrix: csr_array  # the change at a saving of 1
    cost: Array
    negligible: float  # a gain

    def at(self, saving: float, *, sunk: bool = True) -> Program:
        program, matrix = self.program, csr_array(self.program.matrix + saving * self.matrix)
        matrix.eliminate_zeros()
        # What the plan already spends there, as on capacity under construction, is a sunk cost.
        shift = sunk * saving * (self.matrix @ self.optimum)
        return replace(
            program,
            matrix=matrix,
            row_lower=program.row_lower + shift,
            row_upper=program.row_upper + shift,
            objective=Objective(program.objective.cost + saving * self.cost),
        )

    def gain(self, saving: float, deadline: float) -> tuple[float, float]:
        """The improvement of the objective, and its derivative by the saving (the envelope theorem)."""
        found = _solved(program := self.at(saving), deadline)
        if found.values is None or found.duals is None:
            return np.inf, 0.0
        step = self.optimum - found.values
        return float(program.objective.cost @ step), float((self.cost - found.duals @ self.matrix) @ step)

    def relaxed(self, columns: Indices, duals: Array) -> tuple["_Cheapening", Indices]:
        """The Lagrangian relaxation: the technology alone, buying and selling at the plan's shadow prices.

        It keeps only the rows that hold no other variable, which are returned too.
        """
        program, others = self.program, np.ones(len(self.optimum))
        others[columns] = 0
        rows = np.flatnonzero((abs(program.matrix) @ others == 0) & (np.diff(program.matrix.indptr) > 0))
        prices, optimum = duals.copy(), self.optimum[columns]
        prices[rows] = 0
        alone = replace(
            program.part(rows, columns),
            # A profit at fixed prices would have no end.
            column_upper=np.minimum(program.column_upper[columns], optimum + program.columns.size[columns]),
            objective=Objective((program.objective.cost - prices @ program.matrix)[columns]),
        )
        matrix, cost = csr_array(self.matrix[rows][:, columns]), (self.cost - prices @ self.matrix)[columns]
        return _Cheapening(alone, optimum, matrix, cost, self.negligible), rows


def unused_technologies(
    compiled: CompiledModel,
    variant: Variant,
    program: Program,
    solution: Solution,
    *,
    resolve: bool | None = None,
    time_limit: float | None = None,
) -> pd.DataFrame:
    """The table of `Plan.unused_technologies`. It is kept, since the JSON and the report both ask for it."""
    key = ("unused technologies", solution, resolve, time_limit)
    if key not in compiled.findings:
        rows = _rows(compiled, variant, program, solution, resolve, time_limit or SECONDS)
        index = pd.Index(list(rows), name="technology")
        compiled.findings[key] = pd.DataFrame(list(rows.values()), index, _COLUMNS)
    table = compiled.findings[key].copy()
    # Put into words on each call, since a report has a language of its own.
    return table.assign(rule=[_in_words(rule, compiled.scenario) for rule in table["rule"]])


def _rows(
    compiled: CompiledModel,
    variant: Variant,
    program: Program,
    solution: Solution,
    resolve: bool | None,
    seconds: float,
) -> dict[str, list[Any]]:
    assert solution.values is not None
    economy, size, rows = compiled.scenario.economy, program.columns.size, {}
    outputs = {code: compiled.columns["output"][economy.sector_index[code]] for code in economy.technologies}
    rounding = max(TOLERANCE, solution.violation or 0.0)
    unused = [code for code, at in outputs.items() if (solution.values[at] <= rounding * size[at]).all()]
    if not unused:
        return {}
    inputs, capital = _savings(compiled, variant, unused)
    resolve = program.matrix.nnz <= MOST_ENTRIES if resolve is None else resolve
    deadline = time.monotonic() + seconds * resolve
    negligible = _NO_GAIN * program.objective_size(program.objective.minimised(solution.values))
    # Welfare is concave, so a change improves it exactly if it improves the tangent at the optimum.
    program = replace(
        program, objective=Objective(program.objective.gradient(solution.values)), tie_breakers=()
    )
    if solution.gap is not None or solution.violation is not None:
        try:  # gains are measured from an exact optimum
            exact = _solved(program, deadline)
            solution, deadline = (solution, 0.0) if exact.values is None else (exact, deadline)
        except _Unfinished:
            deadline = 0.0
    assert solution.values is not None and solution.duals is not None

    for code in unused:
        blocks = (block for name, block in compiled.columns.items() if declaration(name).by_producer)
        columns = np.concatenate([block[economy.sector_index[code]] for block in blocks])
        own = np.isin(np.arange(len(size)), columns).astype(float)
        both, capital_alone = (
            _Cheapening(
                program, solution.values, csr_array(matrix @ diags_array(own)), cost * own, negligible
            )
            for matrix, cost in ((inputs[0] + capital[0], inputs[1] + capital[1]), capital)
        )
        alone, own_rows = both.relaxed(columns, solution.duals)
        rule = _forbidding_rule(compiled, alone.at(1.0), np.isin(columns, outputs[code]), own_rows, np.inf)
        first = second = (np.nan, True)
        started = compiled.columns["expansion"][economy.sector_index[code]]
        built = bool((solution.values[started] > rounding * size[started]).any())
        if rule is None and built:
            first, second = (_factor_to_run(way, outputs[code], deadline) for way in (both, capital_alone))
        elif rule is None:
            first = _factor(both, columns, solution.duals, deadline)
            if np.isnan(first[0]):
                made = np.isin(np.arange(len(size)), outputs[code])
                rule = _forbidding_rule(compiled, both.at(1.0), made, np.arange(len(program.rows)), deadline)
            else:
                second = _factor(capital_alone, columns, solution.duals, deadline)
        verdict = "forbidden" if rule is not None else "never" if np.isnan(first[0]) else "cheaper"
        rows[code] = [economy.technologies[code], built, verdict, *first, *second, rule]
    return rows


def _savings(compiled: CompiledModel, variant: Variant, codes: list[str]) -> list[tuple[csr_array, Array]]:
    """How the matrix and the costs change if the technologies' inputs, or their capital, become free.

    The model is built again with those columns halved, so every rule that holds a cost is covered.
    """
    scenario, base, savings = compiled.scenario, compiled.base, []
    before = compile_model(scenario) if compiled.from_user else compiled
    # In a user's model, the rows of a family that was edited are taken as they are.
    kept = [name for name in FAMILIES if name not in compiled.edited]
    ours, theirs = (np.concatenate([p.rows.of(name) for name in kept]) for p in (before.base, base))
    placed = csr_array((np.ones(len(ours)), (theirs, ours)), shape=(len(base.rows), len(before.base.rows)))
    for matrix in "AB":
        halved = Change.model_validate({"matrix": matrix, "columns": codes, "factor": 0.5})
        settings = scenario.settings.model_copy(update={"changes": (*scenario.settings.changes, halved)})
        after = compile_model(Scenario(settings, scenario.economy))
        change = csr_array(placed @ (after.base.matrix - before.base.matrix))
        cost = np.zeros(len(base.columns))
        change.resize(base.matrix.shape)
        if (name := variant.objective) in after.objectives:
            cost[: len(after.base.columns)] = after.objectives[name].cost - before.objectives[name].cost
        savings.append((2 * change, 2 * cost))
    return savings


def _factor(whole: _Cheapening, columns: Indices, duals: Array, deadline: float) -> tuple[float, bool]:
    """The largest factor on the costs that brings a gain (NaN: none), and whether it is more than a bound."""
    bound, _ = _least_saving(whole.relaxed(columns, duals)[0], 0.0, np.inf)
    saving, confirmed = (bound, True) if np.isnan(bound) else _least_saving(whole, bound, deadline)
    return round(1 - saving, 4), confirmed


def _factor_to_run(whole: _Cheapening, output: Indices, deadline: float) -> tuple[float, bool]:
    """As `_factor`, for the largest factor at which the optimum has some `output`, by bisection."""
    low, high, size = 0.0, np.inf, whole.program.columns.size[output]
    while high - low > _COARSE:
        if low >= 1 - _COARSE:
            return np.nan, True
        trial = (low + min(high, 1.0)) / 2
        try:
            values = _solved(whole.at(trial, sunk=False), deadline).values
        except _Unfinished:
            return round(1 - low, 4), False
        runs = values is None or (values[output] > 100 * TOLERANCE * size).any()
        low, high = (low, trial) if runs else (trial, high)
    return round(1 - high, 4), True


def _least_saving(cheapening: _Cheapening, low: float, deadline: float) -> tuple[float, bool]:
    """Newton's method on the gain, safeguarded by bisection. Savings up to `low` are known to bring none.

    Returns NaN if even a saving of 1 brings none. A search cut short returns a lower bound and False.
    """
    high = guess = np.inf
    trial = min(low + _PRECISION, 1.0)
    for _ in range(_MOST_TRIALS):
        try:
            gain, slope = cheapening.gain(trial, deadline)
        except _Unfinished:
            break
        if gain > cheapening.negligible:
            high, guess = trial, trial - gain / slope if slope > 0 else np.inf
        elif trial == 1:
            return np.nan, True
        else:
            low = trial
        if high - low <= 1.01 * _PRECISION:
            return float(np.clip(guess, low, high)), True
        beside = [s for s in (guess - _PRECISION / 2, guess + _PRECISION / 2) if low < s < high]
        trial = 1.0 if high > 1 else beside[0] if beside else (low + high) / 2
    return low, False


def _forbidding_rule(
    compiled: CompiledModel, program: Program, output: np.ndarray, rows: Indices, deadline: float
) -> tuple[str, tuple] | tuple[()] | None:
    """If no plan has any of this `output`: the family and index of the rule that weighs most against it.

    It is () where only the want of capacity does, and None if there can be some. `rows` are the places of
    the programme's rows in the model.
    """
    most = Objective(-1.0 * output / program.columns.size)
    try:
        found = _solved(replace(program, objective=most), deadline)
    except _Unfinished:
        return None
    if found.values is None or found.duals is None or most.minimised(found.values) < -TOLERANCE:
        return None
    structural = rows_where(compiled.base, lambda family: family.identity or family.block == "capacity")
    weight = np.abs(found.duals) * program.rows.size * ~structural[rows]
    if weight.max(initial=0.0) <= TOLERANCE:
        return ()
    row = rows[weight.argmax()]
    return compiled.base.rows.family_at(row), compiled.base.rows.index[row]


def _in_words(rule: tuple[str, tuple] | tuple[()] | None, scenario: Scenario) -> str:
    """A user's own constraint goes by its name."""
    if not rule:
        return "" if rule is None else say("the time that its capacity takes to build")
    name, index = rule
    return FAMILIES[name].describe(index, scenario.economy) if name in FAMILIES else name


def _solved(program: Program, deadline: float) -> Solution:
    """An optimal or unbounded outcome. The plan itself is always feasible, so any other is a failure."""
    if (seconds := deadline - time.monotonic()) <= 0:
        raise _Unfinished
    method = "highs" if len(program.rows) <= _HIGHS_ROWS else "staircase"
    try:
        found = Solver(Options(method, seconds if seconds < np.inf else None), alone=False).solve(program)
    except SolveError:
        raise _Unfinished from None
    if found.status not in ("optimal", "unbounded"):
        raise _Unfinished
    return found
