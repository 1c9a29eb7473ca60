"""Writing the cells of a workbook that is to be read back: text stays text, and numbers keep every digit."""

import math
import re
import textwrap
from collections.abc import Mapping
from typing import Any

Value = str | float | None
HEADER = {"bold": True, "font_color": "white", "bg_color": "#1F3864"}
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")


class _Exact(float):
    """XlsxWriter would keep 16 digits, and a double needs 17."""

    def __format__(self, spec: str) -> str:
        return repr(float(self)).removesuffix(".0")


class CellWriter:
    """Writes to the sheets of an XlsxWriter workbook, in formats that go by the names in `looks`."""

    def __init__(self, book: Any, looks: Mapping[str, Mapping[str, Any]]) -> None:
        self.book, self.looks = book, {name: book.add_format(look) for name, look in looks.items()}

    def put(self, sheet: Any, row: int, col: int, value: Value, look: str) -> None:
        if value is None or value == "":
            sheet.write_blank(row, col, None, self.looks[look])
        elif not isinstance(value, str) and math.isfinite(value):
            sheet.write_number(row, col, _Exact(value), self.looks[look])
        elif (text := "unlimited" if value == math.inf else _NOT_IN_XML.sub(" ", str(value)))[:3] == "<r>":
            # XlsxWriter would take this for its own markup, and copy it into the file unescaped.
            sheet.write_rich_string(row, col, text[0], text[1], text[2:], self.looks[look])
        else:
            sheet.write_string(row, col, text, self.looks[look])  # never a formula


def line_count(text: str, width: float) -> int:
    """How many lines the text takes, wrapped in a column of this width."""
    return sum(max(len(textwrap.wrap(line, max(int(width), 1))), 1) for line in text.split("\n"))
