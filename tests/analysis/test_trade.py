from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from planner import analysis, write_report
from planner.analysis.sources import read_source
from planner.errors import InputError
from planner.tables.table import PublishedTable

WIOD = "data/hungary/HUN_NIOT_nov16.xlsx"
ONE = PublishedTable(
    ("a",),
    ("",),
    "domestic",
    flows=np.array([[20.0]]),
    output=np.array([100.0]),
    final={"household": np.array([40.0])},
    exports={"world": np.array([40.0])},
    imported_inputs=np.array([20.0]),
    imported_final_totals={"household": 5.0, "exports": 7.0},
    product_taxes=np.array([10.0]),
    value_added=np.array([50.0]),
)


def made_up(seed, exported):
    rng = np.random.default_rng(seed)
    flows, exports = rng.uniform(0, 5, (3, 3)), rng.uniform(1, 2, 3) * exported
    final = {use: rng.uniform(10, 20, 3) for use in ("household", "investment")}
    return PublishedTable(
        ("a", "b", "c"),
        ("",) * 3,
        "domestic",
        flows,
        flows.sum(axis=1) + exports + sum(final.values()),
        final,
        {"world": exports},
        imported_flows=rng.uniform(0, 4, (3, 3)),
        imported_final={use: rng.uniform(0, 3, 3) for use in final},
    )


def check_against_the_table(result, table):
    """Against one system in which trade is k more sectors, and against the table's own totals."""
    n, exports = len(table.sectors), sum(table.exports.values())
    A, M = table.per_unit(table.flows), table.per_unit(table.imported_flows)
    basket, uses = exports / exports.sum(), list(table.final)
    imports = table.imported_flows.sum(axis=1) + sum(table.imported_final[use] for use in uses)
    surplus = exports.sum() - imports.sum()
    Dd = np.column_stack([*table.final.values(), surplus * basket])
    Df = np.column_stack([*(table.imported_final[use] for use in uses), np.zeros(n)])
    whole = np.block([[A, np.tile(basket[:, None], n)], [M, np.zeros((n, n))]])
    solved = np.linalg.solve(np.eye(2 * n) - whole, np.vstack([Dd, Df]))

    def same(found, expected):
        assert_allclose(found, expected, atol=1e-7 * table.output.sum(), equal_nan=False)

    assert result.output.columns.tolist() == [*uses, "surplus"]
    same(result.output, solved[:n])
    same(result.imports, solved[n:])
    same(result.home_imports, M @ np.linalg.solve(np.eye(n) - A, Dd) + Df)
    same(result.final_output, solved[:n] - A @ solved[:n])
    same(result.output.sum(axis=1), table.output)
    same(result.imports.sum(axis=1), imports)
    same(result.exports.sum(), result.imports.sum())
    same(result.primary.sum(), (Dd + Df).sum(axis=0))
    autarky, closed = result.autarky, np.linalg.solve(np.eye(n) - A - M, Dd + Df)
    same(autarky.net_imports, Dd + Df - (solved[:n] - (A + M) @ solved[:n]))
    same(autarky.net_imports.sum(), 0)
    same(autarky.net_imports.sum(axis=1), imports - exports + surplus * basket)
    same(autarky.output, closed)
    same(autarky.output_change, closed - solved[:n])
    same(autarky.primary_change.sum(), 0)
    if table.value_added is not None:
        same(result.value_added.sum(axis=1), table.value_added)
        same(result.primary.sum(axis=1), [table.value_added.sum(), table.product_taxes.sum()])
        added = table.per_unit(table.value_added) + (table.output == 0)
        same(autarky.primary_change.loc["value_added"], added @ (closed - solved[:n]))


def test_a_row_of_imports_by_hand():
    # Q = 1.25, MQ = 0.25 and W = 4/3. Households: F = 10 + 5, WF = 20, Y = 60. The surplus is 40 - 25.
    result = analysis.trade(ONE)
    assert_allclose(result.summary["household"], [45, 5, 15, 20, 75, 37.5, 7.5])
    assert_allclose(result.summary["surplus"], [15, 0, 3.75, 5, 25, 12.5, 2.5])
    assert (result.import_content, result.re_exports) == pytest.approx((0.25, 7))
    assert result.autarky is None and "one row" in result.no_autarky


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("exported", [1, 20], ids=["deficit", "surplus"])
def test_made_up_tables(seed, exported):
    table = made_up(seed, exported)
    result = analysis.trade(table)
    assert (result.surplus > 0) == (exported == 20)
    check_against_the_table(result, table)


def test_wiod_with_its_idle_sector(shared, tmp_path):
    table = read_source(shared / WIOD, year=2010)
    assert (table.output == 0).any()
    result = analysis.trade(table)
    check_against_the_table(result, table)
    assert write_report(result, tmp_path / "trade.xlsx").exists()


@pytest.mark.parametrize("name", ["HU_2020_domestic_pxp_MIO_HUF.csv", "HUN2015dom.csv"])
def test_the_command_gives_back_the_published_totals(shared, cli, name):
    path = shared / "data/hungary" / name
    table, found = read_source(path), cli("analyse", "trade", path, "--json").json()
    assert_allclose(np.sum(list(found["output"].values()), axis=0), table.output, atol=1e-4)
    assert_allclose(np.sum(list(found["value_added"].values()), axis=0), table.value_added, atol=1e-4)
    assert (found["autarky"] is None) == (table.imported_flows is None)


@pytest.mark.parametrize("name", ["cases/hungary-20.xlsx", "data/hungary/HU_2010_total_pxp_MIO_HUF.csv"])
def test_data_that_mix_imports_in_are_told_what_is_missing(shared, cli, name):
    run = cli("analyse", "trade", shared / name)
    assert run.status == 2 and "imported inputs from domestic ones" in run.err


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"exports": {}}, "no exports"),
        ({"imported_inputs": None}, "neither a matrix nor a row"),
        ({"imported_inputs": np.array([80.0])}, "cannot pay for imports"),
        ({"flows": np.array([[120.0]])}, "not productive"),
    ],
)
def test_causes_are_named(change, cause):
    with pytest.raises(InputError, match=cause):
        analysis.trade(replace(ONE, **change))


def test_autarky_is_withheld_where_it_could_yield_no_net_product():
    table = made_up(0, 1)
    table.imported_flows[0, 0] = table.output[0]
    result = analysis.trade(table)
    assert result.autarky is None and "not productive" in result.no_autarky
