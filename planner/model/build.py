"""Assembling the Pyomo model of a scenario from the declarations."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
from pyomo import core as pyo
from pyomo.common.modeling import unique_component_name
from pyomo.core.expr.numeric_expr import LinearExpression, MonomialTermExpression

from planner.model.families import families_in_order
from planner.model.objectives import objectives_of
from planner.model.production import MATRIX_PRODUCTS
from planner.model.terms import SKIP, Data, Model, Relation, index_sets, weighted
from planner.model.watch import collector_paused, require_room
from planner.scenario.measures import Terms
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
    m = PlanModel(name="plan")
    # The rules look up data by label in `data`, and variables by position in `tables`.
    m.scenario, m.data, m.tables = scenario, Data(scenario.periods), _Tables()
    with collector_paused():
        for name, (members, doc) in index_sets(scenario.periods).items():
            m.add_component(name, pyo.Set(initialize=members, dimen=1, doc=doc))
        _add_variables(m)
        for name, (matrix, variable, doc) in MATRIX_PRODUCTS.items():
            rule = partial(_matrix_row, matrix, variable)
            m.add_component(name, pyo.Expression(m.products, m.years, rule=rule, doc=doc))
        _add_constraints(m)
        _add_objectives(m)
    del m.data, m.tables
    m._yielding = {
        name: m.component(name) for name in ("products", "resources", "debt_markets", *MATRIX_PRODUCTS)
    }
    return m


class _Tables(dict[str, np.ndarray]):
    """The variables of each table, such as "exports:EU", as sector × period. A sector may have None."""

    def weighted(self, terms: Terms, t: int, rows: Iterable[int] | None, scale: float) -> Any:
        parts = []
        for name, table in terms.items():
            members = self[name]
            for row in range(len(table)) if rows is None else rows:
                if (coefficient := table.item(row, t)) and (member := members[row, t]) is not None:
                    parts.append(MonomialTermExpression((scale * coefficient, member)))
        return LinearExpression(parts)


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


def _add_constraints(m: Model) -> None:
    for name, family in families_in_order().items():
        if family.holds(m.scenario.periods):
            listed = family.rows and [pyo.Set(initialize=family.indices(m), dimen=len(family.sets))]
            index, rule = listed or map(m.component, family.sets), partial(_constraint, family.rule)
            m.add_component(name, pyo.Constraint(*index, rule=rule, doc=family.rule.__doc__))


def _constraint(rule: Callable[..., Relation], m: Model, *index: Any) -> Relation:
    return pyo.Constraint.Skip if (relation := rule(m, *index)) is SKIP else relation


def _add_objectives(m: Model) -> None:
    for name, aim in objectives_of(m.scenario.periods).items():
        sense = pyo.maximize if aim.sense == "max" else pyo.minimize
        stated = pyo.Objective(expr=aim.rule(m), sense=sense, doc=aim.rule.__doc__)
        m.add_component(f"objective_{name}", stated)
        if name != "I":
            stated.deactivate()
