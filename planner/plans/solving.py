"""From a scenario or its model to a verified plan."""

from pyomo.core import ConcreteModel

from planner.model.compile import CompiledModel, compile_model, require_objective, scenario_of
from planner.plans.plan import Plan
from planner.scenario.scenario import Scenario
from planner.solvers.methods import Options, Solver
from planner.solvers.program import Program, Solution
from planner.solvers.verify import require_small, verify
from planner.terms import say
from planner.variants import Variant, parse_variant


def solve(
    source: Scenario | ConcreteModel,
    variant: str = "C-I",
    *,
    method: str = "auto",
    time_limit: float | None = None,
) -> Plan:
    """Solve one variant of a scenario, or of a model from `build_model` with constraints of your own."""
    chosen, options = parse_variant(variant), Options(method, time_limit)
    require_objective(scenario_of(source), chosen)
    compiled = compile_model(source)
    program = compiled.program(chosen)
    return verified_plan(compiled, chosen, program, Solver(options).solve(program))


def verified_plan(compiled: CompiledModel, variant: Variant, program: Program, solution: Solution) -> Plan:
    """The only way from a solution to a plan: checked against the programme, then against the data."""
    if solution.values is None:
        return Plan(str(variant), compiled, program, solution, explanation=_explanation(solution))
    residuals = verify(program, solution)
    from_data = compiled.accounts(solution.values).residuals(compiled.switched_off)
    require_small(from_data, solution.method)
    return Plan(str(variant), compiled, program, solution, from_data | residuals)


def _explanation(solution: Solution) -> tuple[str, ...]:
    if solution.status == "infeasible":
        return (say("The requirements contradict each other: no plan meets them all."),)
    if solution.status == "unbounded":
        return (say("Nothing limits the objective: every plan can be bettered."),)
    return (say("The time limit was reached before a plan was found."),)
