"""Assembling the Pyomo model of a scenario."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from pyomo.core import ConcreteModel, Objective, maximize, minimize

from planner.model.blocks import add_blocks, resource_use
from planner.model.builder import Builder, dot, term
from planner.model.rules import add_policies, add_rules
from planner.scenario.scenario import Scenario


def build_model(scenario: Scenario) -> ConcreteModel:
    """Bod's programme in Pyomo, with both policies' floors and objective I active: variant C-I.

    Variables are indexed by sector code and year, as in `model.output["AGR", 2015]`, and trade by
    market first. Add linear constraints of your own and pass the model to `solve` or `compare`.
    """
    return assemble(scenario, compact=False)


def assemble(scenario: Scenario, *, compact: bool) -> ConcreteModel:
    with collector_paused():
        build = Builder(scenario, compact=compact)
        add_blocks(build)
        add_rules(build)
        add_policies(build)
        _add_objectives(build)
    build.model.scenario = scenario
    return build.model


@contextmanager
def collector_paused() -> Iterator[None]:
    """The garbage collector would scan the millions of new terms again and again, and free none."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _add_objectives(build: Builder) -> None:
    model, weights, economy = build.model, build.periods.weights, build.economy
    base = float(weights.sum()) * economy.base_consumption
    consumed = [term(weight, total) for weight, total in zip(weights, build.consumption, strict=True)]
    model.objective_I = Objective(expr=build.sum([-base, *consumed]), sense=maximize)

    built = dot(np.tile(weights, len(build.sectors)), build.variables["expansion"].ravel())
    model.objective_II = Objective(expr=build.sum(built), sense=maximize)
    model.objective_II.deactivate()

    if economy.has_labour:
        worked = [
            entry
            for resource in build.periods.resources
            if resource.labour
            for t, weight in enumerate(weights)
            for entry in resource_use(build, resource, t, weight)
        ]
        model.objective_III = Objective(expr=build.sum(worked), sense=minimize)
        model.objective_III.deactivate()
