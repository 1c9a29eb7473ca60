"""Leontief's balance x = Ax + f: solved for output, for final demand, or round by round."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from planner.analysis.static.iteration import ROUNDS, TOLERANCE, Adjustment, adjust
from planner.analysis.technology import Technology
from planner.analysis.vectors import BySector, sector_vector, with_vector_files
from planner.economy import Array
from planner.errors import bad_input
from planner.json_data import columns_of
from planner.solvers.threads import one_thread


@dataclass(frozen=True, eq=False)
class OutputBalance:
    """`table` has a row per sector; docs/formulas.md defines its columns."""

    technology: Technology
    given: str | None  # "demand", "gross", or None for the base year alone
    table: pd.DataFrame
    effects: dict[str, float]  # the change in total value added, wages and labour, where the data have them

    def to_dict(self) -> dict[str, Any]:
        return {**self.technology.labels(), **columns_of(self.table), "effects": self.effects}


@dataclass(frozen=True, eq=False)
class QuantityRounds:
    technology: Technology
    table: pd.DataFrame
    adjustment: Adjustment

    def to_dict(self) -> dict[str, Any]:
        return self.technology.labels() | columns_of(self.table) | {"adjustment": self.adjustment.to_dict()}


@one_thread(alone=False)
def output(
    technology: Technology,
    demand: BySector | None = None,
    *,
    gross: BySector | None = None,
    change: bool = False,
) -> OutputBalance:
    """The output that a final demand needs, or the final demand that a gross output leaves.

    Args:
        technology: From `read_technology` or `technology_of`.
        demand: Final demand by sector. Sectors left out stay as they were.
        gross: Gross output by sector, instead of `demand`.
        change: Whether the figures are additions to the base year's, rather than levels.
    """
    if demand is not None and gross is not None:
        raise bad_input("demand and gross", "Each determines the other.", "Give only one.")
    given = "demand" if demand is not None else "gross" if gross is not None else None
    if change and not given:
        raise bad_input("change", "There is nothing to add.", "Give the changes as demand or as gross.")
    base_demand, base_output = _base_year(technology, needed=not given)
    if gross is None:
        added_demand = _addition(technology, demand, "demand", base_demand, change)
        added_output = technology.inverse @ added_demand
    else:
        added_output = _addition(technology, gross, "gross", base_output, change)
        added_demand = added_output - technology.A @ added_output
    made = base_output + added_output
    columns = {
        "final_demand": base_demand + added_demand,
        "intermediate": technology.A @ made,
        "output": made,
        "final_demand_change": added_demand,
        "output_change": added_output,
    }
    rows = {"value_added": technology.value_added, "wages": technology.wages, "labour": technology.labour}
    effects = {name: float(row @ added_output) for name, row in rows.items() if row is not None}
    technology = with_vector_files(technology, demand, gross)
    return OutputBalance(technology, given, technology.frame(columns), effects)


@one_thread(alone=False)
def quantities(
    technology: Technology,
    demand: BySector | None = None,
    *,
    start: BySector | None = None,
    change: bool = False,
    tolerance: float = TOLERANCE,
    rounds: int = ROUNDS,
) -> QuantityRounds:
    """Bródy and Rényi's iteration q ← Aq + f.

    Args:
        technology: From `read_technology` or `technology_of`.
        demand: Final demand f by sector; by default the base year's.
        start: The first q; by default f, so that the rounds sum the series Σ Aᵏf.
        change: Whether `demand` is an addition to the base year's.
        tolerance: The relative error at which to stop.
        rounds: The most rounds to make.
    """
    balance = output(technology, demand, change=change).table
    final, limit = balance["final_demand"].to_numpy(), balance["output"].to_numpy()
    first = sector_vector(technology, start, "start", default=final)
    adjustment = adjust(technology, technology.A, final, first, limit, tolerance, rounds)
    last = adjustment.path.to_numpy()[-1]
    table = technology.frame({"final_demand": final, "start": first, "last_round": last, "output": limit})
    return QuantityRounds(with_vector_files(technology, demand, start), table, adjustment)


def _base_year(technology: Technology, needed: bool) -> tuple[Array, Array]:
    """Final demand and output. Without figures for output, consumption stands for final demand."""
    if technology.output is not None:
        return technology.output - technology.A @ technology.output, technology.output
    if technology.consumption is not None:
        return technology.consumption, technology.inverse @ technology.consumption
    if needed:
        cause = "There is neither output nor consumption of a base year."
        raise bad_input(technology.source, cause, "Give a final demand.")
    return np.zeros(len(technology.A)), np.zeros(len(technology.A))


def _addition(technology: Technology, given: BySector | None, what: str, base: Array, change: bool) -> Array:
    if change:
        return sector_vector(technology, given, what, percent_of=base if base.any() else None)
    return sector_vector(technology, given, what, default=base) - base
