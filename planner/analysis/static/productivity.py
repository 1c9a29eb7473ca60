"""The productivity test: A ≥ 0 can yield any net product iff (I - A)⁻¹ ≥ 0, iff ρ(A) < 1."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from planner.analysis.balanced_growth.irreducible import blocks_of
from planner.analysis.technology import Technology
from planner.errors import Problem
from planner.json_data import attributes, columns_of
from planner.productivity import unproductive_problem
from planner.solvers.threads import one_thread


@dataclass(frozen=True, eq=False)
class Productivity:
    """`table` has a row per sector; docs/formulas.md defines its columns."""

    technology: Technology
    spectral_radius: float
    problem: Problem | None  # why A is not productive
    table: pd.DataFrame
    inverse: pd.DataFrame | None

    @property
    def productive(self) -> bool:
        return self.problem is None

    @property
    def efficiency(self) -> float | None:
        return efficiency_of(self.spectral_radius)

    def to_dict(self) -> dict[str, Any]:
        verdict = attributes(self, "productive", "spectral_radius", "efficiency")
        verdict["cause"] = self.problem and self.problem.cause
        return verdict | self.technology.labels() | columns_of(self.table) | attributes(self, "inverse")


@one_thread(alone=False)
def productivity(technology: Technology) -> Productivity:
    """Whether production can make more than it uses up. That it cannot is an answer here, not an error.

    Args:
        technology: From `read_technology` or `technology_of`.
    """
    A = technology.A
    blocks = sorted(blocks_of(A), key=lambda block: (-block.root, block.members[0]))
    table = technology.frame({"inputs": A.sum(axis=0)}).assign(block=0, block_radius=0.0)
    for number, block in enumerate(blocks, 1):
        table.loc[table.index[block.members], ["block", "block_radius"]] = number, block.root
    problem = unproductive_problem(A, technology.sectors, technology.source)
    inverse = None if problem else technology.frame(technology.inverse, technology.sectors)
    return Productivity(technology, blocks[0].root, problem, table, inverse)


def efficiency_of(spectral_radius: float) -> float | None:
    """Bródy and Rényi's 1/ρ; None where no product is needed for its own making, and it has no limit."""
    return 1 / spectral_radius if spectral_radius > np.finfo(float).tiny else None
