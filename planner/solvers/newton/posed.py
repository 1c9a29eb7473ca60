"""A programme posed for Newton's method, and the way back from its points to solutions."""

import numpy as np

from planner.errors import Unsuitable
from planner.solvers.newton.box import BoxForm
from planner.solvers.newton.system import MOST_SPANNING_ROWS, spanning_rows
from planner.solvers.program import Array, Mask, Program
from planner.solvers.reduced import Reduced
from planner.solvers.scaled import ScaledForm


class Posed:
    """`box` is None where the bounds alone contradict each other."""

    def __init__(self, program: Program, method: str) -> None:
        self.program, self.form = program, ScaledForm(program)
        self.reduced = Reduced(self.form, self.form.bounds(program), program.columns.period)
        scaled_cost, self.unit = self.form.cost(program.objective)
        self.box = None
        if not self.reduced.contradictory:
            self._require_staircase(method)
            self.box = BoxForm(self.reduced)
            self.cost = self.box.padded(self.reduced.cost(scaled_cost))

    def unclipped(self, v: Array) -> Array:
        """The programme's variables at a point, which may lie outside their bounds."""
        return self.reduced.scaled_values(v[: len(self.reduced.lower)]) * self.form.column_size

    def scaled_gradient(self, values: Array) -> Array:
        return self.program.objective.gradient(values) * self.form.column_size / self.unit

    def objective_size(self, v: Array) -> float:
        """What a gap at this point is relative to, in the scaled objective's unit."""
        return self.program.objective_size(self.program.objective.minimised(self.unclipped(v))) / self.unit

    def answer(self, v: Array, y: Array, tight: Mask | None) -> tuple[Array, Array]:
        """Values and duals. Given the `tight` bounds, those are met exactly and no other has a price."""
        assert self.box is not None
        x, slack = v[: self.box.columns], np.zeros(self.box.columns, dtype=bool)
        if tight is not None:
            x, y, slack = self.box.snapped(v, y, tight)
        values = self.reduced.values(x)
        return values, self.reduced.duals(y, slack, self.scaled_gradient(values), self.unit)

    def _require_staircase(self, method: str) -> None:
        spanning = spanning_rows(self.reduced.matrix, self.reduced.period)
        if len(spanning) > MOST_SPANNING_ROWS:
            example = self.program.rows.name_at(int(self.form.rows[self.reduced.rows[spanning[0]]]))
            raise Unsuitable(
                f"The {method} method takes at most {MOST_SPANNING_ROWS} constraints that span more than "
                f"two periods, and there are {len(spanning)}, such as {example}."
            )
