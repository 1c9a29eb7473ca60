"""The caller's functions as one checked vector (f, g₁, ..., g_m), with its derivatives."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from planner.errors import InputError, bad_input

Array = NDArray[np.float64]
Function = Callable[[Array], Any]
Functions = Function | Sequence[Function]

ROUNDING = float(np.finfo(float).eps)
_SLOPE_STEP, _CURVATURE_STEP = ROUNDING ** (1 / 3), ROUNDING ** (1 / 4)


class Smooth:
    """Evaluates the problem, and keeps the lowest objectives seen, to test the caller's bounds by."""

    def __init__(
        self,
        f: Function,
        constraints: Functions,
        start: Array,
        slopes: tuple[Function | None, Functions | None],
        curvatures: tuple[Function | None, Functions | None],
    ) -> None:
        self._functions, self._slopes, self._curvatures = (f, constraints), slopes, curvatures
        self.m = _call("constraints", constraints, start).size
        if not self.m:
            raise bad_input("constraints", "There are none.", "Give at least one function g, for g(x) ≤ 0.")
        self._rows = (slice(0, 1), slice(1, None))
        self._counts = (1, self.m)
        self.lowest = self.lowest_feasible = np.inf

    def values(self, x: Array) -> Array:
        """(f, g) at x; infinite where a function overflows."""
        values = np.concatenate([self._part(0, x), self._part(1, x)])
        self.lowest = min(self.lowest, values[0])
        if values[1:].max() <= 0:
            self.lowest_feasible = min(self.lowest_feasible, values[0])
        return values

    def jacobian(self, x: Array) -> Array:
        return np.vstack([self._slope(0, x), self._slope(1, x)])

    def curvature(self, x: Array, jacobian: Array, weights: Array) -> Array:
        """The weighted sum of the functions' Hessians."""
        total = np.zeros((x.size, x.size))
        for part, name in enumerate(("hessian", "constraint_hessians")):
            rows = self._rows[part]
            if (given := self._curvatures[part]) is not None:
                hessians = _derivative(name, given, x, (self._counts[part], x.size, x.size))
                total += np.tensordot(weights[rows], hessians, 1)
                continue
            for j, step in enumerate(np.diag(_steps(x, _CURVATURE_STEP))):
                total[j] += weights[rows] @ (self._slope(part, x + step) - jacobian[rows]) / step[j]
        return (total + total.T) / 2

    def jacobian_error(self, x: Array) -> Array:
        """The likely error of `jacobian`. A given derivative has none, or is refused as wrong."""
        errors = []
        for part, name in enumerate(("gradient", "jacobian")):
            fine, coarse = (self._differences(part, x, size * _SLOPE_STEP) for size in (1, 2))
            rounding = ROUNDING * np.outer(np.abs(self._part(part, x)), 1 / _steps(x, _SLOPE_STEP))
            error = np.abs(fine - coarse) + rounding
            if self._slopes[part] is not None:
                given = self._slope(part, x)
                allowed = 100 * error + 1e-5 * np.abs(fine).max(axis=1, keepdims=True) + 1e-8
                for i, j in np.argwhere(np.abs(given - fine) > allowed)[:1]:
                    raise bad_input(
                        name,
                        f"At x = {_shown(x)} it gives {given[i, j]:g} for the slope of "
                        f"{f'constraint {i}' if part else 'f'} in x[{j}], "
                        f"but differences give {fine[i, j]:g}.",
                        "Correct it, or leave it out.",
                    )
                error = np.zeros_like(error)
            errors.append(error)
        return np.vstack(errors)

    def _part(self, part: int, x: Array) -> Array:
        return _shaped(("f", "constraints")[part], self._functions[part], x, (self._counts[part],))

    def _slope(self, part: int, x: Array) -> Array:
        if (given := self._slopes[part]) is None:
            return self._differences(part, x, _SLOPE_STEP)
        return _derivative(("gradient", "jacobian")[part], given, x, (self._counts[part], x.size))

    def _differences(self, part: int, x: Array, size: float) -> Array:
        steps = _steps(x, size)
        ahead, behind = (
            np.array([self._part(part, x + step) for step in np.diag(way * steps)]) for way in (1, -1)
        )
        require_finite(("f", "constraints")[part], np.array([ahead, behind]), x)
        return (ahead - behind).T / (2 * steps)


def require_finite(name: str, values: Array, x: Array) -> None:
    if not np.isfinite(values).all():
        raise _infinite(name, x)


def _infinite(name: str, x: Array) -> InputError:
    cause = f"A value is infinite at or beside x = {_shown(x)}."
    return bad_input(name, cause, "Rescale the problem, or start nearer.")


def _steps(x: Array, size: float) -> Array:
    return (x + size * np.maximum(1.0, np.abs(x))) - x  # exactly representable


def _shown(x: Array) -> str:
    return np.array2string(x, precision=6, threshold=8, separator=", ")


def _derivative(name: str, function: Functions, x: Array, shape: tuple[int, ...]) -> Array:
    values = _shaped(name, function, x, shape)
    require_finite(name, values, x)
    return values


def _shaped(name: str, function: Functions, x: Array, shape: tuple[int, ...]) -> Array:
    try:
        values = _call(name, function, x, may_overflow=True)
    except OverflowError:
        return np.full(shape, np.inf)
    # A transposed Jacobian has the right size, so the shape counts too.
    if values.size != np.prod(shape) or (values.ndim == len(shape) > 1 and values.shape != shape):
        raise bad_input(name, f"It returns the shape {values.shape}.", f"Return the shape {shape}.")
    return values.reshape(shape)


def _call(name: str, function: Functions, x: Array, may_overflow: bool = False) -> Array:
    if not callable(function):
        parts = [_call(f"{name}[{i}]", one, x, may_overflow).ravel() for i, one in enumerate(function)]
        return np.concatenate([np.empty(0), *parts])
    overflows: list[str] = []
    try:
        with np.errstate(all="ignore", over="call", call=lambda kind, _: overflows.append(kind)):
            returned = function(x.copy())
    except OverflowError:
        if may_overflow:
            raise
        raise _infinite(name, x) from None
    if (values := real_array(returned)) is None:
        raise bad_input(name, f"It returns {returned!r:.60}.", "Return real numbers.")
    if np.isnan(values).any():
        if overflows:  # as in ∞ - ∞, at a trial point too far out
            return np.full(values.shape, np.inf)
        raise bad_input(
            name,
            f"It returns NaN at x = {_shown(x)}.",
            "Define it for every x: the method also visits points that break the constraints.",
        )
    return values


def real_array(given: Any) -> Array | None:
    try:
        array = np.asarray(given)
    except ValueError:
        return None
    return array.astype(float) if array.dtype.kind in "iuf" else None
