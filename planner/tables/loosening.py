"""Which rules of a first scenario must give way for it to have a plan, by an elastic programme."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np

from planner.diagnosis.elastic import with_misses
from planner.model.compile.program import compile_model
from planner.model.families import FAMILIES
from planner.scenario.scenario import Scenario
from planner.solvers.methods import Solver
from planner.solvers.options import Options
from planner.tables.first_rules import OUTPUT_FLOOR, Exemption
from planner.variants import Variant

_Group = TypeVar("_Group", bound=Hashable)
# The relative breach below which a rule counts as kept.
_KEPT = 1e-7


def needed_exemptions(scenario: Scenario) -> frozenset[Exemption] | None:
    """The limits and sectors to exempt so that every policy has a plan; None if that is not enough."""

    def exemption(family: str, labels: dict[str, Any]) -> Exemption | None:
        if family == "output_floor":
            return OUTPUT_FLOOR, labels["sector"]
        if {"limit", "year"} <= labels.keys() and labels["limit"] != "not made at home":
            return labels["limit"], labels.get("sector")
        return None

    broken = _least_broken(scenario, exemption)
    return None if broken is None else frozenset(broken)


def bottlenecks(scenario: Scenario) -> list[str]:
    """The supplies that fall short of the policies' floors, in words, whatever becomes of the limits."""

    def supply(family: str, labels: dict[str, Any]) -> str | None:
        if FAMILIES[family].supply:
            return FAMILIES[family].describe(tuple(labels.values()), scenario.economy)
        return None

    limits = [limit.name for limit in scenario.settings.limits if limit.name != "not made at home"]
    return _least_broken(scenario.change({"capacity.min_output": 0}, drop=limits), supply) or []


def _least_broken(
    scenario: Scenario, group_of: Callable[[str, dict[str, Any]], _Group | None]
) -> list[_Group] | None:
    """The groups of rows that a plan breaks, when it may break any group and breaks them least."""
    program = compile_model(scenario).program(Variant("C", "I"))  # policies A and B ask less
    groups: dict[_Group, list[int]] = {}
    for family, span in program.rows.families.items():
        for row in range(span.start, span.stop):
            if (group := group_of(family, FAMILIES[family].labels(program.rows.index[row]))) is not None:
                groups.setdefault(group, []).append(row)
    rows = np.array([row for members in groups.values() for row in members], dtype=np.intp)
    # A small sector gives way before a large one or a total. The root keeps the costs in a narrow range.
    size = program.rows.size
    elastic, missed = with_misses(program, rows, np.sqrt(size / max(size[rows], default=1.0)).clip(1e-3))
    solution = Solver(Options("auto")).solve(elastic)
    if solution.values is None:
        return None
    breach = np.bincount(missed, solution.values[len(program.columns) :], len(size)) / size
    return [group for group, members in groups.items() if breach[members].max() > _KEPT]
