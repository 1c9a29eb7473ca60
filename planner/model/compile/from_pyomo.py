"""Compiling a Pyomo model, with whatever a user did to it."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np
from pyomo import core as pyo

from planner.economy import Array
from planner.errors import bad_input
from planner.model.choice import stated_objectives
from planner.model.compile.assemble import Block, assembled, member_name
from planner.model.compile.compiled import CompiledModel
from planner.model.compile.linear import Summands, linear_rows, sides, unsupported, variable_bounds
from planner.model.families import families_in_order, family_key
from planner.solvers.program import Objective

_SUPPORTED = (
    *(pyo.Var, pyo.Constraint, pyo.Objective, pyo.Expression, pyo.Param, pyo.Block, pyo.Suffix),
    *(pyo.Set, pyo.RangeSet, pyo.SetOf),
)


def compile_pyomo(model: pyo.ConcreteModel, own: CompiledModel) -> CompiledModel:
    """`own` is the scenario's model, whose variables this one must have kept."""
    columns = members(model, pyo.Var)
    _refuse_unsupported(model, columns, own)
    rows = {name: dict[Any, Any]() for name in families_in_order()} | members(model, pyo.Constraint)
    variables, ends = _flat(columns.values()), []
    column_of = {id(variable): column for column, variable in enumerate(variables)}

    def bodies() -> Iterator[Summands]:
        for low, body, high in map(sides, _flat(rows.values())):
            ends.append((low, high))
            yield body

    matrix, constants = linear_rows(bodies(), column_of, partial(member_name, rows))
    aims = stated_objectives(model)
    costs, offsets = linear_rows(
        ([(1.0, aim.expr)] for aim in aims.values()), column_of, lambda at: [*aims.values()][at].name
    )
    objectives = {}
    for (name, stated), cost, offset in zip(aims.items(), costs.toarray(), offsets, strict=True):
        sign = int(stated.sense)
        objectives[name] = Objective(sign * cost, sign * offset, sign)
    return assembled(
        own.scenario,
        matrix,
        Block(rows, *_bounds(ends) - constants),
        Block(columns, *_bounds(list(map(variable_bounds, variables)))),
        objectives,
    )


def members(model: pyo.ConcreteModel, kind: type) -> dict[str, dict[Any, Any]]:
    """The variables or the active constraints, by component and index. A Reference repeats none."""
    # A variable counts even in an inactive block, since an active constraint may use it.
    # `_data` holds just the members that exist, where `items` would try every index.
    components = model.component_objects(kind, active=None if kind is pyo.Var else True)
    periods, found = model.scenario.periods, dict[str, dict[Any, Any]]()
    for component in sorted(components, key=lambda component: component.is_reference()):
        own = {_key(key): member for key, member in component._data.items() if member.active}
        if component.is_reference():  # keep only the members that no other component has
            seen = set(map(id, _flat(found.values())))
            distinct = {id(member): key for key, member in own.items() if id(member) not in seen}
            if not (own := {key: own[key] for key in distinct.values()}):
                continue
        found[component.name if kind is pyo.Var else family_key(component.name, periods)] = own
    return found


def _refuse_unsupported(model: pyo.ConcreteModel, by_name: dict[str, dict], own: CompiledModel) -> None:
    if not model.active:
        raise bad_input("model", "It was deactivated as a whole.", "Call model.activate().")
    for component in model.component_objects(active=True):
        if component.ctype not in _SUPPORTED:
            raise unsupported(component.name, f"A {component.ctype.__name__} is not supported.")
    columns = own.base.columns
    for (name, span), given in zip(
        columns.families.items(), [*by_name, *[""] * len(columns.families)], strict=False
    ):
        if name != given or list(by_name[name]) != columns.index[span]:
            cause = "This variable of the plan was deleted or replaced."
            raise bad_input(f"model.{name}", cause, "Keep it, and fix it or set its bounds instead.")
    for variable in _flat(by_name.values()):
        if variable.fixed and variable.value is None:
            remedy = "Give one, as in fix(0), or load a plan's values first with plan.load_into(model)."
            raise bad_input(f"model.{variable.name}", "It is fixed, but has no value.", remedy)
        if not variable.fixed and not variable.is_continuous():
            raise unsupported(variable.name, "Integer and binary variables are supported only when fixed.")


def _flat(components: Iterable[dict[Any, Any]]) -> list[Any]:
    return [member for component in components for member in component.values()]


def _key(key: Any) -> tuple:
    return key if key.__class__ is tuple else () if key is None else (key,)


def _bounds(pairs: list[tuple[float | None, float | None]]) -> Array:
    lower = [-np.inf if low is None else low for low, _ in pairs]
    upper = [np.inf if high is None else high for _, high in pairs]
    return np.array([lower, upper], dtype=float)
