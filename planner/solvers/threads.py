"""BLAS threads: one as a rule, and more for large factorisations when no other solve is running."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from functools import cache
from typing import Any

import numpy as np
import scipy.linalg  # noqa: F401 - its BLAS must be loaded before the pools are looked up
from threadpoolctl import ThreadpoolController

# A factorisation gains from threads only if it has at least this many rows for each.
_ROWS_A_THREAD = 120
# A thread that gets less than this share of a core shows that the machine is busy, so no more are tried.
_UNDISTURBED = 0.75
_REST = 10  # after threads have lost time, none are tried for this many times as long
_DOUBLE_EFFORT = 1.7  # a factorisation takes about this much longer in double precision than in single
_spare = ContextVar("spare threads", default=1)


@contextmanager
def one_thread(*, alone: bool) -> Iterator[None]:
    """Limit BLAS to one thread: NumPy's and SciPy's pools spin when idle, and slow each other down."""
    allowed = min((pool["num_threads"] for pool in _blas().info()), default=1)
    token = _spare.set(max(allowed, _spare.get()) if alone else 1)
    try:
        with _blas().limit(limits=1):
            yield
    finally:
        _spare.reset(token)


class BlockThreads:
    """Threads for factorisations of one size, for as long as they prove faster than one thread.

    On a busy machine BLAS's threads wait for each other, and can be many times slower.
    """

    _busy_until = 0.0

    def __init__(self, block_rows: int) -> None:
        self._block_rows = block_rows
        self._one_thread_seconds: float | None = None  # scaled to single precision
        self.use(np.float64)

    def use(self, precision: type) -> None:
        """Give threads a new chance. The time on one thread is not measured again."""
        busy = time.monotonic() < BlockThreads._busy_until
        self._threads = 1 if busy else min(_spare.get(), self._block_rows // _ROWS_A_THREAD)
        self._effort = _DOUBLE_EFFORT if precision is np.float64 else 1.0
        self._lead = 0.0  # the seconds that threads have saved; negative if they have lost time

    def each(self, work: Callable[[int], None], parts: range) -> None:
        """Share the parts among threads. Their work must be in large products, which run without the GIL."""
        if self._threads < 2:
            for part in parts:
                work(part)
            return
        with ThreadPoolExecutor(self._threads) as pool:
            list(pool.map(work, parts))

    @contextmanager
    def timed(self) -> Iterator[None]:
        """Around a factorisation. The first runs on one thread, and the later ones are timed against it."""
        threaded = self._threads > 1 and self._one_thread_seconds is not None
        start, start_cpu = time.perf_counter(), time.thread_time()
        with _blas().limit(limits=self._threads) if threaded else nullcontext():
            yield
        seconds = time.perf_counter() - start
        if self._one_thread_seconds is None:
            self._one_thread_seconds = seconds / self._effort
            if time.thread_time() - start_cpu < _UNDISTURBED * seconds:
                self._threads = 1
        else:
            # Give up threads once they have lost the time of one whole single-threaded factorisation.
            expected = self._one_thread_seconds * self._effort
            self._lead = min(self._lead + expected - seconds, expected)
            if self._threads > 1 and self._lead < -expected:
                self._threads = 1
                BlockThreads._busy_until = time.monotonic() - _REST * self._lead


@cache
def _blas() -> Any:
    return ThreadpoolController().select(user_api="blas")
