"""A panel as the template and the script take it: rows of text, and charts as plain data."""

from typing import Any

import numpy as np

from planner.economy import Array
from planner.report.document import Chart, Table, few_periods, periods_shown
from planner.report.figures import STYLES, Cells, cells_of
from planner.report.html.page import PagePanel
from planner.text.language import say

# What fits an A4 page. The workbook has the rest, and the charts draw all of it.
_MOST_ROWS, _MOST_COLUMNS, _MOST_PERIODS, _MOST_HEAT_NUMBERS = 210, 10, 6, 20
_MOST_SERIES, _SHADES = 45, 6


def rendered(panel: PagePanel) -> dict[str, Any]:
    table, cells = panel.table, cells_of(panel.table)
    rows, columns = range(min(len(table.frame), _MOST_ROWS)), _columns(table, panel.heat)
    totals = set(table.row_positions(table.total_rows))
    shades = _shades(cells.numbers) if panel.heat else None
    bare = panel.heat and len(columns) > _MOST_HEAT_NUMBERS

    def cell(row: int, column: int) -> tuple[str, str]:
        if shades is not None:
            return "" if bare or not shades[row, column] else _short(
                cells.numbers[row, column]
            ), f"h{shades[row, column]}"
        return cells.text(row, column), "text" if column in cells.text_columns else ""

    def labels(row: int) -> list[str]:
        repeated = table.grouped and row > 0 and table.labels[0][row] == table.labels[0][row - 1]
        texts = [
            "" if level[row] is None or level[row] != level[row] else str(level[row])
            for level in table.labels
        ]
        if not repeated:
            return texts
        # A middle label, such as a unit, is not repeated either.
        same = [level[row] == level[row - 1] for level in table.labels[:-1]] or [True]
        return ["" if all(same[: n + 1]) and n < len(same) else text for n, text in enumerate(texts)]

    notes = [say("Unit: {unit}.", unit=table.unit) if table.unit else "", table.note]
    if len(columns) < min(len(table.headings), _MOST_COLUMNS):
        notes.append(periods_shown(table, columns))
    if len(rows) < len(table.frame) or len(columns) == _MOST_COLUMNS < len(table.headings):
        notes.append(say("Part of the table is shown; the workbook has all of it."))
    return {
        "title": table.title,
        "note": " ".join(filter(None, notes)),
        "label_headings": table.label_headings,
        "headings": [
            (table.headings[column], "text" if column in cells.text_columns else "") for column in columns
        ],
        "rows": [(labels(row), [cell(row, column) for column in columns], row in totals) for row in rows],
        "charts": [spec for chart in table.charts if (spec := _chart(table, cells, chart))],
        **vars(panel),
        "narrow": panel.heat and len(columns) > _MOST_COLUMNS,
    }


def compact(values: Array) -> list[Any]:
    """Seven digits, which is more than a chart can show, and null for a blank."""
    if values.ndim > 1:
        return [compact(row) for row in values]
    return [float(f"{value:.7g}") if abs(value) < np.inf else None for value in values.tolist()]


def _columns(table: Table, heat: bool) -> list[int]:
    count = len(table.headings)
    if heat or count <= _MOST_PERIODS:
        return list(range(count))
    if all(isinstance(heading, int) for heading in table.headings[1:]):
        return few_periods(table, _MOST_PERIODS)
    return list(range(min(count, _MOST_COLUMNS)))


def _shades(numbers: Array) -> np.ndarray:
    """0 for nothing, then by the square root, so that the lesser bottlenecks still show."""
    values = np.nan_to_num(numbers)
    return np.ceil(_SHADES * np.sqrt(values / (values.max(initial=0.0) or 1.0))).astype(int)


def _short(value: float) -> str:
    return STYLES[2 if value < 9.995 else 0].text(value) if value >= 0.005 else "·"


def _chart(table: Table, cells: Cells, chart: Chart) -> dict[str, Any] | None:
    series, points, x = table.drawn(chart)
    if not series or not points:
        return None
    level = (
        table.labels[min(chart.label_level, len(table.labels) - 1)]
        if table.labels
        else range(1, len(table.frame) + 1)
    )
    down = bool(chart.columns)
    numbers, styles = (cells.numbers.T, cells.styles.T) if down else (cells.numbers, cells.styles)
    names, categories = (table.headings, level) if down else (level, table.headings)
    return {
        "kind": chart.kind,
        "title": chart.title,
        "x": [str(categories[point]) for point in points] if x is None else compact(numbers[x, points]),
        "labels": None if x is None else [str(categories[point]) for point in points],
        "series": [
            {"name": str(names[line]), "y": compact(numbers[line, points])} for line in series[:_MOST_SERIES]
        ],
        "percent": STYLES[styles[series[0], points[0]]].kind == "percent",
        "xTitle": chart.x_title,
        "yTitle": chart.y_title,
        "log": chart.log,
        "logX": chart.log_x,
        "joined": chart.joined,
    }
