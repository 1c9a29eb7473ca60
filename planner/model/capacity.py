"""Capacity: how it is built up, what it allows, and how fast it must and may grow."""

from typing import Any

import numpy as np

from planner.economy import Array
from planner.model.families import family
from planner.model.terms import SKIP, Model, Relation, anywhere, at_least, building, made, only_if
from planner.scenario.accounts import Accounts, excess
from planner.text.language import say


def _capacity_error(a: Accounts) -> Array:
    return abs(excess(a.values["capacity"], a.implied_capacity(), a.typical.values["capacity"]))


def _over(a: Accounts, amount: Array, bound: Array) -> Array:
    """By how much an amount exceeds a bound, both summed by product."""
    return excess(a.periods.by_product(amount), a.periods.by_product(bound), a.typical["expansion"])


def _ceiling_error(a: Accounts) -> Array:
    rate = a.periods.fastest_expansion
    return _over(a, a["expansion"], np.nan_to_num(rate, posinf=0.0) * a.usable_capacity) * np.isfinite(rate)


def _terminal_error(a: Accounts) -> Array:
    cost, summed = a.periods.capital_cost, a.periods.by_product
    needed = cost * a.periods.terminal_rate[:, None] * a["output"]
    size = summed(np.abs(cost) * a.typical["building"])
    return excess(summed(needed), summed(cost * a["building"]), size) * a.periods.is_last


def _started(m: Model, j: str, t: int, weights: list[float]) -> Any:
    """A weighted sum of Δx in period t and those before it. Before `start`, Δx is the base year's."""
    years = range(t, t - len(weights) * m.data.length, -m.data.length)
    return sum(
        weight * (m.expansion[j, year] if year >= m.data.start else m.data.earlier_expansion[j])
        for year, weight in zip(years, weights, strict=True)
        if anywhere(weight)
    )


def _usable(m: Model, j: str, t: int) -> Any:
    """K̄: the capacity of the period's first year, or under average timing the mean of its years."""
    return m.data.pipeline.kept[j] * m.capacity[j, t] + _started(m, j, t, m.data.pipeline.ready[j, t])


@family(
    "sectors",
    "years",
    phrase="the opening capacity of {sector}",
    keys=["sectors: capacity"],
    check=lambda a: _capacity_error(a) * (a.periods.numbers == 0),
    block="capacity",
    part_of="capacity_limit",
)
def opening_capacity(m: Model, j: str, t: int) -> Relation:
    """K_1 = K⁰."""
    return m.capacity[j, t] == m.data.economy.capacity[j] if t == m.data.start else SKIP


@family(
    "sectors",
    "years",
    phrase="the capacity of {sector}",
    keys=["sectors: capacity"],
    check=lambda a: excess(a.values["output"], a.usable_capacity, a.typical.values["capacity"]),
    block="capacity",
    price="capacity",
    supply=True,
    breach=lambda _: say("exceeded"),
)
def capacity_limit(m: Model, j: str, t: int) -> Relation:
    """x ≤ K̄, the usable capacity: K, or under average timing the mean over the period's years."""
    return m.output[j, t] <= _usable(m, j, t)


@family(
    "sectors",
    "years",
    phrase="the build-up of capacity in {sector}",
    keys=["sectors: depreciation"],
    check=lambda a: _capacity_error(a) * (a.periods.numbers > 0),
    block="capacity",
    identity=True,
    defines="capacity",
)
def capacity_path(m: Model, j: str, t: int) -> Relation:
    """Year by year, k(y) = (1-d) k(y-1) + Δx(y-ℓ), with depreciation d and lag ℓ.
    K is k in a period's first year."""
    if t == m.data.start:
        return SKIP
    before = t - m.data.length
    added = _started(m, j, before, m.data.pipeline.arriving[j, before])
    return m.capacity[j, t] == m.data.pipeline.survival[j] * m.capacity[j, before] + added


@family(
    "sectors",
    "years",
    phrase="the spending on building in {sector}",
    keys=["capacity.lags"],
    check=lambda a: abs(excess(a["building"], a.implied("building"), a.typical["building"])),
    block="capacity",
    holds=lambda periods: periods.lagged,
    identity=True,
)
def building_path(m: Model, j: str, t: int) -> Relation:
    """Building u is the mean over the period's years y of (Δx(y) + … + Δx(y-ℓ+1)) / ℓ."""
    return m.building[j, t] == _started(m, j, t, m.data.pipeline.paid[j, t])


@family(
    "sectors",
    "years",
    phrase="the first year in which {sector} can be started",
    keys=["technologies.{sector}.from_year"],
    check=lambda a: excess(a["expansion"], 0.0, a.typical["expansion"]) * a.periods.too_early,
    holds=lambda periods: periods.too_early.any(),
)
def technology_start(m: Model, j: str, t: int) -> Relation:
    """Δx = 0 before a technology's `from_year`."""
    return only_if(m.data.too_early[j, t], m.expansion[j, t] <= 0)


@family(
    "products",
    "years",
    phrase="the last period's investment in {sector}",
    keys=["horizon.periods"],
    check=lambda a: _over(a, np.roll(a["building"], 1, axis=1), a["building"]) * a.periods.is_last,
    holds=lambda periods: periods.settings.horizon.terminal_growth is None,
)
def last_period(m: Model, i: str, t: int) -> Relation:
    """Bod's condition on the end of the horizon: u_N ≥ u_{N-1}."""
    if t == m.data.start or not m.data.is_last[t]:
        return SKIP
    return made(m, building(m), i, t) - made(m, building(m), i, t - m.data.length) >= 0


@family(
    "products",
    "years",
    phrase="the investment that keeps {sector} growing after the plan",
    keys=["horizon.terminal_growth"],
    check=_terminal_error,
    holds=lambda periods: periods.settings.horizon.terminal_growth is not None,
)
def terminal_investment(m: Model, i: str, t: int) -> Relation:
    """In the last period, Σ_j b_j (u_j - (d_j + `terminal_growth`) x_j) ≥ 0, with b_j = Σ_i b_ij."""
    if not m.data.is_last[t]:
        return SKIP
    b, rate, u, producers = m.data.capital_cost, m.data.terminal_rate, building(m), m.data.producers(i)
    surplus = sum(b[j, t] * (u[j, t] - rate[j] * m.output[j, t]) for j in producers)
    return only_if(sum(abs(b[j, t]) for j in producers) > 0, surplus >= 0)


@family(
    "products",
    "years",
    phrase="the ceiling on expansion of {sector}",
    keys=["capacity.max_growth"],
    check=_ceiling_error,
    supply=True,
    pace=True,
    holds=lambda periods: np.isfinite(periods.fastest_expansion).any(),
)
def expansion_ceiling(m: Model, i: str, t: int) -> Relation:
    """Δx ≤ (d + `max_growth`) K̄."""
    rate = m.data.fastest_expansion
    most = sum(rate[j, t] * _usable(m, j, t) for j in m.data.producers(i))
    return only_if(rate[i, t] < np.inf, made(m, m.expansion, i, t) <= most)


@family(
    "products",
    "years",
    phrase="the required expansion of {sector}",
    keys=["capacity.min_growth"],
    check=lambda a: _over(a, a.periods.required_building, a["building"]),
    policies="BC",
)
def expansion_floor(m: Model, i: str, t: int) -> Relation:
    """u ≥ (d + g) K⁰ (1+g)^a, where g is capacity's `min_growth`."""
    return at_least(made(m, building(m), i, t), m.data.required_building[i, t])
