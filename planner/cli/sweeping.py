"""The command that solves a scenario many times over."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated

from typer import Exit

import planner
from planner.cli import options, output, parsing
from planner.cli.options import option
from planner.cli.output import INTERRUPTED
from planner.errors import InputError, PlannerError, Problem, raise_if_any

Vary = Annotated[
    list[str] | None,
    option(
        "--vary KEY=VALUES",
        "A scenario key and a list (0.01,0.02), a range (FROM:TO:STEP) or a distribution: "
        "uniform(low,high), normal(mean,sd), lognormal(median,sd), triangular(low,mode,high), "
        "choice(a,b). A value may be a path: {2010=0.01,2020=0.03}. Repeat it for more keys.",
    ),
]
Noise = Annotated[
    list[str] | None, option("--noise A=SHARE", "Each cell of A, or of B, varies by this relative deviation.")
]


@dataclass(frozen=True)
class Cases:
    """The flags that draw and solve the cases, named as `planner.sweep` names them."""

    draws: Annotated[int | None, option("--draws N", "How many random draws. Default: 100.")] = None
    seed: Annotated[int, option("--seed N", "The same seed gives the same draws.")] = 0
    variants: options.Variants = "C-I"
    method: options.Method = "auto"
    time_limit: options.TimeLimit = None
    jobs: options.Jobs = None
    scheduler: Annotated[
        str | None, option("--scheduler ADDRESS", "Solve on this Dask cluster: tcp://HOST:PORT.")
    ] = None


def sweep(
    scenario_file: options.ScenarioFile,
    vary: Vary = None,
    noise: Noise = None,
    *,
    cases: Cases,
    reports: options.Reports,
) -> None:
    """How sure is the plan? Solve a grid of values, or random draws.

    Finished cases are saved beside the report: the same command resumes a sweep that was stopped.
    """
    keys, matrices = _varied(vary), parsing.named_numbers(noise, "--noise")
    scenario = parsing.load_scenario(scenario_file)
    stem = f"{scenario.stem}-sweep"
    delivery = output.Delivery.of(reports, stem, scenario.inputs, ".csv")
    store = None if reports.no_report else reports.out / f"{stem}.jsonl"
    resuming = (
        f"Finished cases are kept in {store}. Run the same command again to resume."
        if store
        else "With --no-report nothing is saved; without it, a sweep can be resumed."
    )
    try:
        with output.progress_display() as show:
            result = planner.sweep(scenario, keys, noise=matrices, store=store, progress=show, **vars(cases))
        if result.reused:
            print(f"Took {result.reused} of {len(result.rows)} results from {store}.", file=sys.stderr)
        delivery.send(result, has_plan=result.has_plan)
    except KeyboardInterrupt:
        print(f"Interrupted. {resuming}", file=sys.stderr)
        raise Exit(INTERRUPTED) from None
    except InputError:
        raise
    except PlannerError as error:
        raise PlannerError(f"{error} {resuming}") from error


def _varied(options: list[str] | None) -> dict[str, str]:
    keys: dict[str, str] = {}
    problems = []
    for text in options or ():
        # A limit's name may hold "=", and so does a path.
        before, brace, path = text.partition("{")
        key, _, values = (part.strip() for part in before.rpartition("="))
        values += brace + path
        if not key:
            remedy = "Write it as --vary consumption.min_growth=0.01,0.02."
            problems.append(Problem(f"--vary {text}", "It needs a name, = and a value.", remedy))
        elif key in keys:
            problems.append(Problem(f"--vary {key}", "It is given twice.", "Give it once."))
        keys[key] = values
    raise_if_any(problems)
    return keys


COMMANDS: dict[str, Callable[..., None]] = {"sweep": sweep}
