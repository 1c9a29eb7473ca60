"""Each factorisation of the Newton system against a dense solve, and the choice between them."""

from contextlib import nullcontext
from types import SimpleNamespace

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.linalg import block_diag, null_space
from scipy.sparse import csr_array, eye_array, hstack

import planner
from benchmarks.cases import made_up
from planner.lazy_imports import IN_COMMAND
from planner.model.compile.program import compile_model
from planner.solvers import memory
from planner.solvers.newton import reuse
from planner.solvers.newton.by_periods import ByPeriods, PeriodLayout
from planner.solvers.newton.by_sectors import BySectors
from planner.solvers.newton.chains import _DENSE_ROWS, Chains
from planner.solvers.newton.posed import Posed
from planner.solvers.newton.sector_layout import SectorLayout
from planner.solvers.newton.sparse import BySparseLU
from planner.solvers.newton.system import NewtonSystem
from planner.solvers.newton.two_sided import two_sided
from planner.solvers.staircase.ties import _random_direction
from planner.solvers.threads import BlockThreads
from planner.variants import parse_variant
from tests.economies import awkward_scenario, observed_scenario, random_scenario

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


@pytest.mark.parametrize("rows", [1, 2, 30, _DENSE_ROWS + 1])
@pytest.mark.parametrize("width", [1, 4, 30])
def test_chains_give_the_products_of_a_dense_inverse(rows, width):
    """Two chains of one shape and a chain without ports, short enough for a dense triangle or not."""
    rng, width = np.random.default_rng(rows + width), min(width, rows)
    G = block_diag(*(np.triu(np.tril(rng.normal(size=(rows, rows))), 1 - width) for _ in range(3)))
    theta, scale, d = rng.lognormal(size=(3, 3 * rows))
    ports, matrix = np.arange(0, 2 * rows, min(rows, 3)), csr_array(G)
    chains = Chains(matrix, np.repeat(np.arange(3), rows), np.full(3, width), ports)
    for _ in range(2):  # nothing is left over from the first
        assert chains.factor(matrix.data, theta, scale, d, (0.0,))
    expected = (G * scale).T @ np.linalg.solve(G * theta @ G.T + np.diag(d), G * scale)
    for own in (ports[ports < rows], ports[ports >= rows]):
        found = chains.products[chains.places(own[:, None], own)]
        np.testing.assert_allclose(found, expected[np.ix_(own, own)], atol=1e-9)


def test_only_a_singular_chain_gets_a_larger_diagonal():
    matrix, ones = csr_array([[1.0, 0], [1, 0], [0, 2]]), np.ones(2)
    chains = Chains(matrix, np.array([0, 0, 1]), np.array([2, 2]), np.arange(2))
    assert not chains.factor(matrix.data, ones, ones, np.zeros(3), (0.0, 0.0))
    assert chains.factor(matrix.data, ones, ones, np.zeros(3), (0.0, 0.0, 0.5))
    # (1, 1) [[1.5, 1], [1, 1.5]]⁻¹ (1, 1)ᵀ = 0.8, and 2 × 2 / 4 = 1.
    assert chains.products[chains.places(np.arange(2), np.arange(2))] == pytest.approx([0.8, 1])


def test_rows_that_differ_in_one_column_are_paired():
    rows = [
        [-0.97, 1, 0, 0, 0],
        [0, 0, 1, 2, 3],
        [-2.14, 2, 0, 0, 0],  # 2.14/0.97 × (the first row, less 0.093 in its second column)
        [0, 0, -5, -4, -6],  # -2 × (the second row, plus 1.5 in its first column)
        [1, 1, 1, 0, 0],
        [1, 2, 3, 0, 0],  # differs from the row before in two columns
    ]
    pairs = two_sided(csr_array(np.array(rows)))
    assert [part.tolist() for part in pairs[:3]] == [[0, 1], [2, 3], [1, 2]]
    assert pairs.factor.tolist() == pytest.approx([2.14 / 0.97, -2])
    assert pairs.difference.tolist() == pytest.approx([0.97 / 1.07 - 1, 1.5])


@pytest.mark.parametrize("big", [1e-12, 1e2, 1e12])
def test_a_row_with_a_huge_coefficient_costs_its_neighbour_no_digits(big):
    A = np.array([[1, 1, 1.1 * big], [1, 1, 0.7], [1, 2, 0]])
    factors = BySectors(SectorLayout(csr_array(A), np.zeros(3, dtype=int), np.zeros(3, dtype=int)))
    assert factors.factor(np.ones(3), np.ones(3), (0.0,))
    dx, dy = factors.solve(np.zeros(3), np.array([big, 2.0, 3.0]))
    assert A[1] @ dx + dy[1] == pytest.approx(2, abs=1e-12)


@pytest.mark.parametrize("seed", range(4))
def test_merged_limits_solve_the_system_whichever_side_binds(seed):
    """Near the optimum, d is tiny for a row that binds and huge for one that does not."""
    limits = [
        {"name": name, "activity": name, "each": True, "min_growth": -0.03, "max_growth": 0.07}
        for name in ("output", "expansion", "exports")
    ]
    shares = {
        "name": "shares",
        "activity": "imports",
        "each": True,
        "per": "home_use",
        "min": 0.01,
        "max": 0.4,
    }
    scenario = observed_scenario(12, 4, seed, limits=[*limits, shares])
    c = Posed(compile_model(scenario).program(parse_variant("C-I"))).reduced
    layout, rng, A = (
        SectorLayout(c.matrix, c.period, c.sector),
        np.random.default_rng(seed),
        c.matrix.toarray(),
    )
    assert len(layout.pairs.first) >= 2 * 12 * 3
    h, d = rng.lognormal(0, 1, A.shape[1]), rng.choice([1e-6, 1.0, 1e12], len(A))
    g, p = rng.normal(size=len(h)), rng.normal(size=len(d))
    factors = BySectors(layout)
    assert factors.factor(h, d, (0.0,))
    dx, dy = factors.solve(g, p)
    np.testing.assert_allclose(A @ dx + d * dy, p, atol=1e-6)
    np.testing.assert_allclose(h * dx - A.T @ dy, g, atol=1e-6)


@pytest.mark.parametrize("factored", ["not at all", "near the face", "far from it"])
def test_the_direction_that_breaks_ties_lies_in_the_face_whatever_was_factored_before(factored):
    box = Posed(compile_model(random_scenario(5, 3)).program(parse_variant("A-I"))).box
    rng = np.random.default_rng(0)
    pinned = rng.random(len(box.lower)) < 0.4
    if factored != "not at all":
        assert box.factor(np.where(pinned == (factored == "near the face"), 1e6, 1e-3))
    whole = np.column_stack([box.times(unit) for unit in np.eye(len(pinned))])
    face = null_space(np.vstack([whole, np.eye(len(pinned))[pinned]]))
    direction = _random_direction(box, pinned)
    np.testing.assert_allclose(face @ (face.T @ direction), direction, atol=1e-10)
    assert ((np.abs(direction) > 1e-10) == (np.abs(face).max(axis=1) > 1e-10)).all()


def test_a_command_reuses_a_system_only_if_it_is_free_and_of_the_same_matrix(monkeypatch):
    monkeypatch.setattr(reuse, "_last", [])
    scenario = random_scenario()
    compiled, other = compile_model(scenario), compile_model(scenario.change({"capacity.max_growth": 0.031}))
    first, second = (compiled.program(parse_variant(variant)) for variant in ("C-I", "C-II"))
    assert Posed(first).box.system is not Posed(second).box.system  # a library keeps none
    monkeypatch.setenv(IN_COMMAND, "1")
    system = Posed(first).box.system
    in_use = Posed(second)
    assert in_use.box.system is system
    latest = Posed(first).box.system
    assert latest is not system
    assert Posed(other.program(parse_variant("C-I"))).box.system is not latest


def test_thousands_of_rows_on_a_few_variables_get_no_dense_block():
    matrix = csr_array(np.random.default_rng(0).random((15_000, 2)))
    assert isinstance(NewtonSystem(matrix, np.zeros(2, dtype=int), np.arange(2)).factors, BySparseLU)


def test_many_variables_keep_a_dense_factorisation_however_few_their_coefficients(monkeypatch):
    """That is so with lags over 150 years, where the sparse one takes fifty times as long."""
    monkeypatch.setattr("planner.solvers.newton.system._MOST_FILL", 0)
    program = compile_model(made_up("20x30-lags")).program(parse_variant("C-I"))
    assert isinstance(Posed(program).box.system.factors, BySectors)


def test_a_vast_model_is_refused_with_its_size_and_not_left_to_the_sparse_factorisation(monkeypatch):
    """10,000 rows of one period join six sectors, so either dense way takes gigabytes."""
    matrix, sector = csr_array(hstack([eye_array(10_000)] * 6)), np.arange(6).repeat(10_000)
    monkeypatch.setattr(memory, "memory_bytes", lambda: 2e9)
    with pytest.raises(planner.InputError, match="Solving 10,000 constraints on 60,000 variables needs"):
        NewtonSystem(matrix, np.zeros_like(sector), sector)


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


@pytest.mark.parametrize(("seconds", "threads"), [(1.5, [1, 2, 2, 2, 2]), (3.0, [1, 2, 2, 1, 1])])
def test_threads_stay_while_they_beat_the_time_expected_of_one(monkeypatch, seconds, threads):
    """One thread took 1 s in single precision, so it would take 1.7 s in double. The clock is made up."""
    clock, used = SimpleNamespace(now=0.0), []
    fake = SimpleNamespace(**dict.fromkeys(("monotonic", "perf_counter", "thread_time"), lambda: clock.now))
    blas = SimpleNamespace(limit=lambda limits: nullcontext(used.__setitem__(-1, limits)))
    monkeypatch.setattr("planner.solvers.threads.time", fake)
    monkeypatch.setattr("planner.solvers.threads._blas", lambda: blas)
    monkeypatch.setattr("planner.solvers.threads._spare", SimpleNamespace(get=lambda: 2))
    monkeypatch.setattr(BlockThreads, "_busy_until", 0.0)
    block = BlockThreads(1000)
    for precision, times in ((np.float32, [1.0]), (np.float64, [seconds] * 4)):
        block.use(precision)
        for taken in times:
            used.append(1)
            with block.timed():
                clock.now += taken
    assert used == threads
