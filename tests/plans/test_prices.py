"""Shadow prices against finite differences of the optimum."""

import numpy as np
import pytest

import planner
from tests.economies import random_scenario, two_sectors

# How far each family's upper (+) or lower (-) bound moves when it is loosened.
KINDS = {
    "product": ("balance", 1),
    "resource": ("resource_limit", 1),
    "currency": ("payments", -1),
    "capacity": ("capacity_limit", 1),
}


def improvement(model, constraint, shift, plan):
    lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)

    def shifted(by):
        return (
            (body, upper + by)
            if lower == upper
            else tuple(b if b is None or b is body else b + by for b in (lower, body, upper))
        )

    constraint.set_value(shifted(shift))
    value = planner.solve(model, plan.variant).objective
    constraint.set_value(shifted(0))
    return (value - plan.objective) * (-1 if plan.variant.endswith("III") else 1)


@pytest.mark.parametrize("variant", ["A-I", "B-II", "C-III"])
def test_prices_are_the_slopes_of_the_optimum(variant):
    model = planner.build_model(random_scenario(4, 3, seed=1))
    plan, step, priced = planner.solve(model, variant), 1e-4, set()
    for kind, (family, direction) in KINDS.items():
        prices = plan.prices(kind)
        for (label, year), constraint in model.component(family).items():
            slope = improvement(model, constraint, direction * step, plan) / step
            assert prices.loc[label, year] == pytest.approx(slope, rel=1e-5, abs=1e-6), (kind, label, year)
            priced |= {kind} if abs(slope) > 1e-3 else set()
    assert {"product", "currency"} <= priced


def test_labour_values_on_paper():
    """Under III, a product's price is its labour content: h (I - A)⁻¹ = (0.415, 0.42) / 0.58."""
    plan = planner.solve(two_sectors(horizon={"discount_rate": 0.1}), "C-III")
    values = np.array([[0.415], [0.42]]) / 0.58
    np.testing.assert_allclose(plan.prices(current=True), np.tile(values, 3))
    np.testing.assert_allclose(plan.prices(), values / [1, 1.1, 1.21])


@pytest.mark.parametrize("variant", ["A-I", "B-II", "C-III"])
def test_binding_constraints_rank_by_the_gain_from_one_percent(variant):
    model = planner.build_model(random_scenario(4, 3, seed=2))
    plan = planner.solve(model, variant)
    binding, estimated = plan.binding(), plan.binding(resolve=False)
    assert binding["gain"].is_monotonic_decreasing and binding["gain"].iloc[0] > 0
    both = binding.merge(estimated, on=["constraint", "year"])
    assert (both["gain_x"] <= both["gain_y"] * (1 + 1e-6)).all()
    row = binding[binding["family"] == "exports_ceiling"].iloc[0]
    *_, sector, _, market = row["constraint"].split()
    ceiling = model.exports_ceiling[market, sector.strip("()"), row["year"]]
    assert row["gain"] == pytest.approx(improvement(model, ceiling, 0.01 * ceiling.ub, plan))


def test_a_floor_with_a_twin_brings_nothing_alone():
    """In the first period the guaranteed level and policy A ask for the same consumption."""
    binding = planner.solve(two_sectors(), "A-III").binding().set_index("year")
    assert binding.loc[1, "gain"] == 0
    # 1% of the second year's 5.1 machines and 71.4 goods, at their labour content
    assert binding.loc[2, "gain"] == pytest.approx(0.01 * (5.1 * 0.415 + 71.4 * 0.42) / 0.58)
