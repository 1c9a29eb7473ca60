"""Laying out a Newton system once for the variants of a model, and for the solves that a report adds.

Only the command's own processes keep one. A library user's would hold on to its memory for no one.
"""

import os
import weakref
from typing import NamedTuple

import numpy as np

from planner.lazy_imports import IN_COMMAND
from planner.solvers.newton.box import BoxForm
from planner.solvers.newton.system import NewtonSystem
from planner.solvers.reduced import Constraints


class _Kept(NamedTuple):
    user: weakref.ref[BoxForm]
    constraints: Constraints
    system: NewtonSystem


_last: list[_Kept] = []


def box_form(constraints: Constraints) -> BoxForm:
    """With the last one's system, if it has the same matrix and nothing uses it any more."""
    box = BoxForm(constraints, _taken(constraints))
    if os.environ.get(IN_COMMAND):
        _last.append(_Kept(weakref.ref(box), constraints, box.system))
    return box


def _taken(constraints: Constraints) -> NewtonSystem | None:
    """One that does not fit is let go, before another is allocated."""
    kept = _last.pop() if _last else None
    if kept is None or kept.user() is not None or not _same(kept.constraints, constraints):
        return None
    kept.system.single_precision = kept.system.is_factored = False
    return kept.system


def _same(one: Constraints, other: Constraints) -> bool:
    parts = ((c.period, c.sector, c.matrix.indptr, c.matrix.indices, c.matrix.data) for c in (one, other))
    return all(map(np.array_equal, *parts))
