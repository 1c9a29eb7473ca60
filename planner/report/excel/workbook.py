"""A report as an Excel workbook."""

import re
from collections.abc import Iterable
from dataclasses import replace

import pandas as pd
from xlsxwriter.utility import quote_sheetname

from planner.files.plan_figures.marks import DERIVED, Mark
from planner.report.document import Report, Sheet, Table
from planner.report.excel.cells import Formats, printable
from planner.report.excel.packing import LightWorkbook
from planner.report.excel.sheet import SheetWriter
from planner.text.language import language, say

_LONGEST_NAME = 31
_SHEETS_FOR_CONTENTS = 6


def workbook_file(report: Report, lang: str = "en") -> bytes:
    """A long workbook gets a linked contents list as its second sheet."""
    with language(lang):
        return _filled(report).content()


def _filled(report: Report) -> LightWorkbook:
    sheets = list(report.sheets) or [Sheet(say("Report"), "")]
    has_contents = len(sheets) >= _SHEETS_FOR_CONTENTS
    names = sheet_names([*(sheet.name for sheet in sheets), say("Contents")])
    contents_name = names.pop()

    # In a workbook that can be read back, every other sheet says that it is not input.
    derived = Mark(DERIVED) if any(sheet.mark for sheet in sheets) else None
    sheets = [replace(sheet, mark=sheet.mark or derived) for sheet in sheets]
    contents = replace(_contents(names, sheets), mark=derived)

    workbook = LightWorkbook()
    workbook.set_properties({"title": printable(report.title), "subject": printable(report.subtitle)})
    workbook.set_size(2400, 1500)
    formats = Formats(workbook)
    for position, (name, sheet) in enumerate(zip(names, sheets, strict=True)):
        SheetWriter(workbook, formats, name, sheet, report, front=position == 0).write()
        if position == 0 and has_contents:
            links = [f"internal:{quote_sheetname(target)}!A1" for target in names]
            SheetWriter(workbook, formats, contents_name, contents, report, links=links).write()
    return workbook


def sheet_names(wanted: Iterable[str]) -> list[str]:
    """The nearest names that Excel accepts, no two alike."""
    taken = {"history"}  # reserved by Excel
    names = []
    for wish in wanted:
        stem = " ".join(re.sub(r"[\[\]:*?/\\!\"]", " ", printable(wish)).replace("'", "’").split())
        stem = stem or say("Sheet")
        name, count = _cut(stem, _LONGEST_NAME), 1
        while name.casefold() in taken:
            count += 1
            suffix = f" ({count})"
            name = _cut(stem, _LONGEST_NAME - len(suffix)) + suffix
        taken.add(name.casefold())
        names.append(name)
    return names


def _cut(text: str, length: int) -> str:
    """Excel counts in UTF-16 units."""
    return text.encode("utf-16-le")[: 2 * length].decode("utf-16-le", errors="ignore").rstrip()


def _contents(names: list[str], sheets: list[Sheet]) -> Sheet:
    frame = pd.DataFrame(
        {say("What it shows"): [sheet.title for sheet in sheets]}, index=pd.Index(names, name=say("Sheet"))
    )
    return Sheet(say("Contents"), say("Contents"), tables=[Table("", frame)])
