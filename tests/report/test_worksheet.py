import re
from io import BytesIO
from zipfile import ZipFile

from xlsxwriter import Workbook

from planner.report.excel.worksheet import FastWorksheet


def test_the_fast_worksheet_writes_what_xlsxwriter_writes():
    content, numbers = BytesIO(), [0.0, -1.5e-9, 1 / 3, 2e14] * 70
    with Workbook(content, {"in_memory": True}) as book:
        look = book.add_format({"num_format": "0.0"})
        for sheet in (book.add_worksheet(), fast := book.add_worksheet(worksheet_class=FastWorksheet)):
            sheet.write_string(3, 0, "a < b", look)
            sheet.write_column(3, 1, [2010, 1 / 7], look)
            sheet.write_blank(6, 0, None, look)
            for row in (1, 4):
                sheet.set_row_pixels(row, 33)
            if sheet is not fast:
                sheet.write_row(3, 2, numbers, look)
                sheet.write_formula(4, 2, "=SUM(C4:D4)-E4", look, -1 / 3)
        fast.write_numbers(3, 2, numbers, (fast.style_of(look),) * len(numbers))
        fast.write_sum(4, 2, "=SUM(C4:D4)-E4", -1 / 3, fast.style_of(look))
    plain, quick = (ZipFile(content).read(f"xl/worksheets/sheet{n}.xml").decode() for n in (1, 2))
    assert quick == re.sub(r' spans="[^"]*"| tabSelected="1"', "", plain)
