"""Putting a solution back into a Pyomo model."""

from typing import Any

from pyomo import core as pyo

from planner.economy import Array
from planner.errors import bad_input
from planner.model.compile.compiled import CompiledModel
from planner.model.compile.from_pyomo import members
from planner.solvers.program import Axis, Program


def load_solution(
    model: pyo.ConcreteModel, compiled: CompiledModel, program: Program, values: Array, duals: Array | None
) -> None:
    variables = _matched(members(model, pyo.Var), program.columns, values)
    if len(variables) < sum(block.size for block in compiled.columns.values()):
        cause = "Its sectors or periods are not the plan's."
        raise bad_input("model", cause, "Build it from the plan's scenario.")
    for variable, value in variables:
        if not variable.fixed:
            variable.set_value(value, skip_validation=True)
    if model.component("dual") is None:
        model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    assert duals is not None
    model.dual.clear()
    model.dual.update(_matched(members(model, pyo.Constraint), program.rows, program.objective.sign * duals))


def _matched(components: dict[str, dict[tuple, Any]], axis: Axis, numbers: Array) -> list[tuple[Any, float]]:
    """Each row or column that the model has too, with its number."""
    return [
        (components[name][key], number)
        for name, span in axis.families.items()
        for key, number in zip(axis.index[span], numbers[span].tolist(), strict=True)
        if key in components.get(name, ())
    ]
