"""Time planner's whole commands beside other ways to the same optima, and print a Markdown table.

python -m benchmarks.run                             the five cases of docs/performance.md
python -m benchmarks.run 64x50 my.toml:all           sectors x periods, or files; :all for nine variants
python -m benchmarks.run 64x20-lags --against ipx    made-up policy models end in -lags or -steady
python -m benchmarks.run --studies                   each study at 64 x 20, as a multiple of one solve
"""

import argparse
import math
import os
import platform
import statistics
import tempfile
from pathlib import Path

from benchmarks import studies
from benchmarks.cases import scenario_file
from benchmarks.measuring import measure, repeated
from planner.variants import NINE

HERE = Path(__file__).parent
RIVALS = {"textbook": "textbook script", "ipx": "IPX alone", "highs": "HiGHS alone, fastest mode"}
# Each case with its rival and its aim.
CASES = [
    ("policy/steady-64-annual.toml:all", "ipx", "6×"),
    ("100x20-lags", "ipx", "3×, under 1.5 GB"),
    ("hungary-64-annual.toml:all", "textbook", "10×"),
    ("200x20", "highs", "5×"),
    ("200x20-steady", "none", "under 4 GB"),
]
HEADINGS = ["case", "command", "planner, s", "MB", "against", "s", "MB", "ratio", "aim"]


def row(case: str, rival: str, limit: float) -> list[str]:
    name, nine = case.removesuffix(":all"), case.endswith(":all")
    cells = [Path(name).stem, "compare" if nine else "run"]
    with tempfile.TemporaryDirectory() as folder:
        if (path := scenario_file(name, Path(folder))) is None:
            return [*cells, "not found: set PLANNER_SHARED", "", "", "", "", ""]
        command = ["-m", "planner", cells[1], path]
        # The command is timed as a user types it. Its optima come from a first run, which also warms up.
        checked = measure([*command, "--json", "--no-report"], limit).answer
        plans = checked.get("variants", [checked]) if checked else []
        runs, theirs = repeated([*command, "--out", folder], limit), None
        if rival != "none":
            variants = ",".join(map(str, NINE)) if nine else "C-I"
            if rival == "textbook":
                theirs = measure([HERE / "textbook.py", path, variants], limit)
            else:
                theirs = measure([HERE / "highs_alone.py", path, variants, limit, rival], 5 * limit)
            # Runs on both sides of the rival's even out a drift in the machine's speed.
            runs += repeated([*command, "--out", folder], limit)
    ours = statistics.median(run.seconds for run in runs)
    cells += [f"{ours:.3g}{remarks(plans)}", f"{max(run.megabytes for run in runs):.0f}"]
    if theirs is None:
        return [*cells, "", "", "", ""]
    answer = theirs.answer or {}
    seconds, over = answer.get("seconds", theirs.seconds), "" if "objectives" in answer else "over "
    title = RIVALS[rival] + (f" ({answer['mode']})" if rival == "highs" and "mode" in answer else "")
    agree = over or not plans or all(map(same, [plan["objective"] for plan in plans], answer["objectives"]))
    ratio = f"{over}{seconds / ours:.3g}{'' if agree else ' (other optima)'}"
    return [*cells, title, f"{over}{seconds:.3g}", f"{theirs.megabytes:.0f}", ratio]


def remarks(plans: list[dict]) -> str:
    """The methods used, and whatever falls short of optimal plans with their ties broken."""
    found = {plan["method"] for plan in plans} or {"stopped"}
    found |= {plan["status"] for plan in plans if plan["status"] != "optimal"}
    found |= {"ties open" for plan in plans if plan["status"] == "optimal" and not plan["ties_broken"]}
    return f" ({', '.join(sorted(found))})"


def same(ours: float | None, theirs: float | None) -> bool:
    if ours is None or theirs is None:
        return ours is theirs
    return math.isclose(ours, theirs, rel_tol=1e-5, abs_tol=1e-6)


def print_row(cells: list[str]) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cases", nargs="*")
    parser.add_argument("--against", choices=[*RIVALS, "none"], default="highs", help="for the cases named")
    parser.add_argument("--ours-only", action="store_true")
    parser.add_argument("--studies", action="store_true")
    parser.add_argument("--limit", type=float, default=300, help="seconds before a run is stopped")
    arguments = parser.parse_args()
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    headings = studies.HEADINGS if arguments.studies else HEADINGS
    print_row(headings)
    print(f"{'|---' * len(headings)}|")
    if arguments.studies:
        for case in arguments.cases or studies.CASES:
            for cells in studies.rows(case, arguments.limit):
                print_row(cells)
        return
    for case, rival, aim in [(case, arguments.against, "") for case in arguments.cases] or CASES:
        print_row([*row(case, "none" if arguments.ours_only else rival, arguments.limit), aim])


if __name__ == "__main__":
    main()
