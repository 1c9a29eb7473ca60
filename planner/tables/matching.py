"""Finding a table's sectors under the labels of another file, which may be finer or coarser."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from planner.economy import Array
from planner.errors import Problem
from planner.files.cells.grid import Cell
from planner.ratios import share
from planner.tables import nace
from planner.tables.base_year import BaseYear
from planner.text.labels import LabelIndex, label_key, label_text
from planner.text.totals import is_total_word

_TOTAL = re.compile(r"(cpa_)?(tot|total|totals|sum|all|_t)|total .*")


def is_total(label: Cell) -> bool:
    return is_total_word(label) or bool(_TOTAL.fullmatch(label_key(label)))


def column_of(keys: list[str], headers: tuple[str, ...]) -> int:
    """Where the first of these headers stands among a row's keys; -1 if none does."""
    return next((keys.index(header) for header in headers if header in keys), -1)


class Matcher:
    """A label is tried as a sector's code, a group's code, a sector's name, and then as NACE divisions."""

    def __init__(self, base: BaseYear, groups: Mapping[str, Array] | None = None) -> None:
        self.base = base
        self._codes = LabelIndex(base.sectors)
        self._groups = {label_key(code): members for code, members in (groups or {}).items()}
        self._names: dict[str, list[int]] = {}
        for at, name in enumerate(base.names):
            self._names.setdefault(label_key(name), []).append(at)
        self.not_nace = nace.why_not_nace(base.sectors)
        self._in_division = np.zeros((100, len(base.sectors)))
        for at, code in enumerate(() if self.not_nace else base.sectors):
            if found := nace.coverage(code):
                self._in_division[list(found.divisions), at] = 1

    def named(self, label: Cell) -> Array | None:
        """1 for the sectors that the label names outright."""
        at = self._codes.find(label)
        at = self._codes.find(nace.bare(label)) if at is None else at
        if at is None and label_key(label) in self._groups:
            return self._groups[label_key(label)]
        if at is None and label_key(label) and len(same := self._names.get(label_key(label), [])) == 1:
            at = same[0]
        return None if at is None else np.eye(1, len(self.base.sectors), at)[0]

    def parts(self, label: Cell) -> Array | None:
        """How much of each sector the label covers, counted in divisions. None for an unknown label."""
        if (named := self.named(label)) is not None:
            return named
        if self.not_nace or not (found := nace.coverage(label)):
            return None
        return share(self._in_division[list(found.divisions)].sum(axis=0), self._in_division.sum(axis=0), 0)

    def unknown(self, label: Cell, where: str) -> Problem:
        cause = f'The table has no sector "{label_text(label)}".'
        if self.not_nace and nace.coverage(label):
            cause += f" It cannot be matched by NACE division either: in the table, {self.not_nace}."
        return Problem(where, cause, self._codes.remedy(label))

    def shares(self, labels: Sequence[Cell], places: Sequence[str], problems: list[Problem]) -> Array:
        """Label × sector: how each label's amount is shared among the sectors, by their output."""
        parts = np.zeros((len(labels), len(self.base.sectors)))
        texts = [label_text(label) for label in labels]
        foreign = any(self.named(label) is None for label in labels)
        if foreign and not self.not_nace and (signs := nace.revision_1_signs(texts)):
            cause = f'These codes are of NACE Rev. 1, as "{signs[0]}" shows, but the table\'s are of Rev. 2.'
            problems.append(Problem(places[texts.index(signs[0])], cause, "Use the table's own codes."))
            return parts
        first: dict[str, int] = {}
        for at, label in enumerate(labels):
            if (found := self.parts(label)) is None:
                problems.append(self.unknown(label, places[at]))
            elif first.setdefault(nace.bare(label), at) != at:
                problems.append(Problem(places[at], f'"{texts[at]}" is listed twice.', "Keep one."))
            else:
                parts[at] = found
        # Two parts of a division, such as L68A and L68B, may both fall on one sector; nothing else may.
        whole = [self.named(x) is not None or bool((c := nace.coverage(x)) and c.whole) for x in labels]
        counted = parts[whole].sum(axis=0) + parts[np.logical_not(whole)].max(axis=0, initial=0)
        for sector in np.flatnonzero(counted > 1 + 1e-9):
            one, *_, other = np.flatnonzero(parts[:, sector]).tolist()
            cause = f'"{texts[one]}" and "{texts[other]}" overlap, so something would be counted twice.'
            problems.append(Problem(places[other], cause, 'Delete subtotals and "of which" lines.'))
        weights = parts * self.base.output
        weights = np.where(weights.any(axis=1, keepdims=True), weights, parts)
        return share(weights, weights.sum(axis=1, keepdims=True), 0)
