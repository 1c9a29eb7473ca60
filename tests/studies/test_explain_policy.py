"""Explanations of the policy model.

In `one_sector`, consumption is x/2 - 2u, so policy A's 40 need an output of 80, and as much gas.
Without building, capacity is 100 in 2000 and 95 in 2001.
"""

import json
import tomllib
from collections import Counter
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest

import planner
from planner.diagnosis import steps
from planner.diagnosis.knobs import knobs_of
from planner.diagnosis.sentences import _main_years
from planner.model.compile.program import compile_model
from planner.model.families import FAMILIES
from planner.report.saving import report_of
from planner.text.language import language
from planner.text.toml_values import toml_value
from planner.variants import Variant
from tests.economies import POLICY_FEATURES, observed_scenario, one_sector, policy_scenario

TWO_YEARS = {"horizon": {"periods": 2}}
GAS = {"name": "gas", "resource": "gas"}
CLEAN = {"code": "CLEAN", "makes": "G", "resources": {"gas": 0}, "capital": 0.01}
LESS_GAS_LATER = {"horizon": {"periods": 3}, "limits": GAS | {"max": 60, "years": [2002]}}
OWING = {"max_debt": np.inf, "debt": 9.5, "interest": 0.1, "final_debt": 0}

BY_HAND = {
    # 47.5 / 40 is 18.75% more.
    "a rate's path": (
        TWO_YEARS | {"consumption.min_growth": {2000: 0.3, 2001: 0.1}},
        {"consumption.min_growth": {2000: 0.187, 2001: 0.1}},
        "not 30%, at 2000 on the path: set consumption.min_growth = { 2000 = 0.187, 2001 = 0.1 }",
    ),
    "a rate's whole path": (
        TWO_YEARS | {"consumption.min_growth": {2000: 0.3, 2001: 0.2}},
        {"consumption.min_growth": {2000: 0.187, 2001: 0.087}},
        "11.3 percentage points lower",
    ),
    "the end of a path": (
        {"horizon": {"periods": 3}, "limits": GAS | {"max": {2000: 100, 2001: 70, 2002: 40}}},
        {"limits[1].max": {2000: 100, 2001: 80, 2002: 80}},
        "at least 80 TJ, not 40, at 2001, 2002 on the path",
    ),
    "an index's path": (
        TWO_YEARS | {"limits": GAS | {"index": True, "max": {2000: 0.7, 2001: 0.6}}},
        {"limits[1].max": {2000: 0.9338, 2001: 0.8004}},
        "33.4% higher",
    ),
    "an index": ({"limits": GAS | {"index": True, "max": 0.7}}, {"limits[1].max": 0.8}, "0.8 times the base"),
    "a fixed path": (
        TWO_YEARS | {"limits": GAS | {"equals": {2000: 200, 2001: 100}}},
        {"limits[1].min": {2000: 100, 2001: 100}, "limits[1].equals": None},
        "at most 100 TJ, not 200, at 2000",
    ),
    "a budget": (
        TWO_YEARS | {"limits": GAS | {"cumulative": True, "max": 150}},
        {"limits[1].max": 160},
        "at least 160 TJ × years, not 150",
    ),
    # 80 + 80 / (1 + g) ≤ 150.
    "a budget, by productivity": (
        TWO_YEARS | {"limits": GAS | {"cumulative": True, "max": 150}},
        {"resources.gas.productivity_growth": 0.143},
        'It involves the budget of "gas".',
    ),
    "a ratio": (
        {"limits": {"name": "share", "activity": "investment", "per": "gdp", "min": 0.3}},
        {"limits[1].min": 0.2},
        '"share" can reach at most 0.2, not 0.3',
    ),
    "a pace": (
        {"limits": {"name": "pace", "activity": "output", "each": True, "max_growth": -0.3}},
        {"limits[1].max_growth": -0.2},
        'the fastest growth allowed by "pace" for G, in 2000',
    ),
    # Capacity starts at 100, and 2000's consumption leaves only enough to keep it there.
    "a limit's first year": (
        {"horizon": {"periods": 3}, "consumption.min_growth": -0.2}
        | {"limits": {"name": "more", "activity": "capacity", "min": 101}},
        {"limits[1].from_year": 2002},
        '"more" can hold from 2002 at the earliest',
    ),
    # A year's surplus of 10 against 9.5 × 1.1.
    "the final debt": ({"markets.W": OWING}, {"markets.W.final_debt": 0.45}, "cannot end below 0.45 $"),
    "interest": (
        {"markets.W": OWING},
        {"markets.W.interest": 0.052},
        "the repayment of debt with W by the end",
    ),
    "the ceiling on debt": (
        {"markets.W": OWING | {"debt": 20, "max_debt": 5, "final_debt": 50}},
        {"markets.W.max_debt": 12},
        "must be allowed to reach 12 $, not 5",
    ),
    "a target with debt": (
        {"markets.W": {"max_debt": 3, "final_debt": 3, "target": 15}},
        {"markets.W.target": 13},
        "at most 13 $ a year, not 15",
    ),
    "a target's path": (
        TWO_YEARS | {"markets.W.target": {2000: 15, 2001: 0}},
        {"markets.W.target": {2000: 10, 2001: 0}},
        "at most 10 $ a year, not 15, at 2000",
    ),
    "a target's whole path": (
        TWO_YEARS | {"markets.W.target": {2000: 15, 2001: 12}},
        {"markets.W.target": {2000: 10, 2001: 7}},
        "5 $ lower",
    ),
    "a resource": ({"resources.gas.available": 70}, {"resources.gas.available": 80}, "be 80 TJ, not 70"),
    # 50 - 2 (0.05 + g) 100 ≥ 40.
    "terminal growth": (
        {"horizon.terminal_growth": 0.03},
        {"horizon.terminal_growth": 0},
        "the investment that keeps G growing after the plan",
    ),
    # Households' 30 leave 17.5 in 2001.
    "public growth": (
        TWO_YEARS | {"economy": {"household": 30, "public": 10}, "consumption.public_growth": 1},
        {"consumption.public_growth": 0.75},
        "the set path of public consumption of G, in 2001",
    ),
    "a technology's start": (
        LESS_GAS_LATER | {"technologies": CLEAN | {"from_year": 2002}},
        {"technologies[1].from_year": 2001},
        "the first year in which CLEAN can be started, in 2000, 2001",
    ),
    "a lag": (
        LESS_GAS_LATER | {"technologies": CLEAN | {"lag": 5}},
        {"capacity.lags.CLEAN": 2},
        "The years of building in CLEAN can be at most 2, not 5",
    ),
}


@pytest.mark.filterwarnings("ignore:.*Rates are fractions")
@pytest.mark.parametrize(("keys", "changes", "words"), BY_HAND.values(), ids=BY_HAND)
def test_a_repair_by_hand(keys, changes, words):
    scenario = one_sector(**keys)
    diagnosis = planner.explain(scenario, "A-I")
    assert changes in [repair.changes for repair in diagnosis.repairs]
    assert words in " ".join(diagnosis.sentences)
    assert planner.solve(scenario.change(changes), "A-I").has_plan


def test_a_path_keeps_its_unlimited_years_in_the_file_and_in_json():
    """101 in 2001 takes 6 new, where 5 wear out."""
    grow = {"name": "grow", "activity": "capacity", "years": [2001], "min": 101}
    scenario = one_sector(**TWO_YEARS, limits=grow, capacity={"max_growth": {2000: 0, 2001: np.inf}})
    repairs = json.loads(json.dumps(planner.explain(scenario, "B-I").to_dict()))["repairs"]
    (repair,) = (repair for repair in repairs if "capacity.max_growth" in repair["changes"])
    assert "= { 2000 = 0.01, 2001 = inf }" in repair["sentence"]
    assert scenario.change(repair["changes"]).settings.capacity.max_growth == {2000: 0.01, 2001: np.inf}


def test_the_report_gives_paths_as_they_are_typed_with_their_units():
    diagnosis = planner.explain(one_sector(**TWO_YEARS, limits=GAS | {"max": {2000: 40, 2001: 60}}), "A-I")
    row = report_of(diagnosis).sheets[-1].tables[0].frame.iloc[0]
    assert list(row) == ["limits[1].max", "{ 2000 = 40, 2001 = 60 }", "{ 2000 = 80, 2001 = 120 }", "TJ"]
    with language("hu"):
        assert "{ 2000 = 80, 2001 = 120 }" in " ".join(diagnosis.sentences)


SQUEEZES = [
    {"consumption.min_growth": {2000: 0.02, 2003: 0.15}},
    {"limits": {"name": "cut", "resource": "energy", "index": True, "max": {2000: 1.05, 2006: 0.6}}},
    {"markets.east": {"max_debt": np.inf, "debt": 9000, "interest": 0.05, "final_debt": 0}},
    {"horizon.terminal_growth": 0.3},
    {"limits": {"name": "own", "activity": "output", "each": True, "per": "home_use", "min": 1.1}},
    {"resources.labour.available": {2000: 250, 2006: 150}, "consumption.public_growth": 0.2},
]


@pytest.mark.parametrize("seed", range(6))
def test_every_repair_gives_a_plan_and_the_conflict_holds_alone(seed, monkeypatch):
    if seed % 2:
        monkeypatch.setattr("planner.diagnosis.conflict._SIMPLEX_ENTRIES", 0)
    monkeypatch.setattr("planner.diagnosis.repairs._MOST_REPAIRS", 2)
    scenario = policy_scenario(seed).change(SQUEEZES[seed % len(SQUEEZES)])
    diagnosis = planner.explain(scenario, time_limit=600)
    assert diagnosis.status == "infeasible" and diagnosis.repairs
    for repair, stated in zip(
        diagnosis.repairs, json.loads(json.dumps(diagnosis.to_dict()))["repairs"], strict=True
    ):
        pasted = {
            key: v if v is None else tomllib.loads(f"v = {toml_value(v)}")["v"]
            for key, v in repair.changes.items()
        }
        assert scenario.change(pasted).settings == scenario.change(stated["changes"]).settings
        changed = scenario.change(pasted)
        for knob, factor in repair.settings:
            changed = knob.turned(changed, factor) if knob.edit else changed
        assert planner.solve(changed, "C-III").status == "optimal"
    rows, model = diagnosis.compiled.base.rows, planner.build_model(scenario)
    named = {(rows.family_at(row), rows.index[row]) for row in diagnosis.conflict_rows.tolist()}
    for constraint in model.component_data_objects(pyo.Constraint):
        family, key = constraint.parent_component().name, constraint.index()
        if not FAMILIES[family].identity and (family, key if isinstance(key, tuple) else (key,)) not in named:
            constraint.deactivate()
    assert planner.solve(model).status == "infeasible"


def test_the_staircase_certificate_narrows_to_one_sector(monkeypatch):
    """Capacity of 1/0.9 times the base year's output, growing 8% a year at most, cannot double by 2002."""
    monkeypatch.setattr("planner.diagnosis.conflict._SIMPLEX_ENTRIES", 0)
    boom = {
        "name": "boom",
        "activity": "output",
        "sectors": ["S004"],
        "index": True,
        "min": 2,
        "from_year": 2002,
    }
    conflict = planner.explain(observed_scenario(limits=boom).change(POLICY_FEATURES["average"])).conflict
    assert set(conflict["family"]) == {"limit_min", "capacity_limit", "expansion_ceiling"}
    assert set(conflict["sectors"].sum()) == {"S004"} and max(conflict["years"].sum()) == 2002


def test_a_ranked_conflict_by_hand(monkeypatch):
    """Of a consumption of 40, the 70 TJ yield 35, and imports on credit the other 5. All count alike."""
    monkeypatch.setattr("planner.diagnosis.conflict._SIMPLEX_ENTRIES", 0)
    monkeypatch.setattr("planner.diagnosis.conflict._WORTH_NARROWING", 0)
    diagnosis = planner.explain(one_sector(**{"resources.gas.available": 70}), "A-I")
    shares = diagnosis.conflict.set_index("family")["share"]
    by_hand = {"consumption_growth": 40 / 80, "resource_limit": 35 / 80, "payments": 5 / 80}
    assert shares.to_dict() == pytest.approx(by_hand)
    assert report_of(diagnosis).sheets[1].tables[0].frame["Share"].sum() == pytest.approx(1)


def test_a_conflict_of_the_whole_economy_is_told_by_its_heaviest_parts(monkeypatch):
    monkeypatch.setattr("planner.diagnosis.conflict._SIMPLEX_ENTRIES", 0)
    monkeypatch.setattr("planner.diagnosis.conflict._WORTH_NARROWING", 0)
    monkeypatch.setattr("planner.diagnosis.repairs._MOST_REPAIRS", 1)
    scenario = observed_scenario(periods=8, years_per_period=1, **{"consumption.min_growth": 0.07})
    diagnosis = planner.explain(scenario)
    conflict, told = diagnosis.conflict, [s for s in diagnosis.sentences if s.startswith("It involves")]
    assert len(told) <= 6 < len(conflict) and conflict["share"].is_monotonic_decreasing
    assert "growth of consumption" in " ".join(told)
    assert f"Another {len(conflict) - len(told)} requirements" in " ".join(diagnosis.sentences)
    assert all({*row.main_years} <= {*row.years} for row in conflict.itertuples())
    assert list(diagnosis.repairs[0].changes) == ["consumption.min_growth"]


def test_the_main_years_bear_half_of_the_weight():
    assert _main_years(Counter({2000: 1, 2001: 2, 2002: 3, 2003: 3, 2004: 1})) == [2002, 2003]


@pytest.mark.filterwarnings("ignore:.*Rates are fractions")
def test_each_knobs_loosest_value_is_no_worse_for_the_objective():
    """So each key is turned the right way."""
    scenario = observed_scenario(**{"resources.energy.available": 1400, "markets.west.target": -10})
    for name in ("terminal", "paths", "debt", "technology", "pace", "share"):
        scenario = scenario.change(POLICY_FEATURES[name])
    best = planner.solve(scenario).objective
    knobs = knobs_of(scenario, compile_model(scenario).program(Variant("C", "I")))
    knobs = [knob for knob in knobs if knob.monotone and knob.declared]
    assert len(knobs) > 20
    for knob in knobs:
        loosest = planner.solve(knob.turned(scenario, knob.values[-1]))
        assert loosest.objective >= best - 1e-7 * abs(best), knob.key


def test_steps_are_round_and_lead_away():
    assert steps.fractions(0.0125, 0.01, -1) == [0.012, 0.011, 0.01]
    assert steps.amounts(998.5, 1020, 1) == [999, 1000, 1010, 1020]
    assert steps.amounts(-100, -102, -1) == [-101, -102]
    assert 0 in steps.amounts(5, -5, -1)


@pytest.mark.parametrize(
    ("keys", "variant", "words", "changes"),
    [
        (
            {"markets.W": {"max_debt": np.inf, "final_debt": np.inf, "debt": 7}},
            "A-I",
            "nor has the debt that pays for them",
            {"markets.W.max_debt": 7},
        ),
        (
            {"technologies": CLEAN | {"capital": 0}},
            "A-II",
            "New capacity in CLEAN has no ceiling",
            {"capacity.max_growth": 0.1},
        ),
        (
            TWO_YEARS
            | {"technologies": CLEAN | {"capital": 0}, "capacity.max_growth": {2000: 0.02, 2001: np.inf}},
            "A-II",
            "New capacity in CLEAN has no ceiling",
            {"capacity.max_growth": {2000: 0.02, 2001: 0.1}},
        ),
        # With a ceiling on debt, the unlimited yearly credit is not what is wrong.
        (
            {"objectives.sales": {"sense": "max", "activity": "exports"}, "markets.W.max_debt": 5},
            "A-sales",
            "are free or pay for themselves",
            {"limits": {"name": "ceiling on imports:W", "activity": "imports", "market": "W", "max": 100}},
        ),
    ],
)
def test_a_loophole(keys, variant, words, changes):
    scenario = one_sector(**keys)
    diagnosis = planner.explain(scenario, variant)
    assert words in " ".join(diagnosis.sentences) and diagnosis.repairs[0].changes == changes
    assert planner.solve(scenario.change(changes), variant).status == "optimal"


def test_two_new_limits_are_both_in_the_changes():
    world = one_sector().economy.markets[0]
    sales = {"sales": {"sense": "max", "activity": "exports"}}
    scenario = one_sector({"markets": (world, replace(world, name="V"))}, objectives=sales)
    changes = planner.explain(scenario, "A-sales").repairs[0].changes
    assert {limit["market"] for limit in changes["limits"]} == {"W", "V"}
    assert planner.solve(scenario.change(changes), "A-sales").status == "optimal"


@pytest.mark.parametrize("study", [planner.explain, planner.ranges, planner.frontier])
def test_a_long_build_shows_progress_and_honours_the_time_limit(study, monkeypatch):
    monkeypatch.setattr("planner.model.watch._QUIET_SECONDS", 0)
    shown = []

    def lose_an_hour(done, total, doing):
        shown.append(doing)
        monkeypatch.setattr("time.monotonic", lambda: 1e12)

    result = study(one_sector(), progress=lose_an_hour)
    assert len(shown) == 1 and shown[0].startswith("building the model")
    assert result.status == result.to_dict()["status"] == "stopped"
    assert "time limit" in " ".join(report_of(result).findings)
