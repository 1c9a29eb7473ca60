"""Right-hand-side ranging: over what amounts of a resource, or of a target, its shadow price holds.

By complementary slackness, the prices stay optimal as long as some plan keeps tight every bound that has a
price. So each amount gets a variable that shifts it, and the range is the least and the most of that shift
over those plans. This is a whole linear piece of the optimum as a function of the amount, which can be wider
than a solver's range for one basis.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from planner.model.watch import Progress
from planner.plans.plan import Plan
from planner.solvers.highs.method import optimal_face
from planner.solvers.program import Axis, Objective, Program
from planner.studies.repeated import LEAST, MOST, RepeatedSolver

COLUMNS = ("kind", "name", "year", "unit", "price", "current_price", "amount", "least", "most")
_ROUNDING = 1e-9


@dataclass(frozen=True)
class _Amount:
    kind: str  # "resource", "target", or "limit" for a limit's ceiling on a resource
    name: str
    year: int
    unit: str
    value: float
    rows: dict[int, int]  # the rows whose bound it is in, each with its sign there


def price_ranges(plan: Plan, deadline: float, progress: Progress) -> pd.DataFrame:
    """A row for each resource, each ceiling on a resource's use and each market's target, in each period.

    Args:
        plan: An optimal plan.
        deadline: When to stop, by `time.monotonic`. An end that was not found by then is NaN.
        progress: Called with the number done, the number in all, and what is under way.
    """
    values, duals = plan.solution.values, plan.solution.duals
    assert values is not None and duals is not None
    amounts, weights = list(_amounts(plan)), dict(zip(plan.years, plan.scenario.periods.weights, strict=True))
    face = _with_shifts(optimal_face(plan.program, duals), amounts)
    solver, start = RepeatedSolver(face, deadline), np.append(values, np.zeros(len(amounts)))
    records: list[tuple] = []
    for done, amount in enumerate(amounts):
        progress(done, len(amounts), f"the price of {amount.name} in {amount.year}")
        shift = np.arange(len(start)) == len(values) + done
        freed = replace(
            face,
            column_lower=np.where(shift, -np.inf, face.column_lower),
            column_upper=np.where(shift, np.inf, face.column_upper),
        )
        tight = [row for row in amount.rows if face.row_lower[row] == face.row_upper[row]]
        looser, ends = LEAST if amount.kind == "target" else MOST, []
        for side in (LEAST, MOST):
            if not amount.rows or (side == looser and not tight):
                ends.append(-side * math.inf)  # a slack bound keeps its price of 0 however far it is loosened
            else:
                _, end, _ = next(solver.extremes(freed, shift.astype(float), {side: start}))
                ends.append(
                    amount.value + (0 if abs(end) <= _ROUNDING * face.columns.size[shift][0] else end)
                )
        price = looser * sum(duals[row] * amount.rows[row] for row in tight) + 0.0
        labels = (amount.kind, amount.name, amount.year, amount.unit)
        records.append((*labels, price, price / weights[amount.year], amount.value, *ends))
    return pd.DataFrame(records, columns=list(COLUMNS)).astype(dict.fromkeys(COLUMNS[4:], float))


def _amounts(plan: Plan) -> Iterator[_Amount]:
    """An amount is read from its row where there is one, since a user may have changed that."""
    program, periods = plan.program, plan.scenario.periods
    limit, payments, debt = (
        {program.rows.index[row]: row for row in program.rows.of(family).tolist()}
        for family in ("resource_limit", "payments", "debt_path")
    )
    for resource in periods.resources:
        for year, available in zip(periods.years, resource.available, strict=True):
            rows = {}
            if (row := limit.get((resource.name, year))) is not None and program.row_upper[row] < math.inf:
                rows[row], available = 1, program.row_upper[row]
            yield _Amount("resource", resource.name, year, resource.unit, available, rows)
    for row in program.rows.of("limit_max").tolist():
        label, year = program.rows.index[row]
        part = periods.limits.parts.get((label, None))
        if part and part.entry.resource and not part.per and program.row_upper[row] < math.inf:
            yield _Amount("limit", label, year, part.amount.unit, program.row_upper[row], {row: 1})
    for market in periods.markets:
        for year, target, credit in zip(periods.years, market.target, market.credit_limit, strict=True):
            rows = {}
            if (row := payments.get((market.name, year))) is not None:
                rows[row], target = 1, program.row_lower[row] + credit
            if (row := debt.get((market.name, year))) is not None:
                rows[row] = -1
            yield _Amount("target", market.name, year, market.currency, target, rows)


def _with_shifts(program: Program, amounts: list[_Amount]) -> Program:
    """The programme with a new column for each amount, which is added to it. All start fixed at 0."""
    entries = [(row, n, -sign) for n, amount in enumerate(amounts) for row, sign in amount.rows.items()]
    rows, numbers, signs = np.array(entries, dtype=int).reshape(-1, 3).T
    shifts = csr_array((signs.astype(float), (rows, numbers)), shape=(len(program.rows), len(amounts)))
    sizes = [max(program.rows.size[list(amount.rows)], default=1.0) for amount in amounts]
    columns, no_cost = Axis.unnamed(np.array(sizes)), Objective(np.zeros(len(program.columns) + len(amounts)))
    return program.with_columns("shift", columns, shifts, np.zeros(len(amounts)), no_cost)
