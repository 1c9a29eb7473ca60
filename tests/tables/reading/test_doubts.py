"""Refusals, doubts and layout files."""

import numpy as np
import pytest

from planner.errors import InputError
from planner.tables.reading.read import read_table, write_layout
from tests.tables.reading.made_up import ENGLISH, UNKNOWN, assert_same, economy, matrix, printed, save


def test_unknown_captions_give_a_layout_that_can_be_corrected(tmp_path):
    e = economy(basis="domestic")
    path, target = save(tmp_path / "t.csv", printed(*matrix(e, UNKNOWN))), tmp_path / "t.toml"
    with pytest.raises(InputError, match="layout_out"):
        read_table(path)
    assert not target.exists()
    with pytest.raises(InputError, match=r"do not say of what kind: J \(Qqbbz\), K"):
        read_table(path, layout_out=target)
    np.testing.assert_equal(read_table(path, layout=target).output, e.output)
    edited = """basis = "domestic"
        sectors = {rows = "3:8", columns = "c:h", codes = "A"}
        rows = {output = 17, imports = "10", product_taxes = "12, -9, -10", value_added = "16", wages = "13"}
        [columns]
        household = "J"
        public = "K"
        investment = "M"
        inventories = "N"
        exports = {EU = "O", ROW = "P"}"""
    target.write_text(edited)
    assert_same(read_table(path, layout=target), e)
    with pytest.raises(InputError, match=r"t-2\.toml"):
        read_table(path, layout_out=target)
    assert target.read_text() == edited


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('rows = "3:8"', 'rows = "3:7"', "5 rows and 6 columns"),
        ('household = "J"', 'household = "ZZ"', 'columns.household: "ZZ" does not name columns'),
        ('household = "J"', 'household = "K"', "K is counted twice"),
        ("household =", "housold =", 'Did you mean "household"'),
        ('basis = "total"', 'basis = "both"', "basis is missing or unknown"),
        ('basis = "total"', "basis = total", "not valid TOML"),
        ('sheet = ""', 'sheet = "IOT"', 'no sheet "IOT"'),
    ],
)
def test_mistakes_in_a_layout(tmp_path, old, new, message):
    path = save(tmp_path / "t.csv", printed(*matrix(economy())))
    layout = write_layout(path, tmp_path / "t.toml")
    layout.write_text(layout.read_text(encoding="utf-8").replace(old, new, 1), encoding="utf-8")
    with pytest.raises(InputError, match=message):
        read_table(path, layout=layout)


@pytest.mark.parametrize("mark", [":", "..", "12 (p)", "#REF!"])
@pytest.mark.parametrize(("row", "col", "cell"), [(3, 4, "E4"), (2, 2, "C3"), (4, 9, "J5"), (15, 3, "D16")])
def test_a_cell_without_a_figure_is_named(tmp_path, mark, row, col, cell):
    lines = printed(*matrix(economy()))
    lines[row][col] = mark
    with pytest.raises(InputError, match=f"cell {cell}:"):
        read_table(save(tmp_path / "t.csv", lines))


def test_a_gross_misprint_is_a_doubt(tmp_path):
    lines = printed(*matrix(economy()))
    lines[3][4] += 9000
    with pytest.raises(InputError, match="do not add up"):
        read_table(save(tmp_path / "t.csv", lines))


@pytest.mark.parametrize("same_labels", [True, False])
def test_a_rectangular_use_table(tmp_path, same_labels):
    rows, columns, figures = matrix(economy())
    figures[:, 1] += figures[:, 2]
    columns = [(f"I{c}", f"Industry {c}") if c and not same_labels else (c, name) for c, name in columns]
    lines = printed(rows, columns[:2] + columns[3:], np.delete(figures, 2, axis=1))
    with pytest.raises(InputError, match="not square"):
        read_table(save(tmp_path / "t.csv", lines))


def test_a_square_use_table(tmp_path):
    rows, columns, figures = matrix(economy(basis="domestic"))
    figures[:, :6] = figures[:, [1, 2, 3, 4, 5, 0]]
    with pytest.raises(InputError, match="not symmetric"):
        read_table(save(tmp_path / "t.csv", printed(rows, columns, figures)))


def test_a_supply_table(tmp_path):
    lines = [["", "Farm", "Mill", "Output", "Imports", "Total supply"]]
    lines += [
        ["Farm", 90, 5, 95, 20, 115],
        ["Mill", 10, 200, 210, 70, 280],
        ["Total", 100, 205, 305, 90, 395],
    ]
    with pytest.raises(InputError, match="supply table"):
        read_table(save(tmp_path / "t.csv", lines))


@pytest.mark.parametrize("per", [1, 100])
def test_coefficients(tmp_path, per):
    e = economy()
    rows, columns, figures = matrix(e, ENGLISH)
    with pytest.raises(InputError, match="coefficients"):
        read_table(save(tmp_path / "t.csv", printed(rows, columns[:6], per * figures[:, :6] / e.output)))
