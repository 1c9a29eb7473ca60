"""What commands print and write: reports, JSON and progress."""

import json
import shlex
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from typer import Exit

from planner.cli.options import Reports
from planner.errors import bad_input
from planner.files.output import check_targets
from planner.files.replacing import free_names, refuse_to_replace, vouching_for
from planner.text.language import language

NO_PLAN, INTERRUPTED = 3, 130  # exit statuses
_QUIET_SECONDS = 3
_REMINDER_SECONDS = 30
_FILE_SUFFIXES = (".xlsx", ".xls", ".html", ".csv", ".json", ".jsonl", ".toml", ".pdf", ".txt")


def print_json(document: Any) -> None:
    print(json.dumps(document, allow_nan=False))


@dataclass(frozen=True)
class Delivery:
    """Where a result goes. Its files are checked before the work, so that none is lost on a bad target."""

    targets: list[Path]
    as_json: bool

    @classmethod
    def of(cls, reports: Reports, stem: str, inputs: Iterable[Path], *more: str) -> "Delivery":
        """`more` are the suffixes of further files of the report."""
        if reports.no_report:
            return cls([], reports.as_json)
        names = [report_folder(reports.out) / f"{stem}{suffix}" for suffix in (".xlsx", ".html", *more)]
        return cls(free_names(names, inputs), reports.as_json)

    def send(
        self,
        result: Any,
        show: Callable[[Any], None] | None = None,
        *,
        has_plan: bool = True,
        written: Iterable[Path] = (),
    ) -> None:
        """Write the report, print it in brief or as JSON, and list it with the files already `written`.

        Without a plan the report says why, so that no earlier one is left to mislead. The exit status is 3.
        """
        from planner.report.saving import print_result, write_reports

        # The user may have opened or changed an earlier report while the work was under way.
        targets = free_names(self.targets, late=True)
        table = next((result.write_csv(target) for target in targets if target.suffix == ".csv"), None)
        with vouching_for(table):
            write_reports(result, [target for target in targets if target != table])
        if self.as_json:
            with language("en"):
                print_json(result.to_dict())
        else:
            (show or print_result)(result)
        announce([*targets, *written], self.as_json)
        if not has_plan:
            raise Exit(NO_PLAN)


def report_folder(out: Path) -> Path:
    if out.suffix.lower() in _FILE_SUFFIXES and not out.is_dir():
        remedy = "Name a folder; the files in it are named after the input."
        raise bad_input(f"--out {out}", "This is a file's name, where a folder is needed.", remedy)
    return out


def file_target(out: Path, name: str, inputs: Iterable[Path], *, unused: bool = False) -> Path:
    """For a command that writes one file: `out` itself, or `name` in it where it is a folder."""
    if out.is_dir() or not out.suffix:
        return out / name if unused else free_names([out / name], inputs)[0]
    if not unused:
        check_targets([out], inputs)
        refuse_to_replace([out])
    return out


def deliver_files(paths: list[Path], as_json: bool) -> None:
    """The output of a command that only writes files."""
    announce(paths, as_json)
    if as_json:
        print_json({"written": [str(path) for path in paths]})


def suggest_comparing(scenario: Path) -> None:
    quoted = subprocess.list2cmdline([scenario]) if sys.platform == "win32" else shlex.quote(str(scenario))
    print(f"Next: planner compare {quoted}")


def announce(paths: Iterable[Path], as_json: bool = False) -> None:
    for path in paths:
        print(f"Wrote {path}", file=sys.stderr if as_json else sys.stdout)


@contextmanager
def _progress_log() -> Iterator[Callable[[int, int, str], None]]:
    """A thread prints the latest step, so that a single long one is not passed in silence."""
    latest, finished = [""], threading.Event()

    def note(done: int, total: int, doing: str) -> None:
        latest[0] = f"{done}/{total} {doing}"

    def keep_printing() -> None:
        start, shown, when = time.monotonic(), "", 0.0
        while not finished.wait(_QUIET_SECONDS):
            line, seconds = latest[0], time.monotonic() - start
            if line and (line != shown or seconds - when > _REMINDER_SECONDS):
                print(line if line != shown else f"{line} ({seconds:.0f} s so far)", file=sys.stderr)
                shown, when = line, seconds

    threading.Thread(target=keep_printing, daemon=True).start()
    try:
        yield note
    finally:
        finished.set()


@contextmanager
def progress_display() -> Iterator[Callable[[int, int, str], None]]:
    """Yield `show(done, total, doing)`: a bar in a terminal, and in a log a line every few seconds."""
    if not sys.stderr.isatty():
        with _progress_log() as log:
            yield log
        return

    from rich import progress
    from rich.console import Console

    columns = (
        progress.SpinnerColumn("line"),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.description}", markup=False),
    )
    with progress.Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task("starting", total=None)
        yield lambda done, total, doing: bar.update(task, completed=done, total=total, description=doing)
