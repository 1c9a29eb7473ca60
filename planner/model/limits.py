"""The scenario's own [[limits]] on a measure M.

There is a family for each key, and for each shape of limit: with a row a period or one row for all
(`cumulative`), and for the sum of the sectors or for `each` of them.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from planner.economy import Array
from planner.model.families import family
from planner.model.terms import Model, Relation, padded, weighted
from planner.scenario.accounts import Accounts, excess
from planner.scenario.limits import LimitPart, Total
from planner.scenario.periods import Periods
from planner.scenario.settings import PACES
from planner.solvers.program import Indices


def limit_rule(m: Model, limit: LimitPart, key: str, t: int) -> Relation:
    """The constraint that one key of a limit, such as `max`, sets in the period that starts in year t."""

    def M(year: int, scale: Any = 1.0, total: Total = limit.amount) -> Any:
        return weighted(m, total.terms, year, total.rows, scale)

    bound, L = limit.bounds[key][m.data.positions[t]], m.data.length
    bound = bound if bound.ndim else float(bound)
    if limit.entry.cumulative:
        body = sum(M(year, L) for year, chosen in zip(m.years, limit.chosen, strict=True) if chosen)
    elif key in PACES:
        body, bound = (M(t), bound * limit.base) if t == m.data.start else (M(t) + M(t - L, -bound), 0.0)
    elif limit.per:
        body, bound = M(t) + M(t, -bound, limit.per), 0.0
    else:
        body = M(t)
    return body == bound if key == "equals" else body >= bound if key.startswith("min") else body <= bound


def _stacked(m: Model, label: str, key: str, sectors: Indices) -> LimitPart:
    """The parts of a limit for several sectors as one, whose numbers have those sectors on the last axis."""
    if (known := (label, key, sectors.tobytes())) not in m.stacked_limits:
        parts = [m.scenario.periods.limits.parts[label, m.sectors[row]] for row in sectors]
        first = parts[0]
        m.stacked_limits[known] = replace(
            first,
            amount=replace(first.amount, rows=padded([part.amount.rows for part in parts])),
            per=first.per and replace(first.per, rows=padded([part.per.rows for part in parts])),
            bounds={key: np.column_stack([part.bounds[key] for part in parts])},
            base=np.array([part.base for part in parts]),
        )
    return m.stacked_limits[known]


def limit_errors(a: Accounts, limits: list[LimitPart], key: str) -> Array:
    """The independent check of `limit_rule`, as limits × periods.

    The limits are all cumulative, or none is. A cumulative limit's error is in its last period.
    """
    if not limits:
        return np.zeros((0, len(a.periods.years)))
    amount, size = np.stack([a.summed(limit.amount) for limit in limits], axis=1)
    bound = np.array([limit.bounds[key] for limit in limits])
    in_force = np.isfinite(bound)
    if limits[0].entry.cumulative:
        chosen = np.array([limit.chosen for limit in limits])
        amount, size = (a.periods.length * np.cumsum(yearly * chosen, axis=1) for yearly in (amount, size))
        in_force &= np.cumsum(chosen, axis=1) == chosen.sum(axis=1, keepdims=True)
    elif key in PACES:
        before = np.column_stack([[limit.base for limit in limits], amount[:, :-1]])
        bound, size = bound * before, size * np.fmax(bound, 1)
    else:
        level = np.ones(amount.shape[1]), np.zeros(amount.shape[1])
        per, size_of_per = np.stack([a.summed(limit.per) if limit.per else level for limit in limits], axis=1)
        bound, size = bound * per, np.fmax(size, np.abs(bound) * size_of_per)
    over = np.where(in_force, excess(amount, bound, size), 0.0)
    return np.abs(over) if key == "equals" else -over if key.startswith("min") else over


def _declare(name: str, phrase: str, doc: str) -> None:
    """Declare one family. Its name is its shape and then its key, as in "sector_budget_max"."""
    key = name.removeprefix("sector_").partition("_")[2]
    each, cumulative = name.startswith("sector"), "budget" in name

    def parts(periods: Periods) -> list[LimitPart]:
        alike = (p for p in periods.limits if (p.entry.each, p.entry.cumulative) == (each, cumulative))
        return [part for part in alike if key in part.bounds and np.isfinite(part.bounds[key]).any()]

    def years(periods: Periods, part: LimitPart) -> list[int]:
        return [periods.years[t] for t in np.isfinite(part.bounds[key]).nonzero()[0].tolist()]

    def rows(periods: Periods) -> list[Any]:
        labelled = [((part.label, part.sector)[: 1 + each], part) for part in parts(periods)]
        if cumulative:
            return [index for index, _ in labelled]
        return [(*index, year) for index, part in labelled for year in years(periods, part)]

    def rule(m: Model, label: str, *index: Any) -> Relation:
        if isinstance(sector := index[0] if each else None, np.ndarray):
            part = _stacked(m, label, key, sector)
        else:
            part = m.scenario.periods.limits.parts[label, sector]
        return limit_rule(m, part, key, years(m.scenario.periods, part)[-1] if cumulative else index[-1])

    # Pickle finds a rule by its name in the module.
    rule.__name__ = rule.__qualname__ = name
    rule.__doc__, globals()[name] = doc, rule
    family(
        "limits",
        *["sectors"] * each,
        *["years"] * (not cumulative),
        phrase=phrase,
        keys=[
            f"limits.{{limit}}.{key}",
            *["limits.{limit}.from_year"] * (not cumulative),
            "resources.{resource}.productivity_growth",  # where the limit is on a resource
        ],
        check=lambda a: limit_errors(a, parts(a.periods), key),
        block="limits",
        # Users' programs may expect these three components, so every model has them, even if empty.
        holds=lambda periods: name in ("limit_min", "limit_max", "limit_equals") or bool(parts(periods)),
        rows=rows,
        pace=key in PACES,
        price="" if each or cumulative else "limit",
        unit=lambda periods, labels: periods.limits.at(labels).amount.unit,
    )(rule)


_RATIO = "With `per`, the bound is multiplied by R."
_FIRST = "the first period is set against the base year."
for _name, _phrase, _doc in (
    ("limit_min", 'the minimum of "{limit}"', f"M ≥ `min`. {_RATIO}"),
    ("limit_max", 'the maximum of "{limit}"', f"M ≤ `max`. {_RATIO}"),
    ("limit_equals", 'the fixed value of "{limit}"', f"M = `equals`. {_RATIO}"),
    (
        "limit_min_growth",
        'the slowest growth allowed by "{limit}"',
        "M_t ≥ (1 + `min_growth`)^L M_{t-1}; " + _FIRST,
    ),
    (
        "limit_max_growth",
        'the fastest growth allowed by "{limit}"',
        "M_t ≤ (1 + `max_growth`)^L M_{t-1}; " + _FIRST,
    ),
    ("budget_min", 'the least total of "{limit}"', "L ΣM ≥ `min`."),
    ("budget_max", 'the budget of "{limit}"', "L ΣM ≤ `max`."),
    ("budget_equals", 'the fixed total of "{limit}"', "L ΣM = `equals`."),
):
    _declare(_name, _phrase, _doc)
    _declare(f"sector_{_name}", _phrase + " for {sector}", f"`{_name}`, for each sector.")
