"""The sparse programme that every method solves, and what a method returns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, hstack, vstack

from planner.errors import SolveError

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Status = Literal["optimal", "approximate", "infeasible", "unbounded", "stopped"]

NO_PERIOD = NO_SECTOR = -1
# An optimum may be zero, so relative errors divide by at least this share of Σ |cost| × typical size.
_GROSS_SHARE = 1e-3


def require_well_formed(matrix: csr_array, shape: tuple[int, int]) -> None:
    """SciPy's and HiGHS's native code trusts a matrix's indices, and corrupts memory if they are wrong."""
    try:
        if matrix.shape != shape:
            raise ValueError(f"its shape is {matrix.shape}, not {shape}")
        matrix.check_format(full_check=True)
        if not np.isfinite(matrix.data).all():
            raise ValueError("a coefficient is not a finite number")
        if not matrix.has_canonical_format and matrix.tocoo().tocsr().nnz < matrix.nnz:
            raise ValueError("a row holds the same variable twice")
    except ValueError as fault:
        raise SolveError(f"The programme's matrix is malformed: {fault}.") from None


@dataclass(frozen=True, eq=False)
class Axis:
    """The rows or the columns of a programme: their names, periods and typical sizes."""

    families: dict[str, slice]
    index: Sequence[tuple]  # the labels within the family, such as ("AGR", 2010)
    period: Indices  # from 0; NO_PERIOD for what a user added
    size: Array
    # The product, from 0, with its technologies; NO_SECTOR for totals, debt and what a user added.
    # It is a hint for speed, and no result depends on it.
    sector: Indices

    def __len__(self) -> int:
        return len(self.period)

    def of(self, family: str) -> Indices:
        span = self.families[family]
        return np.arange(span.start, span.stop)

    @classmethod
    def unnamed(cls, size: Array) -> "Axis":
        """Rows or columns of these sizes, that belong to no period and no sector."""
        return cls({}, (), np.full(len(size), NO_PERIOD), size, np.full(len(size), NO_SECTOR))

    def part(self, chosen: Indices) -> "Axis":
        """Those at these positions, without their names."""
        return Axis({}, (), self.period[chosen], self.size[chosen], self.sector[chosen])

    def extended(self, family: str, more: "Axis") -> "Axis":
        """With one more family at the end."""
        arrays = (
            np.append(getattr(self, name), getattr(more, name)) for name in ("period", "size", "sector")
        )
        span = slice(len(self), len(self) + len(more))
        return Axis(self.families | {family: span}, [*self.index, *[()] * len(more)], *arrays)

    def family_at(self, position: int) -> str:
        return self._family_names[position]

    @cached_property
    def _family_names(self) -> list[str]:
        return [name for name, span in self.families.items() for _ in range(span.start, span.stop)]

    def name_at(self, position: int) -> str:
        if not self.index or not self.index[position]:
            return self.family_at(position)
        return f"{self.family_at(position)}[{', '.join(map(str, self.index[position]))}]"


@dataclass(frozen=True, eq=False)
class Objective:
    """Minimise cost·x + offset. For a maximised objective these are negated, and `sign` is -1."""

    cost: Array
    offset: float = 0.0
    sign: int = 1

    def minimised(self, values: Array) -> float:
        return float(self.cost @ values + self.offset)

    def gradient(self, values: Array) -> Array:
        return self.cost

    def curvature(self, values: Array) -> Array:
        """The diagonal of the Hessian, which has no other entries."""
        return np.zeros(len(values))

    def value(self, values: Array) -> float:
        """The objective's value with its original sign: positive for a gain."""
        return self.sign * self.minimised(values) + 0.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Welfare(Objective):
    """Maximise Σ weight × u(x / base) over `columns`, u(c) = (c^(1-η) - 1)/(1 - η).

    `cost` is the gradient at c = 1. An iterate may have c ≤ 0, where u is undefined, so below
    `lowest_level` u is continued by its second-order Taylor polynomial.
    """

    columns: Indices
    weights: Array
    base: float
    eta: float

    @property
    def lowest_level(self) -> float:
        """The level of consumption at which marginal utility is a million times the base year's."""
        return max(1e-6 ** (1 / self.eta), 1e-9) if self.eta else 1e-9

    def minimised(self, values: Array) -> float:
        level, below = self._levels(values)
        logarithm = np.log(level)
        utility = np.expm1((1 - self.eta) * logarithm) / (1 - self.eta) if self.eta != 1 else logarithm
        utility += level**-self.eta * below * (1 - self.eta * below / level / 2)
        return -float(self.weights @ utility)

    def gradient(self, values: Array) -> Array:
        level, below = self._levels(values)
        return self._spread(-(level**-self.eta) * (1 - self.eta * below / level) / self.base, values)

    def curvature(self, values: Array) -> Array:
        return self._spread(self.eta * self._levels(values)[0] ** (-self.eta - 1) / self.base**2, values)

    def _levels(self, values: Array) -> tuple[Array, Array]:
        level = values[self.columns] / self.base
        return np.maximum(level, self.lowest_level), np.minimum(level - self.lowest_level, 0.0)

    def _spread(self, per_period: Array, values: Array) -> Array:
        spread = np.zeros(len(values))
        spread[self.columns] = self.weights * per_period
        return spread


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

    def tangent(self) -> "Program":
        """The linearised programme. Welfare is infeasible or unbounded exactly when this is."""
        return replace(self, objective=Objective(self.objective.cost), tie_breakers=())

    def without_rows(self, lifted: Mask) -> "Program":
        """These rows lose both bounds. They keep their places, so the matrix is still shared."""
        lower, upper = np.where(lifted, -np.inf, self.row_lower), np.where(lifted, np.inf, self.row_upper)
        return replace(self, row_lower=lower, row_upper=upper)

    def part(self, rows: Indices, columns: Indices) -> "Program":
        """Only these rows and columns, with no objective."""
        return Program(
            csr_array(self.matrix[rows][:, columns]),
            self.row_lower[rows],
            self.row_upper[rows],
            self.column_lower[columns],
            self.column_upper[columns],
            self.rows.part(rows),
            self.columns.part(columns),
            Objective(np.zeros(len(columns))),
        )

    def with_columns(
        self, family: str, columns: Axis, matrix: csr_array, upper: Array, objective: Objective
    ) -> "Program":
        """With more variables, each from 0 to `upper`, and a new objective without tie-breakers."""
        return replace(
            self,
            matrix=csr_array(hstack([self.matrix, matrix], format="csr")),
            column_lower=np.append(self.column_lower, np.zeros(len(columns))),
            column_upper=np.append(self.column_upper, upper),
            columns=self.columns.extended(family, columns),
            objective=objective,
            tie_breakers=(),
        )

    def with_rows(self, family: str, rows: Axis, matrix: csr_array, upper: Array) -> "Program":
        """With more constraints, matrix x ≤ upper."""
        return replace(
            self,
            matrix=csr_array(vstack([self.matrix, matrix], format="csr")),
            row_lower=np.append(self.row_lower, np.full(len(rows), -np.inf)),
            row_upper=np.append(self.row_upper, upper),
            rows=self.rows.extended(family, rows),
        )

    def without_labels(self) -> "Program":
        """A copy without the rows' and columns' labels, which are slow to send to another process."""
        return replace(self, rows=replace(self.rows, index=()), columns=replace(self.columns, index=()))

    def objective_size(self, value: float) -> float:
        """The denominator of relative errors and gaps, for an objective of this value."""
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
    handed_over: bool = False  # to HiGHS; the notes say why
    violation: float | None = None  # the penalty method's plans break constraints by up to this, relatively
    # If infeasible by staircase: Farkas multipliers by row, positive on a lower bound, negative on an upper.
    certificate: Array | None = None
    rounds: tuple[dict[str, float | None], ...] = ()  # one record for each round of decomposition or penalty
