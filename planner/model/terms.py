"""What the rules are written with: the scenario's data by label, and sums of many variables.

A rule is read in two ways. Pyomo calls it for one sector at a time, by code. The compiler calls it for many
at once, with an array of their positions (see compile/arrays.py). So a rule cannot use `if` on a sector's
data: it uses `only_if`.
"""

from collections.abc import Sequence
from dataclasses import is_dataclass
from functools import cached_property
from itertools import zip_longest
from typing import Any, TypeAlias

import numpy as np

from planner.scenario.measures import Terms
from planner.scenario.periods import Periods
from planner.solvers.program import Indices

Model: TypeAlias = Any  # Pyomo's, or the compiler's ArrayModel
Relation = Any  # what a Pyomo rule returns
SKIP = object()  # no constraint here; Pyomo's own Constraint.Skip would make every solve import Pyomo
# The position that pads a list of sectors. It has no variables, and its data are 0.
PADDING = -1


def index_sets(periods: Periods) -> dict[str, tuple[Sequence[Any], str]]:
    """The members and the description of each of the model's sets."""
    economy = periods.economy
    return {
        "sectors": (economy.sectors, "The producers, technologies included"),
        "products": (economy.products, "What they make"),
        "years": (periods.years, "The first year of each period"),
        "markets": (economy.market_index.labels, "The foreign markets"),
        "resources": (economy.resource_index.labels, "The external resources"),
        "debt_markets": (periods.debt_markets, "The markets with an account of debt"),
    }


def padded(lists: Sequence[Sequence[int]]) -> Indices:
    """Lists of sectors' positions, as the columns of an array."""
    return np.array(list(zip_longest(*lists, fillvalue=PADDING)), dtype=np.intp).reshape(-1, len(lists))


class _Table:
    """An array whose first two axes go by label. Any third comes first in what is read."""

    def __init__(self, array: np.ndarray, positions: dict[str | int, int]) -> None:
        self._padded, self._positions = np.concatenate([array, np.zeros_like(array[:1])]), positions

    def __getitem__(self, key: Any) -> Any:
        first, *others = key if key.__class__ is tuple else (key,)
        places = [self._positions[label] for label in others]
        if isinstance(first, np.ndarray):
            return self._padded[(first, *places)].T
        return self._padded[(self._positions[first], *places)].tolist()


class ByLabel:
    """A record as the rules read it. Arrays take sector codes and years instead of positions, as in
    `m.data.output_floor["AGR", 2015]`, and markets and resources go by name."""

    def __init__(self, source: Any, positions: dict[str | int, int]) -> None:
        self._source, self.positions = source, positions

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        self.__dict__[name] = found = self._labelled(getattr(self._source, name))
        return found

    def _labelled(self, value: Any) -> Any:
        if isinstance(value, np.ndarray):
            return _Table(value, self.positions)
        if isinstance(value, dict):
            return {key: self._labelled(item) for key, item in value.items()}
        if isinstance(value, tuple) and all(map(is_dataclass, value)):
            return {item.name: self._labelled(item) for item in value}
        return ByLabel(value, self.positions) if is_dataclass(value) else value


class Data(ByLabel):
    """The scenario's `Periods`, as `m.data`."""

    def __init__(self, periods: Periods) -> None:
        axes: tuple[tuple, ...] = (periods.economy.sectors, periods.years)
        super().__init__(periods, {label: at for labels in axes for at, label in enumerate(labels)})

    def producers(self, product: Any) -> Any:
        """The product's own sector, and then its technologies."""
        if isinstance(product, np.ndarray):
            return self._producers[:, product]
        return self._source.producers[product]

    @cached_property
    def _producers(self) -> Indices:
        codes = (self._source.producers.get(code, ()) for code in self._source.economy.sectors)
        return padded([[self.positions[code] for code in own] for own in codes])


def weighted(m: Model, terms: Terms, year: int, rows: Any = None, scale: Any = 1.0) -> Any:
    """Σ coefficient × variable in one period, over the sectors at `rows` or over all, times `scale`."""
    return m.tables.weighted(terms, m.data.positions[year], rows, scale)


def building(m: Model) -> Any:
    """u, which without lags is Δx itself."""
    return m.building if m.data.lagged else m.expansion


def made(m: Model, variable: Any, product: str, year: int) -> Any:
    """A variable summed over the product's own sector and its technologies."""
    return sum(variable[j, year] for j in m.data.producers(product))


def anywhere(number: Any) -> bool:
    """Whether it is not 0 for the sector, or for some of the sectors."""
    return bool(number.any() if isinstance(number, np.ndarray) else number)


def only_if(condition: Any, relation: Relation) -> Relation:
    """The constraint for the sectors that meet the condition, and none for the others."""
    if not anywhere(condition):
        return SKIP
    return relation._replace(holds=condition) if isinstance(condition, np.ndarray) else relation


def at_least(amount: Any, floor: float) -> Relation:
    """A floor of 0 gives no constraint, since the variables are non-negative already."""
    return only_if(floor > 0, amount >= floor)


def at_most(amount: Any, ceiling: float) -> Relation:
    return only_if(ceiling < np.inf, amount <= ceiling)
