"""Breaking ties without a basis: lexicographic optimisation over the optimal face.

An interior-point method ends in the relative interior of the optimal face, so the face is where its tight
bounds stay tight. Most variables cannot move there. Projecting a random vector onto the face finds those that
can, and the next tie-breaker is minimised over them alone, as a much smaller programme.
"""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from planner.solvers.faint_prices import remainder
from planner.solvers.newton.box import BoxForm
from planner.solvers.newton.two_sided import distinct_columns
from planner.solvers.program import NO_SECTOR, Array, Indices, Mask
from planner.solvers.reduced import Constraints, components, row_sectors
from planner.solvers.staircase.interior import ZERO, InteriorPoint
from planner.solvers.staircase.rays import improves_for_ever

_IMMOVABLE = 1e40  # the Hessian of a pinned variable
_PROJECTIONS, _EXACT = 6, 1e-14  # the most steps of a projection, and the residual at which it ends
_STILL = 1e-12  # a component of a projection that is only rounding
_ACCEPTABLE = 1e-7  # an iteration that ends with a larger error has stalled, or its cost is unbounded
# Zero displacement is feasible and usually central, so the iteration starts as near to it as it safely can.
_START_MARGIN = 1e-4


class _Cost(NamedTuple):
    weights: Array
    tie: float | None = None  # only of a magnified remainder: a price below this is zero


def break_ties(box: BoxForm, v: Array, pinned: Mask, costs: Sequence[Array], deadline: float) -> Array | None:
    """The x that minimises `costs` in turn, among the points that agree with v where it is `pinned`.

    A cost is skipped where it is unbounded. None if the time runs out or the iteration stalls.
    """
    return _in_turn(box, v, pinned, [*map(_Cost, costs)], deadline)


def best_optimum(point: InteriorPoint, costs: Sequence[Array], deadline: float) -> Array | None:
    """`break_ties` among the optima of the iteration that ended at this point."""
    return _among_optima(point, None, [*map(_Cost, costs)], deadline)


def _among_optima(
    point: InteriorPoint, tie: float | None, costs: list[_Cost], deadline: float
) -> Array | None:
    """The iteration cannot resolve prices below ZERO. So the bounds with higher ones are held, and the rest
    is settled by minimising the remainder of its cost before the next one."""
    box = point.box
    v, pinned = box.rounded(point.v, point.tight & (point.z > (tie or ZERO)))
    faint = [_remainder(box, point.cost, point.y, pinned)] if costs and tie is None else []
    return _in_turn(box, v, pinned, faint + costs, deadline)


def _remainder(box: BoxForm, cost: Array, y: Array, pinned: Mask) -> _Cost:
    """What the prices y leave of a cost on the face, magnified so that the iteration can resolve it."""
    y = y.copy()
    y[box.inequalities[~pinned[box.columns :]]] = 0
    left, tie = remainder(cost[: box.columns], box.system.matrix, y, ~pinned[: box.columns])
    return _Cost(left / ZERO, tie / ZERO)


def _varying(box: BoxForm, pinned: Mask, direction: Array, costs: list[_Cost]) -> Iterator[_Cost]:
    """A cost that does not change along a random direction of the face is constant on all of it."""
    for cost in costs:
        # So slight a change may come from the direction's own error. A remainder's change does not.
        if cost.tie is None and 0 < abs(cost.weights @ direction) <= ZERO:
            padded = box.padded(cost.weights)
            cost = _remainder(box, padded, -box.solve(padded * ~pinned, np.zeros(len(box.b)))[1], pinned)
        if abs(cost.weights @ direction) > (cost.tie or ZERO):
            yield cost


def _in_turn(box: BoxForm, v: Array, pinned: Mask, costs: list[_Cost], deadline: float) -> Array | None:
    x = v[: box.columns].copy()
    if not costs:
        return x
    if (direction := _random_direction(box, pinned)) is None:
        return None
    moving = ~pinned & (np.abs(direction) > _STILL)
    direction = (direction * moving)[: box.columns]
    if not (waiting := list(_varying(box, pinned, direction, costs))):
        return x
    face, columns = _face(box, v, pinned, moving)
    face = _with_fixed_totals(face, direction[columns])
    for part, own_costs in _parts(face, _restricted(waiting, columns)):
        if (displacement := _settled(BoxForm(face.restricted(part)), own_costs, deadline)) is None:
            return None
        x[columns[part]] += displacement
    return x


def _with_fixed_totals(face: Constraints, direction: Array) -> Constraints:
    """The same face, in which each total that cannot move has a row that says so, and is in no other.

    A product's exports to all markets are such a total. Most limits on pace are then left with nothing to
    limit, and the periods come apart. Rows that join sectors stay as they are.
    """
    own = row_sectors(face.matrix, face.sector) != NO_SECTOR
    twin = distinct_columns(face.matrix[own])[1]
    fixed = np.abs(np.bincount(twin, direction)) <= _STILL
    totals = csr_array((np.ones(len(twin)), (twin, np.arange(len(twin)))))[fixed]
    matrix, zeros = face.matrix.copy(), np.zeros(totals.shape[0])
    matrix.data[np.repeat(own, np.diff(matrix.indptr)) & fixed[twin][matrix.indices]] = 0
    matrix.eliminate_zeros()
    lower, upper = np.append(face.row_lower, zeros), np.append(face.row_upper, zeros)
    return replace(face, matrix=vstack([matrix, totals], format="csr"), row_lower=lower, row_upper=upper)


def _restricted(costs: list[_Cost], columns: Indices | Mask) -> list[_Cost]:
    return [_Cost(weights[columns], tie) for weights, tie in costs if weights[columns].any()]


def _parts(face: Constraints, costs: list[_Cost]) -> Iterator[tuple[Indices, list[_Cost]]]:
    """The columns that are connected with an earlier cost's, and then the rest, each with its own costs.

    The last cost covers all variables, and the earlier ones often just a few that share no row with the rest.
    """
    component = components(face.matrix)[1]
    early = np.isin(component, [label for cost in costs[:-1] for label in component[cost.weights != 0]])
    for chosen in (early, ~early):
        if own := _restricted(costs, chosen):
            yield np.flatnonzero(chosen), own


def _settled(box: BoxForm, costs: list[_Cost], deadline: float) -> Array | None:
    """The displacement that minimises the first bounded cost, and then the others in turn."""
    for done, (weights, tie) in enumerate(costs, start=1):
        point = _minimised(box, cost := box.padded(weights), deadline)
        if point.error <= _ACCEPTABLE and time.monotonic() <= deadline:
            return _among_optima(point, tie, costs[done:], deadline)
        if not improves_for_ever(box, cost, point.v, deadline):
            return None
    return np.zeros(box.columns)


def _random_direction(box: BoxForm, pinned: Mask) -> Array | None:
    """A random vector, projected onto the directions that keep the equations and the pinned variables.

    Any projection will do. The last iteration's factors nearly give one, and that saves factoring again.
    """
    for fresh in (False, True) if box.system.is_factored else (True,):
        if fresh and not box.factor(np.where(pinned, _IMMOVABLE, 1.0)):
            return None
        direction = np.random.default_rng(0).normal(size=len(pinned)) * ~pinned
        for _ in range(_PROJECTIONS):
            if not _EXACT < np.abs(error := box.times(direction)).max(initial=0.0) < np.inf:
                break
            direction -= box.solve(np.zeros(len(pinned)), error)[0] * ~pinned
        if np.abs(box.times(direction)).max(initial=0.0) <= _EXACT:
            break
    return direction


def _face(box: BoxForm, v: Array, pinned: Mask, moving: Mask) -> tuple[Constraints, Indices]:
    """The constraints on a displacement from v, and its columns.

    Zero satisfies them exactly, so v's rounding errors cannot make dependent equations inconsistent.
    """
    whole, columns = box.constraints, np.flatnonzero(moving[: box.columns])
    lower = np.where(pinned, 0.0, np.minimum(box.lower - v, 0.0))
    upper = np.where(pinned, 0.0, np.maximum(box.upper - v, 0.0))
    # A slack row that no direction of the face changes cannot come to bind.
    idle = ~pinned & ~moving
    lower[idle], upper[idle] = -np.inf, np.inf
    row_lower, row_upper = np.zeros((2, len(box.b)))
    row_lower[box.inequalities], row_upper[box.inequalities] = lower[box.columns :], upper[box.columns :]
    shifted = Constraints(whole.matrix, row_lower, row_upper, lower, upper, whole.period, whole.sector)
    return shifted.restricted(columns), columns


def _minimised(box: BoxForm, cost: Array, deadline: float) -> InteriorPoint:
    # Duals that start below the costs they must balance would send the first step far off.
    distance = np.minimum(-box.lower, box.upper)
    worth = np.abs(cost) * np.where(np.isfinite(distance), np.maximum(distance, 1.0), 1.0)
    point = InteriorPoint(box, cost, float(worth.max()), _START_MARGIN)
    for _ in point.iterations():
        if point.error < ZERO or time.monotonic() > deadline or box.is_improving_ray(point.v, cost):
            break
    return point
