from pathlib import Path

import numpy as np
import openpyxl
import pytest

import planner
from planner.analysis import ras
from tests.economies import two_sectors

ABC = ("a", "b", "c")


def test_ras_keeps_the_cross_ratio_on_paper():
    """x(3 + x) / ((3 - x)(4 - x)) = 5·8 / (2·30) gives x² + 23x - 24 = 0, so x = 1."""
    balanced = ras([[5, 2], [30, 8]], [3, 7], [4, 6], ABC[:2])
    np.testing.assert_allclose(balanced.matrix, [[1, 2], [3, 4]])
    assert balanced.method == "RAS"


@pytest.mark.parametrize("negative_share", [0, 0.2])
@pytest.mark.parametrize("seed", range(10))
def test_a_known_scaling_is_recovered(seed, negative_share):
    rng = np.random.default_rng(seed)
    base = (
        rng.exponential(1, (7, 7))
        * (rng.random((7, 7)) < 0.8)
        * np.where(rng.random((7, 7)) < negative_share, -1, 1)
    )
    if negative_share:
        base[2] = -np.abs(base[2])
    truth = base * np.outer(rng.uniform(0.5, 2, 7), rng.uniform(0.5, 2, 7)) ** np.sign(base)
    balanced = ras(base, truth.sum(axis=1), truth.sum(axis=0), list("abcdefg"))
    np.testing.assert_allclose(balanced.matrix, truth, rtol=1e-7)
    assert balanced.method == ("GRAS" if negative_share else "RAS")


def test_a_total_of_zero_empties_its_line():
    balanced = ras(np.ones((3, 3)), [0, 2, 4], [3, 3, 0], ABC)
    np.testing.assert_allclose(balanced.matrix, [[0, 0, 0], [1, 1, 0], [2, 2, 0]])


@pytest.mark.parametrize(
    ("matrix", "rows", "columns", "words"),
    [
        ([[1, 1], [1, 1]], [1, 2], [2, 2], "row totals add up to 3, and the column totals to 4"),
        ([[0, 0], [1, 1]], [1, 3], [2, 2], "sector a: Its row total is 1.*no positive entry"),
        ([[1, 0], [1, 1]], [3, 1], [2, 2], "No matrix with the base year's zeros"),
        ([[1, 1], [0, 1]], [0, 4], [2, 2], "No matrix.*column a"),
    ],
)
def test_impossible_totals_are_explained(matrix, rows, columns, words):
    with pytest.raises(planner.InputError, match=words):
        ras(matrix, rows, columns, ABC[:2])


@pytest.fixture
def files(cli):
    planner.write_economy(two_sectors().economy, "base.xlsx", notes=[["Credit", "to the office"]])
    # Half as many machines per unit of output: flows [[10, 20], [10, 50]] at outputs 100 and 200.
    Path("totals.csv").write_text(
        "Totals\n\nCode;Output;Row total;Column total\ngoods;200,0;60;70\nmachines;100;30;20\n"
    )
    Path("theirs.csv").write_text("code,goods,machines\ngoods,0.26,0.1\nmachines,0.1,0.15\n")
    return ("forecast", "base.xlsx", "--totals", "totals.csv", "--year", 11)


def test_the_forecast_becomes_a_dated_sheet_and_checks_a_submitted_matrix(cli, files):
    result = cli(*files, "--submitted", "theirs.csv", "--out", "new.xlsx", "--json").json()
    A = planner.read_economy("new.xlsx").A
    assert A.years == (1, 11)
    np.testing.assert_allclose(A.values, [[[0.2, 0.2], [0.1, 0.25]], [[0.1, 0.1], [0.1, 0.25]]])
    departures = [(cell["row"], cell["column"], round(cell["flow"], 6)) for cell in result["departures"]]
    assert departures == [("machines", "machines", 5), ("goods", "goods", 2)]
    assert ("Credit", "to the office") in list(openpyxl.load_workbook("new.xlsx")["notes"].values)
    assert "agrees with the forecast" in cli("forecast", "new.xlsx", *files[2:]).out
    assert "50.0%" in cli(*files, "--submitted", "theirs.csv").out


def test_bad_totals_are_named_and_the_input_is_safe(cli, files):
    assert "one of the inputs" in cli(*files, "--out", "base.xlsx").err
    Path("totals.csv").write_text("code,output,row_total,column_total\ngods,200,60,70\nmachines,100,:,20\n")
    result = cli(*files)
    assert result.status == 2 and 'Did you mean "goods"?' in result.err and "C3" in result.err
    assert not Path("reports").exists()
