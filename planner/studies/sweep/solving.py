"""Solving one case, wherever that happens, into plain data."""

import threading
from dataclasses import dataclass, replace
from typing import Any

import planner
from planner.economy import Economy
from planner.errors import InputError, SolveError, without_warnings
from planner.json_data import plain
from planner.model.compile.compiled import CompiledModel
from planner.model.compile.program import compile_model
from planner.model.watch import Watch
from planner.plans.solving import stopped_plan, verified_plan
from planner.scenario.measures import RESOURCE
from planner.scenario.scenario import Scenario
from planner.scenario.settings import Settings
from planner.scenario.variables import variable_name
from planner.solvers.methods import Solver
from planner.solvers.options import Options
from planner.studies.sweep.design import Case, settings_of
from planner.studies.sweep.draws import with_noise
from planner.variants import Variant

PATHS = ("gdp", "consumption", "investment", "value_added", "output", "capacity", "exports", "imports")
Outcome = dict[str, Any]  # one solve, as JSON; with `retry`, it is solved again on the next run

# The warning filters are not safe in threads, of which a Dask worker may have several.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True, eq=False)
class Job:
    """What all cases share. It names no file, so a worker needs no disk."""

    settings: Settings
    economy: Economy
    noise: dict[str, float]
    seed: int
    options: Options
    version: str


@dataclass(frozen=True)
class Task:
    """One case, and those of its variants that are still to be solved."""

    case: Case
    variants: tuple[Variant, ...]


def solve_task(job: Job, task: Task) -> list[Outcome]:
    """One outcome per variant. A failure is an outcome too."""
    with _ONE_AT_A_TIME, without_warnings():
        try:
            if job.version != planner.__version__:  # a worker that joined after the check
                raise RuntimeError(f"A worker has planner {planner.__version__}, not {job.version}")
            economy = with_noise(job.economy, job.noise, job.seed, task.case.draw)
            watch = Watch(job.options.seconds, lambda *_: None)
            compiled = compile_model(
                Scenario(job.settings, economy).change(settings_of(task.case.changes)), watch
            )
        except Exception as error:
            return [failure(error)] * len(task.variants)
        options = replace(job.options, time_limit=job.options.time_limit and watch.left)
        return [_outcome(compiled, variant, options) for variant in task.variants]


def failure(error: BaseException) -> Outcome:
    """A failed solve. One that is not the case's own fault, such as a lack of memory, is marked `retry`."""
    if isinstance(error, InputError):
        note = " ".join(f"{p.where.removeprefix('key data, ')}: {p.cause}" for p in error.problems)
        return {"status": "failed", "note": note}
    if isinstance(error, SolveError):
        return {"status": "failed", "note": str(error)}
    return {"status": "failed", "note": f"{type(error).__name__}: {error}", "retry": True}


def _outcome(compiled: CompiledModel, variant: Variant, options: Options) -> Outcome:
    try:
        program = compiled.program(variant)
        # A fresh solver: a warm start would make the result depend on what was solved before.
        plan = (
            verified_plan(compiled, variant, program, Solver(options, alone=False).solve(program))
            if compiled.built
            else stopped_plan(compiled, variant, options)
        )
        outcome: Outcome = {"status": plan.status, "note": " ".join(plan.notes)}
        # Under a time limit, anything short of a finished solve depends on how busy the machine was.
        unfinished = plan.status == "approximate" or (
            plan.has_plan and plan.method in ("highs", "staircase") and not plan.ties_broken
        )
        if plan.status == "stopped" or (options.time_limit and unfinished):
            outcome["retry"] = True
        if plan.has_plan:
            totals = plan.summary().combine_first(plan.measures())
            resources = [name for name in totals.index if name.startswith(RESOURCE)]
            paths = {name: totals.loc[name] for name in (*PATHS, *resources)}
            paths |= {variable_name("debt", str(market)): debt for market, debt in plan.debt().iterrows()}
            outcome |= {
                "objective": plan.objective,
                "gap": plan.gap,
                "indicators": plan.indicators,
                "years": plan.years,
                "paths": paths,
            }
        return plain(outcome)
    except Exception as error:
        return failure(error)
