"""Solving a changed scenario, to see whether a repair works."""

import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from planner.diagnosis.knobs import Setting
from planner.errors import InputError, SolveError, without_warnings
from planner.model.compile.compiled import CompiledModel
from planner.model.compile.edits import grafted
from planner.model.compile.program import compile_model
from planner.model.watch import OutOfTime, Progress, Watch
from planner.scenario.scenario import Scenario
from planner.solvers.methods import Solver, method_for
from planner.solvers.options import Options
from planner.solvers.program import Objective, Program, Solution
from planner.variants import Variant


class Trials:
    """Each trial builds the changed scenario's model anew, with the user's own constraints carried over."""

    def __init__(
        self, compiled: CompiledModel, variant: Variant, deadline: float, progress: Progress
    ) -> None:
        self.compiled, self.variant, self.deadline, self._progress = compiled, variant, deadline, progress

    @property
    def out_of_time(self) -> bool:
        return time.monotonic() >= self.deadline

    @property
    def possible(self) -> bool:
        """False where the user altered the model's own constraints, which a rebuilt model would not know."""
        return not (self.compiled.edited or self.compiled.kept_periods)

    def program(self, settings: Sequence[Setting]) -> Program:
        """The changed scenario's programme. Raises OutOfTime if the deadline passes while it is built."""
        watch = Watch(self.deadline - time.monotonic(), self._progress)
        changed = compile_model(self._changed(settings), watch)
        if not changed.built:
            raise OutOfTime
        if self.compiled.from_user:
            if changed.columns.keys() != self.compiled.columns.keys():
                raise SolveError("The change takes away a variable that the user's model has.")
            changed = grafted(changed, self.compiled)
        return changed.program(self.variant).tangent()

    def status(self, settings: Sequence[Setting], *, optimise: bool = False) -> str:
        """The changed scenario's status, or "failed" if it is invalid or cannot be solved.

        Without `optimise`, "optimal" says only that there is a plan.
        """
        if self.out_of_time:
            return "stopped"
        keys = settings[0][0].key if len(settings) == 1 else f"{len(settings)} keys"
        self._progress(0, 1, f"trying a change to {keys}")
        try:
            program = self.program(settings)
            status = verdict(program if optimise else without_objective(program), self.deadline).status
        except OutOfTime:
            return "stopped"
        except (InputError, SolveError):
            return "failed"
        return "stopped" if status == "approximate" else status

    def has_plan(self, settings: Sequence[Setting]) -> bool:
        """Whether the scenario with these changes was shown to be feasible."""
        return self.status(settings) == "optimal"

    def is_valid(self, setting: Setting) -> bool:
        """Whether the scenario accepts it: a free mix, for one, cannot stand beside elasticities."""
        try:
            self._changed([setting])
        except InputError:
            return False
        return True

    def _changed(self, settings: Sequence[Setting]) -> Scenario:
        scenario = self.compiled.scenario
        with without_warnings():
            for knob, value in settings:
                scenario = knob.turned(scenario, value)
        return scenario


def has_plan(scenario: Scenario) -> bool:
    """Whether any plan meets the floors of both policies."""
    with without_warnings():
        program = compile_model(scenario).program(Variant("C", "I"))
    return verdict(without_objective(program), np.inf).status == "optimal"


def without_objective(program: Program) -> Program:
    """The feasibility problem: its status is "optimal" if there is any plan."""
    return replace(program, objective=Objective(np.zeros(len(program.columns))), tie_breakers=())


def verdict(program: Program, deadline: float, method: str = "auto") -> Solution:
    """Solve a linear programme that may well be infeasible.

    Under "auto", the staircase method would hand a doubtful programme over to HiGHS. Here it is asked for by
    name, so that it proves infeasibility itself, which is faster and gives a certificate.

    Args:
        program: The programme to solve.
        deadline: When to stop, by `time.monotonic`.
        method: A method's name, or "auto" to choose by size.
    """
    options = Options(method_for(program, Options(method)), max(deadline - time.monotonic(), 1e-3))
    return Solver(options).solve(program)
