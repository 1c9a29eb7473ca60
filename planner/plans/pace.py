"""How much of a plan is set by the limits on how fast things may change, rather than by scarcity."""

from collections import defaultdict

import numpy as np
import pandas as pd

from planner.economy import Array
from planner.model.families import FAMILIES, rows_where
from planner.model.limits import limit_error
from planner.scenario.accounts import Accounts
from planner.scenario.settings import PACES
from planner.solvers.program import Program

CAPACITY_PACE = "capacity.max_growth"
# A figure this close to its bound, relatively, stands at it: in an exact plan, and in an approximate one.
_EXACT, _APPROXIMATE = 1e-6, 1e-4


def pace(accounts: Accounts, *, exact: bool) -> pd.DataFrame:
    """Each sector and period counts with its amount, so that a tiny sector does not weigh as a large one."""
    periods, near = accounts.periods, _EXACT if exact else _APPROXIMATE
    sums: dict[tuple[str, str], Array] = defaultdict(lambda: np.zeros(3))

    def add(name: tuple[str, str], amount: Array, slowest: np.ndarray, fastest: np.ndarray) -> None:
        amount = np.abs(amount)
        sums[name] += amount[slowest & ~fastest].sum(), amount[fastest].sum(), amount.sum()

    for part in periods.limits:
        if part.entry.stated(PACES):
            at_bound = [
                np.isfinite(part.bounds[key]) & (np.abs(limit_error(accounts, part, key)) <= near)
                if key in part.bounds
                else np.zeros(len(periods.years), dtype=bool)
                for key in PACES
            ]
            add((part.label, part.amount.measure), accounts.summed(part.amount)[0], *at_bound)
    if (ceiling := FAMILIES["expansion_ceiling"]).holds(periods):
        fastest = np.isfinite(periods.fastest_expansion) & (np.abs(ceiling.check(accounts)) <= near)
        started = periods.by_product(accounts["expansion"])
        add((CAPACITY_PACE, "expansion"), started, np.zeros_like(fastest), fastest)
    rows = [(*name, *(amounts[:2] / (amounts[2] or 1.0))) for name, amounts in sums.items()]
    return pd.DataFrame(rows, columns=["limit", "measure", "slowest", "fastest"]).set_index("limit")


def without_pace(program: Program) -> Program:
    return program.without_rows(rows_where(program, lambda family: family.pace))
