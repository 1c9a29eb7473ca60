"""What a page holds, and the page of any report."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from planner.report.document import Report, Table


@dataclass(frozen=True, eq=False)
class PagePanel:
    """A table with its charts."""

    table: Table
    variant: int | None = None  # shown only while this one of the page's variants is chosen
    heat: bool = False  # shade the cells by size
    folded: bool = False  # the charts say it; the figures open on a click
    printed: bool = True


@dataclass(frozen=True, eq=False)
class Section:
    title: str
    note: str = ""
    panels: Sequence[PagePanel] = ()
    by_sector: bool = False  # it opens with the charts of the sector that the reader chose

    @property
    def by_variant(self) -> bool:
        return any(panel.variant is not None for panel in self.panels)


@dataclass(frozen=True, eq=False)
class Page:
    title: str
    subtitle: str
    findings: Sequence[str]
    sections: Sequence[Section]
    variants: Sequence[str] = ()
    first_variant: int = 0
    sectors: dict[str, Any] = field(default_factory=dict)  # the data behind the choice of a sector


_OPEN_ROWS = 25


def page_of(report: Report) -> Page:
    """A section a sheet. Long tables after the first sheet start folded."""
    sections = [
        Section(
            sheet.title,
            sheet.note,
            [
                PagePanel(table, folded=position > 0 and len(table.frame) > _OPEN_ROWS)
                for table in sheet.tables
            ],
        )
        for position, sheet in enumerate(report.sheets)
        if sheet.tables
    ]
    return Page(report.title, report.subtitle, report.findings, sections)
