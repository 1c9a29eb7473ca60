"""Grouping a table's sectors, by NACE division or as a mapping file says."""

import unicodedata
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from planner.economy import Array
from planner.errors import Problem, bad_input, raise_if_any, warn
from planner.files.cells.account import CellAccount
from planner.files.cells.grid import Grid, Unreadable, is_blank
from planner.files.cells.numbers import unreadable_problem
from planner.files.cells.read import read_grids
from planner.tables import nace
from planner.tables.base_year import BaseYear, active
from planner.tables.matching import Matcher, column_of, is_total
from planner.text.labels import label_key, label_text, listing

_A10 = {
    "A": nace.SECTIONS["A"],
    "B-E": (5, 39, "Industry, except construction"),
    "F": nace.SECTIONS["F"],
    "G-I": (45, 56, "Trade, transport, hotels, restaurants"),
    "J": nace.SECTIONS["J"],
    "K": nace.SECTIONS["K"],
    "L": nace.SECTIONS["L"],
    "M_N": (69, 82, "Business services"),
    "O-Q": (84, 88, "Public administration, education, health"),
    "R-U": (90, 99, "Arts and other services"),
}
_TWENTY = {
    "AGR": (1, 3, "Agriculture, forestry, fishing"),
    "MIN": (5, 9, "Mining"),
    "FOOD": (10, 12, "Food, drink, tobacco"),
    "LIGHT": (13, 18, "Textiles, wood, paper"),
    "CHEM": (19, 22, "Fuels, chemicals, plastics"),
    "MAT": (23, 25, "Minerals and metals"),
    "ELEC": (26, 27, "Electronics, electrical goods"),
    "MACH": (28, 28, "Machinery"),
    "VEH": (29, 30, "Vehicles"),
    "OMAN": (31, 33, "Other manufacturing, repair"),
    "UTIL": (35, 39, "Energy, water, waste"),
    "CONS": (41, 43, "Construction"),
    "TRADE": (45, 47, "Trade"),
    "TRANS": (49, 53, "Transport"),
    "HOSP": (55, 56, "Hotels, restaurants"),
    "INFO": (58, 63, "Information, communication"),
    "FIN": (64, 66, "Finance"),
    "REAL": (68, 68, "Real estate"),
    "BUS": (69, 82, "Business services"),
    "PUB": (84, 99, "Public and personal services"),
}
BUILT_IN = {"sections": nace.SECTIONS, "a21": nace.SECTIONS, "a10": _A10, "20": _TWENTY}
_SECTOR_HEADERS = ("code", "sector code", "kód", "sector", "product", "industry", "from", "ágazat")
_GROUP_HEADERS = ("group", "group code", "to", "csoport")
_GROUP_NAME_HEADERS = ("group name", "csoport neve", "csoportnév")


@dataclass(frozen=True, eq=False)
class Grouping:
    codes: tuple[str, ...]
    names: tuple[str, ...]
    members: Array  # group × sector, 1 or 0

    def add_up(self, values: Array) -> Array:
        return self.members @ values


def mapping_file(group: str | Path | None) -> Path | None:
    """The file that --group names, unless it names a built-in grouping."""
    return None if group is None or label_key(group) in BUILT_IN else Path(group)


def grouping(base: BaseYear, group: str | Path | None) -> Grouping:
    """Groups with nothing in them, and sectors that are neither made nor used, are left out."""
    if group is None:
        found = Grouping(base.sectors, base.names, np.eye(len(base.sectors)))
    elif path := mapping_file(group):
        found = _from_file(base, path)
    else:
        found = _built_in(base, str(group))
    kept = np.flatnonzero(found.add_up(active(base).astype(float)))
    codes, names = tuple(found.codes[at] for at in kept), tuple(found.names[at] for at in kept)
    return Grouping(codes, names, found.members[kept])


def _built_in(base: BaseYear, name: str) -> Grouping:
    where, groups = f"--group {name}", BUILT_IN[label_key(name)]
    if reason := nace.why_not_nace(base.sectors):
        cause = f"The built-in groupings are of NACE Rev. 2, and do not fit this table: {reason}."
        raise bad_input(where, cause, "Give a mapping file instead, with the columns code and group.")
    spans = [nace.span(first, last) for first, last, _ in groups.values()]
    covered = [nace.coverage(code) for code in base.sectors]
    members = np.array([[bool(c and c.divisions & span) for c in covered] for span in spans], float)
    codes = tuple(groups)
    raise_if_any(_straddlers(base, codes, members, where))
    return Grouping(codes, tuple(title for _, _, title in groups.values()), members)


def _straddlers(base: BaseYear, codes: tuple[str, ...], members: Array, where: str) -> list[Problem]:
    return [
        Problem(
            where,
            f'The sector "{base.sectors[at]}" straddles the groups '
            f"{listing(codes[g] for g in np.flatnonzero(members[:, at]))}, and cannot be split.",
            "Use a coarser grouping, or a mapping file that puts it in one group.",
        )
        for at in np.flatnonzero((members.sum(axis=0) > 1) & active(base))
    ]


def _from_file(base: BaseYear, path: Path) -> Grouping:
    if not path.exists() and not path.suffix:
        cause = "There is no such file, and no such built-in grouping."
        raise bad_input(f"--group {path}", cause, "Use sections, A21, A10 or 20, or name a mapping file.")
    matcher, grids, account = Matcher(base), read_grids(path), CellAccount()
    grid, start, (sector_col, group_col, name_col) = _find_mapping(grids, matcher, path)
    merged = {r: top for top, left, last, _ in grid.merged if left == group_col for r in range(top, last + 1)}
    problems: list[Problem] = []
    codes: dict[str, str] = {}
    names: dict[str, str] = {}
    members: dict[str, Array] = {}
    for row in range(start, grid.height):
        label, group = grid.cell(row, sector_col), grid.cell(merged.get(row, row), group_col)
        parts = matcher.parts(label)
        if parts is None and (is_blank(group) or is_total(label)):
            continue  # a blank row or a footnote; a sector lost this way is reported below
        account.take(grid, [row], (col for col in (sector_col, group_col, name_col) if col >= 0))
        if parts is None:
            problems.append(matcher.unknown(label, grid.where(row, sector_col)))
        elif isinstance(group, Unreadable):
            problems.append(unreadable_problem(grid.where(row, group_col), group))
        elif not is_blank(group):
            key, name = label_key(group), label_text(grid.cell(row, name_col))
            codes.setdefault(key, label_text(group))
            members[key] = np.maximum(members.get(key, 0.0), parts > 0)
            if name and label_key(names.setdefault(key, name)) != label_key(name):
                cause = f'The group "{codes[key]}" is named both "{names[key]}" and "{name}".'
                problems.append(Problem(grid.where(row, name_col), cause, "Give it one name."))
    _warn_of_slips(list(codes.values()), grid)
    matrix = np.array(list(members.values())).reshape(len(members), len(base.sectors))
    problems += _straddlers(base, tuple(codes.values()), matrix, grid.where())
    if (missing := active(base) & ~matrix.any(axis=0)).any():
        cause = f"These sectors are in no group: {base.where(missing)}."
        problems.append(Problem(grid.where(), cause, "Give each a row, with its code and its group."))
    raise_if_any(problems)
    account.take_titles(grid, start)
    account.mention(grids)
    return Grouping(tuple(codes.values()), tuple(names.get(key, "") for key in codes), matrix)


def _warn_of_slips(groups: list[str], grid: Grid) -> None:
    alike: dict[str, str] = {}
    for code in groups:
        letters = unicodedata.normalize("NFKC", code).casefold().strip(" .,;:")
        if (other := alike.setdefault(letters, code)) != code:
            warn(
                f'{grid.where()}: "{other}" and "{code}" are taken for two groups. If one, spell them alike.'
            )


def _find_mapping(grids: list[Grid], matcher: Matcher, path: Path) -> tuple[Grid, int, tuple[int, int, int]]:
    """The sheet, its first row, and the columns of sector, group and group name (-1 for none)."""
    for grid in grids:
        for row, cells in enumerate(grid.rows):
            keys = [label_key(cell).replace("_", " ") for cell in cells]
            sector, group = column_of(keys, _SECTOR_HEADERS), column_of(keys, _GROUP_HEADERS)
            if sector >= 0 and group >= 0:
                name = column_of(keys, _GROUP_NAME_HEADERS)
                if name < 0 and keys[group + 1 : group + 2] in (["name"], ["név"]):
                    name = group + 1
                return grid, row + 1, (sector, group, name)
    for grid in grids:
        for row, cells in enumerate(grid.rows):
            filled = [col for col, cell in enumerate(cells) if not is_blank(cell)]
            # With a third column and no header, the second could as well be the sector's name.
            if len(filled) == 2 and matcher.parts(cells[filled[0]]) is not None:
                return grid, row, (filled[0], filled[1], -1)
    cause = "No mapping from sectors to groups was found."
    raise bad_input(path, cause, 'Head its columns "code", "group" and, if you like, "group name".')
