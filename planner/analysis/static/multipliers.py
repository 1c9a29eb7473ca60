"""Multipliers and linkages, from Leontief's inverse L = (I - A)⁻¹."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from planner.analysis.technology import Technology
from planner.economy import Array
from planner.json_data import attributes, columns_of
from planner.ratios import share
from planner.solvers.threads import one_thread


@dataclass(frozen=True, eq=False)
class Multipliers:
    """`table` has a row per sector; docs/formulas.md defines its columns."""

    technology: Technology
    table: pd.DataFrame
    inverse: pd.DataFrame

    def to_dict(self) -> dict[str, Any]:
        return self.technology.labels() | columns_of(self.table) | attributes(self, "inverse")


@one_thread(alone=False)
def multipliers(technology: Technology) -> Multipliers:
    """What one more unit of final demand for each product brings in the whole economy: 1ᵀL, and vᵀL.

    Args:
        technology: From `read_technology` or `technology_of`.
    """
    inverse = technology.inverse
    columns = {"output": inverse.sum(axis=0)}
    direct = {
        "value_added": technology.value_added,
        "income": technology.wages,
        "employment": technology.labour,
    }
    given = {name: row for name, row in direct.items() if row is not None}
    columns |= {name: row @ inverse for name, row in given.items()}
    columns |= {f"{name}_ratio": share(columns[name], row) for name, row in given.items()}
    columns["backward_linkage"] = _against_mean(columns["output"])
    columns["forward_linkage"] = _against_mean(inverse.sum(axis=1))
    if (output := technology.output) is not None:
        # Ghosh's inverse is x̂⁻¹ L x̂. A sector without output sells nothing, so its row is that of I.
        ghosh = share(inverse @ output, output, 1.0)
        columns["ghosh_forward_linkage"] = _against_mean(ghosh)
    return Multipliers(technology, technology.frame(columns), technology.frame(inverse, technology.sectors))


def _against_mean(values: Array) -> Array:
    return values / values.mean()
