import numpy as np
import pytest

import planner
from tests.economies import two_sectors


def test_a_floor_that_does_not_bind_gives_the_same_plan():
    assert planner.compare(two_sectors()).same_plans() == [("B-I", "C-I")]


def test_scenarios_keep_distinct_labels_and_their_own_years():
    longer = two_sectors(name="Longer", horizon={"periods": 4})
    comparison = planner.compare(two_sectors(), longer, variants=["a-iii"])
    assert comparison.labels == ("Two sectors A-III", "Longer A-III")
    expected = [[75, 76.5, 78.03, np.nan], [75, 76.5, 78.03, 79.5906]]
    np.testing.assert_allclose(comparison.path("consumption"), expected)
    assert len(set(planner.compare(longer, longer, variants="A-I").labels)) == 2


def test_the_sectors_that_differ_most_come_first():
    """Policy B's 4.2 machines of investment take 4.2 × 0.75 / 0.58 machines and 4.2 × 0.1 / 0.58 goods."""
    differences = planner.compare(two_sectors(), variants="A-III,C-III").differences()
    assert list(differences.index) == ["machines", "goods"]
    assert list(differences["spread"]) == pytest.approx(np.array([0.75, 0.1]) * 4.2 / 0.58 * 3.0604 / 3)
