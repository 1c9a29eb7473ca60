"""Compiling the Pyomo model, with whatever a user did to it, into one sparse programme."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from pyomo import core as pyo
from pyomo.core.base.component_namer import index_repr
from pyomo.core.base.constraint import ConstraintData
from scipy import sparse

from planner.economy import Array
from planner.errors import bad_input
from planner.model.build import add_objectives, collector_paused, indices, without_constraints
from planner.model.choice import Source, scenario_of, stated_objectives
from planner.model.compile.compiled import CompiledModel
from planner.model.compile.edits import edited_families
from planner.model.compile.linear import Summands, linear_rows, sides, unsupported, variable_bounds
from planner.model.compile.sizes import column_sizes, row_sizes
from planner.model.families import FAMILIES, OWN_PREFIX, families_in_order, family_key
from planner.model.production import MATRIX_PRODUCTS
from planner.model.terms import SKIP
from planner.model.watch import OutOfTime, Watch, require_room
from planner.scenario.scenario import Scenario
from planner.scenario.variables import variables_in
from planner.solvers.program import NO_PERIOD, NO_SECTOR, Axis, Objective, Program

_SUPPORTED = (
    *(pyo.Var, pyo.Constraint, pyo.Objective, pyo.Expression, pyo.Param, pyo.Block, pyo.Suffix),
    *(pyo.Set, pyo.RangeSet, pyo.SetOf),
)


def compile_model(source: Source, watch: Watch | None = None) -> CompiledModel:
    """Compile a scenario, or a model from `build_model`. If the `watch` runs out, it is left unbuilt."""
    scenario = scenario_of(source)
    require_room(scenario.periods, written_out=False, to_solve=watch is not None)
    with collector_paused():
        model = without_constraints(scenario, placeholders=True)
        add_objectives(model)
        try:
            own = _compile(model, {name: _stated(model, name, watch) for name in FAMILIES}, placeholders=True)
        except OutOfTime:
            return CompiledModel.unbuilt(scenario)
        if source is scenario:
            return own
        _refuse_unsupported(source, own)
        constraints = {name: found.items() for name, found in members(source, pyo.Constraint).items()}
        given = _compile(source, constraints, placeholders=False)
    return replace(given, from_user=True, edited=edited_families(own.base, given.base))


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


def _stated(model: pyo.ConcreteModel, name: str, watch: Watch | None) -> Iterator[tuple[tuple, Any]]:
    """A family's constraints, each of which lasts only until the next. That spares much time and memory."""
    family, constraint = FAMILIES[name], ConstraintData()
    for index in indices(model, family) if family.holds(model.scenario.periods) else ():
        if watch:
            watch.step(name)
        if (relation := family.rule(model, *index)) is not SKIP:
            constraint.set_value(relation)
            yield index, constraint


def _compile(
    model: pyo.ConcreteModel, constraints: Mapping[str, Iterable[tuple[tuple, Any]]], *, placeholders: bool
) -> CompiledModel:
    """`constraints` has each family's indices and constraints."""
    scenario = model.scenario
    by_name = members(model, pyo.Var)
    stand_ins = _flat(by_name.pop(name) for name in MATRIX_PRODUCTS if placeholders)
    variables = _flat(by_name.values())
    column_of = {id(variable): column for column, variable in enumerate([*variables, *stand_ins])}
    sets = {variable.name: (*variable.sets, "years") for variable in variables_in(scenario.periods)}
    columns = _axis(by_name, sets, scenario)

    by_family, ends = {name: list[tuple]() for name in [*families_in_order(), *constraints]}, []

    def bodies() -> Iterator[Summands]:
        for name, found in by_family.items():
            for index, constraint in constraints.get(name, ()):
                low, body, high = sides(constraint)
                found.append(index)
                ends.append((low, high))
                yield body

    def name_at(row: int) -> str:
        name, index = [(name, index) for name, found in by_family.items() for index in found][row]
        return name.removeprefix(OWN_PREFIX) + (
            index_repr(index[0] if len(index) == 1 else index) if index else ""
        )

    matrix, constants = linear_rows(bodies(), column_of, name_at)
    rows = _axis(by_family, {name: family.sets for name, family in FAMILIES.items()}, scenario)
    lower, upper = _bounds(ends, name_at) - constants
    if placeholders:
        matrix = matrix[:, : len(columns)] + matrix[:, len(columns) :] @ _matrix_products(scenario, columns)
        matrix.sort_indices()

    aims = stated_objectives(model)
    costs, offsets = linear_rows(
        ([(1.0, aim.expr)] for aim in aims.values()), column_of, lambda at: [*aims.values()][at].name
    )
    costs = costs[:, : len(columns)]
    columns = replace(columns, size=column_sizes(matrix, costs, columns, scenario))
    rows = replace(rows, size=row_sizes(matrix, columns.size, np.where(np.isfinite(lower), lower, upper)))
    objectives = {}
    for (name, stated), cost, offset in zip(aims.items(), costs.toarray(), offsets, strict=True):
        sign = int(stated.sense)
        objectives[name] = Objective(sign * cost, sign * offset, sign)
    least, most = _bounds(list(map(variable_bounds, variables)), lambda column: variables[column].name)
    program = Program(matrix, lower, upper, least, most, rows, columns, Objective(np.zeros(len(columns))))
    return CompiledModel(
        scenario, replace(program, objective=objectives.get("I", program.objective)), objectives
    )


def _matrix_products(scenario: Scenario, columns: Axis) -> sparse.csr_array:
    """A row for each placeholder, with its coefficients on the real columns."""
    periods, parts = scenario.periods, []
    count, products = len(periods.years), periods.product_rows
    for matrix, variable, _ in MATRIX_PRODUCTS.values():
        first = columns.families[variable if variable in columns.families else "expansion"].start
        distinct = {id(dense): dense for dense in getattr(periods, matrix)}  # periods may share one array
        cells = {key: sparse.coo_array(dense[products]) for key, dense in distinct.items()}
        by_period = [cells[id(dense)] for dense in getattr(periods, matrix)]
        rows = np.concatenate([cell.row * count + t for t, cell in enumerate(by_period)])
        places = np.concatenate([first + cell.col * count + t for t, cell in enumerate(by_period)])
        entries = (np.concatenate([cell.data for cell in by_period]), (rows, places))
        parts.append(sparse.csr_array(entries, shape=(len(products) * count, len(columns))))
    return sparse.vstack(parts, format="csr")


def _refuse_unsupported(model: pyo.ConcreteModel, own: CompiledModel) -> None:
    if not model.active:
        raise bad_input("model", "It was deactivated as a whole.", "Call model.activate().")
    for component in model.component_objects(active=True):
        if component.ctype not in _SUPPORTED:
            raise unsupported(component.name, f"A {component.ctype.__name__} is not supported.")
    by_name, columns = members(model, pyo.Var), own.base.columns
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


def _bounds(pairs: list[tuple[float | None, float | None]], name_at: Callable[[int], str]) -> Array:
    lower = [-np.inf if low is None else low for low, _ in pairs]
    upper = [np.inf if high is None else high for _, high in pairs]
    bounds = np.array([lower, upper], dtype=float)
    if (broken := np.flatnonzero(~((bounds[0] < np.inf) & (bounds[1] > -np.inf)))).size:
        raise bad_input(f"model.{name_at(broken[0])}", "It holds NaN or infinity.", "Correct its bounds.")
    return bounds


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
