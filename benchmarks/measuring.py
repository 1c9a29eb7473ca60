"""Running a Python command, with its time and peak memory."""

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from dataclasses import dataclass

import psutil

_LOOK_SECONDS = 0.1  # between two looks at the memory; more of them would take time from the command's cores
# An installed package comes with its bytecode. A checkout must be allowed to keep its own.
_ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}


@dataclass(frozen=True)
class Measured:
    seconds: float
    megabytes: float  # the peak of the process and its workers together
    answer: dict | None  # the JSON that it printed, if any; None if it ran out of time


def measure(command: list[object], limit: float) -> Measured:
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        start, peak = time.perf_counter(), 0
        process = subprocess.Popen(
            [sys.executable, *map(str, command)], stdout=output, stderr=errors, env=_ENVIRONMENT
        )
        family, looks = [psutil.Process(process.pid)], 0
        (waiter := threading.Thread(target=process.wait, daemon=True)).start()
        while waiter.is_alive():
            with suppress(psutil.Error):
                # Listing the children reads every process of the machine, so it is done less often.
                if looks % 10 == 0:
                    family[1:] = family[0].children()
                peak = max(peak, sum(member.memory_info().rss for member in family))
            if time.perf_counter() - start > limit:
                process.kill()
                waiter.join()
                return Measured(limit, peak / 2**20, None)
            looks += 1
            waiter.join(_LOOK_SECONDS)
        seconds = time.perf_counter() - start
        output.seek(0)
        errors.seek(0)
        if not (lines := output.read().splitlines()):
            sys.exit(f"This failed: python {' '.join(map(str, command))}\n{errors.read().decode()}")
    return Measured(seconds, peak / 2**20, json.loads(lines[-1]) if lines[-1].startswith(b"{") else {})


def repeated(command: list[object], limit: float) -> list[Measured]:
    """Three runs, or only one if it takes more than half a minute."""
    first = measure(command, limit)
    return [first, *(measure(command, limit) for _ in range(2 * (first.seconds < 30)))]
