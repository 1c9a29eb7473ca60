"""Each factorisation of the Newton system against a dense solve, and the choice between them."""

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.sparse import csr_array

import planner
from planner.model.compile.program import compile_model
from planner.solvers import memory
from planner.solvers.newton.by_periods import ByPeriods, PeriodLayout
from planner.solvers.newton.by_sectors import BySectors
from planner.solvers.newton.posed import Posed
from planner.solvers.newton.sector_layout import SectorLayout
from planner.solvers.newton.sparse import BySparseLU
from planner.solvers.newton.system import NewtonSystem
from planner.variants import parse_variant
from tests.economies import awkward_scenario, random_scenario

FACTORISATIONS = {
    "periods": lambda c, _: ByPeriods(PeriodLayout(c.matrix, c.period)),
    "sectors": lambda c, _: BySectors(SectorLayout(c.matrix, c.period, c.sector)),
    "wrong sectors": lambda c, rng: BySectors(
        SectorLayout(c.matrix, c.period, rng.integers(-1, 3, len(c.lower)))
    ),
    "sparse": lambda c, _: BySparseLU(c.matrix),
}


@pytest.mark.parametrize("seed", range(12))
def test_every_factorisation_equals_a_dense_solve(seed):
    model = planner.build_model(awkward_scenario(seed))
    model.all_years = pyo.Constraint(expr=sum(model.output.values()) <= 1e9)
    model.one_sector = pyo.Constraint(expr=sum(model.output["S001", :]) + sum(model.stock["S001", :]) <= 1e9)
    constraints = Posed(compile_model(model).program(parse_variant("A-I"))).reduced
    rng, A = np.random.default_rng(seed), constraints.matrix.toarray()
    h, g = rng.lognormal(0, 2, A.shape[1]), rng.normal(size=A.shape[1])
    d, p = rng.lognormal(-3, 2, len(A)), rng.normal(size=len(A))
    dense = np.linalg.solve(np.block([[np.diag(h), -A.T], [A, np.diag(d)]]), np.concatenate([g, p]))
    for name, make in FACTORISATIONS.items():
        factors = make(constraints, rng)
        assert factors.factor(h, d, (0.0,))
        np.testing.assert_allclose(np.concatenate(factors.solve(g, p)), dense, 1e-6, 1e-8, err_msg=name)


def test_thousands_of_rows_on_a_few_variables_get_no_dense_block():
    matrix = csr_array(np.random.default_rng(0).random((15_000, 2)))
    assert isinstance(NewtonSystem(matrix, np.zeros(2, dtype=int), np.arange(2)).factors, BySparseLU)


def test_a_factorisation_too_large_for_the_memory_is_refused(monkeypatch):
    assert memory.memory_bytes() > 2**28
    program = compile_model(random_scenario()).program(parse_variant("A-I"))
    monkeypatch.setattr(memory, "_ALWAYS_FITS", 0)
    monkeypatch.setattr(memory, "memory_bytes", lambda: 1000)
    with pytest.raises(planner.InputError, match=r"Solving \d+ constraints on \d+ variables needs about"):
        Posed(program)


def test_a_model_that_could_be_built_but_not_solved_is_refused_before_the_build(monkeypatch):
    scenario = random_scenario(10, 5)
    monkeypatch.setattr(memory, "_ALWAYS_FITS", 0)
    monkeypatch.setattr(memory, "memory_bytes", lambda: 1_200_000)
    assert compile_model(scenario).built
    with pytest.raises(planner.InputError, match="A model of 10 sectors and 5 periods, with about 600"):
        planner.solve(scenario)


def test_threads_form_the_same_system():
    constraints = Posed(compile_model(random_scenario(12, 6)).program(parse_variant("C-I"))).reduced
    h, d = np.ones(len(constraints.lower)), np.ones(len(constraints.row_lower))
    steps = []
    for threads in (1, 3):
        factors = FACTORISATIONS["sectors"](constraints, None)
        factors._threads._threads = threads
        assert factors.factor(h, d, (0.0,))
        steps.append(np.concatenate(factors.solve(h, d)))
    np.testing.assert_allclose(*steps, atol=1e-10)
