"""Real tables, against their publishers' own figures."""

import numpy as np
import openpyxl
import pytest

from planner.errors import InputError
from planner.tables.reading.read import read_table, write_layout

OUTPUTS = {
    "hungary/HU_2010_total_pxp_MIO_HUF.csv": (65, "total", 55_186_479, {"EU", "ROW"}),
    "hungary/HU_2008_total_pxp_MIO_HUF.csv": (64, "total", 56_129_155, {"EU", "ROW"}),
    "hungary/HU_2020_domestic_pxp_MIO_HUF.csv": (65, "domestic", 93_587_792, {"EU", "ROW"}),
    "hungary/HUN2015dom.csv": (36, "domestic", 244_523.2, {"world"}),
    "other/SIOToxo2015s.xls": (82, "total", 10_634_238, {"world"}),
    "other/eurostat_manual_germany_1995.csv": (6, "domestic", 3_110_430, {"world"}),
}


def inverse(table):
    return np.linalg.inv(np.eye(len(table.sectors)) - table.per_unit(table.flows))


@pytest.mark.parametrize("name", OUTPUTS)
def test_tables_give_their_printed_output_and_the_same_through_a_layout(shared, tmp_path, name):
    path = shared / "data" / name
    table = read_table(path)
    count, basis, output, markets = OUTPUTS[name]
    assert (len(table.sectors), table.basis, set(table.exports)) == (count, basis, markets)
    assert table.output.sum() == pytest.approx(output, rel=1e-6)
    again = read_table(path, layout=write_layout(path, tmp_path / "layout.toml"))
    assert again.sectors == table.sectors
    for part in ("flows", "output", "final", "exports", "imports", "imported_flows", "value_added", "wages"):
        np.testing.assert_equal(getattr(again, part), getattr(table, part))


def test_the_uk_inverse(shared):
    path = shared / "data/other/nasu1719in.xlsx"
    table = read_table(path)
    rows = openpyxl.load_workbook(path, read_only=True, data_only=True)["Leontief"].iter_rows(
        values_only=True
    )
    published = [row[2:107] for row in rows if row and " ".join(str(row[0]).split()) in table.sectors]
    np.testing.assert_allclose(inverse(table), published, rtol=0, atol=1e-9)
    assert (table.year, table.unit) == (2019, "£ million")
    assert set(table.exports) == {"EU goods", "ROW goods", "services"}


@pytest.mark.parametrize(("sheet", "reason"), [("A", "coefficients"), ("Leontief", "Leontief inverse")])
def test_the_uk_derived_sheets_are_refused(shared, sheet, reason):
    with pytest.raises(InputError, match=reason):
        read_table(shared / "data/other/nasu1719in.xlsx", sheet=sheet)


def test_the_german_manual(shared):
    table = read_table(shared / "data/other/eurostat_manual_germany_1995.csv")
    for row, expected in (
        (table.output, [1.7048, 1.8413, 1.8136, 1.6035, 1.5951, 1.3782]),
        (table.value_added, [0.8450, 0.7647, 0.8615, 0.9019, 0.9393, 0.9199]),
        (table.employment, [0.0326, 0.0162, 0.0207, 0.0237, 0.0112, 0.0242]),
    ):
        assert (table.per_unit(row) @ inverse(table)).round(4).tolist() == expected
    assert "1,079,400 for 1,079,446" in " ".join(table.findings)


def test_imports_that_are_not_printed_are_derived_and_said_to_be(shared):
    table = read_table(shared / "data/hungary/HU_2008_total_pxp_MIO_HUF.csv")
    assert table.imports["world"][0] == 2_308_167 - 2_101_500
    assert "L68A" not in table.sectors
    assert "use minus output" in " ".join(table.findings)
    assert "Sectors without output: U." in table.findings


def test_stacked_years(shared):
    path = shared / "data/hungary/HUN_NIOT_nov16.xlsx"
    with pytest.raises(InputError, match=r"15 tables.*--year \(2000, 2001"):
        read_table(path)
    table = read_table(path, year=2014)
    assert table.output[0] == pytest.approx(12107.9, abs=0.05)
    assert table.imported_flows.shape == (56, 56)


@pytest.mark.parametrize("name", ["HUN_SEA_nov16.csv", "labels_2008_2010.csv"])
def test_other_files_are_not_tables(shared, name):
    with pytest.raises(InputError, match="no square block"):
        read_table(shared / "data/hungary" / name)
