"""What the rules are written with: the scenario's data by label, and sums of many variables."""

from collections.abc import Iterable
from dataclasses import is_dataclass
from typing import Any, TypeAlias

import numpy as np
from pyomo.core import ConcreteModel, Constraint
from pyomo.core.expr.numeric_expr import LinearExpression, MonomialTermExpression

from planner.scenario.measures import Terms
from planner.scenario.periods import Periods

Model: TypeAlias = ConcreteModel
Relation = Any  # what a Pyomo rule returns
SKIP = Constraint.Skip


class ByLabel:
    """`Periods` as the rules read it, in `m.data`. Arrays take sector codes and years instead of positions,
    as in `m.data.output_floor["AGR", 2015]`, and markets and resources go by name."""

    def __init__(self, source: Any, positions: dict[str | int, int]) -> None:
        self._source, self.positions = source, positions

    @classmethod
    def of(cls, periods: Periods) -> "ByLabel":
        axes: tuple[tuple, ...] = (periods.economy.sectors, periods.years)
        return cls(periods, {label: at for labels in axes for at, label in enumerate(labels)})

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        self.__dict__[name] = found = self._labelled(getattr(self._source, name))
        return found

    def __getitem__(self, key: Any) -> Any:
        if key.__class__ is tuple:
            return self._source[self.positions[key[0]]][self.positions[key[1]]]
        return self._source[self.positions[key]]

    def _labelled(self, value: Any) -> Any:
        if isinstance(value, np.ndarray):
            return ByLabel(value.tolist(), self.positions)
        if isinstance(value, dict):
            return {key: self._labelled(item) for key, item in value.items()}
        if isinstance(value, tuple) and all(map(is_dataclass, value)):
            return {item.name: self._labelled(item) for item in value}
        return ByLabel(value, self.positions) if is_dataclass(value) else value


def weighted(m: Model, terms: Terms, year: int, rows: Iterable[int] | None = None, scale: float = 1.0) -> Any:
    """Σ coefficient × variable in one period, over the sectors at `rows` or over all, times `scale`."""
    parts, t = [], m.data.positions[year]
    for name, table in terms.items():
        members = m.tables[name]
        for row in range(len(table)) if rows is None else rows:
            if (coefficient := table.item(row, t)) and (member := members[row, t]) is not None:
                parts.append(MonomialTermExpression((scale * coefficient, member)))
    return LinearExpression(parts)


def building(m: Model) -> Any:
    """u, which without lags is Δx itself."""
    return m.building if m.data.lagged else m.expansion


def made(m: Model, variable: Any, product: str, year: int) -> Any:
    """A variable summed over the product's own sector and its technologies."""
    return sum(variable[j, year] for j in m.data.producers[product])


def at_least(amount: Any, floor: float) -> Relation:
    """A floor of 0 gives no constraint, since the variables are non-negative already."""
    return amount >= floor if floor > 0 else SKIP


def at_most(amount: Any, ceiling: float) -> Relation:
    return amount <= ceiling if ceiling < np.inf else SKIP
