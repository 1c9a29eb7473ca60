import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import planner
from planner.errors import InputError
from planner.report import saving
from planner.report.document import Chart, Report, Sheet, Sum, Table
from planner.report.excel.workbook import sheet_names, workbook_file
from tests.economies import two_sectors

AWKWARD = ["=1+1", "{=A1}", "https://example.org", "01", "1e5", "+x", "@x", "<r>a & b</r>", "Data!A1", "ő"]


def written(tmp_path, *tables, **options):
    sheets = [Sheet("Front", ""), Sheet("Data", "Data", tables=tables)]
    (tmp_path / "report.xlsx").write_bytes(workbook_file(Report("Title", sheets=sheets)))
    return openpyxl.load_workbook(tmp_path / "report.xlsx", **options)["Data"]


def frame(rows, columns=(2010, 2015)):
    return pd.DataFrame(list(rows.values()), index=pd.Index(list(rows), name="code"), columns=list(columns))


@pytest.mark.parametrize("text", AWKWARD)
def test_text_stays_text_wherever_it_stands(tmp_path, text):
    table = Table(text, frame({text: [text, 1.0]}, [text, 2]), charts=[Chart("column", text, y_title=text)])
    (tmp_path / "r.xlsx").write_bytes(
        workbook_file(Report(text, text, [text], [Sheet(text, text, text, [table])]))
    )
    sheet = openpyxl.load_workbook(tmp_path / "r.xlsx").worksheets[0]
    cells = [cell for row in sheet.iter_rows() for cell in row if cell.value == text]
    assert len(cells) == 8
    assert all(cell.data_type == "s" and cell.hyperlink is None for cell in cells)
    assert sheet._charts[0].title.tx.strRef is None


def test_blanks_infinities_and_truth_values(tmp_path):
    sheet = written(tmp_path, Table("", frame({"a": [np.nan, np.inf], "b": [True, 2.5]})))
    assert list(sheet.values)[3:] == [
        ("code", 2010, 2015, *[None] * (sheet.max_column - 3)),
        ("a", None, "unlimited", *[None] * (sheet.max_column - 3)),
        ("b", "yes", 2.5, *[None] * (sheet.max_column - 3)),
    ]
    assert sheet.freeze_panes == "B5"


@pytest.mark.parametrize(
    ("value", "code"),
    [(1.2e7, "#,##0"), (81.17, "#,##0.00"), (1.5e-5, "#,##0.00000000"), (3e-12, "0.00E+00;-0.00E+00;0")],
)
def test_number_formats_suit_the_magnitude(tmp_path, value, code):
    table = Table("", frame({"a": [value, 0], "rate": [0.02, 9e9]}), row_formats={"rate": "percent"})
    sheet = written(tmp_path, table)
    assert (sheet["B5"].value, sheet["B5"].number_format) == (value, code)
    assert sheet["B6"].number_format == "#,##0.0%"


def test_columns_are_wide_enough_for_their_numbers(tmp_path):
    sheet = written(tmp_path, Table("", frame({"a": [-123456789012.0, 1]})))
    assert sheet.column_dimensions["B"].width > len("-123,456,789,012")


def test_sums_are_formulas_with_stored_values(tmp_path):
    table = Table(
        "",
        frame({"a": [5, 1, 4], "b": [7, 2, 5], "all": [12, 3, 9]}, ["in", "out", "left"]),
        row_sums={"all": Sum(["a", "b"])},
        column_sums={"left": Sum(["in"], ["out"])},
    )
    sheet = written(tmp_path, table)
    assert (sheet["B7"].value, sheet["D5"].value) == ("=SUM(B5:B6)", "=B5-C5")
    sheet = written(tmp_path, table, data_only=True)
    assert (sheet["B7"].value, sheet["D5"].value) == (12, 4)


@pytest.mark.parametrize("kind", ["line", "column", "stacked", "bar", "scatter"])
def test_charts_leave_out_totals_and_cover_no_cells(tmp_path, kind):
    data = frame({"a": [1, 2], "b": [3, 40], "all": [4, 42]})
    chart = Chart(kind, columns=[2015], x=2010 if kind == "scatter" else None, log=True)
    sheet = written(tmp_path, Table("One", data, total_rows=["all"], charts=[chart]), Table("Two", data))
    (drawn,) = sheet._charts
    values = drawn.series[0].yVal if kind == "scatter" else drawn.series[0].val
    assert values.numRef.f == "Data!$C$6:$C$7"
    covered = sheet.iter_rows(min_row=drawn.anchor._from.row + 1, max_row=drawn.anchor.to.row + 1)
    assert all(cell.value is None for row in covered for cell in row)
    assert b"logBase" in zipfile.ZipFile(tmp_path / "report.xlsx").read("xl/charts/chart1.xml")


def test_an_empty_table_keeps_its_header(tmp_path):
    sheet = written(tmp_path, Table("", frame({}), charts=[Chart("line")], grouped=True))
    assert (sheet["A4"].value, sheet.max_row, sheet._charts) == ("code", 4, [])


def test_contents_link_to_every_sheet(tmp_path):
    sheets = [Sheet(name, name) for name in ["a b", "A B", "it's", "x/y", "Contents", "#1 100%"]]
    (tmp_path / "r.xlsx").write_bytes(workbook_file(Report("Title", sheets=sheets)))
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    links = [cell.hyperlink.location for cell in book.worksheets[1]["A"] if cell.hyperlink]
    others = [name for name in book.sheetnames if name != "Contents (2)"]
    assert [link.removesuffix("!A1").strip("'") for link in links] == others


@given(st.lists(st.text("aA'[]:*?/\\ 😀", max_size=40) | st.just("History") | st.just("x" * 40)))
def test_sheet_names_obey_excel(wanted):
    names = sheet_names(wanted)
    assert len({name.lower() for name in names} - {"history"}) == len(wanted)
    assert all(0 < len(name.encode("utf-16-le")) <= 62 and not set(name) & set("'[]:*?/\\") for name in names)


def test_a_target_that_becomes_unwritable_is_an_input_error(tmp_path, monkeypatch):
    monkeypatch.setattr("planner.report.saving.check_targets", lambda *_: None)
    (tmp_path / "file").write_text("kept")
    with pytest.raises(InputError, match="cannot be written"):
        planner.write_report(planner.solve(two_sectors()), tmp_path / "file" / "r.xlsx")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["kept"]


def test_a_fault_in_the_page_does_not_cost_the_workbook(tmp_path, monkeypatch):
    monkeypatch.setattr(saving, "page_file", lambda _: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        saving.write_reports(planner.solve(two_sectors()), [tmp_path / "r.xlsx", tmp_path / "r.html"])
    assert [path.name for path in tmp_path.iterdir()] == ["r.xlsx"]
    assert openpyxl.load_workbook(tmp_path / "r.xlsx").sheetnames[0] == "Summary"
