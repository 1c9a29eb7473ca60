import math
from dataclasses import replace

import numpy as np
import openpyxl
import pyomo.environ as pyo
import pytest

import planner
from planner.economy import Dated, Market
from planner.model.families import FAMILIES
from tests.economies import awkward_scenario, random_scenario, two_sectors, with_economy


@pytest.fixture(autouse=True)
def time_enough(monkeypatch):
    """So that no answer depends on how busy the machine is."""
    monkeypatch.setattr("planner.plans.solving.SECONDS", 600)


def text(diagnosis):
    return " ".join(diagnosis.sentences)


def trading(**credit):
    none, unlimited, one = np.zeros(2), np.full(2, np.inf), Dated.constant([1, 1])
    markets = tuple(Market(name, Dated.constant(0), none, none, none, unlimited, one, one) for name in credit)
    keys = {name: {"credit_limit": limit} for name, limit in credit.items()}
    return with_economy(two_sectors(), markets=markets).change(markets=keys)


def test_too_ambitious(case_file, cli):
    result = cli("run", case_file("too-ambitious.toml"), "--variant", "A-I", "--json")
    found = result.json()
    assert result.status == 3 and "Consumption can grow at most 3.3% a year, not 6%" in " ".join(
        found["explanation"]
    )
    assert found["repairs"][0]["changes"] == {"consumption.min_growth": 0.033}
    assert found["conflict"][0]["set_by"] == "consumption.min_growth" and len(found["conflict"]) <= 6
    assert {"Conflict", "Repairs"} <= set(openpyxl.load_workbook("reports/too-ambitious-A-I.xlsx").sheetnames)


def test_unlimited_credit(case_file, cli):
    out = " ".join(cli("explain", case_file("unbounded.toml"), "--variant", "A-I").out.split())
    assert (
        'Imports from "world"' in out
        and "unlimited credit" in out
        and "markets.world.credit_limit = 0" in out
    )


def test_a_conflict_on_paper():
    """Goods have a capacity of 120, so their output cannot be 130 in the first year."""
    limit = {"name": "big harvest", "activity": "output", "sectors": ["goods"], "years": [1], "min": 130}
    diagnosis = planner.explain(two_sectors(limits=[limit]))
    assert diagnosis.conflict[["family", "sectors", "years"]].to_numpy().tolist() == [
        ["limit_min", [], [1]],
        ["capacity_limit", ["goods"], [1]],
    ]
    assert [repair.changes for repair in diagnosis.repairs] == [{"limits[1].min": 120}]
    assert '"big harvest" can reach at most 120, not 130' in text(diagnosis)


def test_two_separate_conflicts_are_mended_together():
    limits = [
        {"name": "a", "activity": "output", "sectors": ["goods"], "years": [1], "min": 130},
        {"name": "b", "activity": "capacity", "sectors": ["machines"], "years": [1], "equals": 50},
    ]
    scenario = two_sectors(limits=limits)
    (repair,) = planner.explain(scenario).repairs
    assert repair.changes == {"limits[1].min": 120, "limits[2].max": 60, "limits[2].equals": None}
    assert planner.solve(scenario.change(repair.changes)).has_plan


def test_what_no_key_reaches_is_mended_in_the_workbook():
    """Exporting 200 goods takes 200 × 0.8 / 0.58 of their output, and 120 is the capacity."""
    scenario = trading(world=0).change(horizon={"periods": 1})
    world = replace(
        scenario.economy.markets[0],
        min_exports=np.array([0, 200.0]),
        max_exports=np.array([0, 200.0]),
        max_imports=np.zeros(2),
    )
    diagnosis = planner.explain(with_economy(scenario, markets=(world,)), "A-I")
    assert "exports_floor" in list(diagnosis.conflict["family"])
    # With consumption (5, 70): 0.1 × 5 + 0.8 × (70 + e) ≤ 120 × 0.58 gives e ≤ 16.375, which is 8.19% of 200.
    assert {"trade: min_exports, world": 0.081} in [repair.factors for repair in diagnosis.repairs]


@pytest.mark.parametrize("seed", range(14, 40))
def test_conflicts_hold_alone_and_repairs_are_the_smallest(seed):
    scenario = awkward_scenario(seed)
    plan = planner.solve(scenario, "C-I")
    if plan.status != "infeasible":
        assert plan.has_plan or planner.solve(scenario.change(plan.diagnosis.repairs[0].changes)).has_plan
        return
    diagnosis, rows = plan.diagnosis, plan.program.rows
    named = {(rows.family_at(row), rows.index[row]) for row in diagnosis.conflict_rows.tolist()}
    model = planner.build_model(scenario)
    for constraint in model.component_data_objects(pyo.Constraint):
        family, key = constraint.parent_component().name, constraint.index()
        if not FAMILIES[family].identity and (family, key if isinstance(key, tuple) else (key,)) not in named:
            constraint.deactivate()
    assert planner.solve(model).status == "infeasible"
    assert diagnosis.repairs
    for repair in diagnosis.repairs:

        def status(settings):
            changed = scenario
            for knob, value in settings:
                changed = knob.turned(changed, value)
            return planner.solve(changed, "C-III").status

        assert status(repair.settings) == "optimal"
        (knob, value), *others = repair.settings
        less = knob.values[: knob.values.index(value)][-1:]
        assert status([*((knob, one) for one in less), *others]) == "infeasible"


def test_own_constraints_are_named_and_kept_in_the_repairs():
    """With goods held to 100, consumption can grow by 58 / 56.5 in two years: 1.3% a year."""
    model = planner.build_model(two_sectors(capacity={"min_growth": 0}))
    model.no_stock = pyo.Constraint(expr=sum(model.stock.values()) <= 0)
    model.drought = pyo.Constraint(expr=model.output["goods", 3] <= 100)
    diagnosis = planner.explain(model, "A-I")
    assert "your constraint drought" in text(diagnosis)
    assert diagnosis.repairs[0].changes == {"consumption.min_growth": 0.013}
    model.last_period.deactivate()
    assert "No repair was tried" in text(planner.explain(model, "A-I"))


def test_every_loophole_is_closed():
    diagnosis = planner.explain(trading(north=math.inf, south=math.inf), "A-I")
    assert diagnosis.repairs[0].changes == {"markets.north.credit_limit": 0, "markets.south.credit_limit": 0}


def test_free_capacity_and_free_imports():
    costless = with_economy(two_sectors(), B=Dated.constant([[1.5, 0], [0, 0]]))
    diagnosis = planner.explain(costless, "A-II")
    assert "New capacity in goods has no ceiling" in text(diagnosis)
    assert diagnosis.repairs[0].changes == {"capacity.max_growth": 0.1}
    scenario = trading(world=0)
    gifts = with_economy(
        scenario, markets=(replace(scenario.economy.markets[0], import_price=Dated.constant([0, 0])),)
    )
    (repair,) = planner.explain(gifts).repairs
    assert (
        repair.changes["limits"]["market"] == "world" and planner.solve(gifts.change(repair.changes)).has_plan
    )


def test_out_of_time_gives_what_it_has():
    plan = planner.solve(random_scenario(consumption={"min_growth": 0.3}))
    hurried = replace(plan, explain_seconds=1e-9).diagnosis
    assert not hurried.complete and "cut short" in text(hurried)
    assert plan.diagnosis.complete and plan.diagnosis.repairs


def test_a_variant_with_a_plan_has_nothing_to_explain():
    assert "There is a plan" in text(planner.explain(two_sectors()))
