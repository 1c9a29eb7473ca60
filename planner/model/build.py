"""Assembling the Pyomo model of a scenario from the declarations."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from pyomo import core as pyo
from pyomo.common.modeling import unique_component_name

from planner.model.families import Family, families_in_order
from planner.model.objectives import objectives_of
from planner.model.production import MATRIX_PRODUCTS
from planner.model.terms import ByLabel, Model, weighted
from planner.model.watch import require_room
from planner.scenario.scenario import Scenario
from planner.scenario.variables import variables_in


class PlanModel(pyo.ConcreteModel):
    """A ConcreteModel that leaves common names, such as `products` and `resources`, free for its user.

    If a user adds a component under one of the names in `_yielding`, ours is renamed instead of replaced.
    """

    def __setattr__(self, name: str, value: Any) -> None:
        self._make_room(name, value)
        super().__setattr__(name, value)

    def add_component(self, name: str, val: Any) -> None:
        self._make_room(name, val)
        super().add_component(name, val)

    def _make_room(self, name: str, value: Any) -> None:
        ours = self.__dict__.get("_yielding", {}).get(name)
        if ours is not None and ours is not value and ours is self.component(name):
            self.del_component(name)
            super().add_component(unique_component_name(self, f"built_in_{name}"), ours)


def build_model(scenario: Scenario) -> pyo.ConcreteModel:
    """Bod's programme in Pyomo, with both policies' floors and objective I active: variant C-I.

    Variables are indexed by sector code and year, as in `model.output["AGR", 2015]`, and trade by
    market first. Edit the model as you would any other, and pass it to `solve`, `compare` or `export`.

    Args:
        scenario: What `load` returned.
    """
    require_room(scenario.periods, written_out=True, to_solve=False)
    with collector_paused():
        m = without_constraints(scenario, placeholders=False)
        for name, family in families_in_order().items():
            if family.holds(scenario.periods):
                listed = family.rows and [pyo.Set(initialize=indices(m, family), dimen=len(family.sets))]
                index = listed or map(m.component, family.sets)
                m.add_component(name, pyo.Constraint(*index, rule=family.rule, doc=family.rule.__doc__))
        add_objectives(m)
    del m.data, m.tables
    m._yielding = {
        name: m.component(name) for name in ("products", "resources", "debt_markets", *MATRIX_PRODUCTS)
    }
    return m


def without_constraints(scenario: Scenario, *, placeholders: bool) -> Model:
    """The sets, variables and data that the rules are written with.

    With `placeholders`, A x and B u are stand-in variables, which the compiler replaces by a sparse matrix
    product. That is much faster than a Pyomo term for each cell of A and B in each period.
    """
    periods, economy = scenario.periods, scenario.economy
    m = PlanModel(name="plan")
    # The rules look up data by label in `data`, and variables by position in `tables`.
    m.scenario, m.data, m.tables = scenario, ByLabel.of(periods), {}
    m.sectors = pyo.Set(initialize=economy.sectors, dimen=1, doc="The producers, technologies included")
    m.products = pyo.Set(initialize=economy.products, dimen=1, doc="What they make")
    m.years = pyo.Set(initialize=periods.years, dimen=1, doc="The first year of each period")
    m.markets = pyo.Set(initialize=economy.market_index.labels, dimen=1, doc="The foreign markets")
    m.resources = pyo.Set(initialize=economy.resource_index.labels, dimen=1, doc="The external resources")
    m.debt_markets = pyo.Set(
        initialize=periods.debt_markets, dimen=1, doc="The markets with an account of debt"
    )
    _add_variables(m)
    for name, (matrix, variable, doc) in MATRIX_PRODUCTS.items():
        written_out = partial(pyo.Expression, rule=partial(_matrix_row, matrix, variable))
        m.add_component(name, (pyo.Var if placeholders else written_out)(m.products, m.years, doc=doc))
    return m


def indices(m: Model, family: Family) -> list[tuple]:
    """Where a family's rule is tried."""
    return family.rows(m.scenario.periods) if family.rows else list(product(*map(m.component, family.sets)))


def add_objectives(m: Model) -> None:
    for name, aim in objectives_of(m.scenario.periods).items():
        sense = pyo.maximize if aim.sense == "max" else pyo.minimize
        stated = pyo.Objective(expr=aim.rule(m), sense=sense, doc=aim.rule.__doc__)
        m.add_component(f"objective_{name}", stated)
        if name != "I":
            stated.deactivate()


@contextmanager
def collector_paused() -> Iterator[None]:
    """Pause the garbage collector, which would keep scanning the new Pyomo objects and find no garbage."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _add_variables(m: Model) -> None:
    periods = m.scenario.periods
    for variable in variables_in(periods):
        sets = map(m.component, variable.sets)
        domain = pyo.Reals if variable.signed else pyo.NonNegativeReals
        component = pyo.Var(*sets, m.years, domain=domain, doc=variable.doc)
        m.add_component(variable.name, component)
        rows = variable.rows(periods)
        blocks = np.fromiter(component.values(), dtype=object).reshape(-1, len(rows), len(periods.years))
        for name, block in zip(periods.variables_of(variable.name), blocks, strict=True):
            m.tables[name] = np.full(periods.shape, None)
            m.tables[name][rows] = block
    m.tables.setdefault("building", m.tables["expansion"])  # without lags, u is Δx


def _matrix_row(matrix: str, variable: str, m: Model, i: str, t: int) -> Any:
    periods, at = m.scenario.periods, m.data.positions
    row = getattr(periods, matrix)[at[t]][at[i]]
    return weighted(m, {variable: np.broadcast_to(row[:, None], periods.shape)}, t)
