"""Laying out a Newton system once for the variants of a model, and for the solves that a report adds.

Only the command's own processes keep one. A library user's would hold on to its memory for no one.
"""

import os
import weakref

import numpy as np

from planner.lazy_imports import IN_COMMAND
from planner.solvers.newton.box import BoxForm
from planner.solvers.newton.system import NewtonSystem
from planner.solvers.reduced import Constraints

_last: list[tuple[weakref.ref[BoxForm], Constraints, NewtonSystem]] = []


def box_form(constraints: Constraints) -> BoxForm:
    """With the last one's system, if it has the same matrix and nothing uses it any more."""
    system = None
    if _last and _last[0][0]() is None and _same(_last[0][1], constraints):
        system = _last[0][2]
        system.single_precision = False
    _last.clear()
    box = BoxForm(constraints, system)
    if os.environ.get(IN_COMMAND):
        _last.append((weakref.ref(box), constraints, box.system))
    return box


def _same(one: Constraints, other: Constraints) -> bool:
    parts = ((c.period, c.sector, c.matrix.indptr, c.matrix.indices, c.matrix.data) for c in (one, other))
    return all(map(np.array_equal, *parts))
