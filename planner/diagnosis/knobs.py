"""What can be changed to give a scenario a plan: its keys, and failing those, figures in its workbook.

A knob is one such thing, with the values to try for it.
Each family of constraints declares the keys that loosen it, and each key declares its kind and unit.
Together they say which values are worth trying.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from planner.diagnosis import steps
from planner.economy import Dated, Economy
from planner.model.families import FAMILIES, Family
from planner.scenario.catalogue import Key, scenario_keys
from planner.scenario.limits import LimitPart
from planner.scenario.paths import points
from planner.scenario.periods import Periods
from planner.scenario.scenario import Scenario
from planner.scenario.settings import SHARE, YEARLY
from planner.scenario.variables import declaration
from planner.solvers.program import Indices, Program

# A requirement is loosened by raising its key, unless the key is a minimum or one of these.
_LOWERED = ("target", "interest", "terminal_growth", "lags", "technologies.from_year")
_REACH = 100  # an amount is tried up to so many times its typical size


@dataclass(frozen=True, eq=False)
class Knob:
    """One thing to change, and the values to try for it.

    Attributes:
        key: As `Scenario.change` takes it. For figures of the workbook, "sheet: column".
        present: Its value now. For figures of the workbook the values are factors, and this is 1.
        values: They lead away from the present value, the nearest first.
        declared: The declaration of a scenario's key.
        rows: The programme's rows that it loosens.
        labels: The market, resource, limit or sector that it belongs to.
        monotone: If a value gives a plan, so do all later ones. Trying the last then shows whether any does.
        scaled: It is a path whose values are multiples of the present one, rather than shifts.
        trimmed: It is a path of which only the most demanding figures move. If that is not enough, a
            second knob with the same key moves the whole path.
        edit: Multiplies the workbook's figures.
        replaces: A limit's `equals`, which gives way to this one-sided bound.
    """

    key: str
    present: Any
    values: Sequence[Any]
    declared: Key | None = None
    rows: Indices = field(default_factory=lambda: np.zeros(0, dtype=np.intp))
    labels: dict[str, Any] = field(default_factory=dict)
    monotone: bool = True
    scaled: bool = False
    trimmed: bool = False
    edit: Callable[[Economy, float], Economy] | None = None
    replaces: str = ""

    def turned(self, scenario: Scenario, value: Any) -> Scenario:
        """The scenario with this value."""
        if self.edit:
            return replace(scenario, economy=self.edit(scenario.economy, value))
        changes = {self.key: value}
        if self.replaces and scenario.periods.limits.at(self.labels).entry.equals is not None:
            # `equals` becomes `min` and `max`. One moves; the other stays, or either move would give a plan.
            entry, _, side = self.key.rpartition(".")
            changes |= {self.replaces: None, f"{entry}.{'min' if side == 'max' else 'max'}": self.present}
        return scenario.change(changes)


Setting = tuple[Knob, Any]


def knobs_of(scenario: Scenario, program: Program) -> list[Knob]:
    """A knob for each key and workbook column that loosens some row of the programme."""
    rows = defaultdict[tuple[str, str], list[int]](list)
    labels: dict[tuple[str, str], dict[str, Any]] = {}
    in_force = np.isfinite(program.row_lower) | np.isfinite(program.row_upper)
    for name, family in FAMILIES.items():
        for row in program.rows.of(name)[in_force[program.rows.families[name]]].tolist():
            own = family.labels(program.rows.index[row])
            for pattern, label in _keys_for(family, own, scenario.periods):
                rows[pattern, label].append(row)
                labels.setdefault((pattern, label), own)
    knobs: list[Knob] = []
    for (pattern, label), found in rows.items():
        make = _workbook_knobs if ": " in pattern else _key_knobs
        knobs += make(scenario.periods, program, pattern, label, np.array(found), labels[pattern, label])
    return [knob for knob in knobs if len(knob.values)]


def _keys_for(family: Family, labels: dict[str, Any], periods: Periods) -> Iterator[tuple[str, str]]:
    """The declared keys that apply to one row, each with the label of the entry that it stands in."""
    if "limit" in labels and (resource := periods.limits.at(labels).entry.resource) is not None:
        labels = labels | {"resource": periods.labels("resource")[periods.economy.resource_index[resource]]}
    for pattern in family.keys:
        axis = pattern.partition("{")[2].partition("}")[0]
        if pattern.startswith("trade: "):
            yield pattern, labels["market"]
        elif pattern in _KEYS and _KEYS[pattern].by_label:
            yield pattern, labels[_KEYS[pattern].names]
        elif (not axis or axis in labels) and not (family.identity and ": " in pattern):
            yield pattern, labels.get(axis, "")


_KEYS = {key.dotted: key for key in scenario_keys()}


def _key_knobs(
    periods: Periods, program: Program, pattern: str, label: str, rows: Indices, labels: dict[str, Any]
) -> Iterator[Knob]:
    table, name = pattern.partition(".")[0], pattern.rpartition(".")[2]
    if (declared := _KEYS.get(f"{table}.{name}")) is None:
        return
    key, present = _located(periods, declared, label, labels)
    if present is None:
        return
    equations = bool((program.row_lower[rows] == program.row_upper[rows]).all())
    # Saving a resource can break a limit that asks for its use, such as a floor on jobs.
    two_edged = name == "productivity_growth" and any(part.entry.resource for part in periods.limits)
    own = labels | ({table.removesuffix("s"): label} if table in ("resources", "markets") else {})
    knob = Knob(key, present, [], declared, rows, own, monotone=not (equations or two_edged))
    size = float(program.rows.size[rows].max())
    if declared.kind == "flag" or declared.choices:
        others = [False] if declared.kind == "flag" else declared.choices
        # Of a choice such as the mix, only the default ("fixed") adds constraints that could be lifted.
        if declared.kind == "flag" or present == declared.default:
            yield replace(knob, values=[other for other in others if other != present], monotone=True)
    elif name == "equals":
        for side, sign in (("min", -1), ("max", 1)):
            bound = replace(knob, key=f"{key.removesuffix(name)}{side}", replaces=key, monotone=True)
            yield from _moved(replace(bound, declared=_KEYS[f"{table}.{side}"]), periods, sign, size)
    elif name.startswith("min") or name in _LOWERED or declared.dotted in _LOWERED:
        yield from _moved(knob, periods, -1, size)
    else:
        for sign in (-1, 1) if equations else (1,):
            yield from _moved(knob, periods, sign, size)


def _located(periods: Periods, declared: Key, label: str, labels: dict[str, Any]) -> tuple[str, Any]:
    """The key as `Scenario.change` takes it, and the value in force; None where the workbook's holds."""
    table, name, settings = declared.table, declared.name, periods.settings
    if declared.by_label:
        return f"{declared.dotted}.{label}", getattr(periods, name)[
            periods.economy.sector_index[label]
        ].item()
    if table == "limits":
        part = periods.limits.at(labels)
        present = getattr(part.entry, name)
        if name == "from_year":
            present = periods.years[int(part.chosen.argmax())]
        return f"limits[{part.number + 1}].{name}", present
    if table == "technologies":
        number = [entry.code for entry in settings.technologies].index(label)
        return f"technologies[{number + 1}].{name}", getattr(settings.technologies[number], name)
    if not label:
        return declared.dotted, getattr(getattr(settings, table), name)
    present = getattr((periods.market_keys if table == "markets" else periods.resource_keys)[label], name)
    if name == "final_debt" and (account := periods.market[label].account):
        present = account.final
    return f"{table}.{label}.{name}", present


def _moved(knob: Knob, periods: Periods, sign: int, size: float) -> Iterator[Knob]:
    """The knob with values that raise its key (`sign` 1) or lower it (-1); for a path, in two ways."""
    if isinstance(knob.present, dict) and knob.declared:
        values = steps.trimmed(knob.present, sign, rate=knob.declared.unit == YEARLY)
        yield replace(knob, values=values, trimmed=True)
    yield _with_values(knob, periods, sign, size)


def _with_values(knob: Knob, periods: Periods, sign: int, size: float) -> Knob:
    """The knob with values to suit its key's unit. `size` is the typical size of its rows."""
    assert knob.declared is not None
    declared, present = knob.declared, knob.present
    limit = periods.limits.at(knob.labels) if declared.table == "limits" else None
    if declared.unit == YEARLY:
        return replace(knob, values=steps.rates(present, _furthest_rate(declared, periods, sign), sign))
    if declared.unit == SHARE:
        return replace(knob, values=steps.fractions(present, max(sign, 0), sign))
    if declared.unit == "year":
        years = np.array(periods.years)[limit.chosen if limit else slice(None)][::sign].tolist()
        return replace(knob, values=[year for year in years if sign * (year - present) > 0])
    if declared.kind == "whole":
        shorter = range(int(present) - 1, 0, -1) if declared.by_label else []
        return replace(knob, present=int(present), values=shorter)
    stated = np.array(points(present)[1])
    relative = limit and (limit.entry.index or limit.per)
    reach = _REACH * max(np.abs(stated).max(), 1.0 if relative else size)
    # Scaling keeps a path's shape, but cannot take it below zero.
    scaled = isinstance(present, dict) and bool((stated > 0).all()) and (sign > 0 or _never_negative(limit))
    return replace(knob, values=steps.levels(present, reach, sign, scaled=scaled), scaled=scaled)


def _furthest_rate(declared: Key, periods: Periods, sign: int) -> float:
    """The loosest rate to try: it lifts any requirement, yet compounds to numbers that solvers can handle."""
    if declared.name == "interest":
        return 0.0
    if declared.table == "limits" or declared.unlimited:  # these compound over one period only
        return min(100 ** (sign / periods.length) - 1, 9.0)
    return sign * min(0.45, 1e4 ** (1 / max(periods.ages[-1], 1)) - 1)


def _never_negative(limit: LimitPart | None) -> bool:
    return limit is not None and all(
        (rate >= 0).all() and not declaration(name).signed for name, rate in limit.amount.terms.items()
    )


def _workbook_knobs(
    periods: Periods, _: Program, pattern: str, label: str, rows: Indices, labels: dict[str, Any]
) -> Iterator[Knob]:
    sheet, _colon, column = pattern.partition(": ")
    if sheet == "resources" and periods.resource_keys[label].available is not None:
        return
    key = {"sectors": pattern, "trade": f"{pattern}, {label}", "resources": f"resources: {label}"}[sheet]
    values = steps.factors(-1 if column.startswith("min_") else 1)
    yield Knob(key, 1.0, values, None, rows, labels, edit=partial(_multiplied, sheet, column, label))


def _multiplied(sheet: str, column: str, label: str, economy: Economy, factor: float) -> Economy:
    def changed(record: Any, name: str) -> Any:
        old = getattr(record, name)
        new = (
            Dated(old.years, tuple(v * factor for v in old.values))
            if isinstance(old, Dated)
            else old * factor
        )
        return replace(record, **{name: new})

    if sheet == "sectors":
        return changed(economy, column)
    if sheet == "trade":
        return replace(
            economy, markets=tuple(changed(m, column) if m.name == label else m for m in economy.markets)
        )
    resources = (changed(r, "available") if r.name == label else r for r in economy.resources)
    return replace(economy, resources=tuple(resources))
