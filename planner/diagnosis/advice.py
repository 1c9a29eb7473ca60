"""Repairs in a planner's words: what was found, and the line to write in the scenario."""

from dataclasses import replace
from typing import Any

from planner.diagnosis.knobs import Knob
from planner.diagnosis.repairs import Repair
from planner.diagnosis.steps import first_finite
from planner.scenario.periods import Periods
from planner.scenario.settings import AMOUNT, CURRENCY, SHARE, YEARLY
from planner.text.language import localised, percent_text, say, short_list
from planner.text.toml_values import toml_value


def repair_sentence(repair: Repair, periods: Periods, *, closes_loophole: bool) -> str:
    """What the repair shows, and what to write in the scenario.

    Args:
        repair: One that solving has confirmed.
        periods: The scenario's data by period, for names and units.
        closes_loophole: Whether the variant was unbounded, rather than infeasible.
    """
    how = "; ".join(_instruction(knob, value) for knob, value in repair.settings)
    if closes_loophole:
        return say("To close the loophole, {how}. Solving confirms that there is then a best plan.", how=how)
    if len(repair.settings) > 1:
        return say("No one change was found to be enough. These together give a plan: {how}.", how=how)
    if not repair.smallest:
        return say("There is a plan if you {how}; a smaller change may do.", how=how)
    return say("{finding}: {how}.", finding=_finding(*repair.settings[0], periods), how=how)


def unit_of(knob: Knob, periods: Periods) -> str:
    """The unit of a key that holds an amount. It is empty for any other, and where the data name none."""
    if knob.declared is None or knob.declared.kind != "number" or knob.declared.unit in (YEARLY, SHARE):
        return ""
    if knob.declared.unit == CURRENCY:
        return periods.market[knob.labels["market"]].currency
    if knob.declared.unit == AMOUNT:
        return periods.resource[knob.labels["resource"]].unit
    limit = periods.limits.at(knob.labels)
    unit = limit.amount.unit
    if limit.entry.index:
        return say("times the base year's")
    if limit.per:
        both = unit and limit.per.unit and unit != limit.per.unit
        return say("{unit} per {other}", unit=unit, other=limit.per.unit) if both else ""
    yearly = unit and limit.entry.cumulative and limit.entry.resource is not None
    return say("{unit} × years", unit=unit) if yearly else unit


def _finding(knob: Knob, value: Any, periods: Periods) -> str:
    if (declared := knob.declared) is None:
        return say("The workbook's figures leave no room")
    if isinstance(value, bool | str):
        return say("The consumption rules are too strict")
    if knob.trimmed:
        years = [year for year, figure in value.items() if figure != knob.present[year]]
        new = value[years[0]]
        old = max((knob.present[year] for year in years), key=lambda figure: abs(figure - new))
        finding = _finding(replace(knob, present=old, trimmed=False), new, periods)
        return say("{finding}, at {years} on the path", finding=finding, years=short_list(years))
    if isinstance(value, dict):
        return _path_finding(knob, value, periods)
    fields = {
        "new": _shown(knob, value, periods),
        "old": _shown(knob, knob.present, periods, with_unit=False),
        "name": _subject(knob, periods),
    }
    plainly = (
        say("{name} must be at least {new}, not {old}", **fields | {"name": knob.key})
        if value > knob.present
        else say("{name} can be at most {new}, not {old}", **fields | {"name": knob.key})
    )
    return _findings(fields).get(declared.dotted, plainly)


def _findings(fields: dict[str, str]) -> dict[str, str]:
    """A sentence for each key that has its own wording, by the key's dotted name."""
    return {
        "consumption.min_growth": say("Consumption can grow at most {new} a year, not {old}", **fields),
        "consumption.min_level": say(
            "At most {new} of the base year's consumption can be guaranteed, not {old}", **fields
        ),
        "consumption.public_growth": say(
            "The nearest possible growth of public consumption is {new} a year, not {old}", **fields
        ),
        "capacity.min_growth": say(
            "Every sector's capacity can be made to grow at most {new} a year, not {old}", **fields
        ),
        "capacity.min_output": say(
            "At most {new} of every sector's base-year output can be guaranteed, not {old}", **fields
        ),
        "capacity.max_growth": say(
            "Capacity would have to be able to grow {new} a year, not {old}", **fields
        ),
        "capacity.lags": say("The years of building in {name} can be at most {new}, not {old}", **fields),
        "horizon.terminal_growth": say(
            "The last period can invest for growth of at most {new} a year, not {old}", **fields
        ),
        "technologies.from_year": say("{name} would have to be started by {new}, not {old}", **fields),
        "limits.min": say('"{name}" can reach at most {new}, not {old}', **fields),
        "limits.max": say('"{name}" must be allowed at least {new}, not {old}', **fields),
        "limits.min_growth": say('"{name}" can require growth of at most {new} a year, not {old}', **fields),
        "limits.max_growth": say('"{name}" must allow growth of at least {new} a year, not {old}', **fields),
        "limits.from_year": say('"{name}" can hold from {new} at the earliest, not from {old}', **fields),
        "markets.credit_limit": say(
            "Trade with {name} would need credit of {new} a year, not {old}", **fields
        ),
        "markets.target": say("The balance with {name} can be at most {new} a year, not {old}", **fields),
        "markets.max_debt": say("The debt to {name} must be allowed to reach {new}, not {old}", **fields),
        "markets.final_debt": say("The debt to {name} cannot end below {new}, against {old}", **fields),
        "markets.interest": say("The debt to {name} can bear interest of at most {new}, not {old}", **fields),
        "markets.export_growth": say(
            "The ceilings on exports to {name} would have to rise {new} a year, not {old}", **fields
        ),
        "markets.import_growth": say(
            "The ceilings on imports from {name} would have to rise {new} a year, not {old}", **fields
        ),
        "resources.productivity_growth": say(
            "The productivity of {name} would have to grow {new} a year, not {old}", **fields
        ),
        "resources.growth": say("The supply of {name} would have to grow {new} a year, not {old}", **fields),
        "resources.available": say("The supply of {name} would have to be {new}, not {old}", **fields),
    }


def _path_finding(knob: Knob, path: dict[int, float], periods: Periods) -> str:
    assert knob.declared is not None
    old, new = first_finite(knob.present), first_finite(path)
    if knob.scaled:
        change = percent_text(abs(new / old - 1))
    elif knob.declared.unit == YEARLY:
        change = say("{number:.4g} percentage points", number=100 * abs(new - old))
    else:
        change = _shown(knob, abs(new - old), periods)
    if new > old:
        return say("The whole path would have to be {change} higher", change=change)
    return say("The whole path would have to be {change} lower", change=change)


def _subject(knob: Knob, periods: Periods) -> str:
    """The limit, market, resource or sector whose key it is."""
    assert knob.declared is not None
    if (label := knob.labels.get(knob.declared.table.removesuffix("s"))) is not None:
        return label
    return periods.economy.sector_title(knob.labels["sector"]) if "sector" in knob.labels else ""


def _shown(knob: Knob, value: float, periods: Periods, *, with_unit: bool = True) -> str:
    assert knob.declared is not None
    if knob.declared.kind == "whole":
        return str(value)
    if knob.declared.unit in (YEARLY, SHARE):
        return percent_text(value)
    return f"{localised(f'{value:,.10g}')} {unit_of(knob, periods) * with_unit}".strip()


def _instruction(knob: Knob, value: Any) -> str:
    if knob.edit:
        return say(
            "multiply the workbook's figures ({figures}) by {factor:g}", figures=knob.key, factor=value
        )
    if knob.key == "limits":
        return say("add [[limits]] with {entry}", entry=toml_value(value).strip("{ }"))
    key, table = knob.key, knob.declared.table if knob.declared else ""
    # limits[3] counts inherited limits too, so it may not be the third in the user's file. Give its name.
    if table == "limits":
        key = say('{bound} of the limit "{name}"', bound=key.rpartition(".")[2], name=knob.labels["limit"])
    elif table == "technologies":
        key = say('{key} of the technology "{name}"', key=key.rpartition(".")[2], name=knob.labels["sector"])
    if knob.replaces:
        return say("set {key} = {value} in place of equals", key=key, value=toml_value(value))
    return say("set {key} = {value}", key=key, value=toml_value(value))
