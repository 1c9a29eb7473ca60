"""Reading a plan's figures: from its workbook, a user's own sheets, a long table, JSON or a result."""

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from planner import size_limits
from planner.errors import Problem, bad_input, raise_if_any
from planner.files.cells.read import read_grids, small_file
from planner.files.plan_figures.carried import saved_figures
from planner.files.plan_figures.sheets import read_sheets
from planner.files.plan_figures.store import FigureStore, PlanFigures
from planner.scenario.scenario import Scenario
from planner.scenario.variables import declaration, variable_name

_SHAPE = (
    'Pass what `planner run --json` printed: "years", and "plan" with a list for each variable and sector.'
)


def read_plan_figures(source: object, scenario: Scenario, *, later_years: bool = False) -> PlanFigures:
    """The figures of a file, of a result with a plan, of its JSON, or of {variable: {sector: {year: value}}}.

    A pandas table of sectors by years can stand for a variable's mapping. With `later_years`, periods beyond
    the scenario's last are dropped instead of refused.
    """
    store = FigureStore(scenario, later_years=later_years)
    where, inputs = "the figures", tuple(getattr(source, "inputs", ()))
    if isinstance(source, str | Path):
        where, inputs = str(source), (Path(source),)
        if (document := _json_in(Path(source))) is None:
            read_sheets(read_grids(source, percents=True), store)
        else:
            _read_document(document, where, store)
    elif hasattr(source, "has_plan") and hasattr(source, "to_dict"):
        _read_document(_document_of(source), where, store)
    elif isinstance(source, Mapping):
        (_read_document if "years" in source else _read_tables)(source, where, store)
    else:
        remedy = "Pass a file's name, a plan, or a dict of tables by variable."
        raise bad_input(f"argument {source!r:.80}", "This holds no figures of a plan.", remedy)
    raise_if_any(store.problems)
    if all(np.isnan(values).all() for values in store.values.values()):
        raise bad_input(
            where,
            "No figure of a plan was found.",
            'Name each sheet after a variable, such as output, with a "code" column and a column per year; '
            "or use one table with the columns variable, sector, year, value.",
        )
    variant = next(iter(store.variants)) if len(store.variants) == 1 else None
    for name, table in store.values.items():  # a technology has no stock, consumption or trade
        table[np.setdiff1d(np.arange(len(table)), declaration(name).rows(scenario.periods))] = 0
    return PlanFigures(store.values, variant, inputs, tuple(store.unread), store.carried)


def _document_of(result: Any) -> dict[str, Any]:
    """The part of a result's JSON that is read here. The rest can take long to work out."""
    if not (result.has_plan and hasattr(result, "coefficients")):
        return {}
    return {"variant": result.variant, "years": list(result.years), **saved_figures(result)}


def _json_in(path: Path) -> Mapping[str, Any] | None:
    """None for any other file; the reader of sheets then says what is wrong with it."""
    if not (data := small_file(path)):
        return None
    # PowerShell's > writes UTF-16.
    if not data.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{") and path.suffix.lower() != ".json":
        return None
    try:
        document = json.loads(data)
    except (ValueError, RecursionError) as error:
        raise bad_input(path, f"This is not valid JSON ({error}).", _SHAPE) from None
    return document if isinstance(document, dict) else {}


def _read_document(document: Mapping[str, Any], where: str, store: FigureStore) -> None:
    years, plan = document.get("years"), document.get("plan")
    if not isinstance(years, list) or not isinstance(plan, Mapping):
        raise bad_input(where, "It holds no plan.", _SHAPE)
    if isinstance(document.get("variant"), str):
        store.variants.add(document["variant"])
    if len(years) > 1 and all(isinstance(year, int) for year in years):
        store.require_step(years[1] - years[0], where)
    for name, table in plan.items():
        rows = _lists(table, len(years), f"{where}, {name}").items()
        by_year = {code: dict(zip(map(str, years), row, strict=True)) for code, row in rows}
        _read_tables({name: by_year}, where, store)

    debts = _lists(document.get("debt", {}), len(years), f"{where}, debt")
    if not isinstance(coefficients := document.get("coefficients", {}), Mapping):
        raise bad_input(f"{where}, coefficients", "These are not tables by name.", _SHAPE)
    carried = {**coefficients, **{variable_name("debt", market): {"": row} for market, row in debts.items()}}
    periods = [store.period(str(year), where) for year in years]
    for name, table in carried.items():
        for code, row in _lists(table, len(years), f"{where}, {name}").items():
            for year, period, value in zip(years, periods, row, strict=True):
                if value is None or period is None:
                    continue
                refusal = _unusable(value) or store.carry(name, code, period, float(value))
                if refusal:
                    store.problems.append(Problem(f"{where}, {name}, {code or 'all'}, {year}", *refusal))


def _lists(table: Any, count: int, where: str) -> Mapping[str, list[Any]]:
    if not isinstance(table, Mapping) or any(
        not isinstance(row, list) or len(row) != count for row in table.values()
    ):
        raise bad_input(where, "Each sector needs a list of one value per year.", _SHAPE)
    return table


def _read_tables(tables: Mapping[str, Any], where: str, store: FigureStore) -> None:
    for label, table in tables.items():
        place = f"{where}, {label}"
        name = store.variable(label, place)
        rows = list(table.iterrows() if hasattr(table, "iterrows") else getattr(table, "items", list)())
        if not rows or not all(hasattr(row, "items") for _, row in rows):
            remedy = "Give {sector: {year: value}}, or a pandas table with a row per sector."
            raise bad_input(place, "This is not a table of sectors by years.", remedy)
        for code, row in rows:
            sector = store.sector(code, place)
            for year, value in row.items():
                period = store.period(year, place)
                if value is None or name is None or sector is None or period is None:
                    continue
                if refusal := _unusable(value) or store.put(name, sector, period, float(value)):
                    store.problems.append(Problem(f"{place}, {code}, {year}", *refusal))


def _unusable(value: Any) -> tuple[str, str] | None:
    """The cause and the remedy, if this is neither a figure nor a blank (NaN)."""
    number = isinstance(value, int | float | np.integer | np.floating) and not isinstance(value, bool)
    if number and (abs(value) < size_limits.MAGNITUDE or (isinstance(value, float) and math.isnan(value))):
        return None
    return f"{value!r:.40} is not a usable number.", "Correct it."
