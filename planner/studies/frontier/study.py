"""What one aim costs in another: the frontier between two objectives."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from planner.errors import Problem, raise_if_any
from planner.json_data import attributes, records_of
from planner.model.choice import Source, scenario_of, variants_of, warn_of_unused_objective
from planner.model.compile.compiled import CompiledModel
from planner.model.compile.program import compile_model
from planner.model.objectives import objectives_of
from planner.model.watch import Progress, Watch
from planner.plans.plan import Plan
from planner.plans.solving import stopped_plan, verified_plan
from planner.scenario.scenario import Scenario
from planner.solvers.options import Options
from planner.solvers.program import Program, Solution
from planner.studies.frontier.search import Corner, CornerSearch, cut_short
from planner.studies.repeated import RepeatedSolver
from planner.text.labels import label_text, listing
from planner.text.language import localised, say
from planner.variants import POLICIES, WELFARE, Variant, objective_key


@dataclass(frozen=True, eq=False, repr=False)
class Frontier:
    """The plans that cannot gain in one objective without losing in the other.

    `plans` are the corners, from the first objective's optimum to the second's; the frontier is the straight
    lines between them. The status is "optimal" when every corner was found, and else "approximate".
    """

    scenario: Scenario
    policy: str
    objectives: tuple[str, str]
    plans: tuple[Plan, ...] = ()
    errors: tuple[float, ...] = ()  # one for each line between corners; see `error`
    failed: Plan | None = None  # the variant that has no plan, where there is no frontier

    @property
    def inputs(self) -> tuple[Path, ...]:
        return self.scenario.inputs

    @property
    def status(self) -> str:
        if self.failed is not None:
            return self.failed.status
        return "approximate" if self.error else "optimal"

    @property
    def exact(self) -> bool:
        return self.status == "optimal"

    @property
    def error(self) -> float | None:
        """No plan beats the lines in both objectives at once by more than this share of their spans."""
        return max(self.errors, default=0.0) if self.plans else None

    @property
    def explanation(self) -> tuple[str, ...]:
        return () if self.failed is None else self.failed.explanation

    def corners(self) -> pd.DataFrame:
        """Each corner's value under every objective. Corner n is `plans[n]`."""
        frame = pd.DataFrame([plan.indicators for plan in self.plans], dtype=float)
        others = [name for name in frame.columns if name not in self.objectives]
        return frame.reindex(columns=[*self.objectives, *others]).rename_axis("corner")

    def segments(self) -> pd.DataFrame:
        """From each corner to the next: the first objective's `loss`, the second's `gain`, and the `slope`.

        The slope is the loss per unit of gain. Where `error` is not 0 it is a mean over corners not found.
        """
        steps = np.abs(np.diff(self.corners()[list(self.objectives)].to_numpy(), axis=0))
        loss, gain, start = steps[:, 0], steps[:, 1], np.arange(len(steps))
        slope = np.divide(loss, gain, out=np.full(len(gain), np.inf), where=gain > 0)
        columns = {"from": start, "to": start + 1, "loss": loss, "gain": gain, "slope": slope}
        return pd.DataFrame(columns | {"error": np.array(self.errors, dtype=float)}).rename_axis("segment")

    def to_dict(self) -> dict[str, Any]:
        """The JSON of `planner frontier`."""
        return {
            "scenario": self.scenario.name,
            **attributes(self, "policy", "objectives", "status", "exact", "error"),
            "corners": records_of(self.corners()),
            "segments": records_of(self.segments()),
        } | ({} if self.failed is None else {"explanation": list(self.explanation)})

    def __repr__(self) -> str:
        aims = " against ".join(self.objectives)
        return f"<Frontier {aims} of {self.scenario.name!r}: {self.status}, {len(self.plans)} corners>"


def frontier(
    source: Source,
    objectives: str | Sequence[str] = "I,II",
    policy: str = "C",
    *,
    time_limit: float | None = 120.0,
    max_points: int = 2000,
    progress: Progress = lambda *_: None,
) -> Frontier:
    """Every corner of the frontier between two linear objectives, or the most telling within the limits.

    Args:
        source: A scenario, or a model from `build_model`.
        objectives: Two of I, II, III and the scenario's own, as "I,gas". The first measures the cost.
        policy: "A", "B" or "C".
        time_limit: The seconds for the search, the building of the model included. None is no limit.
        max_points: The number of corners at which to stop.
        progress: Called with the number done, the number in all, and what is under way.
    """
    variants = frontier_variants(source, objectives, policy, max_points)
    options = Options(time_limit=time_limit)
    deadline = time.monotonic() + options.seconds
    warn_of_unused_objective(source, variants)
    result = Frontier(scenario_of(source), variants[0].policy, (variants[0].objective, variants[1].objective))
    compiled = compile_model(source, Watch(options.seconds, progress))
    if not compiled.built:
        return replace(result, failed=stopped_plan(compiled, variants[0], options))
    solver = RepeatedSolver(compiled.base, deadline)
    ends = []
    for done, (variant, other) in enumerate((variants, variants[::-1])):
        progress(done, 2, f"solving {variant}")
        program = _end(compiled, variant, other)
        solution = solver.afresh(program)
        if cut_short(solution, solver):
            solution = Solution("stopped", solution.method)
        if solution.values is None:
            return replace(result, failed=verified_plan(compiled, variant, program, solution, time_limit))
        ends.append((program, solution))
    search = CornerSearch(solver, ends)
    search.refine(max_points, progress)
    plans = tuple(_plan(compiled, variants, corner) for corner in search.corners)
    return replace(result, plans=plans, errors=tuple(search.errors()))


def frontier_variants(
    source: Source, objectives: str | Sequence[str], policy: str, max_points: int
) -> list[Variant]:
    """The variants at the frontier's two ends. Raises InputError for a request that makes no sense.

    Args:
        source, objectives, policy, max_points: As for `frontier`.
    """
    given = objectives.split(",") if isinstance(objectives, str) else objectives
    names, letter = [label_text(name) for name in given], label_text(policy).upper()
    where, problems = f'objectives "{",".join(map(str, given))}"', []
    remedy = f"Name two of {listing(objectives_of(scenario_of(source).periods), 20)}, as in I,II."
    if len(names) != 2 or len(set(map(objective_key, names)) - {""}) != 2:
        problems.append(Problem(where, "A frontier needs two different objectives.", remedy))
    elif WELFARE in map(objective_key, names):
        problems.append(Problem(where, "A frontier needs linear objectives, and welfare is not one.", remedy))
    if letter not in POLICIES:
        problems.append(Problem(f'policy "{policy}"', "There is no such policy.", "Use A, B or C."))
    if not isinstance(max_points, Integral) or max_points < 2:
        cause = f"{max_points} cannot be the number of corners."
        problems.append(Problem("max points", cause, "Give a whole number, at least 2 for the two ends."))
    raise_if_any(problems)
    return list(variants_of(source, [Variant(letter, name) for name in names]))


def _end(compiled: CompiledModel, variant: Variant, other: Variant) -> Program:
    """The programme of one end. Ties are broken by the other objective first, so the end is not dominated."""
    program, second = compiled.program(variant), compiled.objectives[other.objective]
    return replace(
        program, tie_breakers=(second, *(aim for aim in program.tie_breakers if aim is not second))
    )


def _plan(compiled: CompiledModel, variants: list[Variant], corner: Corner) -> Plan:
    first, second = variants
    solution = corner.solution
    if corner.weights.all():
        note = say(
            "This plan is a corner of a frontier: the best under objective {first} that does so well under "
            "{second}. Its prices count one unit of {second} as {rate} of {first}.",
            first=first.objective,
            second=second.objective,
            rate=localised(f"{corner.weights[1] / corner.weights[0]:.6g}"),
        )
        solution = replace(solution, notes=(note,))
    return verified_plan(compiled, first if corner.weights[0] else second, corner.program, solution)
