"""From the cells to a layout. Captions propose; the accounting identities decide."""

from planner.labels import listing
from planner.tables.reading import captions
from planner.tables.reading.block import find_block, no_block
from planner.tables.reading.case import Case, Reading
from planner.tables.reading.inputs import find_inputs
from planner.tables.reading.output import find_output, refuse_other_kinds
from planner.tables.reading.sheet import COLUMNS, ROWS, Part
from planner.tables.reading.uses import find_uses
from planner.terms import say


def detect(part: Part) -> Reading:
    """The best reading of a part. Raises InputError if it is not a table of flows at all."""
    case = Case(part, find_block(part))
    output = find_output(case)
    refuse_other_kinds(case, output)
    find_inputs(case, find_uses(case, output))
    _check_pairing(case)
    _note_left_out(case)
    return case.reading


def _check_pairing(case: Case) -> None:
    """Rows paired with columns by position need totals that are equal both ways."""
    block, parts = case.block, case.layout.parts
    from_column = "output" in parts[COLUMNS]
    confirmed = case.rows_checked and (not from_column or "value_added" in parts[ROWS])
    if confirmed or not block.by_position:
        return
    heads = [block.captions(COLUMNS, col) for col in block.columns]
    not_sectors = sum(bool(captions.column_role(head) or captions.row_role(head)) for head in heads)
    captioned = all(any(margin.roles.values()) for margin in (case.below, case.beside))
    if 3 * not_sectors > len(heads) or not block.end_is_sure or (case.reading.doubts and not captioned):
        raise no_block(case.sheet)
    case.doubt(
        "The rows and columns are labelled differently, and no totals confirm that they are the same "
        "sectors in the same order.",
        "Check [sectors].",
    )


def _note_left_out(case: Case) -> None:
    margins = (case.below, case.beside)
    for axis, margin in enumerate(margins):
        used = case.layout.used(axis)
        inner = [line for side, line in case.block.subtotals if side == axis]
        totals = sorted(set(inner + margin.subtotals + margin.having("total")) - used)
        parts = sorted({line for side, line in case.of_which if side == axis} - used)
        rest = sorted({*margin.lines, *margin.strays} - used - {*totals, *parts})
        kind = say("Columns") if axis else say("Rows")
        for lines, sentence in (
            (totals, say("{kind} left out as totals or subtotals", kind=kind)),
            (parts, say('{kind} left out as "of which", being part of another', kind=kind)),
            (rest, say("{kind} not needed", kind=kind)),
        ):
            if lines:
                case.reading.notes.append(f"{sentence}: {listing(map(margin.describe, lines), 12)}.")
