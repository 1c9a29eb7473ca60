"""The rows below the flows, or the columns beside them, with what their captions and sums reveal."""

from collections.abc import Sequence

import numpy as np

from planner.economy import Array
from planner.tables.reading import captions
from planner.tables.reading.layout import Terms
from planner.tables.reading.sheet import COLUMNS
from planner.tables.reading.square import Block
from planner.tables.reading.sums import agrees, best_subset, run_subtotals, size, total_of

_FLOWS = -1
_OPEN = ("", "total", "final", "output", "supply")
# The roles that a line of each role may be the sum of, besides its own and unknown ones.
_MEMBERS = {
    "consumption": ("household", "public", "visitors"),
    "household": ("public", "visitors"),
    "capital": ("investment", "inventories"),
    "investment": ("inventories",),
    "exports": ("visitors",),
    "net_exports": ("exports", "imports"),
}


class Margin:
    def __init__(self, block: Block, axis: int) -> None:
        self.block, self.axis = block, axis
        self.flows: Array = block.sheet.block(block.rows, block.columns).sum(axis=axis)
        lines = block.margin(axis)
        self.captions = {line: block.captions(axis, line) for line in lines}
        role_of = captions.column_role if axis == COLUMNS else captions.row_role
        self.roles = {line: role_of(texts) for line, texts in self.captions.items()}
        first, last = block.corner[axis], max(block.columns if axis else block.rows)
        # Lines among the sectors that have no counterpart on the other axis.
        # A table sorted by code has value added and the like among or before them.
        inner = [
            line
            for line in lines
            if first < line < last and not captions.is_coded(self.captions[line], bool(axis))
        ]
        self.strays = [line for line in inner if lines[line].any() and not self.roles[line]]
        self.empty = [line for line in lines if line not in inner and not lines[line].any()]
        self.lines = {line: values for line, values in lines.items() if line not in inner and values.any()}
        self.inner = inner
        self.subtotals: list[int] = []
        self.grand_totals: list[int] = []  # those that include the flows
        self._find_subtotals()

    def having(self, *roles: str) -> list[int]:
        """The lines of these roles, in the order of the roles."""
        return [line for role in roles for line in self.lines if self.roles[line] == role]

    def leaves(self, *roles: str) -> list[int]:
        return [line for line in self.having(*roles) if line not in self.subtotals]

    def sum(self, lines: Sequence[int]) -> Array:
        return total_of(self.lines, lines, self.flows)

    def agrees(self, printed: Array, computed: Array) -> bool:
        return agrees(printed, computed, self.block.step, len(self.flows) + len(self.lines))

    def closest(self, target: Array, lines: Sequence[int]) -> list[int]:
        return best_subset(target, {line: self.lines[line] for line in lines})

    def describe(self, line: int) -> str:
        return self.block.sheet.describe(self.axis, line, self.block.corner)

    def _find_subtotals(self) -> None:
        pool = {_FLOWS: self.flows} | self.lines
        if len(pool) > 40:
            keys = list(pool)
            for position in run_subtotals(
                np.array(list(pool.values())), self.block.step, [False] * len(keys)
            ):
                self.subtotals.append(keys[position])
                del pool[keys[position]]

        places = {line: captions.market_of(texts)[0] for line, texts in self.captions.items()}

        # Wholes go before their parts; of two equal lines, the one with the vaguer caption goes.
        def rank(line: int) -> tuple[float, int, int]:
            role = self.roles[line]
            vague = 0 if role in _OPEN else 1 if role in ("consumption", "capital") else 2
            return -float(f"{size(pool[line]):.9g}"), vague, bool(places[line])

        for line in sorted(set(pool) - {_FLOWS}, key=lambda line: (*rank(line), -line)):
            role = self.roles[line]
            kin = ("", role, *_MEMBERS.get(role, ()))
            others = [k for k in pool if k not in (line, _FLOWS) and (role in _OPEN or self.roles[k] in kin)]
            # Trade with the EU may happen to equal that with the rest.
            others = [k for k in others if {places[k], places[line]} != {"EU", "ROW"}]
            others.sort(key=lambda other: abs(other - line))
            others = ([_FLOWS] if role in _OPEN else []) + others
            parts = best_subset(pool[line], {key: pool[key] for key in others})
            terms = len(parts) + (len(self.flows) if role in _OPEN else 0)
            if agrees(pool[line], total_of(pool, parts, self.flows), self.block.step, terms):
                self.subtotals.append(line)
                del pool[line]
        slack = self.block.step * len(self.flows)
        self.grand_totals = sorted(
            (
                line
                for line in self.lines
                if (self.roles[line] == "total" or (line in self.subtotals and not self.roles[line]))
                and (self.lines[line] >= self.flows - slack).mean() > 0.9
                and self.lines[line].sum() > self.flows.sum()
                and not self.agrees(self.lines[line], self.flows)
            ),
            key=lambda line: self.lines[line].sum(),
        )

    def markets(self, lines: Sequence[int]) -> dict[str, Terms]:
        """Lines of trade by market. They are EU and ROW only where every line is the one or the other."""
        found = {line: captions.market_of(self.captions[line]) for line in lines}
        euro = "EU" if any(place == "ROW" for place, _ in found.values()) else ""
        found = {line: (euro if place == "euro" else place, kind) for line, (place, kind) in found.items()}
        places = {place for place, _ in found.values()}
        markets: dict[str, Terms] = {}
        for line, (place, kind) in found.items():
            if places == {"EU", "ROW"}:
                name = place
            elif len(lines) == 1 or places == {""}:
                name = "world"
            elif self.roles[line] == "visitors":
                name = "visitors"
            else:
                name = f"{place} {kind}".strip() or "other"
            sign = -1 if self.roles[line] == "imports" and self.lines[line].sum() < 0 else 1
            markets.setdefault(name, []).append((line, sign))
        return markets
