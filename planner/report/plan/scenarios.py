"""Each later scenario as percentage differences from the first: what the change costs, and whom."""

import numpy as np
import pandas as pd

from planner.plans.plan import Plan
from planner.report import wording
from planner.report.document import Chart, Sheet, Table
from planner.report.figures import signed, small_percent
from planner.report.plan.movers import by_product, movers, technology_findings
from planner.report.plan.objectives import change_text, comparable, relative_change
from planner.report.plan.prices import price_findings
from planner.report.plan.sectors import headed, with_sector_names
from planner.report.plan.totals import GROWING, totals_of
from planner.report.units import amount
from planner.scenario.measures import RESOURCE
from planner.studies.compare import Comparison, shared_years
from planner.text.language import say

_NOTICEABLE, _SHOWN = 5e-5, 5e-4
_MOST_SCENARIOS, _MOST_RESOURCES, _SECTORS_DRAWN = 6, 4, 10


def lead_label(labels: dict[str, Plan]) -> str:
    """The plan that stands for its scenario: C-I, or else the first."""
    return next((label for label, plan in labels.items() if plan.variant == "C-I"), next(iter(labels)))


def leads(comparison: Comparison) -> list[str]:
    """One plan for each later scenario that can be set against the first."""
    by_scenario: dict[object, dict[str, Plan]] = {}
    for label in comparison.baselines:
        by_scenario.setdefault(comparison[label].compiled, {})[label] = comparison[label]
    return [lead_label(plans) for plans in by_scenario.values()]


def effect_findings(comparison: Comparison) -> list[str]:
    """For each later scenario: what it costs, its last period, its prices, and who gains and loses."""
    sentences = []
    for label in leads(comparison)[:_MOST_SCENARIOS]:
        plan, base = comparison[label], comparison[first := comparison.baselines[label]]
        scenario, last = plan.scenario, shared_years(plan, base)[-1]
        told = [item for item in _items(plan, base) if item in GROWING or item.startswith(RESOURCE)]
        changes = {item: _change(plan, base, item, last) for item in told[: len(GROWING) + _MOST_RESOURCES]}
        opening = [_cost(plan, base, label, first)]
        if any(abs(change) >= _SHOWN for change in changes.values()):
            listed = ", ".join(
                f"{wording.in_sentence(wording.item_name(item, scenario))} {signed(change)}"
                for item, change in changes.items()
                if np.isfinite(change)
            )
            year = wording.period_name(scenario, last)
            opening.append(say("The differences in {year}: {changes}.", year=year, changes=listed))
        before, after = (by_product(of.scenario, of.table("output")[last].to_numpy()) for of in (base, plan))
        sentences.append(" ".join(opening))
        found = price_findings(plan, limits_only=True) + movers(scenario, "output", before, after)
        sentences += [f"{label}: {finding}" for finding in found + technology_findings(plan)]
    return sentences


def _cost(plan: Plan, base: Plan, label: str, first: str) -> str:
    """In consumption, with the first scenario's discounting; and in the objective, if that is another."""
    years, aim = shared_years(plan, base), wording.objective_of(plan)
    weights = base.scenario.periods.weights[[base.years.index(year) for year in years]]
    own, reference = (
        float(weights @ totals_of(of)["consumption"][[1 + of.years.index(year) for year in years]])
        for of in (plan, base)
    )
    change = own / reference - 1 if reference > 0 else 0.0
    fields = {
        "label": label,
        "base": first,
        "share": small_percent(abs(change)),
        "amount": amount(abs(own - reference) / weights.sum(), wording.money_unit(plan.scenario)),
    }
    # Approximate plans can differ by their gaps alone.
    noticeable = abs(change) >= max(_NOTICEABLE, (plan.gap or 0.0) + (base.gap or 0.0))
    if aim != "I" and comparable(plan, base) and (in_aim := relative_change(plan, base, aim)):
        differences = [change_text(plan, aim, in_aim), *[change_text(plan, "I", change)] * noticeable]
        told = say(" and ").join(differences)
        return say("Against {base}, {label} has {difference} over all years.", difference=told, **fields)
    if not noticeable:
        return say("Against {base}, {label} leaves consumption over all years about as it was.", **fields)
    if change < 0:
        return say(
            "Against {base}, {label} costs {share} of consumption over all years: {amount} a year, "
            "as a discounted mean.",
            **fields,
        )
    return say(
        "Against {base}, {label} adds {share} to consumption over all years: {amount} a year, "
        "as a discounted mean.",
        **fields,
    )


def last_period_table(comparison: Comparison) -> Table:
    rows, periods = {}, set()
    for label, first in comparison.baselines.items():
        plan, base = comparison[label], comparison[first]
        periods.add(wording.period_name(plan.scenario, last := shared_years(plan, base)[-1]))
        rows[label] = {
            wording.item_name(item, plan.scenario): _change(plan, base, item, last)
            for item in _items(plan, base)
        }
    year = periods.pop() if len(periods) == 1 else say("the last period that both have")
    return Table(
        say("Differences from the first scenario in {year}", year=year),
        pd.DataFrame(list(rows.values()), pd.Index(list(rows), name=say("Plan"))).dropna(axis=1, how="all"),
        note=_against(comparison),
        number_format="percent",
    )


def effect_sheets(comparison: Comparison, *, leads_only: bool = False) -> list[Sheet]:
    """Empty where no scenario can be set against the first."""
    if not (led := leads(comparison)):
        return []
    others = [] if leads_only else [label for label in comparison.baselines if label not in led]
    paths = [_period_table(comparison, label, drawn=label in led) for label in (*led, *others)]
    by_sector = [_sector_table(comparison, label) for label in led]
    title = say("Percentage differences from the first scenario")
    return [
        Sheet(say("Scenarios"), title, _against(comparison), paths),
        Sheet(say("Gains and losses"), say("The sectors that gain and lose"), tables=by_sector),
    ]


def _against(comparison: Comparison) -> str:
    return say('Each plan is set against the same variant of "{name}".', name=comparison.scenarios[0].name)


def _period_table(comparison: Comparison, label: str, *, drawn: bool) -> Table:
    plan, base = comparison[label], comparison[first := comparison.baselines[label]]
    years = [year for year in wording.period_headings(plan.scenario) if year in shared_years(plan, base)]
    names = {item: wording.item_name(item, plan.scenario) for item in _items(plan, base)}
    changes = [[_change(plan, base, item, year) for year in years] for item in names]
    resources = [name for item, name in names.items() if item.startswith(RESOURCE)]
    charts = [Chart("line", say("GDP, consumption and investment"), [names[item] for item in GROWING])]
    charts += [Chart("line", say("Jobs and resources"), resources)] if resources else []
    return Table(
        say("{label} against {base}", label=label, base=first),
        pd.DataFrame(changes, pd.Index(list(names.values()), name=say("Indicator")), headed(years)),
        number_format="percent",
        charts=charts if drawn else (),
    )


def _sector_table(comparison: Comparison, label: str) -> Table:
    plan, first = comparison[label], comparison.baselines[label]
    base, unit = comparison[first], wording.money_unit(plan.scenario)
    before, after = _by_sector(plan, base, "output")
    difference = say("Difference in output")
    amounts = {say("Output, {year}", year=first): before, difference: after - before}
    rates = {}
    for item in ("output", "value_added", *(i for i in _items(plan, base) if i.startswith(RESOURCE))):
        old, new = _by_sector(plan, base, item)
        heading = say("{what}, difference", what=wording.item_name(item, plan.scenario))
        rates[heading] = new / old.where(old > 1e-9 * old.sum()) - 1
    frame = pd.DataFrame(amounts | rates).loc[
        (after - before).abs().sort_values(ascending=False, kind="stable").index
    ]
    frame = with_sector_names(frame, base.scenario.economy, plan.scenario.economy)
    year = wording.period_name(plan.scenario, shared_years(plan, base)[-1])
    level = int(all(frame.index.get_level_values("name")))
    chart = Chart("bar", difference, (), [difference], y_title=unit, first=_SECTORS_DRAWN, label_level=level)
    return Table(
        say("{label} against {base}, {year}", label=label, base=first, year=year),
        frame,
        wording.yearly(unit),
        say("The largest changes come first. A percentage is blank where the first scenario has nothing."),
        column_formats=dict.fromkeys(rates, "percent"),
        charts=[chart],
    )


def _items(plan: Plan, base: Plan) -> list[str]:
    """What both plans have, in one unit."""
    trade = ("exports", "imports") if plan.scenario.economy.markets else ()
    own, other = totals_of(plan), totals_of(base)
    return [
        item
        for item in (*GROWING, *trade, *own.resources)
        if item in other.paths
        and wording.item_unit(item, plan.scenario) == wording.item_unit(item, base.scenario)
    ]


def _change(plan: Plan, base: Plan, item: str, year: int) -> float:
    own, reference = (totals_of(of)[item][1 + of.years.index(year)] for of in (plan, base))
    return float(own / reference - 1) if reference > 0 else np.nan


def _by_sector(plan: Plan, base: Plan, measure: str) -> tuple[pd.Series, pd.Series]:
    """In the last period of both. A technology that one of them lacks is 0 there."""
    last = shared_years(plan, base)[-1]
    before, after = base.table(measure)[last], plan.table(measure)[last]
    codes = list(dict.fromkeys([*before.index, *after.index]))
    return before.reindex(codes, fill_value=0.0), after.reindex(codes, fill_value=0.0)
