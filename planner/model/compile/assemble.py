"""From a model's coefficients and bounds to its programme: checked, labelled and sized."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from planner.errors import InputError, bad_input
from planner.model.compile.compiled import CompiledModel
from planner.model.compile.sizes import column_sizes, row_sizes
from planner.model.families import FAMILIES, OWN_PREFIX
from planner.model.objectives import objectives_of
from planner.scenario.scenario import Scenario
from planner.scenario.variables import variables_in
from planner.solvers.program import NO_PERIOD, NO_SECTOR, Array, Axis, Mask, Objective, Program


class Block(NamedTuple):
    """The rows or the columns: each component's indices, and the bounds of all."""

    components: Mapping[str, Collection[tuple]]
    lower: Array
    upper: Array


def member_name(components: Mapping[str, Collection[tuple]], position: int) -> str:
    """A row's or a column's name in Pyomo."""
    from pyomo.core.base.component_namer import index_repr

    name, index = [(name, index) for name, found in components.items() for index in found][position]
    return name.removeprefix(OWN_PREFIX) + (
        index_repr(index[0] if len(index) == 1 else index) if index else ""
    )


def not_finite(name: str, what: str) -> InputError:
    return bad_input(f"model.{name}", "It holds NaN or infinity.", f"Correct its {what}.")


def assembled(
    scenario: Scenario, matrix: csr_array, rows: Block, columns: Block, objectives: dict[str, Objective]
) -> CompiledModel:
    matrix.eliminate_zeros()
    _refuse(rows, ~np.isfinite(abs(matrix).sum(axis=1)), "numbers")
    for block in (rows, columns):
        _refuse(block, ~((block.lower < np.inf) & (block.upper > -np.inf)), "bounds")
    for name, objective in objectives.items():
        if not np.isfinite(np.abs(objective.cost).sum() + objective.offset):
            own = name in objectives_of(scenario.periods)
            raise not_finite(f"objective_{name}" if own else name, "numbers")

    sets = {variable.name: (*variable.sets, "years") for variable in variables_in(scenario.periods)}
    across = _axis(columns.components, sets, scenario)
    down = _axis(rows.components, {name: family.sets for name, family in FAMILIES.items()}, scenario)
    costs = csr_array(np.reshape([objective.cost for objective in objectives.values()], (-1, len(across))))
    across = replace(across, size=column_sizes(matrix, costs, across, scenario))
    bounds = np.where(np.isfinite(rows.lower), rows.lower, rows.upper)
    down = replace(down, size=row_sizes(matrix, across.size, bounds))
    first = objectives.get("I", Objective(np.zeros(len(across))))
    program = Program(matrix, rows.lower, rows.upper, columns.lower, columns.upper, down, across, first)
    return CompiledModel(scenario, program, objectives)


def _refuse(block: Block, broken: Mask, what: str) -> None:
    if broken.any():
        raise not_finite(member_name(block.components, int(broken.argmax())), what)


def _axis(
    components: Mapping[str, Collection[tuple]], sets: dict[str, tuple[str, ...]], scenario: Scenario
) -> Axis:
    """Label the rows or the columns with their names, periods and products. Their sizes are set later.

    `sets` names the index sets of each built-in component.
    """
    periods = scenario.periods
    period_of = {year: t for t, year in enumerate(periods.years)}
    product_of = dict(zip(scenario.economy.sectors, periods.product_of.tolist(), strict=True))
    spans, index = {}, list[tuple]()
    for name, component in components.items():
        spans[name] = slice(len(index), len(index) + len(component))
        index += component
    period, sector = np.full(len(index), NO_PERIOD), np.full(len(index), NO_SECTOR)
    places: dict[str, Any] = {
        "years": (period, period_of),
        "sectors": (sector, product_of),
        "products": (sector, product_of),
    }
    limits = {part.label for part in periods.limits}
    known = {"limits": limits, "resources": set(periods.resource), "markets": set(periods.market)}
    for name, axes in sets.items():
        keys = index[spans[name]]
        try:
            for axis, labels in zip(axes, zip(*keys, strict=True), strict=bool(keys)):
                if axis in places:
                    places[axis][0][spans[name]] = [places[axis][1][label] for label in labels]
                elif axis in known and not known[axis].issuperset(labels):
                    raise KeyError(axis)
        except (KeyError, ValueError):
            cause = f"The name belongs to a built-in family, indexed by the scenario's {', '.join(axes)}."
            raise bad_input(f"model.{name}", cause, "Give your constraint another name.") from None
    return Axis(spans, index, period, np.zeros(len(index)), sector)
