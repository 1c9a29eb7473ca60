"""The rules that hold in every variant, and the floors of policies A and B."""

import math
from collections.abc import Iterator

import numpy as np

from planner.economy import TRADE_ACTIVITIES, Array
from planner.model.builder import Builder, Row, term

_CONSUMERS = ("household", "public")


def add_rules(build: Builder) -> None:
    _add_consumption_rules(build)
    _add_capacity_rules(build)
    _add_trade_rules(build)
    build.add("stock_ceiling", build.ceilings(build.variables["stock"], build.economy.max_stock[:, None]))
    for bound in ("min", "max", "equals"):
        build.add(f"limit_{bound}", _limits(build, bound))


def add_policies(build: Builder) -> None:
    """A: consumption grows at a set rate. B: each sector builds enough for its capacity to do so."""
    _add_consumption_floors(build, "growth", build.periods.growth(build.settings.consumption.min_growth))
    rate, economy = build.settings.capacity.min_growth, build.economy
    required = np.outer((economy.depreciation + rate) * economy.capacity, build.periods.growth(rate))
    build.add("expansion_floor", build.floors(build.variables["expansion"], required))


def _add_consumption_rules(build: Builder) -> None:
    keys, total, base = build.settings.consumption, build.consumption, build.economy.base_consumption
    if keys.mix == "fixed":
        for consumer in _CONSUMERS:
            amount, share = build.variables[consumer], getattr(build.economy, consumer) / (base or 1.0)
            rows = ((index, 0, [amount[i, t], term(-share[i], total[t])], 0) for i, t, index in build.cells())
            build.add(f"{consumer}_mix", rows)
    # A fixed mix, whose shares sum to 1, defines the total already.
    if keys.mix == "free" or base == 0:
        parts = np.concatenate([build.variables[consumer] for consumer in _CONSUMERS])
        build.add(
            "total_consumption",
            (((year,), 0, [*parts[:, t], term(-1, total[t])], 0) for t, year in enumerate(build.years)),
        )
    _add_consumption_floors(build, "level", np.full(len(build.years), keys.min_level))
    if keys.never_falls:
        later = list(enumerate(build.years))[1:]
        build.add(
            "never_falls", (((year,), 0, [total[t], term(-1, total[t - 1])], None) for t, year in later)
        )


def _add_consumption_floors(build: Builder, kind: str, levels: Array) -> None:
    """y ≥ level y⁰ and z ≥ level z⁰. Under a fixed mix that is one floor a period, with one price."""
    if build.settings.consumption.mix == "fixed":
        floors = zip(build.years, levels * build.economy.base_consumption, build.consumption, strict=True)
        build.add(
            f"consumption_{kind}", (((year,), low, [total], None) for year, low, total in floors if low > 0)
        )
        return
    for consumer in _CONSUMERS:
        lowest = np.outer(getattr(build.economy, consumer), levels)
        build.add(f"{consumer}_{kind}", build.floors(build.variables[consumer], lowest))


def _add_capacity_rules(build: Builder) -> None:
    keys, v = build.settings.capacity, build.variables
    if keys.max_growth < math.inf:
        fastest = build.economy.depreciation + keys.max_growth
        build.add(
            "expansion_ceiling",
            (
                (index, None, [v["expansion"][i, t], term(-fastest[i], v["capacity"][i, t])], 0)
                for i, t, index in build.cells()
            ),
        )
    build.add("output_floor", build.floors(v["output"], keys.min_output * build.economy.output[:, None]))


def _add_trade_rules(build: Builder) -> None:
    for activity in TRADE_ACTIVITIES:
        floors: list[Row] = []
        ceilings: list[Row] = []
        for market in build.periods.markets:
            flows = build.trade(activity, market.name)
            floors += build.floors(flows, market.floor[activity][:, None], market.name)
            ceilings += build.ceilings(flows, market.ceiling[activity], market.name)
        build.add(f"{activity}_floor", floors)
        build.add(f"{activity}_ceiling", ceilings)


def _limits(build: Builder, bound: str) -> Iterator[Row]:
    for limit in build.periods.limits:
        value = getattr(limit.entry, bound)
        if value is None or value == math.inf:
            continue
        for year in limit.years:
            t = build.years.index(year)
            terms = [build.variables[name][i, t] for name in limit.variables for i in limit.sectors]
            yield (
                (limit.label, year),
                None if bound == "max" else value,
                terms,
                None if bound == "min" else value,
            )
