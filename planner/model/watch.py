"""Progress reports, the time limit and the memory check while a model is built."""

import gc
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from planner.scenario.periods import Periods
from planner.solvers.memory import require_memory

Progress = Callable[[int, int, str], None]  # done, in all, what is under way
_QUIET_SECONDS = 0.2  # a shorter build neither reports nor stops
# Bytes for each constraint and each coefficient, fitted to the peak memory of made-up economies of 20 to 600
# sectors in 5 to 150 periods. They are rounded down, so that a model that fits is not refused. The Newton
# system's dense blocks come on top, and are checked when their size is known.
_BYTES = {"written out": (1300, 75), "compiled": (600, 50), "solved": (2500, 150)}


class OutOfTime(Exception):
    pass


class Watch:
    """Follows the building of a model. Now and then it reports progress, or raises OutOfTime."""

    def __init__(self, seconds: float, progress: Progress) -> None:
        self._last, self._progress = time.monotonic(), progress
        self._deadline = self._last + seconds

    @property
    def left(self) -> float:
        """The seconds that remain; never 0, which would mean no limit."""
        return max(self._deadline - time.monotonic(), 1e-9)

    def step(self, doing: str) -> None:
        if (now := time.monotonic()) >= self._last + _QUIET_SECONDS:
            if now > self._deadline:
                raise OutOfTime
            self._last = now
            self._progress(0, 1, f"building the model: {doing}")


@contextmanager
def collector_paused() -> Iterator[None]:
    """Pause the garbage collector, which would keep scanning the new objects and find no garbage."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def require_room(periods: Periods, *, written_out: bool, to_solve: bool) -> None:
    """Refuse a model too large for memory. If `written_out`, each cell of A and B is a Pyomo term."""
    sectors, count = periods.shape
    coefficients = count * int(np.count_nonzero(periods.A[0]) + np.count_nonzero(periods.B[0]))
    rows = count * (sectors * (8 + 2 * len(periods.markets)) + sum(len(p.bounds) for p in periods.limits))
    per_row, per_coefficient = _BYTES["solved" if to_solve else "written out" if written_out else "compiled"]
    require_memory(
        rows * per_row + coefficients * per_coefficient,
        periods.settings.name,
        f"A model of {sectors:,} sectors and {count:,} periods, with about {rows:,} constraints and "
        f"{coefficients:,} coefficients,",
    )
