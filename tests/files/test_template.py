from pathlib import Path

import openpyxl
import pytest

import planner

TEMPLATE = ("template", "--sectors", "01,=goods", "--out", "mine.xlsx")


def test_a_filled_template_plans_with_the_scenario_from_its_guide(cli):
    assert cli(*TEMPLATE, "--years", "1", "--markets", "world").status == 0
    book = openpyxl.load_workbook("mine.xlsx")
    assert [(cell.value, cell.data_type) for cell in book["A"]["A"][1:]] == [("01", "s"), ("=goods", "s")]
    assert all(cell.comment for cell in book["sectors"][1])
    figures = {
        "sectors": {"D2": 60, "E2": 5, "D3": 120, "E3": 70},
        "A": {"B2": 0.2, "C2": 0.2, "B3": 0.1, "C3": 0.25},
        "B": {"B2": 1.5, "C2": 1},
        "resources": {"D2": 90},
        "C": {"D2": 0.5, "E2": 0.4},
        "markets": {"C2": 0},
    }
    for sheet, cells in figures.items():
        for cell, value in cells.items():
            book[sheet][cell] = value
    book.save("mine.xlsx")
    Path("plan.toml").write_text("\n".join(words for title, words in book["guide"].values if not title))
    # Four years of (5, 70) at a labour content of (0.415, 0.42) / 0.58
    assert planner.solve(planner.load("plan.toml"), "A-III").objective == pytest.approx(4 * 31.475 / 0.58)


def test_an_unfilled_template_says_what_is_missing(cli):
    cli(*TEMPLATE, "--years", "2030,2020")
    assert openpyxl.load_workbook("mine.xlsx").sheetnames[2:4] == ["A 2020", "A 2030"]
    with (
        pytest.warns(planner.PlannerWarning, match="blank or 0"),
        pytest.raises(planner.InputError, match="cell D2"),
    ):
        planner.read_economy("mine.xlsx")
    assert "The file exists" in cli(*TEMPLATE, "--years", "2020").err


@pytest.mark.parametrize(
    ("sectors", "years", "words"),
    [
        ("a,A", "2020", "named 2 times"),
        ("99999999", "2020", "too many"),
        ("3", "2020-30", "not a list of years"),
    ],
)
def test_bad_options(cli, sectors, years, words):
    result = cli("template", "--sectors", sectors, "--years", years, "--out", "mine.xlsx")
    assert result.status == 2 and words in result.err
