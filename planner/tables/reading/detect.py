"""From the block and its margins to a layout. Captions propose; the accounting identities decide.

Rows:     flows + final uses + exports = output (+ imports, where the flows include them)
Columns:  flows (+ imported inputs) + product taxes + value added = output
"""

import re
from dataclasses import dataclass, field

import numpy as np

from planner.economy import Array
from planner.errors import Problem, bad_input
from planner.labels import listing
from planner.tables.reading import captions
from planner.tables.reading.block import SYMMETRIC, Block, find_block, no_block
from planner.tables.reading.codes import plain
from planner.tables.reading.layout import Layout, added
from planner.tables.reading.margin import Margin
from planner.tables.reading.sheet import COLUMNS, ROWS, Part
from planner.tables.reading.sums import MOST_LINES, size
from planner.tables.reading.titles import title_texts
from planner.terms import say

_USES = {
    "household": "household",
    "public": "public",
    "investment": "investment",
    "inventories": "inventories",
    "consumption": "household",
    "capital": "investment",
    "net_exports": "other",
    "final": "other",
    "": "other",
}
_TRADE = ("exports", "visitors", "imports")
_INCOMES = ("wages", "other_value_added", "depreciation", "wage_part")
_FLOWS_WANTED = "Use the sheet or file with the flows in money."
_SUPPLY_OR_USE = re.compile(
    r"\b(supply|use|make) (table|matrix)|the use of commod|(forras|felhasznalas) ?tabla"
)


@dataclass
class Reading:
    layout: Layout
    doubts: list[Problem] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def detect(part: Part) -> Reading:
    """The best reading of a part. Raises InputError if it is not a table of flows at all."""
    return _Detector(part, find_block(part)).run()


class _Detector:
    def __init__(self, part: Part, block: Block) -> None:
        self.part, self.block, self.sheet = part, block, part.sheet
        self.where = self.sheet.grid.where()
        self.below, self.beside = Margin(block, ROWS), Margin(block, COLUMNS)
        self.layout = Layout(
            (block.rows, block.columns),
            *_label_columns(block),
            imported_rows=block.imported_rows,
            selector=part.selector,
            year=part.year,
            unit=part.unit,
        )
        self.reading = Reading(self.layout)
        self.of_which = list(block.of_which)
        self.rows_checked = False

    def run(self) -> Reading:
        output = self._output()
        self._refuse_coefficients(output)
        output = self._uses(output)
        self._inputs(output)
        captioned = all(any(margin.roles.values()) for margin in (self.below, self.beside))
        if (
            self.block.by_position
            and not self.rows_checked
            and not captioned
            and (output is None or self.reading.doubts)
        ):
            raise no_block(self.sheet)
        if not self.block.end_is_sure and not self.rows_checked:
            self._doubt("Neither captions nor totals show where the sectors end.", "Check [sectors].")
        elif self.block.by_position and not self.rows_checked:
            self._doubt(
                "The rows and columns are labelled differently, and no totals confirm that they are the same "
                "sectors in the same order.",
                "Check [sectors].",
            )
        self._note_left_out()
        return self.reading

    def _doubt(self, cause: str, remedy: str) -> None:
        self.reading.doubts.append(Problem(self.where, cause, remedy))

    def _import_rows(self) -> list[int]:
        """The finest rows that make up imports once."""
        below = self.below
        every, leaves = below.having("imports"), below.leaves("imports")
        if len(leaves) < 2:
            return leaves
        whole = max(every, key=lambda line: size(below.lines[line]))
        if whole in below.subtotals:
            return below.closest(below.lines[whole], leaves)
        plainly = captions.market_of(below.captions[whole]) == ("", "")
        within = all((below.lines[line] <= below.lines[whole]).all() for line in leaves)
        return [whole] if plainly and within else leaves

    def _output(self) -> Array | None:
        below, beside, parts = self.below, self.beside, self.layout.parts
        imports = self._import_rows()
        if named := below.having("output"):
            # "Total inputs" may stand for the intermediate ones.
            named = [line for line in named if not below.agrees(below.lines[line], below.flows)]
        if named:
            line = max(named, key=lambda line: (line in below.subtotals, -line))
            parts[ROWS]["output"] = added([line])
            return below.lines[line]
        if (supply := below.having("supply")) and imports:
            whole = [max(below.having("imports"), key=lambda line: size(below.lines[line]))]
            taken = whole if whole[0] in below.subtotals else imports
            parts[ROWS]["output"] = [(supply[0], 1), *((line, -1) for line in taken)]
            return below.lines[supply[0]] - below.sum(taken)
        if named := beside.having("output"):
            parts[COLUMNS]["output"] = added(named[-1:])
            return beside.lines[named[-1]]
        incomes = below.having("value_added", *_INCOMES)
        totals = [line for line in below.grand_totals + supply if line > min(incomes, default=0)]
        if totals:
            line = totals[-1]
            if len(totals) > 1:
                step = below.lines[line] - below.lines[totals[-2]]
                between = [k for k in below.leaves("") if totals[-2] < k < line]
                if imports and below.agrees(step, below.sum(imports)):
                    line = totals[-2]
                elif len(between) == 1 and below.agrees(step, below.lines[between[0]]):
                    self._doubt(
                        f"Output may be row {below.describe(line)}, or row {below.describe(totals[-2])} if "
                        "the row between them is imports.",
                        "Check output under [rows], and basis.",
                    )
            parts[ROWS]["output"] = added([line])
            return below.lines[line]
        if beside.grand_totals and not beside.leaves(*_USES, *_TRADE):
            parts[COLUMNS]["output"] = added(beside.grand_totals[-1:])
            return beside.lines[beside.grand_totals[-1]]
        return None

    def _refuse_coefficients(self, output: Array | None) -> None:
        flows = self.sheet.block(self.block.rows, self.block.columns)
        units = output is not None and any(
            np.allclose(output[output != 0], one, rtol=2e-3) for one in (1, 100, 1000)
        )
        # A textbook's sectors may well each make 100, but then its rows add up to that too.
        if units and output is not None and output.max() > 2:
            uses = self.beside.flows + self.beside.sum(self.beside.leaves(*_USES, *_TRADE))
            units = not self.beside.agrees(output, uses) and "output" not in self.layout.parts[COLUMNS]
        bare = output is None and not self.beside.leaves(*(role for role in (*_USES, *_TRADE) if role))
        if bare and (np.diag(flows) >= 1).all() and flows.max() < 5 and (flows % 1).any():
            raise bad_input(self.where, "This is a Leontief inverse, not a table of flows.", _FLOWS_WANTED)
        if units or (bare and 0 < np.abs(flows).max() <= 1):
            raise bad_input(
                self.where, "This is a matrix of coefficients, not a table of flows.", _FLOWS_WANTED
            )
        titles = plain(" ".join(title_texts(self.part, self.block.header_row)))
        has_incomes = bool(self.below.having("value_added", *_INCOMES))
        if not has_incomes and not self.beside.having("household", "consumption", "final", "exports"):
            all_made = output is not None and any(
                m.agrees(output, m.flows) for m in (self.below, self.beside)
            )
            if (
                all_made
                or self.beside.having("imports")
                or re.search(r"\b(supply|make) (table|matrix)|forras ?tabla", titles)
            ):
                raise bad_input(
                    self.where,
                    "This is a supply table: it shows who makes each product, not who uses it.",
                    SYMMETRIC,
                )
        if output is None and not has_incomes:
            if (
                re.search(r"\bimport|\bimp\b|behozatal", f"{titles} {plain(self.part.selector)}")
                and "domestic" not in titles
            ):
                raise bad_input(
                    self.where,
                    "This is a table of imports alone, without output.",
                    "Use the table of total or domestic flows.",
                )
            if not self.beside.leaves(*_USES, *_TRADE) and not self.below.leaves(""):
                raise bad_input(
                    self.where,
                    "The table has a square block, but no output, final uses or value added to go with it.",
                    'Add a row headed "Output", or use the full table.',
                )

    def _uses(self, output: Array | None) -> Array | None:
        beside, layout = self.beside, self.layout
        pool = beside.leaves(*_TRADE, *_USES)
        if output is not None and "output" in layout.parts[COLUMNS]:
            pool = [line for line in pool if (line, 1) not in layout.parts[COLUMNS]["output"]]
        # Imports count against uses, whichever sign they are printed with.
        signed = dict(beside.lines)
        for line in beside.having("imports"):
            signed[line] = -np.sign(signed[line].sum()) * signed[line]
        printed, beside.lines = beside.lines, signed
        import_rows = self._import_rows()
        likely = [line for line in pool if not captions.is_of_which(beside.captions[line])]
        chosen, with_imports = likely, False
        if output is not None and pool:
            targets = [(False, output)] + (
                [(True, output + self.below.sum(import_rows))] if import_rows else []
            )
            fits = [(self._fit(target, pool, likely), flag, target) for flag, target in targets]
            chosen, with_imports, target = min(
                fits, key=lambda fit: size(fit[2] - beside.flows - beside.sum(fit[0]))
            )
            self.rows_checked = self._balances(target, beside.flows + beside.sum(chosen))
        if not self.rows_checked and pool and beside.grand_totals:
            chosen = self._fit(beside.lines[beside.grand_totals[-1]], pool, likely)
        uses = beside.flows + beside.sum(chosen)
        beside.lines = printed
        self.of_which += [(COLUMNS, line) for line in pool if line not in chosen]
        self._assign_uses(chosen)
        if output is None:
            return self._implied_output(uses, import_rows) if pool else None
        if with_imports:
            layout.basis = "total"
            layout.imports[ROWS].update(self.below.markets(import_rows))
        if pool and not self.rows_checked:
            self._explain_gap(uses, output, bool(import_rows))
        return output

    def _fit(self, target: Array, pool: list[int], likely: list[int]) -> list[int]:
        """The likely lines, unless others add up to the target far better."""
        beside = self.beside
        wanted = target - beside.flows
        # Of a long list, only the most suspect lines are open to question.
        suspects = sorted(pool, key=lambda line: (line in likely, bool(beside.roles[line]), -line))[
            :MOST_LINES
        ]
        fixed = [line for line in pool if line not in suspects]
        other = fixed + beside.closest(wanted - beside.sum(fixed), suspects)
        gaps = [size(wanted - beside.sum(lines)) for lines in (likely, other)]
        better = gaps[1] < 0.2 * gaps[0] and beside.agrees(target, beside.flows + beside.sum(other))
        return sorted(other) if better else likely

    def _assign_uses(self, chosen: list[int]) -> None:
        beside, layout = self.beside, self.layout
        # A use of imported products only, such as purchases abroad, is nil in the sectors' own rows.
        imported = self.block.imported_rows or self.below.having("imports")
        nil = [
            line
            for line in beside.empty
            if beside.roles[line] in ("household", "public", "investment", "inventories")
            and self.sheet.values[imported, line].any()
            and not captions.is_of_which(beside.captions[line])
        ]
        for line in sorted(chosen + nil):
            if (role := beside.roles[line]) in _USES:
                layout.parts[COLUMNS].setdefault(_USES[role], []).append((line, 1))
        self._split_wholes(chosen)
        layout.exports = beside.markets([line for line in chosen if beside.roles[line] in _TRADE[:2]])
        if imports := [line for line in chosen if beside.roles[line] == "imports"]:
            layout.basis = "total"
            layout.imports[COLUMNS].update(beside.markets(imports))
        self._unknown(beside, chosen, "Move each from other to its place under [columns], or leave it there.")

    def _split_wholes(self, chosen: list[int]) -> None:
        """Where consumption or capital formation is given with only one of its parts, the rest is the other."""
        beside, parts = self.beside, self.layout.parts[COLUMNS]
        for whole, pair in (
            ("consumption", ("household", "public")),
            ("capital", ("investment", "inventories")),
        ):
            wholes = [line for line in beside.having(whole) if line in chosen]
            unused = [line for line in beside.leaves(*pair) if line not in chosen]
            if len(wholes) != 1 or not unused:
                continue
            cells = ((row, line) for line in unused for row in self.block.rows)
            if bad := [
                cell for cell in cells if not self.sheet.is_number[cell] and self.sheet.grid.cell(*cell) != ""
            ]:
                self.reading.doubts += [
                    Problem(
                        self.sheet.grid.where(*cell),
                        "The cell holds no figure.",
                        "Write an estimate, or 0 if it is nil.",
                    )
                    for cell in bad
                ]
            role = beside.roles[unused[0]]
            given = [line for line in unused if beside.roles[line] == role]
            rest = pair[1 - pair.index(role)]
            parts[pair[0]].remove((wholes[0], 1))
            parts.setdefault(role, []).extend(added(given))
            parts.setdefault(rest, []).extend([(wholes[0], 1), *((line, -1) for line in given)])

    def _unknown(self, margin: Margin, chosen: list[int], remedy: str) -> None:
        unknown = [line for line in chosen if not margin.roles[line]]
        if not unknown:
            return
        lines = listing(map(margin.describe, unknown), 20)
        weight = sum(size(margin.lines[line]) for line in unknown) / sum(
            size(margin.lines[k]) for k in chosen
        )
        if len(chosen) > 1 and weight > 0.1:
            kind = "columns are final uses" if margin.axis else "rows are inputs"
            self._doubt(f"These {kind}, but their captions do not say of what kind: {lines}.", remedy)
        else:
            self.reading.notes.append(
                say("Placed by the sums alone, their captions being unknown: {lines}.", lines=lines)
            )

    def _implied_output(self, uses: Array, import_rows: list[int]) -> Array:
        """With no line for output, uses must equal inputs, and imports are in both or in neither."""
        below = self.below
        if below.leaves("value_added", *_INCOMES, "") and import_rows:
            self._doubt(
                "No row or column is output, so it is unclear whether the imports are of each product "
                "(basis total) or are each sector's inputs (basis domestic).",
                "Check basis.",
            )
        self.rows_checked = bool(below.lines) and below.agrees(
            uses, below.flows + below.sum(below.closest(uses - below.flows, list(below.lines)))
        )
        return uses

    def _balances(self, target: Array, computed: Array) -> bool:
        """Published tables are often slightly off; a part that is missing or misread is off by more."""
        gaps = np.abs(target - computed) - self.block.step * (1 + len(target)) ** 0.5
        gross = (gaps > 0.05 * np.abs(target)) & (gaps > 2e-4 * size(target))
        return not gross.any() and gaps.clip(min=0).sum() <= 0.005 * size(target)

    def _explain_gap(self, uses: Array, output: Array, has_import_rows: bool) -> None:
        gap, sheet, block = uses - output, self.sheet, self.block
        strays = [f"row {self.below.describe(line)}" for line in self.below.strays]
        strays += [f"column {self.beside.describe(line)}" for line in self.beside.strays]
        labels = (
            sheet.text(block.rows[0], block.label_column),
            sheet.text(block.header_row, block.columns[0]),
        )
        mixed = labels[0].startswith("CPA") and not labels[1].startswith("CPA")
        titles = plain(" ".join(title_texts(self.part, block.header_row)))
        slack = block.step * (1 + len(gap)) ** 0.5 + 1e-6 * output
        widespread = (np.abs(gap) > slack).mean() > 0.3 and (np.abs(gap) > slack).sum() > 1
        use_table = widespread and (mixed or bool(_SUPPLY_OR_USE.search(titles)))
        has_imports = has_import_rows or block.imported_rows or self.layout.imports[COLUMNS]
        if widespread and not (use_table or has_imports or strays) and -gap[gap < 0].sum() < 0.02 * gap.sum():
            self.layout.basis = "total"
            return
        worst = int(np.abs(gap).argmax())
        example = (
            f"the uses in row {self.below.describe(block.rows[worst])} come to {uses[worst]:,.10g}, and its "
            f"output is {output[worst]:,.10g}"
        )
        if use_table or (
            widespread
            and not strays
            and self.beside.agrees(uses.sum(keepdims=True), output.sum(keepdims=True))
        ):
            cause = f"The table is not symmetric, as a use table of products by industries is not: {example}."
            raise bad_input(self.where, cause, SYMMETRIC)
        if strays:
            self._doubt(
                f"The table is not square, or some labels differ: no counterpart was found for {listing(strays)}.",
                f"If they are sectors, add them under [sectors]. {SYMMETRIC}",
            )
        else:
            self._doubt(
                f"The rows do not add up, imports allowed for: {example}.",
                "Look for a wrong figure in that row; check basis and [columns]. A use table is not symmetric, and will not do.",
            )

    def _inputs(self, output: Array | None) -> None:
        below, layout = self.below, self.layout
        parts = layout.parts[ROWS]
        taken = {line for line, _ in parts.get("output", [])} | {
            k for t in layout.imports[ROWS].values() for k, _ in t
        }
        for part in ("wages", "depreciation", "employment"):
            lines = below.having(part)
            if whole := [line for line in lines if not captions.is_of_which(below.captions[line])] or lines:
                parts[part] = added([max(whole, key=lambda line: size(below.lines[line]))])
        if "wages" not in parts and (lines := below.leaves("wage_part")):
            parts["wages"] = added(lines)
        imports = [] if layout.imports[ROWS] or layout.imported_rows else self._import_rows()
        others = below.leaves("product_taxes") + imports + below.leaves("adjustment")
        unknown = [line for line in below.leaves("") if line not in taken]
        gross, incomes = below.having("value_added"), below.leaves(*_INCOMES)
        if output is None:
            chosen = others + (gross[:1] or incomes + unknown)
        else:
            wanted = (
                output - below.flows - self.sheet.block(layout.imported_rows, self.block.columns).sum(axis=0)
            )
            options = [[line, *others] for line in gross] + [incomes + others]
            options += [
                below.closest(wanted, pool)
                for pool in (
                    gross + others + unknown,
                    incomes + others + unknown,
                    gross + incomes + others + unknown,
                )
            ]
            gaps = [size(wanted - below.sum(lines)) for lines in options]
            exact = (
                lines
                for lines, gap in zip(options, gaps, strict=True)
                if gap <= 2 * min(gaps) + 1e-9 * size(output)
            )
            chosen = next(exact)
            if not self._balances(output, output - wanted + below.sum(chosen)):
                chosen = options[0] if gross else others
                if gross or len(incomes) > 1 or (self.layout.basis == "total" and not any(layout.imports)):
                    self._doubt_columns(output, output - wanted + below.sum(options[0]))
        strange = [line for line in chosen if not below.roles[line]]
        earned = [line for line in chosen if below.roles[line] in ("value_added", *_INCOMES)]
        earned += [] if set(gross) & set(chosen) else strange
        imported = [line for line in chosen if line in imports and layout.basis == "domestic"]
        if imported:
            layout.imports[ROWS]["world"] = added(imported)
        for part, lines in (
            ("value_added", earned),
            ("product_taxes", [k for k in chosen if k not in earned + imported]),
        ):
            if lines:
                parts[part] = added(sorted(lines))
        self._unknown(
            below, chosen, "Move each to its place under [rows]; imported inputs go under [rows.imports]."
        )

    def _doubt_columns(self, output: Array, inputs: Array) -> None:
        worst = int(np.abs(output - inputs).argmax())
        self._doubt(
            f"The columns do not add up: the inputs in column {self.beside.describe(self.block.columns[worst])} "
            f"come to {inputs[worst]:,.10g}, and its output is {output[worst]:,.10g}.",
            "Look for a wrong figure in that column, or a row that is missing under [rows].",
        )

    def _note_left_out(self) -> None:
        margins = (self.below, self.beside)
        for axis, margin in enumerate(margins):
            used = self.layout.used(axis)
            inner = [line for side, line in self.block.subtotals if side == axis]
            totals = sorted(set(inner + margin.subtotals + margin.having("total")) - used)
            parts = sorted({line for side, line in self.of_which if side == axis} - used)
            rest = sorted({*margin.lines, *margin.strays} - used - {*totals, *parts})
            kind = say("Columns") if axis else say("Rows")
            for lines, sentence in (
                (totals, say("{kind} left out as totals or subtotals", kind=kind)),
                (parts, say('{kind} left out as "of which", being part of another', kind=kind)),
                (rest, say("{kind} not needed", kind=kind)),
            ):
                if lines:
                    self.reading.notes.append(f"{sentence}: {listing(map(margin.describe, lines), 12)}.")


def _label_columns(block: Block) -> tuple[int | None, int | None]:
    """Of the columns that tell the sectors apart, the one of codes and the one of names."""
    sheet = block.sheet
    texts = {col: [sheet.text(row, col) for row in block.rows] for col in range(block.corner[1])}
    length = {col: sum(map(len, labels)) / len(labels) for col, labels in texts.items()}
    wordy = [
        col
        for col in texts
        if sum(sheet.is_word(text) or bool(re.search(r"[^\W\d]{4}", text)) for text in texts[col])
        > len(block.rows) / 2
    ]
    distinct = [col for col, labels in texts.items() if all(labels) and len(set(labels)) == len(labels)]
    counting = [str(number + 1) for number in range(len(block.rows))]

    def preference(col: int) -> tuple[bool, bool, bool, float]:
        return length[col] > 12, texts[col] == counting, col != block.label_column, length[col]

    short = [col for col in distinct if not any(re.search(r"[^\W\d_]{5}", text) for text in texts[col][:3])]
    codes = min(short or distinct, key=preference, default=block.label_column)
    names = [
        col
        for col in wordy
        if col != codes and 2 * len(set(texts[col])) > len(block.rows) and length[col] > length[codes]
    ]
    return codes, max(names, key=length.__getitem__, default=None)
