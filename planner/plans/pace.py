"""How much of a plan is set by the limits on how fast things may change, rather than by scarcity."""

from collections import defaultdict
from itertools import groupby

import numpy as np
import pandas as pd

from planner.economy import Array
from planner.model.families import FAMILIES, rows_where
from planner.model.limits import limit_errors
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

    for _, group in groupby(periods.limits, lambda part: part.number):
        if (parts := list(group))[0].entry.stated(PACES):
            amounts = np.array([accounts.summed(part.amount)[0] for part in parts])
            at_bound = np.zeros((len(PACES), *amounts.shape), dtype=bool)
            for key, found in zip(PACES, at_bound, strict=True):
                if bounded := [part for part in parts if key in part.bounds]:
                    in_force = np.isfinite([part.bounds[key] for part in bounded])
                    errors = np.abs(limit_errors(accounts, bounded, key))
                    found[[key in part.bounds for part in parts]] = in_force & (errors <= near)
            add((parts[0].label, parts[0].amount.measure), amounts, *at_bound)
    if (ceiling := FAMILIES["expansion_ceiling"]).holds(periods):
        fastest = np.isfinite(periods.fastest_expansion) & (np.abs(ceiling.check(accounts)) <= near)
        started = periods.by_product(accounts["expansion"])
        add((CAPACITY_PACE, "expansion"), started, np.zeros_like(fastest), fastest)
    rows = [(*name, *(amounts[:2] / (amounts[2] or 1.0))) for name, amounts in sums.items()]
    return pd.DataFrame(rows, columns=["limit", "measure", "slowest", "fastest"]).set_index("limit")


def without_pace(program: Program) -> Program:
    return program.without_rows(rows_where(program, lambda family: family.pace))
