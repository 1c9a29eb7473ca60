"""A reduced programme as  A x - r = b  with bounds on v = (x, r), r being the values of its inequalities."""

from typing import NamedTuple

import numpy as np

from planner.solvers.newton.system import NewtonSystem
from planner.solvers.program import Array, Mask
from planner.solvers.reduced import Constraints

# No plan is this many times the size of its sectors, so a Farkas certificate may take it for infinity.
FAR = 1e7
_MOST_REFINEMENTS, _IDLE_REFINEMENTS = 10, 3  # in all, and in a row without a gain
_PRIMAL_FLOOR, _DUAL_FLOOR = 1e-11, 1e-13  # proximal regularisation


class Refined(NamedTuple):
    dv: Array
    dy: Array
    error: float  # the largest residual that is left
    solves: int


class BoxForm:
    """Each finite bound k is the inequality  sign_k (v[index_k] - bound_k) ≥ 0."""

    def __init__(self, constraints: Constraints, system: NewtonSystem | None = None) -> None:
        self.constraints = constraints
        self.system = system or NewtonSystem(constraints.matrix, constraints.period, constraints.sector)
        self.columns = len(constraints.lower)
        equation = constraints.row_lower == constraints.row_upper
        self.inequalities = np.flatnonzero(~equation)
        self.b = np.where(equation, constraints.row_lower, 0.0)
        self.lower = np.concatenate([constraints.lower, constraints.row_lower[self.inequalities]])
        self.upper = np.concatenate([constraints.upper, constraints.row_upper[self.inequalities]])
        below, above = np.flatnonzero(np.isfinite(self.lower)), np.flatnonzero(np.isfinite(self.upper))
        self.index = np.concatenate([below, above])
        self.sign = np.concatenate([np.ones(len(below)), -np.ones(len(above))])
        self.bound = np.concatenate([self.lower[below], self.upper[above]])

    def padded(self, of_columns: Array) -> Array:
        return np.concatenate([of_columns, np.zeros(len(self.inequalities))])

    def slacks(self, v: Array) -> Array:
        return self.sign * (v[self.index] - self.bound)

    def gathered(self, of_bounds: Array) -> Array:
        """Add up a number for each bound into one for each variable."""
        return np.asarray(np.bincount(self.index, of_bounds, len(self.lower)), dtype=float)

    def times(self, v: Array) -> Array:
        """A x - r."""
        product = self.system.matrix @ v[: self.columns]
        product[self.inequalities] -= v[self.columns :]
        return product

    def transposed_times(self, y: Array) -> Array:
        return np.concatenate([self.system.transposed @ y, -y[self.inequalities]])

    def inside(self, margin: float, row_margin: Array | float) -> Array:
        """A point within the bounds: a margin from the nearer to zero, or midway where they are close."""
        wanted = np.append(np.full(self.columns, margin), np.broadcast_to(row_margin, len(self.inequalities)))
        room = np.minimum(wanted, (self.upper - self.lower) / 2)
        x = np.clip(0.0, self.lower + room, self.upper - room)[: self.columns]
        v = np.concatenate([x, (self.system.matrix @ x)[self.inequalities]])
        return np.clip(v, self.lower + room, self.upper - room)

    def factor(self, hessian: Array) -> bool:
        d = np.full(len(self.b), _DUAL_FLOOR)
        self._inverse = 1 / hessian[self.columns :]
        d[self.inequalities] += self._inverse
        return self.system.factor(hessian[: self.columns] + _PRIMAL_FLOOR, d)

    def solve(self, g: Array, p: Array) -> tuple[Array, Array]:
        """hessian dv - (A, -I)ᵀ dy = g,  (A, -I) dv = p."""
        of_rows = g[self.columns :]
        p = p.copy()
        p[self.inequalities] += self._inverse * of_rows
        dx, dy = self.system.solve(g[: self.columns], p)
        return np.concatenate([dx, self._inverse * (of_rows - dy[self.inequalities])]), dy

    def refined(self, dv: Array, dy: Array, p: Array, tolerance: float) -> Refined:
        """Refine (A, -I) dv = p by preconditioned conjugate gradients on the normal equations."""
        error = p - self.times(dv) - _DUAL_FLOOR * dy
        best, least = (dv, dy), float(np.abs(error).max(initial=0.0))
        solves, last_fit, idle = 0, np.inf, 0
        way_dv, way_dy = np.zeros(len(dv)), np.zeros(len(dy))
        while least > tolerance and solves < _MOST_REFINEMENTS and idle < _IDLE_REFINEMENTS:
            solves += 1
            more_dv, more_dy = self.solve(np.zeros(len(dv)), error)
            if not (fit := float(error @ more_dy)) > 0:
                break
            way_dv, way_dy = more_dv + fit / last_fit * way_dv, more_dy + fit / last_fit * way_dy
            change = self.times(way_dv) + _DUAL_FLOOR * way_dy
            if not (curvature := way_dy @ change) > 0:
                break
            length, last_fit, idle = fit / curvature, fit, idle + 1
            dv, dy, error = dv + length * way_dv, dy + length * way_dy, error - length * change
            if (size := float(np.abs(error).max())) < least:
                best, least, idle = (dv, dy), size, 0
        return Refined(*best, least, solves)

    def solve_closely(self, g: Array, p: Array) -> tuple[Array, Array]:
        """`solve`, refined to the last digits."""
        return self.refined(*self.solve(g, p), p, 1e-13)[:2]

    def proves_infeasible(self, y: Array) -> bool:
        """Farkas: no v within its bounds, and within FAR, brings yᵀ(A x - r) up to yᵀb."""
        y = y / (np.abs(y).max(initial=0.0) or 1.0)
        weight = self.transposed_times(y)
        most = weight @ np.clip(np.where(weight > 0, self.upper, self.lower), -FAR, FAR)
        return bool(self.b @ y - most > 1e-9)

    def is_improving_ray(self, direction: Array, cost: Array) -> bool:
        """Whether this is a recession direction along which the cost falls."""
        ray = direction / (np.abs(direction).max(initial=0.0) or 1.0)
        ray[self.index[self.sign * ray[self.index] < 0]] = 0
        return bool(np.abs(self.times(ray)).max(initial=0.0) < -1e-6 * (cost @ ray) and cost @ ray < -1e-6)

    def rounded(self, v: Array, tight: Mask) -> tuple[Array, Mask]:
        """v with the `tight` bounds met exactly, and which of its variables are at such a bound."""
        v, pinned = v.copy(), np.zeros(len(v), dtype=bool)
        v[self.index[tight]], pinned[self.index[tight]] = self.bound[tight], True
        return v, pinned
