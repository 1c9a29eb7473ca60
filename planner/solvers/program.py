"""The sparse programme that every method solves, and what a method returns."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Status = Literal["optimal", "approximate", "infeasible", "unbounded", "stopped"]

NO_PERIOD = -1
# An optimum may be zero, so errors are also measured against this share of a typical plan's gross value.
_GROSS_SHARE = 1e-3


@dataclass(frozen=True, eq=False)
class Axis:
    """The rows or the columns of a programme: their names, periods and typical sizes."""

    families: dict[str, slice]
    index: Sequence[tuple]  # the labels within the family, such as ("AGR", 2010)
    period: Indices  # from 0; NO_PERIOD for what a user added
    size: Array

    def __len__(self) -> int:
        return len(self.period)

    def of(self, family: str) -> Indices:
        span = self.families.get(family, slice(0, 0))
        return np.arange(span.start, span.stop)

    def family_at(self, position: int) -> str:
        return next(name for name, span in self.families.items() if span.start <= position < span.stop)

    def name_at(self, position: int) -> str:
        return f"{self.family_at(position)}[{', '.join(map(str, self.index[position]))}]"


@dataclass(frozen=True, eq=False)
class Objective:
    """Minimise cost·x + offset. For a maximised objective these are negated, and `sign` is -1."""

    cost: Array
    offset: float = 0.0
    sign: int = 1

    def minimised(self, values: Array) -> float:
        return float(self.cost @ values + self.offset)

    def value(self, values: Array) -> float:
        """As its owner reads it."""
        return self.sign * self.minimised(values) + 0.0


@dataclass(frozen=True, eq=False)
class Program:
    """row_lower ≤ matrix x ≤ row_upper and column_lower ≤ x ≤ column_upper, in the data's own units.

    Every named requirement is a row, even one on a single variable, so that each has a price. Variants
    of one scenario share the matrix object, which lets a solver keep its work from one to the next.
    """

    matrix: csr_array
    row_lower: Array
    row_upper: Array
    column_lower: Array
    column_upper: Array
    rows: Axis
    columns: Axis
    objective: Objective
    tie_breakers: tuple[Objective, ...] = ()

    @cached_property
    def _gross_value(self) -> float:
        return float(np.abs(self.objective.cost) @ self.columns.size)

    def objective_size(self, value: float) -> float:
        """What an error in an objective of this value is relative to."""
        return max(abs(value), _GROSS_SHARE * self._gross_value) or 1.0


@dataclass(frozen=True, eq=False)
class Solution:
    """`duals` are the change in the minimised objective per unit rise of each row's bound."""

    status: Status
    method: str
    values: Array | None = None
    duals: Array | None = None
    gap: float | None = None
    ties_broken: bool = False
    notes: tuple[str, ...] = ()
