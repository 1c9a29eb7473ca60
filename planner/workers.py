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
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import partial
from importlib import import_module
from itertools import count
from typing import Any, Generic, NamedTuple, Self, TypeVar

from planner.errors import bad_input

Task = TypeVar("Task")
Result = TypeVar("Result")

_MOST_JOBS = 256
_SENDER_SECONDS = 0.2  # it never ends if it was sending to a worker that has been killed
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


class _Keeper(NamedTuple):
    modules: Sequence[str]
    kept: list["Workers"]


_keeper: ContextVar[_Keeper | None] = ContextVar("keeper of workers", default=None)


@contextmanager
def keeping_workers(modules: Sequence[str] = ()) -> Iterator[None]:
    """Workers started within this also import the `modules`, and stay to its end for tasks set `aside`."""
    token = _keeper.set(keeper := _Keeper(modules, []))
    try:
        yield
    finally:
        _keeper.reset(token)
        for workers in keeper.kept:
            workers.stop()


class Later(Generic[Result]):
    """A result that is worked out, or waited for, when it is first asked for."""

    def __init__(self, work: Callable[[], Result]) -> None:
        self._work: Callable[[], Result] | None = work

    def result(self) -> Result:
        if self._work is not None:
            self._result, self._work = self._work(), None
        return self._result


def aside(function: Callable[[Task], Result], task: Task) -> Later[Result]:
    """Leave a task to the first process with nothing else to do, among this one and the kept workers."""
    if (keeper := _keeper.get()) is None or not keeper.kept:
        return Later(partial(function, task))
    results = keeper.kept[-1].map(function, [task], urgent=False)
    return Later(lambda: next(results)[1])


@dataclass
class Needs:
    """The positions of tasks whose results may prove needless, and of those that have.

    Only a worker starts a `doubtful` task, since this process could not break it off.
    """

    doubtful: set[int] = field(default_factory=set)
    needless: set[int] = field(default_factory=set)


@dataclass(eq=False)
class _Batch:
    """The tasks of one `map`. What has `ended` is a position, and a call that gives its result."""

    function: Callable[[Any], Any]
    here: Callable[[Any], Any]
    tasks: Sequence[Any]
    needs: Needs
    ended: "queue.SimpleQueue[tuple[int, Callable[[], Any]]]" = field(default_factory=queue.SimpleQueue)


class Workers:
    """`processes` counts this one. The others start on entry and import `module` while this one works on.

    They are fresh interpreters on every system, and do not run the user's script again.
    """

    def __init__(self, processes: int, module: str) -> None:
        # A daemon, such as a worker of the user's own multiprocessing.Pool, may not start processes.
        self._count, self._module = 0 if multiprocessing.current_process().daemon else processes - 1, module
        self._pool: Any = None
        self._ready: list[Any] = []
        # A rank, a serial number, and a batch with a position in it. No batch tells a feeder to end.
        self._waiting: queue.PriorityQueue[tuple[int, int, _Batch | None, int]] = queue.PriorityQueue()
        self._serial = count()

    def __enter__(self) -> Self:
        if self._count > 0:
            from loky import ProcessPoolExecutor
            from threadpoolctl import threadpool_limits

            self._keeper = _keeper.get()
            modules = (self._module, *(self._keeper.modules if self._keeper else ()))
            self._pool = ProcessPoolExecutor(
                self._count, initializer=_settle, initargs=(modules, os.getpid()), env=_ONE_THREAD
            )
            if self._keeper:
                self._keeper.kept.append(self)
            # This process is one of the workers: its idle BLAS threads would spin on their cores.
            self._limits = threadpool_limits(1, user_api="blas")
            with _interrupts_ignored():
                self._ready = [self._pool.submit(os.getpid) for _ in range(self._count)]
            for ready in self._ready:
                threading.Thread(target=self._feed, args=(ready,), daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool is not None:
            self._limits.restore_original_limits()
            if not self._keeper:
                self.stop()

    def stop(self) -> None:
        for _ in self._ready:
            self._waiting.put((-1, next(self._serial), None, 0))
        sender = getattr(getattr(self._pool, "_call_queue", None), "_thread", None)
        self._pool.shutdown(wait=True, kill_workers=True)
        # This thread of loky's frees the semaphores. If Python exits before it, loky warns that they leaked.
        if sender is not None:
            sender.join(_SENDER_SECONDS)

    def map(
        self,
        function: Callable[[Task], Result],
        tasks: Sequence[Task],
        here: Callable[[Task], Result] | None = None,
        *,
        needs: Needs | None = None,
        urgent: bool = True,
    ) -> Iterator[tuple[int, Result]]:
        """Start the tasks in order, and give (position, result) as each ends. This process uses `here`.

        Between two results the caller may revise the `needs`. A needless task is not waited for.
        """
        batch = _Batch(function, here or function, tasks, needs or Needs())
        for position in range(len(tasks)):
            self._waiting.put((int(not urgent), next(self._serial), batch, position))
        return self._results(batch)

    def _results(self, batch: _Batch) -> Iterator[tuple[int, Any]]:
        left = set(range(len(batch.tasks)))
        try:
            while not left <= batch.needs.needless:
                if batch.ended.empty() and self._work_here():
                    continue
                try:
                    position, result = batch.ended.get(timeout=0.1)  # Windows cannot interrupt a long wait
                except queue.Empty:
                    continue
                left.remove(position)
                if position not in batch.needs.needless:
                    yield position, result()
        finally:
            batch.needs.needless |= left

    def _work_here(self) -> bool:
        """Do the next task, of any batch. False if none is waiting for this process."""
        if (taken := self._take()) is None:
            return False
        batch, position = taken
        result = batch.here(batch.tasks[position])
        batch.ended.put((position, lambda: result))
        return True

    def _take(self) -> tuple[_Batch, int] | None:
        passed_over = []
        try:
            while True:
                _, _, batch, position = entry = self._waiting.get_nowait()
                if batch is None or position in batch.needs.doubtful:
                    passed_over.append(entry)
                elif position not in batch.needs.needless:
                    return batch, position
        except queue.Empty:
            return None
        finally:
            for entry in passed_over:
                self._waiting.put(entry)

    def _feed(self, ready: Any) -> None:
        """Keep one worker busy. It takes nothing until it has started, so a short job never waits for it."""
        future = ready
        while not _is_lost(future):
            _, _, batch, position = self._waiting.get()
            if batch is None:
                return
            if position in batch.needs.needless:
                continue
            task = batch.tasks[position]
            try:
                future = self._pool.submit(batch.function, task)
            except RuntimeError:  # the pool is broken, or closing
                future = None
            # A task whose worker died is done in this process.
            batch.ended.put((position, partial(batch.here, task) if _is_lost(future) else future.result))


def _is_lost(future: Any) -> bool:
    """It waits for the future."""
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


def _settle(modules: Sequence[str], parent: int) -> None:
    """In a worker: leave Ctrl-C to the parent, and do not outlive it even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()
    if os.name == "posix":
        # Pyomo makes a lock on import. Under any other method it has a name, which a killed worker leaks.
        multiprocessing.set_start_method("fork", force=True)
    for module in modules:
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
