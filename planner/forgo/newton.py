"""Φ at fixed a and b, and Newton's method on it. The largest exponential is factored out of everything."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planner.forgo.functions import ROUNDING, Array, Smooth
from planner.forgo.rules import LARGEST_EXPONENT, log_or_floor

_LONGEST_STEP = 10.0  # times 1 + |x|
_MOST_HALVINGS = 80


def capped_exp(exponent: float) -> float:
    return math.exp(min(exponent, LARGEST_EXPONENT))


@dataclass(frozen=True)
class Phi:
    """Φ = F + Σ exp(rate·g) / b, where F is f - shift or, if `exponential`, exp(f - shift)."""

    smooth: Smooth
    rate: float  # a·ln(base)
    b: float
    shift: float
    exponential: bool = False


class Point:
    """Φ at x. `value`, `weights` and `gradient` are all divided by exp(`scale`)."""

    def __init__(self, phi: Phi, x: Array) -> None:
        self.phi, self.x = phi, x
        self.values = phi.smooth.values(x)
        self.objective = float(self.values[0])
        self.violation = max(0.0, float(self.values[1:].max()))
        shifted = self.objective - phi.shift
        self.finite = bool(np.isfinite(self.values).all()) and math.isfinite(phi.rate * self.violation)
        if not self.finite:
            return
        with np.errstate(over="ignore"):  # to -∞ only, whose exponential is rightly 0
            self.exponents = phi.rate * self.values[1:] - math.log(phi.b)
        self.scale = max(0.0, float(self.exponents.max()), shifted if phi.exponential else 0.0)
        terms = np.exp(self.exponents - self.scale)
        weight = math.exp((shifted if phi.exponential else 0.0) - self.scale)
        self.value = (weight if phi.exponential else weight * shifted) + float(terms.sum())
        self.weights = np.concatenate([[weight], phi.rate * terms])

    @cached_property
    def jacobian(self) -> Array:
        return self.phi.smooth.jacobian(self.x)

    @cached_property
    def gradient(self) -> Array:
        return self.weights @ self.jacobian

    @property
    def log_slope(self) -> float:
        """ln |∇Φ|."""
        return log_or_floor(math.hypot(*self.gradient)) + self.scale

    @property
    def multipliers(self) -> Array:
        own_units = self.objective - self.phi.shift if self.phi.exponential else 0.0
        return np.exp(np.minimum(self.exponents + math.log(self.phi.rate) - own_units, LARGEST_EXPONENT))

    @property
    def noise(self) -> float:
        """A change in `value` that rounding could hide."""
        sizes = np.abs(self.values) + np.abs(self.jacobian) @ np.abs(self.x)
        return 1000 * ROUNDING * (abs(self.value) + float(self.weights @ sizes))

    def is_below(self, other: "Point", by: float = 0.0) -> bool:
        return self.finite and self.value * capped_exp(self.scale - other.scale) < other.value - by

    def direction(self) -> Array:
        """Newton's step, bent downhill where Φ is not convex and shortened where it is nearly flat."""
        rates = np.full(self.weights.size, self.phi.rate)
        rates[0] = float(self.phi.exponential)
        with np.errstate(over="ignore", invalid="ignore"):
            hessian = self.phi.smooth.curvature(self.x, self.jacobian, self.weights)
            hessian += (self.jacobian.T * (rates * self.weights)) @ self.jacobian
        reach = _LONGEST_STEP * (1 + math.hypot(*self.x))
        slope = math.hypot(*self.gradient)
        if not slope:
            return np.zeros_like(self.x)
        if not np.isfinite(hessian).all():
            return -self.gradient / slope
        # This much damping keeps the step within reach, and vanishes with the gradient.
        damping = max(slope / reach, 1e-300)
        size = np.sqrt(np.maximum(np.abs(hessian).diagonal(), 1e-12 * np.abs(hessian).max()) + damping)
        roots, axes = np.linalg.eigh((hessian + damping * np.eye(size.size)) / size / size[:, None])
        step = -axes @ (axes.T @ (self.gradient / size) / np.maximum(np.abs(roots), 10 * ROUNDING)) / size
        return step * (reach / max(reach, math.hypot(*step)))

    def along(self, direction: Array, decrement: float) -> "Point | None":
        """A better point in this direction, if there is one."""
        trial = Point(self.phi, self.x + direction)
        if decrement <= self.noise:  # Φ no longer tells points apart, but its gradient does
            level = trial.is_below(self, -self.noise)
            return trial if level and trial.log_slope < self.log_slope - 0.01 else None
        length = 1.0
        while not trial.is_below(self, 1e-4 * length * decrement):
            length /= 2
            if length < 2.0**-_MOST_HALVINGS:
                return None
            trial = Point(self.phi, self.x + length * direction)
        # A Newton step lowers an exponent by only 1, so a steep wall is descended by doubling.
        while length >= 1 and length * math.hypot(*direction) < 1 + math.hypot(*self.x):
            length *= 2
            further = Point(self.phi, self.x + length * direction)
            if not further.is_below(trial):
                break
            trial = further
        return trial
