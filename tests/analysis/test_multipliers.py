import numpy as np
import openpyxl
import pytest
from python_calamine import CalamineWorkbook

import planner
from planner.analysis import Technology, multipliers
from tests.economies import random_scenario, two_sectors, with_economy


def published(shared, sheet, first_row, columns):
    rows = CalamineWorkbook.from_path(shared / "data/other/nasu1719in.xlsx").get_sheet_by_name(sheet)
    return [row[columns] for row in rows.to_python(skip_empty_area=False)[first_row : first_row + 105]]


def test_the_uk_offices_inverse_and_effects(shared, cli):
    found = cli(
        "analyse", "multipliers", shared / "data/other/nasu1719in.xlsx", "--json", "--no-report"
    ).json()
    inverse = np.array(published(shared, "Leontief", 7, slice(2, 107)))
    np.testing.assert_allclose(found["inverse"], inverse, rtol=0, atol=1e-9)
    np.testing.assert_allclose(found["output"], inverse.sum(axis=0), rtol=0, atol=1e-9)
    for sheet, suffix in (("Effects", ""), ("Multipliers", "_ratio")):
        headings = published(shared, sheet, 5, slice(None))[0]
        for name, heading in (("value_added", "Gross value added"), ("income", "Compensation of employees")):
            theirs = published(shared, sheet, 7, headings.index(heading))
            pairs = [pair for pair in zip(found[name + suffix], theirs, strict=True) if pair[0] is not None]
            assert len(pairs) >= 103
            np.testing.assert_allclose(*zip(*pairs, strict=True), rtol=1e-9)


def test_the_german_manuals_figures(shared, cli):
    found = cli(
        "analyse", "multipliers", shared / "data/other/eurostat_manual_germany_1995.csv", "--json"
    ).json()
    assert np.round(found["output"], 4).tolist() == [1.7048, 1.8413, 1.8136, 1.6035, 1.5951, 1.3782]
    assert np.round(found["value_added"], 4).tolist() == [0.8450, 0.7647, 0.8615, 0.9019, 0.9393, 0.9199]
    assert np.round(found["employment"], 4).tolist() == [0.0326, 0.0162, 0.0207, 0.0237, 0.0112, 0.0242]


def test_a_workbook_on_paper(cli, tmp_path):
    """(I - A)⁻¹ = [[0.75, 0.2], [0.1, 0.8]] / 0.58."""
    economy = with_economy(
        two_sectors(), output=np.array([50.0, 100.0]), wages=np.array([10.0, 30.0])
    ).economy
    planner.write_economy(economy, tmp_path / "two.xlsx")
    found = cli("analyse", "multipliers", "two.xlsx", "--json").json()
    expected = {
        "output": np.array([0.85, 1.0]) / 0.58,
        "value_added": [1, 1],
        "income": np.array([0.18, 0.28]) / 0.58,
        "income_ratio": np.array([0.9, 0.28 / 0.3]) / 0.58,
        "employment": np.array([0.415, 0.42]) / 0.58,
        "backward_linkage": np.array([0.85, 1.0]) / 0.925,
        "forward_linkage": np.array([0.95, 0.9]) / 0.925,
        "ghosh_forward_linkage": [1.15, 0.85],
    }
    for name, values in expected.items():
        np.testing.assert_allclose(found[name], values, err_msg=name)
    assert "Leontief inverse" in openpyxl.load_workbook("reports/two-multipliers.xlsx").sheetnames
    assert "1.466" in cli("analyse", "multipliers", "two.xlsx").out


@pytest.mark.parametrize(("option", "year"), [((), 2000), (("--year", 2015), 2015)])
def test_a_dated_workbook_gives_the_sum_of_the_power_series(cli, option, year):
    economy = random_scenario().economy
    planner.write_economy(economy, "dated.xlsx")
    series = sum(np.linalg.matrix_power(economy.A.at(year), k) for k in range(80))
    np.testing.assert_allclose(
        cli("analyse", "multipliers", "dated.xlsx", *option, "--json").json()["inverse"], series
    )


def test_an_unproductive_matrix_is_refused():
    with pytest.raises(planner.InputError, match=r"not productive.*responsible: b"):
        multipliers(Technology(("a", "b"), [[0.1, 0], [0.2, 1.0]]))
