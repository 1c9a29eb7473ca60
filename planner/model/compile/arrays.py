"""A stand-in for the Pyomo model, on which one call of a rule states the constraints of many sectors.

Where Pyomo has a sector's code, this has an array of sectors' positions. Numbers and variables are then
arrays too, with those sectors on the last axis.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from planner.model.production import MATRIX_PRODUCTS
from planner.model.terms import Data, index_sets
from planner.scenario.measures import Terms
from planner.scenario.scenario import Scenario
from planner.scenario.variables import Variable, variable_name, variables_in
from planner.solvers.program import Array, Indices

NO_COLUMN = -1


class Bounded(NamedTuple):
    """lower ≤ body ≤ upper, for the sectors where it `holds`."""

    lower: Any
    body: "Linear"
    upper: Any
    holds: Any = True


class _Columns(NamedTuple):
    """A sum of variables, as their columns in the programme: terms × sectors."""

    at: Indices


class Linear:
    """factor × the sum of the parts, which are numbers, variables or other such sums.

    Its comparisons put the same terms on the same side as Pyomo's, so that prices have the same signs.
    """

    __slots__ = ("factor", "parts")
    __array_ufunc__ = None  # NumPy then leaves `array * self` to this class

    def __init__(self, factor: Any, *parts: Any) -> None:
        self.factor, self.parts = factor, parts

    def __add__(self, other: Any) -> "Linear":
        return Linear(1.0, self, other)

    def __mul__(self, factor: Any) -> "Linear":
        return NotImplemented if isinstance(factor, Linear) else Linear(factor, self)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Linear":
        return Linear(-1.0, self)

    def __sub__(self, other: Any) -> "Linear":
        return self + -other

    def __rsub__(self, other: Any) -> "Linear":
        return -self + other

    def __truediv__(self, divisor: Any) -> "Linear":
        return Linear(1 / divisor, self)

    def __le__(self, other: Any) -> Bounded:
        return self - other <= 0 if isinstance(other, Linear) else Bounded(-np.inf, self, other)

    def __ge__(self, other: Any) -> Bounded:
        return other <= self if isinstance(other, Linear) else Bounded(other, self, np.inf)

    def __eq__(self, other: Any) -> Bounded:  # type: ignore[override]
        return self - other == 0 if isinstance(other, Linear) else Bounded(other, self, other)

    __hash__ = None  # type: ignore[assignment]

    def expanded(self, sectors: int) -> tuple[Indices, Array, Any]:
        """The columns and their coefficients, as terms × sectors, and the constant."""
        sums, terms, constant = [(self.factor, self.parts)], [], 0.0
        for factor, parts in sums:  # the list grows as it is read
            for part in parts:
                if part.__class__ is Linear:
                    sums.append((factor * part.factor, part.parts))
                elif part.__class__ is _Columns:
                    terms.append((part.at, factor))
                else:
                    constant = constant + factor * part
        shape, end = (sum(len(at) for at, _ in terms), sectors), 0
        columns, coefficients = np.empty(shape, dtype=np.intp), np.empty(shape)
        for at, factor in terms:
            start, end = end, end + len(at)
            columns[start:end], coefficients[start:end] = at, factor
        return columns, coefficients, constant


class _Tables(dict[str, Indices]):
    """The columns of each table, such as "exports:EU", as sector × period. A last row is for the padding."""

    def weighted(self, terms: Terms, t: int, rows: Any, scale: Any) -> Linear:
        parts = []
        for name, table in terms.items():
            at = np.arange(len(table)) if rows is None else np.asarray(rows, dtype=np.intp)
            at = at if at.ndim == 2 else at[:, None]
            parts.append(Linear(table[at, t], _Columns(self[name][at, t])))
        return Linear(scale, *parts)


class _Indexed:
    """Read like a Pyomo component, as in `m.output[j, t]`."""

    def __init__(self, member: Callable[..., Linear]) -> None:
        self._member = member

    def __getitem__(self, key: Any) -> Linear:
        return self._member(*key) if key.__class__ is tuple else self._member(key)


class ArrayModel:
    """It has the sets, variables and data of the Pyomo model, and numbers the columns in the same order."""

    def __init__(self, scenario: Scenario) -> None:
        periods = scenario.periods
        self.scenario, self.data, self.tables = scenario, Data(periods), _Tables()
        self.stacked_limits: dict[tuple, Any] = {}
        for name, (members, _) in index_sets(periods).items():
            setattr(self, name, members)
        (sectors, count), end = periods.shape, 0
        for variable in variables_in(periods):
            rows = variable.rows(periods)
            for name in periods.variables_of(variable.name):
                start, end = end, end + len(rows) * count
                self.tables[name] = np.full((sectors + 1, count), NO_COLUMN)
                self.tables[name][rows] = np.arange(start, end).reshape(-1, count)
            setattr(self, variable.name, _Indexed(partial(self._variable, variable)))
        self.tables.setdefault("building", self.tables["expansion"])  # without lags, u is Δx
        for name, (matrix, table, _) in MATRIX_PRODUCTS.items():
            setattr(self, name, _Indexed(partial(self._matrix_row, getattr(periods, matrix), table)))

    def _position(self, sector: Any) -> Any:
        return sector if isinstance(sector, np.ndarray) else self.data.positions[sector]

    def _variable(self, variable: Variable, *index: Any) -> Linear:
        *labels, year = index
        row = self._position(labels.pop()) if variable.by_sector else 0
        columns = self.tables[variable_name(variable.name, *labels)][row, self.data.positions[year]]
        return Linear(1.0, _Columns(columns.reshape(1, -1)))

    def _matrix_row(self, matrices: list[Array], table: str, product: Any, year: int) -> Linear:
        t = self.data.positions[year]
        coefficients = np.atleast_2d(matrices[t][self._position(product)]).T
        return Linear(coefficients, _Columns(self.tables[table][:-1, t, None]))
