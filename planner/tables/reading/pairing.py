"""Pairing the rows and columns of the sectors: by their labels, or failing that by position."""

from dataclasses import dataclass

import numpy as np

from planner.tables.reading.codes import match_key, oecd_key
from planner.tables.reading.sheet import Part, Sheet

_HEADER_ROWS, _LABEL_COLUMNS = 40, 10


@dataclass(frozen=True)
class Pairing:
    rows: list[int]
    columns: list[int]
    header_row: int
    label_column: int
    # Labels that say nothing of where the sectors end: running numbers, or none in common.
    open_ended: bool = False


def _keys(sheet: Sheet, cells: list[tuple[int, int, int]], oecd: bool = False) -> dict[str, int]:
    """The first line that bears each label."""
    keys: dict[str, int] = {}
    for line, row, col in cells:
        if sheet.grid.rows[row][col] != "" and (
            key := (oecd_key if oecd else match_key)(sheet.text(row, col))
        ):
            keys.setdefault(key, line)
    return keys


def by_labels(part: Part) -> Pairing | None:
    sheet = part.sheet
    rows = np.array(part.rows, dtype=int)
    filled = [row for row in part.rows if any(cell != "" for cell in sheet.grid.rows[row])]
    used = (c for c in range(sheet.grid.width) if any(sheet.grid.rows[row][c] != "" for row in filled))
    label_columns = [col for col, _ in zip(used, range(_LABEL_COLUMNS), strict=False)]
    best: tuple[float, Pairing | None] = (0, None)
    for header in filled[:_HEADER_ROWS]:
        across = [(col, header, col) for col in range(sheet.grid.width)]
        spellings = [_keys(sheet, across)]
        if (other := _keys(sheet, across, oecd=True)) != spellings[0]:
            spellings.append(other)
        below = rows[rows > header].tolist()
        for col in label_columns:
            down = _keys(sheet, [(row, row, col) for row in below])
            for keys in spellings:
                common = [key for key in down if keys.get(key, -1) > col]
                # "Code" and "Name" may head both the row labels and the column labels.
                while common and _is_text(sheet, [down[key] for key in common], keys[common[0]]):
                    del common[0]
                found = Pairing([down[key] for key in common], [keys[key] for key in common], header, col)
                if len(common) >= 2 and (scored := _score(sheet, found, common))[0] > best[0]:
                    best = scored
        # No header lies below the first sector.
        if best[1] and len(best[1].rows) > 4 and header >= best[1].rows[0]:
            break
    return best[1]


def _is_text(sheet: Sheet, rows: list[int], col: int) -> bool:
    cells = (sheet.grid.rows[row][col] for row in rows[:20])
    return 2 * sum(sheet.is_word(cell) and cell not in sheet.withheld for cell in cells) > len(rows[:20])


def _score(sheet: Sheet, found: Pairing, keys: list[str]) -> tuple[float, Pairing | None]:
    if not sheet.is_number[np.ix_(found.rows, found.columns)].any():
        return 0, None
    numeric = sheet.is_number[found.rows, found.label_column]
    if numeric.mean() < 0.5:
        return len(keys), found
    # Figures can match by chance. Numeric codes come in order, close together, and none is a mere 0.
    codes = sheet.values[found.rows, found.label_column][numeric]
    padded = any(
        key.isdecimal() and sheet.text(r, found.label_column)[0] == "0" and key != "0"
        for key, r in zip(keys, found.rows, strict=True)
    )
    reach = max(found.columns) - min(found.columns) + 1
    heading = sheet.is_number[found.header_row]
    if (
        not padded
        and ((np.diff(codes) > 0).mean() < 0.8 if len(codes) > 1 else True)
        and len(keys) < 0.6 * heading.sum()
    ):
        return 0, None
    if 3 * len(keys) < reach or len(keys) < 0.5 * heading.sum() or (not padded and (codes <= 0).any()):
        return 0, None
    running = numeric.all() and bool((np.diff(codes) == 1).all()) and found.columns == sorted(found.columns)
    if (
        not running
        and not padded
        and len(keys) < 4
        and sheet.is_number[: found.header_row, found.columns].all(axis=1).any()
    ):
        return 0, None
    pairing = Pairing(found.rows, found.columns, found.header_row, found.label_column, bool(running))
    return len(keys) * (0.45 if running else 0.9), pairing


def by_position(part: Part) -> Pairing | None:
    """All the rows and columns of figures, from the first that has a caption and a header."""
    sheet = part.sheet
    header = None
    for row in part.rows:
        words = [col for col, cell in enumerate(sheet.grid.rows[row]) if sheet.is_word(cell)]
        numbers = np.flatnonzero(sheet.is_number[row])
        # The labels end at the last word that two figures follow.
        labels = [
            c for c in words if (numbers > c).sum() >= 2 and sheet.grid.rows[row][c] not in sheet.withheld
        ]
        labels = [c for c in labels if len(sheet.text(row, c)) > 2 or not (numbers < c).any()]
        if header is not None and labels and not _counts(sheet.values[row, numbers[numbers > labels[-1]]]):
            body = [r for r in part.rows if r >= row and sheet.is_number[r, labels[-1] + 1 :].any()]
            columns = [
                c for c in np.flatnonzero(sheet.is_number[body].any(axis=0)).tolist() if c > labels[-1]
            ]
            if len(body) > 2 and _counts(sheet.values[body, columns[0]]):
                columns = columns[1:]
            return Pairing(body, columns, header, words[0], open_ended=True)
        if len(words) >= 2 or (len(numbers) > 1 and _counts(sheet.values[row, numbers])):
            header = row
    return None


def _counts(values: np.ndarray) -> bool:
    return len(values) > 1 and bool((values == np.arange(1, len(values) + 1)).all())
