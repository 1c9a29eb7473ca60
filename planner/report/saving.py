"""From any result to its report, in a file or in the terminal."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from planner.errors import bad_input
from planner.files.output import check_targets
from planner.report.builders import page_of_result, report_of
from planner.report.excel.workbook import write_excel
from planner.report.html.writing import write_html
from planner.solvers.threads import one_thread
from planner.text.language import current_language, language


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
    check_targets([path], _inputs(result))
    with language(lang or current_language()), one_thread(alone=True):
        if path.suffix.lower() == ".xlsx":
            write_excel(report_of(result), path, force=force)
        else:
            write_html(page_of_result(result), path, force=force)
    return path


def print_result(result: Any) -> None:
    """The findings and the first sheet."""
    from planner.report.terminal.text import print_report

    report = report_of(result)
    print_report(replace(report, sheets=report.sheets[:1]))


def _inputs(result: Any) -> tuple[Path, ...]:
    return getattr(getattr(result, "technology", result), "inputs", ())
