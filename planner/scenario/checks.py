"""Validation of a scenario's keys, alone and against its economy. Every fault is collected."""

from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import BaseModel, ValidationError

from planner import size_limits
from planner.economy import Economy
from planner.errors import Problem, raise_if_any
from planner.scenario.catalogue import LEVEL_KEYS, PATH_KEYS
from planner.scenario.keys import Fault, KeyPath, Locator, located
from planner.scenario.paths import Path, points
from planner.scenario.references import entries, listed, members, reference_faults
from planner.scenario.settings import TABLES, Horizon, Measured, Settings
from planner.scenario.values import RuleError
from planner.text.labels import closest, listing, suggestion
from planner.text.numerals import readings

_TYPE_FAULTS = {
    "bool": ("true or false", "Write true or false, without quotes."),
    "string": ("text", "Write it in quotes."),
    "model": ("a table", "Put its keys under a [heading], as docs/scenario.md shows."),
    "dict": ("a table", "Put its keys under a heading such as [markets.NAME], or in braces: { AGR = 2 }."),
    "tuple": ("a list of tables", "Start each entry with double brackets, as in [[limits]]."),
}
_RANGE_WORDS = {"ge": "at least", "gt": "above", "le": "at most"}


def validate(raw: Mapping[str, Any], economy: Economy | None, locate: Locator) -> Settings:
    """The settings, or an InputError with every problem. With no economy, labels go unchecked."""
    settings, problems = None, []
    try:
        settings = Settings.model_validate(raw)
    except ValidationError as error:
        problems = _key_problems(error, locate)
    faults = list(_year_faults(raw))
    if economy is not None:
        faults += reference_faults(raw, economy)
    if settings is not None:
        faults += _compounding_faults(settings)
    raise_if_any(problems + located(faults, locate))
    assert settings is not None
    return settings


def _key_problems(error: ValidationError, locate: Locator) -> list[Problem]:
    problems = []
    for fault in error.errors():
        path, kind, context = tuple(fault["loc"]), fault["type"], fault.get("ctx", {})
        value = fault["input"]
        if kind == "too_short":
            continue  # follows from a bad entry of the list, which is reported itself
        if isinstance(rule := context.get("error"), RuleError):
            path, cause, remedy = (*path, rule.key) if rule.key else path, rule.cause, rule.remedy
        elif kind == "extra_forbidden":
            cause, remedy = "Unknown key.", _unknown_key_remedy(path)
        elif kind == "missing":
            cause = "This key is required."
            remedy = "Add [horizon] with `start` and `periods`." if path == ("horizon",) else "Add it."
        elif bound := next((name for name in _RANGE_WORDS if name in context), None):
            cause = f"{value} is out of range."
            remedy = f"It must be {_RANGE_WORDS[bound]} {context[bound]:g}."
        else:
            expected, remedy = _TYPE_FAULTS.get(kind.split("_")[0], ("valid", f"{fault['msg']}."))
            cause = f"{value!r:.60} is not {expected}."
        problems.append(Problem(locate(path), cause, remedy))
    return problems


def _unknown_key_remedy(path: KeyPath) -> str:
    key = path[-1]
    top = [*Settings.model_fields, "extends", "drop"]
    known = top if len(path) == 1 else list(TABLES[str(path[0])].model_fields)
    known = list(Measured.model_fields) if path[2:-1] == ("per",) else known
    if key in top and len(path) > 1 and not closest(key, known, cutoff=0.85):
        return "It belongs at the top of the file, before any [heading]."
    homes = [f"[{name}]" for name, table in TABLES.items() if key in table.model_fields]
    if homes and not closest(key, known, cutoff=0.85):
        return f"It belongs under {' or '.join(homes)}; the keys here are {listing(known, 20)}."
    return suggestion(key, known)


def _year_faults(raw: Mapping[str, Any]) -> Iterator[Fault]:
    try:
        calendar = {k: v for k, v in raw["horizon"].items() if k in ("start", "periods", "years_per_period")}
        starts = Horizon.model_validate(calendar).years
    except (KeyError, AttributeError, ValidationError):
        return
    remedy = f"Use the first year of a period: {listing(starts, 12)}."
    for path, entry in (*entries(raw, "limits"), *entries(raw, "objectives")):
        for year in listed(entry.get("years")):
            if not set(readings(str(year)).values()) & set(starts):
                yield (*path, "years"), f"No period starts in {year}.", remedy


def numeric_keys(settings: Settings) -> Iterator[tuple[KeyPath, Path]]:
    """Every rate and level that has a value."""
    for table in TABLES:
        given = getattr(settings, table)
        for at, keys in [((table,), given)] if isinstance(given, BaseModel) else members(table, given):
            for key, value in keys:
                if value is not None and key in (*PATH_KEYS, "discount_rate", "terminal_growth"):
                    yield (*at, key), value


def rates(settings: Settings, *, ceilings: bool) -> Iterator[tuple[KeyPath, float]]:
    """Each yearly rate; without `ceilings`, only those that compound over the whole horizon."""
    for path, value in numeric_keys(settings):
        if path[-1] not in LEVEL_KEYS and (ceilings or (path[-1] != "max_growth" and path[0] != "limits")):
            yield from ((path, rate) for rate in points(value)[1])


def _compounding_faults(settings: Settings) -> Iterator[Fault]:
    span = settings.horizon.periods * settings.horizon.years_per_period - 1
    fastest = size_limits.MAGNITUDE ** (1 / max(span, 1))
    for path, rate in rates(settings, ceilings=False):
        if not 1 / fastest < 1 + rate < fastest:
            cause = (
                f"{rate:.0%} a year compounds to a factor beyond {size_limits.MAGNITUDE:g} over the horizon."
            )
            yield path, cause, "Rates are fractions: 3% is 0.03. Correct it, or shorten the horizon."
