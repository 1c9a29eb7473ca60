"""Bod's four blocks: product balances, external resources, payments and capacity."""

import math
from collections.abc import Iterator

from planner.model.builder import Builder, Row, Terms, dot, term
from planner.scenario.periods import ResourcePeriods


def add_blocks(build: Builder) -> None:
    build.add("balance", _balances(build))
    build.add("resource_limit", _resources(build))
    build.add("payments", _payments(build))
    _add_capacity(build)


def resource_use(build: Builder, resource: ResourcePeriods, t: int, weight: float = 1.0) -> Terms:
    """C X of one resource in one period."""
    uses = (dot(weight * use[:, t], build.variables[name][:, t]) for name, use in resource.use.items())
    return [entry for terms in uses for entry in terms]


def _balances(build: Builder) -> Iterator[Row]:
    """(A - I) x + B Δx + Σ(e - i) + y + z + (s_t - s_{t-1})/L = 0: use less supply."""
    v, periods = build.variables, build.periods
    per_year = 1 / periods.length
    for i, t, index in build.cells():
        inputs = periods.A[t][i].copy()
        inputs[i] -= 1
        terms = dot(inputs, v["output"][:, t]) + dot(periods.B[t][i], v["expansion"][:, t])
        for market in periods.markets:
            terms += [
                build.trade("exports", market.name)[i, t],
                term(-1, build.trade("imports", market.name)[i, t]),
            ]
        terms += [v["household"][i, t], v["public"][i, t], term(per_year, v["stock"][i, t])]
        if t > 0:
            terms.append(term(-per_year, v["stock"][i, t - 1]))
        opening = build.economy.stock[i] * per_year if t == 0 else 0.0
        yield index, opening, terms, opening


def _resources(build: Builder) -> Iterator[Row]:
    """C X ≤ k."""
    for resource in build.periods.resources:
        for t, year in enumerate(build.years):
            yield (resource.name, year), None, resource_use(build, resource, t), resource.available[t]


def _payments(build: Builder) -> Iterator[Row]:
    """p_e·e - p_i·i ≥ D - credit limit, that is δ ≤ credit limit."""
    for market in build.periods.markets:
        if market.credit_limit == math.inf:
            continue
        for t, year in enumerate(build.years):
            earned = dot(market.price["exports"][:, t], build.trade("exports", market.name)[:, t])
            spent = dot(-market.price["imports"][:, t], build.trade("imports", market.name)[:, t])
            yield (market.name, year), market.target[t] - market.credit_limit, earned + spent, None


def _add_capacity(build: Builder) -> None:
    """K_1 = K⁰, x ≤ K, K_{t+1} = survival K_t + accumulation Δx_t, and Δx_N ≥ Δx_{N-1}."""
    x, K, built = (build.variables[name] for name in ("output", "capacity", "expansion"))
    opening, periods = build.economy.capacity, build.periods

    def path(i: int, t: int) -> Terms:
        return [
            K[i, t],
            term(-periods.survival[i], K[i, t - 1]),
            term(-periods.accumulation[i], built[i, t - 1]),
        ]

    first = [(i, index) for i, t, index in build.cells() if t == 0]
    last = build.cells(max(len(build.years) - 1, 1))
    build.add("opening_capacity", ((index, opening[i], [K[i, 0]], opening[i]) for i, index in first))
    build.add(
        "capacity_limit", ((index, None, [x[i, t], term(-1, K[i, t])], 0) for i, t, index in build.cells())
    )
    build.add("capacity_path", ((index, 0, path(i, t), 0) for i, t, index in build.cells(1)))
    build.add(
        "last_period", ((index, 0, [built[i, t], term(-1, built[i, t - 1])], None) for i, t, index in last)
    )
