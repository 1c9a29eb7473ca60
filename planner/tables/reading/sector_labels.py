"""Which of the columns beside the flows hold the sectors' codes and names."""

import re

from planner.tables.reading.square import Block


def label_columns(block: Block) -> tuple[int | None, int | None]:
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
