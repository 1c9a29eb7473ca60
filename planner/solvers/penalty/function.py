"""Forgó's function on a plan, Φ = f + (1/b) Σ exp(a g), minimised by Newton's method, with equations kept.

Every g ≤ 0 is a bound of the box form. With b = a, a bound's multiplier is λ = exp(a g).
"""

import math
from collections.abc import Callable

import numpy as np

from planner.solvers.newton.box import BoxForm
from planner.solvers.program import Array

Derivative = Callable[[Array], Array]

# exp() of more than this is never needed at a minimum, and its square is still finite.
_LARGEST_EXPONENT = 200.0
_LONGEST_STEP = 1e6
_LEAST_DAMPING, _MOST_DAMPING = 1e-9, 1.0


class Penalised:
    """The iterate: v, which satisfies the equations, and their duals y."""

    def __init__(self, box: BoxForm, gradient: Derivative, curvature: Derivative) -> None:
        self.box, self._gradient, self._curvature = box, gradient, curvature
        self.v, self.y = box.inside(0.5, 0.5), np.zeros(len(box.b))
        self.direction, self.y_change = np.zeros_like(self.v), self.y
        box.factor(1 + box.gathered(1 / box.slacks(self.v) ** 2))
        self.v = self.v + box.solve_closely(self.direction, box.b - box.times(self.v))[0]
        self.a = 1 / max(1.0, float(-box.slacks(self.v).min(initial=0.0)))
        self._damping = _MOST_DAMPING
        self.imbalance = math.inf

    def multipliers(self, slacks: Array) -> Array:
        return np.exp(np.clip(-self.a * slacks, -_LARGEST_EXPONENT, _LARGEST_EXPONENT))

    def newton_step(self) -> bool:
        """One step with an exact line search; it sets `imbalance`, the relative dual residual."""
        box, slacks = self.box, self.box.slacks(self.v)
        multipliers = self.multipliers(slacks)
        # Φ is flat far from a bound. Damping shaped like a log barrier's Hessian prevents overshooting.
        damping = self._damping * self.a / (1 + self.a * np.abs(slacks)) ** 2
        damping *= max(1.0, 1e-3 * float(multipliers.max(initial=0.0)))
        self._stiffness = self.a * multipliers
        if not box.factor(self._curvature(self.v) + box.gathered(self._stiffness + damping)):
            return False
        self.direction, self.y_change = box.solve_closely(
            -self._slope(multipliers), box.b - box.times(self.v)
        )
        self.y = self.y + self.y_change
        length = self._line_search(self.direction, _LONGEST_STEP)
        self.v = self.v + length * self.direction
        self._damping *= 10 if length < 0.3 else 0.1 if length > 0.8 else 1
        self._damping = min(max(self._damping, _LEAST_DAMPING), _MOST_DAMPING)
        multipliers = self.multipliers(box.slacks(self.v))
        self.imbalance = float((np.abs(self._slope(multipliers)) / (1 + box.gathered(multipliers))).max())
        return True

    def tighten(self, factor: float) -> None:
        """Raise a and b, with a predictor step: at constant multipliers each g shrinks as 1/a."""
        box = self.box
        wanted = (1 / factor - 1) * box.slacks(self.v)
        pull = box.gathered(box.sign * self._stiffness * wanted)
        tangent = box.solve_closely(pull, np.zeros(len(box.b)))[0]
        self.a *= factor
        self.v = self.v + self._line_search(tangent, 1.0) * tangent
        self._damping = max(self._damping, 1e-3)

    def _slope(self, multipliers: Array) -> Array:
        box = self.box
        return self._gradient(self.v) - box.gathered(box.sign * multipliers) - box.transposed_times(self.y)

    def _line_search(self, direction: Array, longest: float) -> float:
        """The step length that minimises Φ. It is convex, so the root of its slope is found by bisection."""
        box = self.box
        slacks, change = box.slacks(self.v), box.sign * direction[box.index]
        priced = float(box.transposed_times(self.y) @ direction)

        def falls(length: float) -> bool:
            slope = self._gradient(self.v + length * direction) @ direction - priced
            return bool(slope < self.multipliers(slacks + length * change) @ change)

        low, high = 0.0, 1.0
        while falls(high):
            if high >= longest:
                return high
            low, high = high, min(2 * high, longest)
        while high - low > 0.02 * high > 1e-14:
            middle = (low + high) / 2
            low, high = (middle, high) if falls(middle) else (low, middle)
        # Prefer the full Newton step when it is close to the minimum: it converges quadratically.
        return 1.0 if 0.98 <= high <= 1.02 else low
