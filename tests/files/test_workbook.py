import copy
import dataclasses
import math

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planner import size_limits, write_template
from planner.economy import Dated
from planner.errors import InputError, PlannerWarning
from planner.files.cells.read import read_grids
from planner.files.workbook.read import read_economy
from planner.files.workbook.write import write_economy

SHEETS = {
    "sectors": [
        ["code", "name", "unit", "capacity", "household", "max_stock", "depreciation"],
        ["01", "Farming", "m HUF", 100, 40, None, 0.05],
        ["NA", "Industry", "m HUF", 200, 70, 9, None],
    ],
    "A": [["code", "NA", 1], ["NA", 0.4, 0.3], [1, None, 0.1]],
    "B 1970": [["code", "01", "NA"], ["01", 0, 0], ["NA", 1, 2]],
    "B 1980": [["code", "01", "NA"], ["NA", 4, 2], ["01", 0, 0]],
    "resources": [["resource", "labour", 1970, "1980"], ["Work", "yes", 90, 95], ["land", None, None, 7]],
    "C": [
        ["resource", "activity", "market", "01", "NA"],
        ["work ", "Output", None, 0.5, 0.4],
        ["land", "exports", "west", 1],
    ],
    "markets": [["market", "currency", 1970], ["West", "USD", -5]],
    "trade": [
        ["market", "sector", "min_exports", "max_exports", "max_imports"],
        ["West", "NA", 1, 10, "unlimited"],
    ],
    "prices": [["market", "sector", "export_price"], ["West", 1, 1.5]],
}


def save(folder, sheets=SHEETS, cells=(), rename=(), merge=()):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    for place, value in dict(cells).items():
        book[place.split("!")[0]][place.split("!")[1]] = value
    for name, span in merge:
        book[name].merge_cells(span)
    for old, new in dict(rename).items():
        book[old].title = new
    book.save(folder / "f.xlsx")
    return folder / "f.xlsx"


def plain(value):
    if dataclasses.is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if isinstance(value, tuple):
        return [plain(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray) else value


def problems(path):
    with pytest.raises(InputError) as caught:
        read_economy(path)
    return [str(problem).removeprefix(f"{path}, ") for problem in caught.value.problems]


def test_every_sheet_is_read_by_its_labels(tmp_path):
    economy = read_economy(save(tmp_path))
    assert (economy.sectors, economy.names, economy.unit) == (("01", "NA"), ("Farming", "Industry"), "m HUF")
    assert plain((economy.capacity, economy.public, economy.max_stock)) == [[100, 200], [0, 0], [math.inf, 9]]
    assert economy.A.at(1).tolist() == [[0.1, 0], [0.3, 0.4]]
    assert economy.B.at(1975).tolist() == [[0, 0], [2, 2]]
    assert [(r.name, r.labour, r.available.years) for r in economy.resources] == [
        ("Work", True, (1970, 1980)),
        ("land", False, (1980,)),
    ]
    assert [(u.resource, u.activity, u.market, u.coefficients.at(1).tolist()) for u in economy.uses] == [
        ("Work", "output", None, [0.5, 0.4]),
        ("land", "exports", "West", [1, 0]),
    ]
    (west,) = economy.markets
    assert (west.currency, west.target.at(1970)) == ("USD", -5)
    assert plain((west.min_exports, west.max_exports, west.max_imports)) == [[0, 1], [0, 10], [0, math.inf]]
    assert plain((west.export_price.at(1), west.import_price.at(1))) == [[1.5, 1], [1, 1]]


def test_titles_margins_case_and_numbers_as_text_change_nothing(tmp_path):
    def typed(cell):
        return str(cell).replace(".", ",") if isinstance(cell, int | float) else cell

    sheets = {}
    for name, (header, first, *rest) in SHEETS.items():
        rows = [
            [f" {cell} ".upper() for cell in header],
            [],
            first,
            ["Other rows"],
            *rest,
            [],
            ["Source: KSH"],
        ]
        sheets[f" {name.swapcase()} "] = [
            ["Hungary", 2010],
            [],
            *([None, None, *map(typed, row)] for row in rows),
        ]
    assert plain(read_economy(save(tmp_path, sheets))) == plain(read_economy(save(tmp_path)))


def test_merged_headers_and_labels_and_a_blank_corner(tmp_path):
    sheets = SHEETS | {
        "A": [["code", "Using sector"], [None, "01", "NA"], ["01", 0.1, 0], ["NA", 0.3, 0.4]],
        "trade": [*SHEETS["trade"], [None, "01", 0, 0, 0]],
    }
    path = save(
        tmp_path, sheets, {"B 1970!A1": None}, merge=[("A", "A1:A2"), ("A", "B1:C1"), ("trade", "A2:A3")]
    )
    assert plain(read_economy(path)) == plain(read_economy(save(tmp_path)))


FAULTS = [
    ("sectors!D2", -1, "capacity is negative"),
    ("sectors!E3", None, "blank"),
    ("sectors!G2", 5, "between 0 and 1"),
    ("sectors!F3", "-", "0 or no figure"),
    ("sectors!F1", "max_stok", 'Did you mean "max_stock"'),
    ("sectors!D1", "capacty", 'Did you mean "capacity"'),
    ("sectors!A1", "cod", 'Did you mean "code"'),
    ("sectors!J2", 3, "no header"),
    ("sectors!J2", "(3)", "no header"),
    ("sectors!A3", None, "no code"),
    ("markets!A2", "#REF!", "error value"),
    ("A!B2", "#DIV/0!", "error value #DIV/0!"),
    ("A!B2", "=1/4", "no stored value"),
    ("A!C2", 1e20, "too large"),
    ("A!A2", "NAA", 'Did you mean "NA"'),
    ("A!B1", "NAA", 'Did you mean "NA"'),
    ("A!D1", "na", "twice"),
    ("B 1970!A3", None, "no code"),
    ("resources!C2", -3, "negative"),
    ("resources!B2", "perhaps", "neither yes nor no"),
    ("C!A2", "wrok", 'Did you mean "Work"'),
    ("C!B2", "stock", "no activity"),
    ("C!C2", "West", "Only exports and imports"),
    ("markets!C2", None, "no figure"),
    ("trade!C2", 11, "above max_exports"),
    ("trade!D2", "ten", "not a number"),
    ("trade!D1", "max_export", 'Did you mean "max_exports"'),
    ("prices!A2", "Wets", 'Did you mean "West"'),
    ("prices!C2", -1, "negative"),
]


@pytest.mark.parametrize(("place", "value", "cause"), FAULTS)
def test_one_fault_is_one_problem_at_its_cell(tmp_path, place, value, cause):
    (problem,) = problems(save(tmp_path, cells={place: value}))
    assert problem.startswith("sheet {}, cell {}:".format(*place.split("!")))
    assert cause in problem


def test_faults_on_all_sheets_come_at_once(tmp_path):
    cells = {place: value for place, value, _ in (FAULTS[n] for n in (0, 11, 18, 20, 24, 28))}
    found = {problem.split(":")[0] for problem in problems(save(tmp_path, cells=cells))}
    assert found == {"sheet {}, cell {}".format(*place.split("!")) for place in cells}


@pytest.mark.parametrize(
    ("changed", "cause"),
    [
        ({"A": SHEETS["A"][:2]}, "no row for 01"),
        ({"A": [row[:2] for row in SHEETS["A"]]}, "no column for 01"),
        ({"A": [*SHEETS["A"], ["01", 0, 0]]}, "listed twice"),
        ({"A": []}, "no header row"),
        ({"sectors": [*SHEETS["sectors"], ["na", None, None, 1, 1]]}, "listed twice"),
        ({"sectors": SHEETS["sectors"][:1]}, "No sector"),
        ({"trade": [*SHEETS["trade"], ["west", "na", 0, 3]]}, "listed twice"),
        ({"B": SHEETS["B 1970"]}, "undated sheet"),
        ({"B_1970": SHEETS["B 1970"]}, "means the same"),
        ({"C": None, "C 1970": SHEETS["C"], "C 1980": SHEETS["C"][:2]}, "no row for land / exports / West"),
        ({"sectors": None}, 'no sheet "sectors"'),
        ({"markets": None}, 'no sheet "markets"'),
        ({"resources": None}, 'no sheet "resources"'),
    ],
)
def test_faults_of_structure_do_not_cascade(tmp_path, changed, cause):
    sheets = {name: rows for name, rows in (SHEETS | changed).items() if rows is not None}
    (problem,) = problems(save(tmp_path, sheets))
    assert cause in problem


def test_a_sector_without_figures_is_not_taken_for_a_title(tmp_path):
    sheets = copy.deepcopy(SHEETS)
    sheets["sectors"][2] = ["NA"]
    assert [problem[:22] for problem in problems(save(tmp_path, sheets))] == [
        "sheet sectors, cell D3",
        "sheet sectors, cell E3",
    ]


def test_a_merged_figure_is_refused(tmp_path):
    (problem,) = problems(save(tmp_path, merge=[("A", "B2:C2")]))
    assert "merged" in problem


def test_an_unproductive_matrix(tmp_path):
    path = save(tmp_path, cells={"A!B2": 1.2})
    assert "responsible: NA." in problems(path)[0]
    assert read_economy(path, require_productive=False).A.at(1)[1, 1] == 1.2


def test_warnings(tmp_path):
    with pytest.warns(PlannerWarning, match='sheet prises is ignored.*"prices"'):
        read_economy(save(tmp_path, rename={"prices": "prises"}))
    with pytest.warns(PlannerWarning, match="cell C2.*by-product"):
        assert read_economy(save(tmp_path, cells={"A!C2": -0.1})).A.at(1)[1, 0] == -0.1


def test_differing_units_leave_none(tmp_path):
    assert read_economy(save(tmp_path, cells={"sectors!C2": "tonnes"})).unit == ""


def test_too_many_sectors(tmp_path, monkeypatch):
    monkeypatch.setattr(size_limits, "SECTORS", 1)
    assert "the limit is 1" in problems(save(tmp_path))[0]


@settings(max_examples=15)
@given(
    st.lists(st.floats(0, 1e14), min_size=4, max_size=4),
    st.permutations(["=1+1", "#N/A", "01", "1", "1.10", "code", "name", "market", "TRUE", "Bányászat"]),
)
def test_round_trip_is_exact(tmp_path_factory, numbers, labels):
    folder = tmp_path_factory.mktemp("trip")
    economy = dataclasses.replace(
        read_economy(save(folder)),
        sectors=tuple(labels[:2]),
        names=tuple(labels[2:4]),
        capacity=np.array(numbers[:2]),
        B=Dated.constant(np.reshape(numbers, (2, 2)) / 3),
    )
    write_economy(economy, folder / "g.xlsx", notes=[["Source"], ["=A1", 2010.5]])
    assert plain(read_economy(folder / "g.xlsx")) == plain(economy)
    note = openpyxl.load_workbook(folder / "g.xlsx")["notes"]["A2"]
    assert (note.value, note.data_type) == ("=A1", "s")


@pytest.mark.parametrize("code", ["<r>x</r>", "<r><t>a & b</t></r>", "_x0041_", "{=A1}", "http://a.b"])
def test_a_code_that_looks_like_markup_stays_text(tmp_path, code):
    economy = dataclasses.replace(read_economy(save(tmp_path)), sectors=(code, "b"))
    write_economy(economy, tmp_path / "g.xlsx")
    assert read_economy(tmp_path / "g.xlsx").sectors == (code, "b")
    template = write_template(tmp_path / "t.xlsx", [code, "b"], [2020])
    assert next(grid for grid in read_grids(template) if grid.sheet == "A").rows[0] == ["code", code, "b"]


def test_a_refused_economy_leaves_the_old_file(tmp_path):
    path = save(tmp_path)
    before = path.read_bytes()
    with pytest.raises(InputError, match="nan"):
        write_economy(dataclasses.replace(read_economy(path), stock=np.array([math.nan, 0])), path)
    assert path.read_bytes() == before


@pytest.mark.parametrize("case", ["two-sectors", "unbounded", "bod-size", "hungary-20", "hungary-64"])
def test_reference_cases_agree_with_openpyxl_and_round_trip(case_file, tmp_path, case):
    path = case_file(f"{case}.xlsx")
    economy = read_economy(path)
    sheet = next(sheet for sheet in openpyxl.load_workbook(path) if sheet.title.startswith("A"))
    assert economy.A.values[0].tolist() == [list(row[1:]) for row in list(sheet.values)[1:]]
    write_economy(economy, tmp_path / "g.xlsx")
    assert plain(read_economy(tmp_path / "g.xlsx")) == plain(economy)
