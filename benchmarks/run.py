"""Time planner beside a textbook Pyomo script and HiGHS alone, and print a Markdown table.

python -m benchmarks.run                      made-up economies from 20 × 4 to 400 × 20
python -m benchmarks.run 200x20 my.toml:all   sectors x periods, or scenario files; :all for nine variants
"""

import argparse
import json
import math
import os
import platform
import re
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

import planner
from planner.variants import NINE
from tests.economies import random_scenario

CASES = ["20x4:all", "50x10", "100x20", "200x20", "400x20"]
HERE = Path(__file__).parent


@dataclass(frozen=True)
class Measured:
    seconds: float
    megabytes: float  # the peak of the process and its workers together
    answer: dict  # what it printed; without "objectives" if it ran out of time

    @property
    def finished(self) -> bool:
        return "objectives" in self.answer

    def __str__(self) -> str:
        mode = f" ({self.answer['mode']})" if "mode" in self.answer else ""
        return f"{self.seconds:.3g}{mode}" if self.finished else f"over {self.seconds:.0f}"


def measure(command: list[object], limit: float) -> Measured:
    with tempfile.TemporaryFile() as output:
        start, peak = time.perf_counter(), 0
        process = psutil.Popen([sys.executable, *map(str, command)], stdout=output, stderr=subprocess.DEVNULL)
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(p.memory_info().rss for p in (process, *process.children())))
            if time.perf_counter() - start > limit:
                process.kill()
                process.wait()
                return Measured(limit, peak / 2**20, {})
            time.sleep(0.04)
        seconds = time.perf_counter() - start
        output.seek(0)
        lines = output.read().splitlines()
    if not lines:
        sys.exit(f"This failed: python {' '.join(map(str, command))}")
    answer = json.loads(lines[-1])
    if plans := answer.get("variants", [answer] if "status" in answer else []):
        answer = {"objectives": [plan["objective"] for plan in plans], "mode": plans[0]["method"]}
    return Measured(answer.get("seconds", seconds), peak / 2**20, answer)


def scenario_file(name: str, folder: Path) -> Path:
    if not (size := re.fullmatch(r"(\d+)x(\d+)", name)):
        return Path(name)
    scenario = random_scenario(int(size[1]), int(size[2]), seed=1, years_per_period=1)
    planner.write_economy(scenario.economy, folder / scenario.settings.data)
    (folder / "made-up.toml").write_text(scenario.to_toml(), encoding="utf-8")
    return folder / "made-up.toml"


def row(case: str, limit: float, rivals: bool) -> list[str]:
    name, nine = case.removesuffix(":all"), case.endswith(":all")
    variants = ",".join(map(str, NINE)) if nine else "C-I"
    with tempfile.TemporaryDirectory() as folder:
        path = scenario_file(name, Path(folder))
        command = ["-m", "planner", "compare" if nine else "run", path, "--json", "--out", folder]
        ours = sorted((measure(command, limit) for _ in range(3)), key=lambda run: run.seconds)[1]
        cells = [Path(name).stem, "9" if nine else "1", str(ours), f"{ours.megabytes:.0f}"]
        others = [[HERE / "textbook.py", path, variants], [HERE / "highs_alone.py", path, variants, limit]]
        for other, allowed in zip(others, (limit, 5 * limit), strict=True) if rivals else ():
            theirs = measure(other, allowed)
            ratio = f"{'' if theirs.finished else 'over '}{theirs.seconds / ours.seconds:.3g}"
            cells += [str(theirs), f"{theirs.megabytes:.0f}", ratio + disagreement(ours, theirs)]
    return cells


def disagreement(ours: Measured, theirs: Measured) -> str:
    if not (ours.finished and theirs.finished):
        return ""
    pairs = zip(ours.answer["objectives"], theirs.answer["objectives"], strict=True)
    same = (
        a == b or (None not in (a, b) and math.isclose(a, b, rel_tol=1e-5, abs_tol=1e-6)) for a, b in pairs
    )
    return "" if all(same) else " (other optima)"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cases", nargs="*", default=CASES)
    parser.add_argument("--limit", type=float, default=180, help="seconds before a run is stopped")
    parser.add_argument("--ours-only", action="store_true")
    arguments = parser.parse_args()
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    headings = ["case", "variants", "planner, s", "MB"]
    if not arguments.ours_only:
        headings += ["textbook, s", "MB", "ratio", "HiGHS alone, s", "MB", "ratio"]
    print(f"| {' | '.join(headings)} |\n{'|---' * len(headings)}|")
    for case in arguments.cases:
        print(f"| {' | '.join(row(case, arguments.limit, not arguments.ours_only))} |", flush=True)


if __name__ == "__main__":
    main()
