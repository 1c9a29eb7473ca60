"""Sharing tasks between this process and workers on the other cores, and leaving none behind."""

import multiprocessing
import os
import queue
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from typing import Any, Self, TypeVar

from planner.errors import bad_input

Task = TypeVar("Task")
Result = TypeVar("Result")

_MOST_JOBS = 256
_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")} | {
    "VECLIB_MAXIMUM_THREADS": "1"
}


def core_count() -> int:
    """The cores this process may use, minding affinity and container limits."""
    from loky import cpu_count

    return int(cpu_count())


def checked_jobs(jobs: int | None) -> int | None:
    if jobs is not None and not 1 <= jobs <= _MOST_JOBS:
        raise bad_input("jobs", f"{jobs} is not a usable number of processes.", f"Give 1 to {_MOST_JOBS}.")
    return jobs


class Workers:
    """`processes` counts this one. The others start on entry and import `module` while this one works on.

    They are fresh interpreters on every system, and do not run the user's script again.
    """

    def __init__(self, processes: int, module: str) -> None:
        # A daemon, such as a worker of the user's own multiprocessing.Pool, may not start processes.
        self._count, self._module = 0 if multiprocessing.current_process().daemon else processes - 1, module
        self._pool: Any = None
        self._ready: list[Any] = []

    def __enter__(self) -> Self:
        if self._count > 0:
            from loky import ProcessPoolExecutor
            from threadpoolctl import threadpool_limits

            self._pool = ProcessPoolExecutor(
                self._count, initializer=_settle, initargs=(self._module, os.getpid()), env=_ONE_THREAD
            )
            # This process is one of the workers: its idle BLAS threads would spin on their cores.
            self._limits = threadpool_limits(1, user_api="blas")
            with _interrupts_ignored():
                self._ready = [self._pool.submit(os.getpid) for _ in range(self._count)]
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool is not None:
            self._limits.restore_original_limits()
            self._pool.shutdown(wait=True, kill_workers=True)

    def map(
        self,
        function: Callable[[Task], Result],
        tasks: Sequence[Task],
        here: Callable[[Task], Result] | None = None,
    ) -> Iterator[tuple[int, Result]]:
        """Yield (position, result) as each task ends. This process uses `here`, by default `function`.

        Between two results, the caller may add to the `tasks`.
        """
        waiting: queue.SimpleQueue[int | None] = queue.SimpleQueue()
        finished: queue.SimpleQueue[tuple[int, Any]] = queue.SimpleQueue()
        for ready in self._ready:
            arguments = (ready, function, tasks, waiting, finished)
            threading.Thread(target=self._feed, args=arguments, daemon=True).start()
        queued = done = 0
        try:
            while done < len(tasks):
                while queued < len(tasks):
                    waiting.put(queued)
                    queued += 1
                future: Any = None
                if not finished.empty() or (position := _next(waiting)) is None:
                    try:
                        position, future = finished.get(timeout=0.1)  # Windows cannot interrupt a long wait
                    except queue.Empty:
                        continue
                # A task whose worker died is done here as well.
                yield position, (here or function)(tasks[position]) if _is_lost(future) else future.result()
                done += 1
        finally:
            while _next(waiting) is not None:
                pass
            for _ in self._ready:
                waiting.put(None)

    def _feed(self, ready: Any, function: Any, tasks: Sequence[Any], waiting: Any, finished: Any) -> None:
        """Keep one worker busy. It takes nothing until it has started, so a short job never waits for it."""
        future = ready
        while not _is_lost(future) and (position := waiting.get()) is not None:
            try:
                future = self._pool.submit(function, tasks[position])
                future.exception()
            except RuntimeError:  # the pool is broken, or closing
                future = None
            finished.put((position, future))


def _next(waiting: "queue.SimpleQueue[int | None]") -> int | None:
    try:
        return waiting.get_nowait()
    except queue.Empty:
        return None


def _is_lost(future: Any) -> bool:
    from loky.process_executor import BrokenProcessPool, ShutdownExecutorError

    return future is None or isinstance(future.exception(), BrokenProcessPool | ShutdownExecutorError)


@contextmanager
def _interrupts_ignored() -> Iterator[None]:
    """Workers inherit this, so a Ctrl-C during their start cannot make them print tracebacks."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler if before is None else before)


def _settle(module: str, parent: int) -> None:
    """In a worker: leave Ctrl-C to the parent, and do not outlive it even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()
    if os.name == "posix":
        # Pyomo makes a lock on import. Under any other method it has a name, which a killed worker leaks.
        multiprocessing.set_start_method("fork", force=True)
    import_module(module)


def _exit_with(parent: int) -> None:
    if sys.platform == "win32":
        # Windows gives an orphan no new parent, but a process can be waited for. _winapi is what
        # multiprocessing itself uses for that.
        import _winapi

        try:
            handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent)
        except PermissionError:
            return  # it lives, but may not be watched
        except OSError:
            pass  # it has ended already
        else:
            _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
    else:
        while os.getppid() == parent:
            time.sleep(0.2)
    os._exit(1)
