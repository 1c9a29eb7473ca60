"""What must hold for any economy, on seeded random ones."""

from dataclasses import replace

import numpy as np
import pytest

import planner
from planner.economy import Dated
from planner.scenario.scenario import Scenario
from tests.economies import random_scenario

SEEDS = range(4)
VECTORS = ("capacity", "household", "public", "output", "stock", "max_stock")
BOUNDS = ("min_exports", "max_exports", "min_imports", "max_imports")


def mapped(dated, change):
    return Dated(dated.years, tuple(change(value) for value in dated.values))


def reordered(scenario, order):
    e = scenario.economy

    def pick(values):
        return values[order] if values.ndim == 1 else values[np.ix_(order, order)]

    markets = tuple(
        replace(
            m,
            export_price=mapped(m.export_price, pick),
            import_price=mapped(m.import_price, pick),
            **{name: pick(getattr(m, name)) for name in BOUNDS},
        )
        for m in e.markets
    )
    economy = replace(
        e,
        sectors=tuple(e.sectors[i] for i in order),
        names=tuple(e.names[i] for i in order),
        A=mapped(e.A, pick),
        B=mapped(e.B, pick),
        uses=tuple(replace(use, coefficients=mapped(use.coefficients, pick)) for use in e.uses),
        markets=markets,
        **{name: pick(getattr(e, name)) for name in (*VECTORS, "depreciation")},
    )
    return Scenario(scenario.settings, economy)


def in_other_units(scenario, money, resource):
    e = scenario.economy
    economy = replace(
        e,
        resources=tuple(
            replace(r, available=mapped(r.available, lambda v: v * resource)) for r in e.resources
        ),
        uses=tuple(
            replace(u, coefficients=mapped(u.coefficients, lambda v: v * resource / money)) for u in e.uses
        ),
        markets=tuple(replace(m, **{name: getattr(m, name) * money for name in BOUNDS}) for m in e.markets),
        **{name: getattr(e, name) * money for name in VECTORS},
    )
    return Scenario(scenario.settings, economy)


def assert_same_tables(plan, other, money=1.0):
    for name in plan.variables:
        table = plan.table(name)
        np.testing.assert_allclose(other.table(name).loc[table.index] / money, table, rtol=1e-6, atol=1e-5)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_order_of_sectors_changes_nothing(seed):
    scenario = random_scenario(8, 4, seed)
    shuffled = reordered(scenario, np.random.default_rng(seed).permutation(8))
    for plan, other in zip(planner.compare(scenario), planner.compare(shuffled), strict=True):
        assert other.objective == pytest.approx(plan.objective, rel=1e-9)
        assert_same_tables(plan, other)


@pytest.mark.parametrize(("money", "resource"), [(1e6, 1), (1e-6, 1), (1e6, 1e-6), (1e-6, 1e6)])
@pytest.mark.parametrize("seed", SEEDS)
def test_units_change_nothing(seed, money, resource):
    scenario = random_scenario(6, 3, seed)
    converted = planner.compare(in_other_units(scenario, money, resource))
    for plan, other in zip(planner.compare(scenario), converted, strict=True):
        unit = resource if plan.variant.endswith("III") else money
        assert other.objective / unit == pytest.approx(plan.objective, rel=1e-9)
        assert_same_tables(plan, other, money)


@pytest.mark.parametrize("seed", SEEDS)
def test_policy_c_is_never_better_than_a_or_b(seed):
    comparison = planner.compare(random_scenario(8, 4, seed))
    for objective, sign in (("I", 1), ("II", 1), ("III", -1)):
        a, b, c = (sign * comparison[f"{policy}-{objective}"].objective for policy in "ABC")
        assert c <= min(a, b) + 1e-9 * abs(c)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_warm_solve_equals_a_fresh_one(seed):
    scenario = random_scenario(8, 4, seed)
    for warm in planner.compare(scenario):
        fresh = planner.solve(scenario, warm.variant)
        assert fresh.indicators == pytest.approx(warm.indicators, rel=1e-8, abs=1e-6)
        assert_same_tables(warm, fresh)
