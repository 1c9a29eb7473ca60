"""The constraints that hold a plan back, ranked by what loosening each by 1% would bring."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from planner.model.families import FAMILIES, Family, rows_where
from planner.scenario.periods import Periods
from planner.solvers.highs.method import HighsSolver
from planner.solvers.loosenings import is_quick
from planner.solvers.program import NO_PERIOD, Array, Indices, Mask, Program, Solution

_SHARE = 0.01
_MOST_RESOLVED = 30
NEGLIGIBLE = 1e-9


def loosening_prices(program: Program, duals: Array) -> Array:
    """The improvement per unit by which each row is loosened; for an equation, per unit more."""
    return np.where(program.row_lower == program.row_upper, -duals, np.abs(duals)) + 0.0


def constraint_table(program: Program, rows: Sequence[int], periods: Periods) -> pd.DataFrame:
    """The rows in words: constraint, year, family, subject (a sector, resource, market or limit), unit."""
    records = []
    for row in rows:
        name, index = program.rows.family_at(row), program.rows.index[row]
        if (family := FAMILIES.get(name)) is None:  # a user's own constraint goes by its name
            records.append((program.rows.name_at(row), None, name, "", ""))
            continue
        labels = family.labels(index)
        unit, year = family.unit(periods, labels), labels.pop("year", None)
        records.append(
            (family.describe(index, periods.economy), year, name, ["", *labels.values()][-1], unit)
        )
    frame = pd.DataFrame(records, columns=["constraint", "year", "family", "subject", "unit"])
    return frame.astype({"year": "Int64"})


def binding_constraints(
    program: Program, solution: Solution, periods: Periods, *, resolve: bool, most: int | None
) -> pd.DataFrame:
    """`gain` is price × loosening, an upper bound, unless `resolved` says that it was found by solving.

    A price holds only for a small step, and not at all where two constraints bind together. So with
    `resolve`, on a programme small enough, the leading constraints are loosened and solved for.
    """
    assert solution.duals is not None
    duals = solution.duals
    step, gain, size = one_percent(program, solution)
    negligible = NEGLIGIBLE * size
    priced = np.flatnonzero(gain > negligible)
    resolved = np.zeros(len(gain), dtype=bool)
    if resolve and is_quick(program):
        _resolve_leaders(program, duals, step, gain, resolved, priced)
        gain[gain <= negligible] = 0
    rows: list[int] = priced[np.argsort(-gain[priced], kind="stable")][:most].tolist()

    period, price = program.rows.period[rows], loosening_prices(program, duals)[rows]
    table = constraint_table(program, rows, periods).drop(columns="subject")
    return table.assign(
        present_price=price,
        current_price=np.where(period == NO_PERIOD, np.nan, price / periods.weights[period]),
        one_percent=step[rows],
        gain=gain[rows],
        resolved=resolved[rows],
    ).set_axis(pd.RangeIndex(1, len(rows) + 1, name="rank"))


def bottlenecks(program: Program, solution: Solution, periods: Periods, most: int) -> pd.DataFrame:
    """Requirement × year: price × a 1% loosening, as a share of the objective. The costliest come first."""
    assert solution.values is not None
    _, gain, size = one_percent(program, solution)
    # More opening capacity, for one, is more capacity in every period, and would count those gains again.
    gain[rows_where(program, lambda family: family.part_of)] = 0
    rows = np.flatnonzero(gain > NEGLIGIBLE * size)
    leaders, line = requirements(program, rows)
    shares = np.zeros((len(leaders), len(periods.years)))
    dated = program.rows.period[rows] != NO_PERIOD
    shares[line[dated], program.rows.period[rows[dated]]] = gain[rows[dated]] / size
    for row, at in zip(rows[~dated], line[~dated], strict=True):
        shares[at] += gain[row] / size * _spread(program, row, solution.values, len(periods.years))
    order = np.argsort(-shares.sum(axis=1), kind="stable")[:most]
    names = constraint_table(program, leaders[order].tolist(), periods)["constraint"].rename("requirement")
    return pd.DataFrame(shares[order], names, pd.Index(periods.years, name="year"))


def requirements(program: Program, rows: Indices) -> tuple[Indices, Indices]:
    """A requirement is a constraint in all its periods. Gives the first row of each among `rows`, and
    for each row the number of its requirement."""
    axis, first_row = program.rows, dict[tuple, int]()
    owners = [
        first_row.setdefault((axis.family_at(row), axis.index[row][: -1 if dated else None]), row)
        for row, dated in zip(rows.tolist(), (axis.period[rows] != NO_PERIOD).tolist(), strict=True)
    ]
    return np.unique(np.array(owners, dtype=np.intp), return_inverse=True)


def _spread(program: Program, row: int, values: Array, count: int) -> Array:
    """Each period's share in a row that has no year, such as a budget."""
    entries = slice(*program.matrix.indptr[row : row + 2])
    columns = program.matrix.indices[entries]
    period, amounts = program.columns.period[columns], np.abs(program.matrix.data[entries] * values[columns])
    parts = np.bincount(period[period != NO_PERIOD], amounts[period != NO_PERIOD], minlength=count)
    return parts / parts.sum() if parts.any() else np.full(count, 1 / count)


def one_percent(program: Program, solution: Solution) -> tuple[Array, Array, float]:
    """Each row's 1%, its worth at the shadow price, and the objective's size to compare that with."""
    assert solution.values is not None and solution.duals is not None
    amount, banned = _amounts(program, solution)
    step = _SHARE * np.where(banned, program.rows.size, amount)
    gain = np.abs(solution.duals) * step
    gain[rows_where(program, lambda family: family.identity)] = 0
    return step, gain, program.objective_size(program.objective.minimised(solution.values))


def bans(program: Program, solution: Solution) -> Mask:
    """The rows whose 1% is of a typical amount, as they have none of their own."""
    return _amounts(program, solution)[1]


def _amounts(program: Program, solution: Solution) -> tuple[Array, Mask]:
    assert solution.values is not None and solution.duals is not None
    lower = (solution.duals > 0) | np.isinf(program.row_upper)
    bound = np.where(lower, program.row_lower, program.row_upper)
    # Where the bound is zero, as in x - K ≤ 0, the 1% is of the amount on either side.
    amount = abs(program.matrix) @ np.abs(solution.values) / 2
    amount = np.where(np.isfinite(bound) & (bound != 0), np.abs(bound), amount)
    # A ban in the scenario, such as no debt at the end, has no amount either: it takes a typical one.
    return amount, rows_where(program, _may_ban) & (amount <= NEGLIGIBLE * program.rows.size)


def _may_ban(family: Family) -> bool:
    """A zero in the workbook, such as no exports of housing, is a fact, and not the scenario's choice."""
    return family.keys[0].startswith(("limits.", "markets.", "technologies."))


def _resolve_leaders(
    program: Program, duals: Array, step: Array, gain: Array, resolved: np.ndarray, rows: np.ndarray
) -> None:
    """Replace the largest upper bounds in `gain` by solved gains."""
    solver = HighsSolver(program)

    def optimum(lower: Array, upper: Array) -> float | None:
        found = solver.solve(replace(program, row_lower=lower, row_upper=upper, tie_breakers=())).values
        return None if found is None else program.objective.minimised(found)

    base = optimum(program.row_lower, program.row_upper)
    for row in rows[np.argsort(-gain[rows], kind="stable")[:_MOST_RESOLVED]]:
        lower, upper = program.row_lower.copy(), program.row_upper.copy()
        if duals[row] > 0:
            lower[row] -= step[row]
        else:
            upper[row] += step[row]
        if base is not None and (loosened := optimum(lower, upper)) is not None:
            gain[row], resolved[row] = base - loosened, True
