"""A primal-dual interior-point iteration: Mehrotra's predictor and corrector, and Gondzio's recentring."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from planner.solvers.newton.box import FAR, BoxForm
from planner.solvers.program import Array, Mask

ZERO = 1e-9  # a scaled slack or dual below this counts as zero, as in the highs method

_MOST_ITERATIONS = 200
_PATIENCE = 12  # iterations without progress
# Tuned on the Hungarian and on made-up economies; nearby values cost up to a tenth more.
# The start is this far inside the variables' bounds, and a share of that inside the inequalities. Its duality
# gap is a multiple of the sum of the costs, which is about the size of the objective.
_START_MARGIN, _ROW_SHARE, _START_GAP = 1.0, 0.2, 70
# How much of the way to the boundary a step goes: as a rule, and once whole steps converge quadratically.
_TO_BOUNDARY, _TO_BOUNDARY_AT_END = 0.995, 0.99999
_CENTRING = 0.4  # scales down Mehrotra's target for s z; the correctors keep the point central enough
_REACH = 0.45  # a corrector aims at step lengths that are this much longer
_WORTHWHILE = 0.02  # another follows only if the primal and dual lengths together gained this much,
_LONG_ENOUGH = 0.95  # and one of them is still below this
_WEIGHTS = (1.0, 0.7, 0.45, 0.25)  # the shares in which a corrector may be mixed with the step before it
# Correctors reuse the factorisation, so larger blocks can afford more of each kind.
_CORRECTORS, _ROWS_A_CORRECTOR, _MOST_CORRECTORS = 2, 450, 6
# Blocks of this many rows start in single precision, until a step needs more refinements than this.
_SINGLE_FROM_ROWS, _SINGLE_REFINEMENTS = 200, 2
# A start near another optimum has this s z, and slacks of at most this where that optimum has none.
_NEAR_PRODUCT, _NEAR_MARGIN = 1e-3, 0.1


@dataclass(frozen=True, eq=False)
class _Step:
    dv: Array
    dy: Array
    s_share: Array  # Δs / s
    z_share: Array  # Δz / z
    primal: float  # the longest step that keeps the slacks positive
    dual: float

    @property
    def aimed(self) -> tuple[float, float]:
        """The primal and dual lengths that a corrector aims at."""
        return min(self.primal + _REACH, 1), min(self.dual + _REACH, 1)


class InteriorPoint:
    """The point v, its slacks s > 0 to the bounds, and the duals: y of the rows, z > 0 of the bounds."""

    def __init__(
        self, box: BoxForm, cost: Array, product: float | None = None, margin: float = _START_MARGIN
    ) -> None:
        """It starts `margin` inside the bounds, with every s z equal to `product` if that is given."""
        self.box, self.cost = box, cost
        lengths = np.sqrt(box.system.matrix.power(2).sum(axis=1))[box.inequalities]
        self.v = box.inside(margin, _ROW_SHARE * margin * lengths)
        self.s = box.slacks(self.v)
        self.z = (product or _START_GAP * max(np.abs(cost).sum(), 1) / max(len(self.s), 1)) / self.s
        self.y = np.zeros(len(box.b))
        box.system.single_precision = box.system.block_rows >= _SINGLE_FROM_ROWS
        self._measure()

    def start_near(self, v: Array, y: Array) -> None:
        """Start from the optimum of a similar programme, moved inside the bounds until it is well centred."""
        box, reduced_cost = self.box, self.cost - self.box.transposed_times(y)
        room = _NEAR_PRODUCT / np.maximum(np.abs(reduced_cost), _NEAR_PRODUCT / _NEAR_MARGIN)
        room = np.minimum(room, (box.upper - box.lower) / 2)
        self.v, self.y = np.clip(v, box.lower + room, box.upper - room), y
        self.s = box.slacks(self.v)
        centred = _NEAR_PRODUCT / self.s
        self.z = np.clip(box.sign * reduced_cost[box.index], centred, 10 * centred)
        self._measure()

    @property
    def uncertainty(self) -> float:
        """How far the optimum may be from the middle of the gap: half of it, and the priced residuals."""
        return self.gap / 2 + float(
            np.abs(self.y) @ np.abs(self._primal_residual) + np.abs(self.v) @ np.abs(self._dual_residual)
        )

    @property
    def ambiguity(self) -> float:
        """The largest min(s, z). Below ZERO, it is known which bounds are tight on the whole optimal face."""
        return float(np.minimum(self.s, self.z).max(initial=0.0))

    @property
    def error(self) -> float:
        """The largest violation of the optimality conditions, beyond the rounding of v itself."""
        rounding = 1e-15 * float(np.abs(self.v).max(initial=0.0))
        return max(self.primal_error - rounding, self.dual_error, self.ambiguity)

    @property
    def diverged(self) -> bool:
        return not max(np.abs(self.v).max(initial=0.0), np.abs(self.y).max(initial=0.0)) < 1e3 * FAR

    def iterations(self) -> Iterator[None]:
        """Advance until the iteration diverges or stops making progress."""
        record, idle = np.full(3, np.inf), 0
        for _ in range(_MOST_ITERATIONS):
            if not self.advance() or self.diverged:
                return
            yield
            errors = np.maximum([self.primal_error, self.dual_error, self.gap], 1e-14)
            improved = errors < 0.9 * record
            record, idle = np.where(improved, errors, record), 0 if improved.any() else idle + 1
            if idle == _PATIENCE:
                return

    def advance(self) -> bool:
        """One Newton step. False if the system cannot be factored."""
        box, s, z = self.box, self.s, self.z
        if not box.factor(box.gathered(z / s)):
            return False
        self._signed_z, self._signed_inverse, product = box.sign * z, box.sign / s, s * z
        affine = self._step(np.full(len(s), -1.0))
        reached = float(product @ _shares_reached(affine, min(affine.primal, 1), min(affine.dual, 1)))
        # The target for each s z is a share of its present value too.
        target = _CENTRING * (reached / self.gap) ** 3 * self.gap / len(s) / product
        step = self._step(target - 1 - affine.s_share * affine.z_share)
        for corrector in (_second_order, _recentring):
            step = self._corrected(step, corrector, target)
        # Only the final step is refined, until its own error is small beside the point's `others`.
        others = max(self.primal_error, self.gap / len(s) if box.system.single_precision else 0.0)
        dv, dy, error, solves = box.refined(step.dv, step.dy, self._primal_residual, max(0.1 * others, 1e-12))
        if box.system.single_precision and not (error < others and solves <= _SINGLE_REFINEMENTS):
            box.system.single_precision = False
            if not error < others:
                return self.advance()
        step = self._completed(dv, dy, step.s_share + step.z_share)
        ending = min(step.primal, step.dual) > 0.99 and self.gap / len(s) < ZERO
        share = _TO_BOUNDARY_AT_END if ending else _TO_BOUNDARY
        primal, dual = min(1.0, share * step.primal), min(1.0, share * step.dual)
        # Tapia's indicator: a bound is tight if its slack falls faster than its dual, whatever their sizes.
        self.tight: Mask = affine.s_share < affine.z_share
        self.v, self.s = self.v + primal * step.dv, s * (1 + primal * step.s_share)
        self.y, self.z = self.y + dual * step.dy, z * (1 + dual * step.z_share)
        self._measure()
        return True

    def _corrected(self, step: _Step, corrector: Callable[[_Step, Array], Array], target: Array) -> _Step:
        """Apply a corrector again and again, while that lengthens the step."""
        for _ in range(min(_CORRECTORS + self.box.system.block_rows // _ROWS_A_CORRECTOR, _MOST_CORRECTORS)):
            if min(step.primal, step.dual) > _LONG_ENOUGH:
                break
            better = _blended(step, self._step(corrector(step, target)))
            gained = min(better.primal, 1) + min(better.dual, 1) - min(step.primal, 1) - min(step.dual, 1)
            if gained > 0:
                step = better
            if gained < _WORTHWHILE:
                break
        return step

    def _measure(self) -> None:
        box = self.box
        self._primal_residual = box.b - box.times(self.v)
        self._dual_residual = self.cost - box.transposed_times(self.y) - box.gathered(box.sign * self.z)
        self.primal_error = float(np.abs(self._primal_residual).max(initial=0.0))
        self.dual_error = float(np.abs(self._dual_residual).max(initial=0.0))
        self.gap = float(self.s @ self.z)

    def _step(self, change: Array) -> _Step:
        """The Newton step that removes both residuals, and changes each product s z by the share `change`."""
        pull = self.box.gathered(self._signed_z * change)
        pull -= self._dual_residual
        return self._completed(*self.box.solve(pull, self._primal_residual), change)

    def _completed(self, dv: Array, dy: Array, change: Array) -> _Step:
        s_share = self._signed_inverse * dv.take(self.box.index)
        z_share = change - s_share
        return _Step(dv, dy, s_share, z_share, _longest(s_share), _longest(z_share))


def _second_order(step: _Step, target: Array) -> Array:
    """Mehrotra's corrector, with the second-order term of this step instead of the predictor's."""
    primal, dual = step.aimed
    return target - 1 - primal * dual * step.s_share * step.z_share


def _recentring(step: _Step, target: Array) -> Array:
    """Gondzio's corrector, which moves the outlying products s z towards the target."""
    reached, most = _shares_reached(step, *step.aimed), 10 * target
    centred = np.minimum(np.maximum(reached, 0.1 * target), most)
    return step.s_share + step.z_share + np.maximum(centred - reached, -most)


def _shares_reached(step: _Step, primal: float, dual: float) -> Array:
    return (1 + primal * step.s_share) * (1 + dual * step.z_share)


def _blended(old: _Step, new: _Step) -> _Step:
    """Weighted correctors (Colombo and Gondzio): the mix of two steps that goes farthest, on each side."""

    def best(before: Array, after: Array) -> float:
        # Only the bounds that either step reaches can cut a mix short.
        blocking = np.flatnonzero(np.minimum(before, after) < -1)
        start, change = before[blocking], after[blocking] - before[blocking]
        lengths = -1 / (start + np.multiply.outer(_WEIGHTS, change)).min(axis=1, initial=-1.0)
        return _WEIGHTS[int(lengths.argmax())]

    def mixed(before: Array, after: Array, weight: float) -> Array:
        return after if weight == 1 else before + weight * (after - before)

    p, d = best(old.s_share, new.s_share), best(old.z_share, new.z_share)
    s_share, z_share = mixed(old.s_share, new.s_share, p), mixed(old.z_share, new.z_share, d)
    return _Step(
        mixed(old.dv, new.dv, p),
        mixed(old.dy, new.dy, d),
        s_share,
        z_share,
        _longest(s_share),
        _longest(z_share),
    )


def _longest(shares: Array) -> float:
    return -1 / min(float(shares.min()), -1e-12)
