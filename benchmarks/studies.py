"""The time of each study as a multiple of one solve, and what the study found in that time."""

import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path

import planner
from benchmarks.cases import scenario_file
from benchmarks.measuring import measure

CASES = ["hungary-64-annual.toml", "policy/steady-64-annual.toml"]
HEADINGS = ["case", "whole command", "s", "solves", "outcome"]
# By default `ranges` and `frontier` search until their time limit, which would say nothing of their speed.
# So each study gets a fixed amount of work.
FIGURES, CORNERS, DRAWS = 3, 5, 4


def rows(case: str, limit: float) -> Iterator[list[str]]:
    """A row for one solve, and one for each study's whole command, reports included.

    One solve is `planner.solve` of C-I: building, solving, breaking ties and verifying.

    Args:
        case: A scenario's file, or a made-up size such as 64x20.
        limit: The seconds after which a command is stopped.
    """
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        path = scenario_file(case, folder) or sys.exit(f"{case} was not found: set PLANNER_SHARED.")
        scenario, times = planner.load(path), []
        for _ in range(3):
            start = time.perf_counter()
            plan = planner.solve(scenario)
            times.append(time.perf_counter() - start)
        unit, years = sorted(times)[1], plan.years
        yield [path.stem, "one solve", f"{unit:.3g}", "1", f"{plan.status}, by {plan.method}"]

        earlier = planner.write_report(plan, folder / "earlier.xlsx")
        impossible, tighter = folder / "impossible.toml", folder / "tighter.toml"
        extends = f"extends = '{path.resolve()}'\n"
        impossible.write_text(f"{extends}[consumption]\nmin_growth = 0.035\n", encoding="utf-8")
        # Inputs rise by 1% from the middle on, which is little enough for the earlier plan to be continued.
        middle = years[len(years) // 2]
        change = f'[[changes]]\nmatrix = "A"\nfactor = 1.01\nfrom_year = {middle}\n'
        tighter.write_text(extends + change, encoding="utf-8")
        totals = "output:total" + "".join(f"@{year}" for year in years[-FIGURES:])
        studies: list[tuple[str, list[object], Callable[[dict], str]]] = [
            ("explain", [impossible], _explained),
            ("ranges", [path, "--of", totals, "--no-prices"], _ranged),
            ("frontier", [path, "--max-points", CORNERS], _traced),
            ("sweep", [path, "--noise", "A=0.01", "--draws", DRAWS], _swept),
            ("reconcile", [tighter, earlier], _reconciled),
            ("replan", [tighter, "--plan", earlier, "--from-year", middle], _replanned),
        ]
        for study, arguments, outcome in studies:
            run = measure(["-m", "planner", study, *arguments, "--json", "--out", folder], limit)
            found = "stopped" if run.answer is None else outcome(run.answer)
            yield [path.stem, study, f"{run.seconds:.3g}", f"{run.seconds / unit:.3g}", found]


def _explained(answer: dict) -> str:
    if answer["status"] != "infeasible":
        return answer["status"]
    named = sum(sentence.startswith("It involves") for sentence in answer["explanation"])
    cut = "" if answer["complete"] else "; the search for more was cut short"
    return f"requirements named: {named}; repairs: {len(answer['repairs'])}{cut}"


def _ranged(answer: dict) -> str:
    whole = sum(row["verdict"] != "unknown" for row in answer["variables"])
    return f"both ends of {whole} of {len(answer['variables'])} figures"


def _traced(answer: dict) -> str:
    corners = answer["corners"]
    return f"{len(corners)} corners, error at most {answer['error']:.2%}" if corners else answer["status"]


def _swept(answer: dict) -> str:
    statuses = Counter(case["status"] for case in answer["cases"])
    return "draws: " + ", ".join(f"{count} {status}" for status, count in statuses.items())


def _reconciled(answer: dict) -> str:
    counts = (f"{len(answer[key]):,} {key}" for key in ("breaches", "corrections"))
    return f"{answer['status']}; {', '.join(counts)}"


def _replanned(answer: dict) -> str:
    if not (answer["objective"] and answer["earlier_objective"]):
        return answer["status"]
    return f"{answer['status']}; objective {answer['objective'] / answer['earlier_objective'] - 1:+.1%}"
