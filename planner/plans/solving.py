"""From a scenario or its model to a verified plan."""

from dataclasses import replace

import numpy as np

from planner.diagnosis.diagnose import SECONDS
from planner.errors import warn
from planner.model.choice import Source, variant_of
from planner.model.compile.compiled import CompiledModel
from planner.model.compile.program import compile_model
from planner.model.watch import Progress, Watch
from planner.plans.plan import Plan
from planner.solvers.methods import Solver
from planner.solvers.options import OnRound, Options
from planner.solvers.program import Program, Solution
from planner.solvers.threads import one_thread
from planner.solvers.verify import TOLERANCE, primal_residual, require_small, verify
from planner.text.language import say
from planner.variants import Variant


@one_thread(alone=True)
def solve(
    source: Source,
    variant: str | None = None,
    *,
    method: str = "auto",
    time_limit: float | None = None,
    gap: float | None = None,
    delta: float | None = None,
    rho: float | None = None,
    on_round: OnRound = lambda _: None,
    progress: Progress = lambda *_: None,
) -> Plan:
    """Solve one variant. One without a plan raises nothing: see the result's `status`.

    Args:
        source: A scenario from `load`, or a model from `build_model`, which is left unchanged.
        variant: Such as "A-III". By default policy C, with objective I or the model's active objective.
        method: "auto", "highs", "staircase", "decomposition" or "penalty".
        time_limit: The seconds after which to stop, the building of the model included.
        gap: For decomposition, the proven relative gap at which to stop.
        delta: For the penalty method, the relative violation allowed.
        rho: For the penalty method, the relative gap allowed.
        on_round: Called with the record of each round of those two methods.
        progress: Called with the number done, the number in all, and what is under way.
    """
    chosen, options = variant_of(source, variant), Options(method, time_limit, gap, delta, rho)
    watch = Watch(options.seconds, progress)
    compiled = compile_model(source, watch)
    program = compiled.program(chosen)
    if not compiled.built:
        return stopped_plan(compiled, chosen, options)
    progress(0, 1, f"solving {chosen}")
    solver = Solver(replace(options, time_limit=time_limit and watch.left))
    return verified_plan(compiled, chosen, program, solver.solve(program, on_round), time_limit)


def stopped_plan(unbuilt: CompiledModel, variant: Variant, options: Options) -> Plan:
    note = say("The time limit was reached while the model was being built.")
    return Plan(str(variant), unbuilt, unbuilt.base, Solution("stopped", options.method, notes=(note,)))


def verified_plan(
    compiled: CompiledModel,
    variant: Variant,
    program: Program,
    solution: Solution,
    time_limit: float | None = None,
    *,
    optimal: bool = True,
) -> Plan:
    """The only way from a solution to a plan: checked against the programme, then against the data.

    A plan that claims only to be consistent, and not `optimal`, has no prices to check.
    """
    if solution.handed_over:
        warn(f"{variant}: {' '.join(solution.notes)}")
    if (values := solution.values) is None:
        seconds = min(SECONDS, time_limit or SECONDS)
        return Plan(str(variant), compiled, program, solution, explain_seconds=seconds)
    residuals = verify(program, solution) if optimal else {"constraints": primal_residual(program, values)}
    from_data = compiled.residuals(values, variant.policy)
    # The data's residuals are relative to one side of a constraint, and a stated violation to both.
    violation = solution.violation or 0.0 if optimal else TOLERANCE
    require_small(from_data | ({} if optimal else residuals), solution.method, max(TOLERANCE, 4 * violation))
    # Fixed variables are shown as given, where a solver was allowed a little play around them.
    fixed = compiled.base.column_lower == compiled.base.column_upper
    solution = replace(solution, values=np.where(fixed, compiled.base.column_lower, values))
    return Plan(str(variant), compiled, program, solution, from_data | residuals)
