"""The rules give one programme, whether Pyomo reads them row by row or the compiler for all sectors."""

import numpy as np
import pytest

import planner
from planner.model.compile.program import compile_model
from tests import economies
from tests.solvers import policies

pytestmark = pytest.mark.filterwarnings("ignore::planner.PlannerWarning")


def uneven_scenario(seed):
    """Products with no, one and two technologies, under limits that hold for each of them."""
    each = {"each": True, "index": True}
    limits = [
        {"name": "share", "activity": "output", "per": "gdp", "max": 1.5} | each,
        {"name": "home", "activity": "imports", "per": "home_use", "max": 2, "from_year": 2004} | each,
        {"name": "some", "activity": "expansion", "sectors": ["S004", "ONE"], "each": True, "max": 900},
        {"name": "sum", "resource": "energy", "cumulative": True, "max": 9, "years": [2000, 2004]} | each,
        {"name": "pace", "activity": "exports", "market": "west", "each": True, "max_growth": 0.05},
    ]
    technologies = [
        {"code": "ONE", "makes": "S002", "lag": 5, "from_year": 2002},
        {"code": "TWO", "makes": "S002", "capital": 0},
        {"code": "THREE", "makes": "S005", "lag": 2},
    ]
    horizon = {"horizon.terminal_growth": 0.01, "horizon.timing": "average"} if seed % 2 else {}
    return economies.observed_scenario(seed=seed).change(
        {"technologies": technologies, "limits": limits} | horizon
    )


def numbers(compiled):
    program = compiled.base
    yield from (program.matrix.toarray(), program.row_lower, program.row_upper)
    yield from (program.column_lower, program.column_upper)
    for objective in compiled.objectives.values():
        yield np.append(objective.cost, [objective.offset, objective.sign])


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    "made_up",
    [economies.awkward_scenario, economies.policy_scenario, policies.policy_scenario, uneven_scenario],
)
def test_both_readings_give_the_same_programme(made_up, seed):
    scenario = made_up(seed)
    direct, by_pyomo = compile_model(scenario), compile_model(planner.build_model(scenario))
    assert list(direct.objectives) == list(by_pyomo.objectives)
    for ours, theirs in (
        (direct.base.rows, by_pyomo.base.rows),
        (direct.base.columns, by_pyomo.base.columns),
    ):
        assert (ours.families, ours.index) == (theirs.families, theirs.index)
    for ours, theirs in zip(numbers(direct), numbers(by_pyomo), strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-13)
