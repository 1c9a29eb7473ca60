"""From any result to its report, in a file or in the terminal."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from planner.errors import bad_input
from planner.files.output import check_targets
from planner.files.replacing import saved
from planner.report.builders import page_of_result, report_of
from planner.report.excel.workbook import workbook_file
from planner.report.html.writing import page_file
from planner.solvers.threads import one_thread
from planner.text.language import current_language, language
from planner.workers import Later, aside


def write_report(result: Any, path: str | Path, *, lang: str | None = None, force: bool = False) -> Path:
    """Write the report on a result.

    Args:
        result: A plan, a comparison, a study or an analysis.
        path: The workbook (.xlsx) or the web page (.html).
        lang: "en" (the default) or "hu".
        force: Replace a file that a person made or changed, instead of keeping it under another name.
    """
    path = Path(path)
    if path.suffix.lower() not in (".xlsx", ".html"):
        raise bad_input(path, "The name does not tell the format.", "End it in .xlsx or .html.")
    with language(lang or current_language()):
        write_reports(result, [path], force=force)
    return path


def write_reports(result: Any, paths: Sequence[Path], *, force: bool = False) -> None:
    """Each file is written whole or not at all. A free core makes the workbook while the page is made."""
    check_targets(paths, _inputs(result))
    with one_thread(alone=True):
        to_workbook = partial(workbook_file, lang=current_language())
        workbooks = [path for path in paths if path.suffix.lower() == ".xlsx"]
        books = {path: aside(to_workbook, report_of(result)) for path in workbooks}
        page = Later(lambda: page_file(page_of_result(result)))
        if books and len(books) < len(paths):
            with suppress(Exception):  # a fault comes again in the page's turn, so it costs no other file
                page.result()
        for path in paths:
            content = books.get(path, page).result()
            with saved(path, force=force) as scratch:
                scratch.write_bytes(content)


def print_result(result: Any) -> None:
    """The findings and the first sheet."""
    from planner.report.terminal.text import print_report

    report = report_of(result)
    print_report(replace(report, sheets=report.sheets[:1]))


def _inputs(result: Any) -> tuple[Path, ...]:
    return getattr(getattr(result, "technology", result), "inputs", ())
