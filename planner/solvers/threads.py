"""How many threads BLAS may use: one, but for the large blocks of a method that has the machine to itself."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from functools import cache
from typing import Any

import scipy.linalg  # noqa: F401 - its BLAS must be loaded before the pools are looked up
from threadpoolctl import ThreadpoolController

# A block gains nothing from threads below this many rows a thread.
_ROWS_A_THREAD = 120
_spare = ContextVar("spare threads", default=1)


@contextmanager
def one_thread(*, alone: bool) -> Iterator[None]:
    """NumPy and SciPy each bring a pool of threads that spin when idle, and so slow each other down."""
    allowed = min((pool["num_threads"] for pool in _blas().info()), default=1)
    token = _spare.set(allowed if alone else 1)
    try:
        with _blas().limit(limits=1):
            yield
    finally:
        _spare.reset(token)


def threads_for(block_rows: int) -> AbstractContextManager[Any]:
    threads = min(_spare.get(), block_rows // _ROWS_A_THREAD)
    return _blas().limit(limits=threads) if threads > 1 else nullcontext()


@cache
def _blas() -> Any:
    return ThreadpoolController().select(user_api="blas")
