"""Each edit of the Pyomo model is honoured, as Pyomo's own way to HiGHS shows, or refused by name."""

import pickle
import subprocess
import sys

import highspy
import pyomo.environ as pyo
import pytest

import planner
from tests.economies import random_scenario, two_sectors


@pytest.fixture
def m():
    return planner.build_model(two_sectors())


def reference(m):
    m.farm = pyo.Reference(m.output["goods", :])
    m.rows = pyo.Reference(m.balance["goods", :])
    m.cap = pyo.Constraint(m.years, rule=lambda m, t: m.farm[t] <= 112)


def blocks(m):
    m.part = pyo.Block(m.years)
    for t, part in m.part.items():
        part.spare = pyo.Var(bounds=(9, None))
        part.rule = pyo.Constraint(expr=m.output["goods", t] + part.spare <= m.capacity["goods", t])
    m.spare = pyo.Reference(m.part[:].spare)
    m.part[2].deactivate()


def fixed_at_loaded_values(m):
    planner.solve(m, "C-III").load_into(m)
    m.expansion.fix()


def other_objective(m):
    m.objective_I.deactivate()
    m.objective_III.activate()


def own_objective(m):
    m.objective_I.deactivate()
    m.mine = pyo.Objective(expr=7 + m.output["machines", 3], sense=pyo.maximize)


def replaced_objective(m):
    del m.objective_I
    m.mine = pyo.Objective(expr=m.output["goods", 2])


def fixed_binary(m):
    m.on = pyo.Var(domain=pyo.Binary)
    m.on.fix(1)
    m.cap = pyo.Constraint(expr=m.on * m.output["goods", 2] <= 200 - 90 * m.on)


def replaced_family(m):
    del m.resource_limit
    m.resource_limit = pyo.Constraint(m.resources, m.years, rule=lambda m, k, t: m.output["goods", t] <= 115)


def reference_into_an_inactive_block(m):
    m.part = pyo.Block()
    m.part.cap = pyo.Constraint(expr=m.output["goods", 2] <= 111)
    m.cap = pyo.Reference(m.part.cap)
    m.part.deactivate()


def variable_in_other_units(m):
    m.grant = pyo.Var(bounds=(0, 1e10))
    m.objective_I.expr += 1e-9 * m.grant


def constraint_named_as_an_objective(m):
    del m.objective_II
    m.objective_II = pyo.Constraint(expr=m.output["goods", 2] <= 111)


def bound_without_a_value(m):
    m.most = pyo.Param(mutable=True)
    m.output["goods", 2].setub(m.most)


def range_with_a_variable_end(m):
    m.band = pyo.Constraint(expr=pyo.inequality(0, m.output["goods", 2], m.output["goods", 1]))


def row_of_an_unknown_limit(m):
    m.limit_max.index_set().add(("mine", 2))
    m.limit_max["mine", 2] = m.output["goods", 2] <= 111


def objective_named_as_ours(m):
    m.objective_I.deactivate()
    m.ii = pyo.Objective(expr=m.output["goods", 2])


EDITS = [
    *(reference_into_an_inactive_block, variable_in_other_units, constraint_named_as_an_objective),
    *(reference, blocks, fixed_at_loaded_values, other_objective, own_objective, replaced_objective),
    *(fixed_binary, replaced_family),
    lambda m: m.del_component(m.resource_limit),
    lambda m: m.capacity_limit["goods", 1].set_value(m.output["goods", 1] <= 1.1 * m.capacity["goods", 1]),
    lambda m: m.opening_capacity["goods", 1].set_value(m.capacity["goods", 1] == 140),
    lambda m: m.intermediate["goods", 2].set_value(0.2 * m.output["goods", 2]),
    lambda m: m.capacity_limit.__delitem__(("goods", 1)),
    lambda m: m.add_component("band", pyo.Constraint(expr=pyo.inequality(100, m.output["goods", 2], 111))),
    lambda m: setattr(m.objective_I, "sense", pyo.minimize),
    lambda m: m.expansion["goods", 3].setlb(25),
]


@pytest.mark.parametrize("edit", EDITS)
def test_an_edit_gives_pyomos_optimum(m, edit, tmp_path):
    untouched = planner.solve(m).objective
    edit(m)
    plan, exported = planner.solve(m), highspy.Highs()
    exported.silent()
    exported.readModel(str(planner.export(m, tmp_path / "m.lp")))
    exported.run()
    pyo.SolverFactory("highs").solve(m)
    (objective,) = m.component_data_objects(pyo.Objective, active=True)
    assert plan.objective == pytest.approx(pyo.value(objective), abs=1e-7)
    assert exported.getInfo().objective_function_value == pytest.approx(plan.objective, abs=1e-7)
    assert abs(plan.objective - untouched) > 0.01


@pytest.mark.parametrize(
    ("edit", "variant", "words"),
    [
        (lambda m: m.output["goods", 2].fix(), None, r"model.output\[goods,2\].*no value"),
        (other_objective, "C-I", "model.objective_III.*C-III"),
        (own_objective, "A-II", "model.mine.*A-mine"),
        (lambda m: m.objective_II.activate(), None, "objective_I and model.objective_II"),
        (lambda m: m.objective_I.deactivate(), None, "no other objective is active"),
        (lambda m: m.del_component(m.stock), None, "model.stock.*deleted"),
        (lambda m: setattr(m, "balance", pyo.Constraint(expr=m.stock["goods", 1] <= 1)), None, "built-in"),
        (row_of_an_unknown_limit, None, "model.limit_max.*built-in"),
        (bound_without_a_value, None, r"model.output\[goods,2\].*not a number"),
        (range_with_a_variable_end, None, "model.band.*not a number"),
        (objective_named_as_ours, None, "model.ii.*built-in objective"),
        (lambda m: m.deactivate(), None, "deactivated as a whole"),
        (lambda m: m.output["goods", 1].fix(float("nan")), None, r"model.output\[goods,1\].*NaN"),
    ],
)
def test_what_would_be_ignored_is_refused_by_name(m, edit, variant, words):
    edit(m)
    with pytest.raises(planner.InputError, match=words):
        planner.solve(m, variant)


@pytest.mark.parametrize(
    ("variable", "constraint"),
    [
        *(("debt", "debt_ceiling"), ("building", "budget_max"), ("data", "tables")),
        *(("products", "resources"), ("invested", "intermediate"), ("debt_markets", "never_falls")),
        ("household_total", "household_growth"),  # a floor that policy B would lift, under a free mix
    ],
)
def test_names_that_the_scenario_does_not_need_are_the_users(m, variable, constraint, tmp_path):
    m.add_component(variable, pyo.Var(bounds=(0, 111)))
    setattr(m, constraint, pyo.Constraint(expr=m.output["goods", 2] <= m.component(variable)))
    plan, exported = planner.solve(pickle.loads(pickle.dumps(m)).clone(), "B-I"), highspy.Highs()
    exported.silent()
    exported.readModel(str(planner.export(m, tmp_path / "m.lp", "B-I")))
    exported.run()
    m.consumption_growth.deactivate()
    pyo.SolverFactory("highs").solve(m)
    assert plan.objective == pytest.approx(pyo.value(m.objective_I))
    assert exported.getInfo().objective_function_value == pytest.approx(plan.objective)
    assert plan.value(variable) == pytest.approx(111)
    assert plan.own_constraints == (constraint,)
    assert plan.binding(resolve=False).constraint.str.contains(constraint).any()


def test_one_product_can_leave_the_mix_beside_a_path_for_government():
    model = planner.build_model(random_scenario(3, 2, consumption={"public_growth": 0.01}))
    model.household_mix["S001", 2002].deactivate()
    plan = planner.solve(model)
    pyo.SolverFactory("highs").solve(model)
    assert plan.objective == pytest.approx(pyo.value(model.objective_I))


def test_plain_data_can_take_the_name_of_an_auxiliary_set(m):
    m.products, m.resources = ["goods"], {"water": 3}
    assert (m.products, m.resources) == (["goods"], {"water": 3})
    assert planner.solve(m).objective == pytest.approx(planner.solve(two_sectors()).objective)


def test_an_own_objective_takes_any_policy_and_is_compared(m):
    own_objective(m)
    assert planner.solve(m, "A").variant == "A-mine"
    with pytest.warns(planner.PlannerWarning, match="model.mine is active"):
        table = planner.compare(m, variants="C-I").table()
    assert table.loc["C-I", "mine"] < planner.solve(m).objective


def test_values_and_prices_are_read_and_loaded(m):
    blocks(m)
    other_objective(m)
    plan = planner.solve(m)
    assert plan.value(m.output["goods", 1]) == pytest.approx(98.14, abs=0.005)  # docs/model.md
    assert plan.value(m.spare)[1] == plan.value("part[1].spare") == pytest.approx(9)
    assert plan.value("output")["machines", 1] == pytest.approx(36.03, abs=0.005)
    theirs = m.clone()
    theirs.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    pyo.SolverFactory("highs").solve(theirs)
    plan.load_into(m)
    assert pyo.value(m.objective_III) == pytest.approx(plan.objective)
    assert m.dual[m.balance["goods", 2]] == pytest.approx(theirs.dual[theirs.balance["goods", 2]])
    assert abs(m.dual[m.balance["goods", 2]]) == pytest.approx(0.724, abs=0.001)
    with pytest.raises(planner.InputError, match="not the plan's"):
        plan.load_into(planner.build_model(random_scenario()))


def test_a_slice_or_an_expression_is_not_taken_for_a_variable(m):
    plan = planner.solve(m)
    year = m.years.first()
    for other in (m.output[:, year], m.consumption[year] + 1, m.objective_I):
        with pytest.raises(planner.InputError, match=r"not a variable.*load_into"):
            plan.value(other)


def test_a_model_can_be_pickled():
    model = planner.build_model(random_scenario(limits={"name": "x", "activity": "stock", "max": 5}))
    assert planner.solve(pickle.loads(pickle.dumps(model))).objective == planner.solve(model).objective


def test_a_library_user_gets_no_stand_in_modules():
    code = "import sys, planner.lazy_imports as lazy; lazy.import_pyomo(); "
    code += "print(hasattr(sys.modules['scipy.stats'], 'norm'))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "True\n"


@pytest.mark.parametrize("command", ["run", "export"])
def test_only_an_export_waits_for_pyomo_and_no_command_for_scipys_statistics(scenarios, tmp_path, command):
    """They take a second to import, and Pyomo brings them in unless `import_pyomo` comes first."""
    words = ["-X", "importtime", "-m", "planner", command, scenarios / "two-sectors.toml", "--out", tmp_path]
    imported = subprocess.run([sys.executable, *words], capture_output=True, text=True, check=True).stderr
    assert ("pyomo.core" in imported) == (command == "export") and "scipy.stats._" not in imported


@pytest.mark.parametrize("index", ["01", "Food, drink", (1, "1")])
def test_an_error_names_a_constraint_as_pyomo_does(index):
    m = planner.build_model(random_scenario())
    m.squares = pyo.Constraint([index], rule=lambda *_: m.consumption[2000] ** 2 <= 1)
    with pytest.raises(planner.InputError) as refusal:
        planner.solve(m)
    assert f"model.{m.squares[index].name}" in str(refusal.value)
