import re
from datetime import datetime
from io import BytesIO
from zipfile import ZipFile

from xlsxwriter import Workbook

from planner.report.excel.packing import LightWorkbook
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


def test_the_light_workbook_has_the_parts_that_xlsxwriter_zips():
    usual, light = Workbook(file := BytesIO(), {"in_memory": True}), LightWorkbook()
    for book in (usual, light):
        book.set_properties({"created": datetime(2020, 1, 1)})
        book.add_worksheet("Árak").write_row(0, 0, ["őszi búza", 1.5])
    usual.close()
    archives = ZipFile(file), ZipFile(BytesIO(light.content()))
    theirs, ours = ([(name, archive.read(name)) for name in archive.namelist()] for archive in archives)
    assert ours == theirs and len(ours) > 5
