"""The model's variables, and the few helpers with which its blocks state their constraints."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from pyomo.core import ConcreteModel, Constraint, NonNegativeReals, Set, Var
from pyomo.core.base.var import VarData
from pyomo.core.expr.numeric_expr import LinearExpression, MonomialTermExpression

from planner.economy import ACTIVITIES, TRADE_ACTIVITIES, Array
from planner.model.families import FAMILIES
from planner.scenario.periods import variable_name
from planner.scenario.scenario import Scenario

Terms = list[Any]
Row = tuple[tuple, float | None, Terms, float | None]  # index, lower bound, terms, upper bound


def term(coefficient: float, variable: Any) -> Any:
    return MonomialTermExpression((float(coefficient), variable))


class ScalarProduct(NamedTuple):
    """Many terms in two arrays, which `Builder.sum` writes out unless the model is compact."""

    coefficients: Array
    variables: list[Any]


def dot(coefficients: Array, variables: np.ndarray) -> Terms:
    nonzero = np.flatnonzero(coefficients)
    return [ScalarProduct(coefficients[nonzero], variables[nonzero].tolist())]


class Builder:
    """A model under construction. `variables[name]` is a sector × period array of Pyomo variables.

    A `compact` model keeps its scalar products whole, which saves an object for every cell of A and B in
    every period. Only our compiler can read it.
    """

    def __init__(self, scenario: Scenario, *, compact: bool) -> None:
        self._compact = compact
        self.economy, self.settings, self.periods = scenario.economy, scenario.settings, scenario.periods
        self.sectors, self.years = self.economy.sectors, self.periods.years
        model = self.model = ConcreteModel(name="plan")
        model.sectors = Set(initialize=self.sectors, dimen=1)
        model.years = Set(initialize=self.years, dimen=1)
        model.markets = Set(initialize=self.economy.market_index.labels, dimen=1)
        self.variables: dict[str, np.ndarray] = {}
        for activity in ACTIVITIES:
            traded = activity in TRADE_ACTIVITIES
            sets = [model.markets] * traded + [model.sectors, model.years]
            component = Var(*sets, domain=NonNegativeReals)
            model.add_component(activity, component)
            blocks = np.fromiter(component.values(), dtype=object).reshape(
                -1, len(self.sectors), len(self.years)
            )
            self.variables.update(zip(self.periods.variables_of(activity), blocks, strict=True))
        # Σ(y + z). Under a fixed mix it is also the level λ, times the base year's total.
        model.consumption = Var(model.years, domain=NonNegativeReals)
        self.consumption = list(model.consumption.values())

    def trade(self, activity: str, market: str) -> np.ndarray:
        return self.variables[variable_name(activity, market)]

    def cells(self, first_period: int = 0) -> Iterator[tuple[int, int, tuple[str, int]]]:
        """Each sector and period: their positions, and the index of their constraint."""
        for i, sector in enumerate(self.sectors):
            for t in range(first_period, len(self.years)):
                yield i, t, (sector, self.years[t])

    def sum(self, terms: Terms) -> Any:
        if len(terms) == 1 and isinstance(terms[0], VarData):
            return terms[0]
        if self._compact:
            return LinearExpression(terms)
        written_out: Terms = []
        for entry in terms:
            if isinstance(entry, ScalarProduct):
                pairs = zip(entry.coefficients.tolist(), entry.variables, strict=True)
                written_out += map(MonomialTermExpression, pairs)
            else:
                written_out.append(entry)
        return LinearExpression(written_out)

    def add(self, family: str, rows: Iterable[Row]) -> None:
        expressions = {index: _relation(lower, self.sum(terms), upper) for index, lower, terms, upper in rows}
        index_set = Set(initialize=list(expressions), dimen=len(FAMILIES[family].axes))
        self.model.add_component(family, Constraint(index_set, rule=lambda _, *index: expressions[index]))

    def floors(self, variables: np.ndarray, levels: Array, *prefix: str) -> Iterator[Row]:
        """variable ≥ level, wherever that says more than variable ≥ 0."""
        for index, variable, level in self._where(levels > 0, variables, levels, prefix):
            yield index, level, [variable], None

    def ceilings(self, variables: np.ndarray, levels: Array, *prefix: str) -> Iterator[Row]:
        for index, variable, level in self._where(np.isfinite(levels), variables, levels, prefix):
            yield index, None, [variable], level

    def _where(
        self, chosen: np.ndarray, variables: np.ndarray, levels: Array, prefix: tuple[str, ...]
    ) -> Iterator[tuple[tuple, Any, float]]:
        chosen, levels = np.broadcast_to(chosen, variables.shape), np.broadcast_to(levels, variables.shape)
        index = [(*prefix, self.sectors[i], self.years[t]) for i, t in np.argwhere(chosen).tolist()]
        return zip(index, variables[chosen].tolist(), levels[chosen].tolist(), strict=True)


def _relation(lower: float | None, body: Any, upper: float | None) -> Any:
    if lower is None:
        assert upper is not None
        return None, body, float(upper)
    return (body, float(lower)) if lower == upper else (float(lower), body, None)
