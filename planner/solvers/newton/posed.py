"""A programme scaled and presolved for Newton's method, and the postsolve of its iterates."""

import numpy as np

from planner.solvers.newton.reuse import box_form
from planner.solvers.program import Array, Mask, Program
from planner.solvers.reduced import NOISE, Reduced
from planner.solvers.scaled import ScaledForm


class Posed:
    """`box` is None where the bounds alone contradict each other."""

    def __init__(self, program: Program) -> None:
        self.program, self.form = program, ScaledForm(program)
        self.reduced = Reduced(self.form, self.form.bounds(program), program.columns)
        scaled_cost, self.unit = self.form.cost(program.objective)
        self.box = None
        if not self.reduced.contradictory:
            self.box = box_form(self.reduced)
            self.cost = self.box.padded(self.reduced.cost(scaled_cost))

    def unclipped(self, v: Array) -> Array:
        """The programme's variables at a point, which may lie outside their bounds."""
        return self.reduced.scaled_values(v[: len(self.reduced.lower)]) * self.form.column_size

    def scaled_gradient(self, values: Array) -> Array:
        return self.program.objective.gradient(values) * self.form.column_size / self.unit

    def objective_size(self, v: Array) -> float:
        """What a gap at this point is relative to, in the scaled objective's unit."""
        return self.program.objective_size(self.program.objective.minimised(self.unclipped(v))) / self.unit

    def tie_costs(self) -> list[Array]:
        return [self.reduced.cost(self.form.cost(objective)[0]) for objective in self.program.tie_breakers]

    def point_of(self, values: Array, duals: Array) -> tuple[Array, Array]:
        """The box form's v and y: the reverse of `answer`."""
        assert self.box is not None
        form, reduced = self.form, self.reduced
        x = (values / form.column_size)[reduced.columns]
        v = np.concatenate([x, (reduced.matrix @ x)[self.box.inequalities]])
        return v, (duals * form.row_size / self.unit)[form.rows[reduced.rows]]

    def clean_values(self, x: Array) -> Array:
        """The programme's values, with those within rounding of a bound exactly on it."""
        x = x[: len(self.reduced.lower)]
        for bound in (self.reduced.lower, self.reduced.upper):
            x = np.where(np.abs(x - bound) < NOISE, bound, x)
        return self.reduced.values(x)

    def answer(self, v: Array, y: Array, tight: Mask | None) -> tuple[Array, Array]:
        """Values and duals. Given the `tight` bounds, those are met exactly and no other has a price."""
        assert self.box is not None
        x, slack = v[: self.box.columns], np.zeros(self.box.columns, dtype=bool)
        if tight is not None:
            v, pinned = self.box.rounded(v, tight)
            x, slack, y = v[: self.box.columns], ~pinned[: self.box.columns], y.copy()
            y[self.box.inequalities[~pinned[self.box.columns :]]] = y[np.abs(y) < NOISE] = 0
        values = self.reduced.values(x)
        return values, self.reduced.duals(y, slack, self.scaled_gradient(values), self.unit)
