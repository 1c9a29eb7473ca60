"""Compiling a scenario straight from the rules, for all sectors at once."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import compress, product
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from planner.model.compile.arrays import NO_COLUMN, ArrayModel, Bounded
from planner.model.compile.assemble import Block, assembled
from planner.model.compile.compiled import CompiledModel
from planner.model.families import Family, families_in_order
from planner.model.objectives import objectives_of
from planner.model.terms import SKIP
from planner.model.watch import Watch
from planner.scenario.scenario import Scenario
from planner.scenario.variables import variables_in
from planner.solvers.program import Array, Indices, Objective


def compile_rules(scenario: Scenario, watch: Watch | None) -> CompiledModel:
    m, periods = ArrayModel(scenario), scenario.periods
    columns, least = {}, []
    for variable in variables_in(periods):
        columns[variable.name] = list(product(*(getattr(m, name) for name in (*variable.sets, "years"))))
        least.append(np.full(len(columns[variable.name]), -np.inf if variable.signed else 0.0))
    lower = np.concatenate(least)
    # A rule's numbers may be infinite for the sectors where it does not hold. `assembled` checks the others.
    with np.errstate(all="ignore"):
        families = {
            name: _stated(m, family, len(lower), watch) for name, family in families_in_order().items()
        }
        objectives = {}
        for name, aim in objectives_of(periods).items():
            at, coefficients, offset = aim.rule(m).expanded(1)
            cost = np.bincount(at[at != NO_COLUMN], coefficients[at != NO_COLUMN], len(lower))
            sign = -1 if aim.sense == "max" else 1
            objectives[name] = Objective(sign * cost.astype(float) + 0.0, sign * float(offset), sign)
    indices, matrices, row_lower, row_upper = zip(*families.values(), strict=True)
    return assembled(
        scenario,
        vstack(matrices, format="csr"),
        Block(
            dict(zip(families, indices, strict=True)), np.concatenate(row_lower), np.concatenate(row_upper)
        ),
        Block(columns, lower, np.full(len(lower), np.inf)),
        objectives,
    )


class _Stated(NamedTuple):
    """The indices at which a family holds, and its coefficients and bounds there."""

    indices: list[tuple]
    matrix: csr_array
    lower: Array
    upper: Array


def _stated(m: ArrayModel, family: Family, width: int, watch: Watch | None) -> _Stated:
    index = family.indices(m) if family.holds(m.scenario.periods) else []
    holds, (lower, upper) = np.zeros(len(index), dtype=bool), np.zeros((2, len(index)))
    entries = [(np.zeros(0), np.zeros(0, dtype=np.intp), np.zeros(0, dtype=np.intp))]
    for rows, arguments in _calls(m, family, index):
        if watch:
            watch.step(family.rule.__name__)
        if (relation := family.rule(m, *arguments)) is SKIP:
            continue
        low, body, high, holds[rows] = Bounded(*relation)  # a rule may give a plain (lower, body, upper)
        columns, coefficients, constant = body.expanded(len(rows))
        lower[rows], upper[rows] = low - constant, high - constant
        real = (coefficients != 0) & (columns != NO_COLUMN)
        entries.append((coefficients[real], rows[real.nonzero()[1]], columns[real]))
    data, *places = map(np.concatenate, zip(*entries, strict=True))
    matrix = csr_array((data, places), shape=(len(index), width))
    if holds.all():
        return _Stated(index, matrix, lower, upper)
    return _Stated(list(compress(index, holds.tolist())), matrix[holds], lower[holds], upper[holds])


def _calls(m: ArrayModel, family: Family, index: list[tuple]) -> Iterator[tuple[Indices, Sequence]]:
    """The rows that differ in their sector alone, with the rule's arguments for them."""
    if "sector" not in family.axes or not index:
        yield from zip(np.arange(len(index))[:, None], index, strict=True)
        return
    axis, labels = family.axes.index("sector"), list(zip(*index, strict=True))
    sectors = np.array([*map(m.data.positions.__getitem__, labels[axis])])
    labels[axis], alike = (None,) * len(index), defaultdict(list)
    for row, others in enumerate(zip(*labels, strict=True)):
        alike[others].append(row)
    for others, listed in alike.items():
        yield (rows := np.array(listed)), (*others[:axis], sectors[rows], *others[axis + 1 :])
