"""Compiling a scenario, or its Pyomo model, into one sparse programme."""

from dataclasses import replace

from planner.model.choice import Source, scenario_of
from planner.model.compile.compiled import CompiledModel
from planner.model.compile.edits import edited_families
from planner.model.compile.from_rules import compile_rules
from planner.model.watch import OutOfTime, Watch, collector_paused, require_room


def compile_model(source: Source, watch: Watch | None = None) -> CompiledModel:
    """Compile a scenario, or a model from `build_model`. If the `watch` runs out, it is left unbuilt."""
    scenario = scenario_of(source)
    require_room(scenario.periods, written_out=False, to_solve=watch is not None)
    with collector_paused():
        try:
            own = compile_rules(scenario, watch)
        except OutOfTime:
            return CompiledModel.unbuilt(scenario)
        if source is scenario:
            return own
        from planner.model.compile.from_pyomo import compile_pyomo

        given = compile_pyomo(source, own)
    return replace(given, from_user=True, edited=edited_families(own.base, given.base))
