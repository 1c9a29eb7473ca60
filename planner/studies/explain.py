"""Asking why a variant has no plan."""

from pyomo.core import ConcreteModel

from planner.diagnosis.diagnose import Diagnosis, diagnose
from planner.plans.solving import solve
from planner.scenario.scenario import Scenario
from planner.variants import parse_variant


def explain(source: Scenario | ConcreteModel, variant: str = "C-I", *, time_limit: float = 60.0) -> Diagnosis:
    """The conflict or loophole, and the repairs. Solving and explaining each have `time_limit` seconds."""
    plan = solve(source, variant, time_limit=time_limit)
    return diagnose(plan.compiled, parse_variant(variant), plan.program, plan.status, time_limit)
