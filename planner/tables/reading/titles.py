"""The year and the unit, from the text above a table."""

import re
from collections.abc import Iterable

from planner.tables.reading.sheet import Part

_YEAR = re.compile(r"(?<![\d.,])(19[2-9]\d|20\d\d)(?!\d|[.,]\d)")
# Years that date a standard, a price base or a release.
_OTHER_YEAR = re.compile(
    r"(?:ESA|SNA|ESVG|SEC|SIC|NACE|CPA|TE[ÁA]OR|NAICS|WZ|released?|updated?|published|extracted|©)\W{0,2}"
    r"(?:on\W)?(?:[\d./ -]{0,6}|\w+ )\d{4}|\d{1,2}[./]\d{1,2}[./]\d{4}|\d{4}-\d\d-\d\d|\d{4} prices",
    re.IGNORECASE,
)
_UNIT = re.compile(
    r"\b(?:mi(?:ll?|o)\.|mio|mill?i[oó]|milli[aá]rd|billion|thousand|ezer\b|mrd|mn\b|bn\b)"
    r"|[£$€] ?(?:m|bn|'?000)\b|[万億]円",
    re.IGNORECASE,
)
_HEADCOUNT = re.compile(
    r"\b(?:persons?|people|heads?|jobs|hours|years|fte|full.time|number"
    r"|fő|személy|personen|1[ ,.]?000)\b|'000",
    re.IGNORECASE,
)


def title_texts(part: Part, header_row: int) -> list[str]:
    """The texts of the thinly filled rows down to the header."""
    rows = [row for row in part.rows if row <= header_row]
    lines = [[col for col, cell in enumerate(part.sheet.grid.rows[row]) if cell != ""] for row in rows]
    return [
        part.sheet.text(row, col)
        for row, cols in zip(rows, lines, strict=True)
        for col in (cols if len(cols) <= 3 and row < header_row else cols[:1])
    ]


def year_in(*sources: Iterable[str]) -> int | None:
    """The year of the first source that names any, provided it names just one."""
    for texts in sources:
        if years := {year for text in texts for year in _YEAR.findall(_OTHER_YEAR.sub("", text))}:
            return int(years.pop()) if len(years) == 1 else None
    return None


def unit_in(texts: Iterable[str]) -> str:
    for text in texts:
        for phrase in re.split(r"[,;:()\[\]]| [-–] ", text):
            if _UNIT.search(phrase) and len(phrase) < 70:
                return re.sub(r"^.*\bin (?=\S)", "", phrase).strip(" .")
    return ""


def unit_in_name(stem: str) -> str:
    """Eurostat's unit codes, as in a file called table_MIO_EUR."""
    found = re.search(r"MIO_([A-Z]{3})(?![A-Za-z])", stem)
    return "" if not found else "million, national currency" if found[1] == "NAC" else f"million {found[1]}"


def headcount_unit(captions: Iterable[str]) -> str:
    """The unit after a row's name, as in "Employment (thousand persons)" or "Employment, 1,000 jobs"."""
    for caption in captions:
        for phrase in re.split(r", |[;:()\[\]]| [-–] | in ", caption)[1:]:
            if _UNIT.search(phrase) or _HEADCOUNT.search(phrase):
                return phrase.strip(" .").removeprefix("in ")
    return ""
