"""Tables with a row per sector."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from planner.economy import TRADE_ACTIVITIES, Array, Economy
from planner.files.plan_figures.marks import Mark
from planner.plans.plan import Plan
from planner.ratios import share, yearly_growth
from planner.report.document import Chart, Sheet, Span, Sum, Table
from planner.report.wording import (
    item_name,
    item_unit,
    money_unit,
    period_headings,
    period_name,
    term_name,
    timing,
    with_unit,
    yearly,
)
from planner.scenario.accounts import Accounts
from planner.scenario.measures import RESOURCE
from planner.scenario.scenario import Scenario
from planner.studies.revision import Revision
from planner.text.language import say

# As in the coefficient workbook. A Table shows them in the report's language.
SECTOR_HEADINGS = ("code", "name")
_LEVELS = ("capacity", "usable_capacity", "stock", "idle")
_SECTORS_DRAWN, _MOST_CHARTS = 12, 12


def sector_labels(economy: Economy) -> list[tuple[str, str]]:
    return list(zip(economy.sectors, economy.names, strict=True))


def product_labels(plan: Plan) -> list[tuple[str, str]]:
    labels = sector_labels(plan.scenario.economy)
    return [labels[row] for row in plan.scenario.periods.product_rows]


def labelled(
    values: Array, labels: Iterable[tuple], headings: Iterable[str], columns: Iterable
) -> pd.DataFrame:
    return pd.DataFrame(
        values, pd.MultiIndex.from_tuples(list(labels), names=list(headings)), headed(columns)
    )


def headed(columns: Iterable) -> pd.Index:
    """Pandas would turn a `Span` into a plain number."""
    columns = list(columns)
    return pd.Index(columns, dtype=object if any(isinstance(c, Span) for c in columns) else None)


def total_label() -> tuple[str, str]:
    """No sector has a blank code, so the total cannot be mistaken for one."""
    return "", say("Total")


def with_total(values: Array) -> Array:
    return np.vstack([values, values.sum(axis=0)])


def beside_base(frame: pd.DataFrame, years: Iterable[int]) -> pd.DataFrame:
    """Heads the columns with the base year and the periods. A base year that is all blank is left out."""
    frame = frame.set_axis(pd.Index([say("Base year"), *years], dtype=object), axis=1)
    return frame if frame.iloc[:, 0].notna().any() else frame.iloc[:, 1:]


def from_base(plan: Plan, measure: str) -> Array:
    """A measure by sector: in the observed base year, and then in each period."""
    observed = Accounts.of_base_year(plan.scenario.periods).total(measure)
    return np.column_stack([observed, plan.accounts.total(measure)])


def ends(plan: Plan, measure: str) -> tuple[list[str], Array, float]:
    """The names of a plan's two ends, a measure at both, and the years between them.

    It starts in the base year where that was observed, and else in its first period.
    """
    scenario, table = plan.scenario, from_base(plan, measure)
    first = int(np.isnan(table[:, 0]).any())
    names = [say("base year"), *(period_name(scenario, year) for year in plan.years)]
    ages = np.append(0.0, scenario.periods.ages)
    return [names[first], names[-1]], table[:, [first, -1]], float(ages[-1] - ages[first])


def with_sector_names(frame: pd.DataFrame, *economies: Economy) -> pd.DataFrame:
    """Rows labelled by code get the name too. Where economies name a sector differently, the last counts."""
    names = dict(label for economy in economies for label in sector_labels(economy))
    labels = [(code, names[code]) for code in frame.index]
    return frame.set_axis(pd.MultiIndex.from_tuples(labels, names=SECTOR_HEADINGS))


def _by_sector(scenario: Scenario, values: Array, columns: Iterable) -> pd.DataFrame:
    """`values` have a row for each sector, and a last one for the total."""
    return labelled(values, [*sector_labels(scenario.economy), total_label()], SECTOR_HEADINGS, columns)


def _summed_table(frame: pd.DataFrame, unit: str, note: str) -> Table:
    *sectors, total = frame.index
    return Table("", frame, unit, note, total_rows=[total], row_sums={total: Sum(sectors)})


def variable_sheet(plan: Plan | Revision, variable: str) -> Sheet:
    periods = plan.scenario.periods
    frame = _by_sector(plan.scenario, with_total(plan.table(variable).to_numpy()), periods.years)
    note = {
        "expansion": say("Capacity started each year. It can be used when it is built."),
        "building": say("Capacity paid for each year: the cost of what is started is spread over its lag."),
        "capacity": say("The yearly output that is possible in the period's first year."),
        "usable_capacity": say("The mean of the capacity in the period's years."),
        "stock": say("At the end of the period."),
        "idle": say("Usable capacity less output."),
        "value_added": say("Output less intermediate inputs."),
        "investment": say("What each sector's new capacity costs, whoever supplies it."),
    }.get(variable, "")
    unit = money_unit(plan.scenario) if variable in _LEVELS else yearly(money_unit(plan.scenario))
    mark = Mark(variable, plan.variant, periods.length) if variable in periods.tables else None
    title = say("{what} by sector", what=term_name(variable))
    return Sheet(term_name(variable), title, tables=[_summed_table(frame, unit, note)], mark=mark)


def resource_sheets(plan: Plan) -> list[Sheet]:
    """Jobs and every other resource by sector."""
    scenario, sheets = plan.scenario, []
    for item in (RESOURCE + name for name in scenario.periods.resource):
        values, name = with_total(from_base(plan, item)), item_name(item, scenario)
        frame = beside_base(_by_sector(scenario, values, range(values.shape[1])), plan.years)
        note = say(
            "Use of {resource} in a sector's production and building, and in the trade and consumption "
            "of its product.",
            resource=item.removeprefix(RESOURCE),
        )
        table = _summed_table(frame, item_unit(item, scenario), note)
        sheets.append(Sheet(name, say("{what} by sector", what=name), tables=[table]))
    return sheets


def base_year_sheets(plan: Plan) -> list[Sheet]:
    """What was observed in each sector, beside the plan's first period. Empty where nothing was."""
    scenario, columns = plan.scenario, dict[str, Array]()
    first = period_name(scenario, plan.years[0])
    trade = TRADE_ACTIVITIES if scenario.economy.markets else ()
    for name in ("output", "investment", "consumption", *trade):
        if np.isfinite(values := with_total(from_base(plan, name))).all():
            columns[f"{term_name(name)}, {say('base year')}"] = values[:, 0]
            columns[f"{term_name(name)}, {first}"] = values[:, 1]
    frame = _by_sector(scenario, np.column_stack(list(columns.values())), columns)
    table = Table("", frame, yearly(money_unit(scenario)), total_rows=[total_label()])
    title = say("The observed base year beside the plan's first period")
    return [Sheet(say("Base year"), title, timing(scenario), [table])] if len(columns) > 2 else []


def structure_sheet(plan: Plan) -> Sheet:
    economy, (names, output, years) = plan.scenario.economy, ends(plan, "output")
    order = np.argsort(-output[:, -1], kind="stable")
    output, sectors = with_total(output[order]), sector_labels(economy)
    both = dict(zip(names, output.T, strict=True))
    amounts = {say("Output, {year}", year=year): values for year, values in both.items()}
    rates = {say("Share, {year}", year=year): share(values, values[-1]) for year, values in both.items()}
    if years:
        rates[say("Growth a year")] = yearly_growth(output[:, 0], output[:, -1], years)
    columns = amounts | rates
    labels = [*(sectors[position] for position in order), total_label()]
    chart = Chart(
        "column",
        say("Output of the largest sectors"),
        columns=list(amounts),
        y_title=money_unit(plan.scenario),
        first=_SECTORS_DRAWN,
    )
    table = Table(
        "",
        labelled(np.column_stack(list(columns.values())), labels, SECTOR_HEADINGS, columns),
        yearly(money_unit(plan.scenario)),
        column_formats=dict.fromkeys(rates, "percent"),
        total_rows=[total_label()],
        charts=[chart],
    )
    return Sheet(say("Structure"), say("The structure of output, largest sectors first"), tables=[table])


def capacity_use_sheet(plan: Plan) -> Sheet:
    output, capacity = (with_total(plan.table(name).to_numpy()) for name in ("output", "usable_capacity"))
    table = Table(
        "",
        _by_sector(plan.scenario, share(output, capacity), plan.years),
        note=say("At 100% a sector works at full capacity. A blank means that it has none."),
        number_format="percent",
        total_rows=[total_label()],
        charts=[Chart("line", say("Capacity use in the whole economy"), rows=[total_label()], label_level=1)],
    )
    return Sheet(say("Capacity use"), say("Output as a share of usable capacity"), tables=[table])


def all_variables_table(plan: Plan) -> Table:
    """Every variable, and the use of every resource, in one long table."""
    scenario, economy = plan.scenario, plan.scenario.economy
    resources = [RESOURCE + name for name in scenario.periods.resource]
    rows, names = [*sector_labels(economy), total_label()], [term_name(name) for name in plan.variables]
    names += [with_unit(item_name(item, scenario), item_unit(item, scenario)) for item in resources]
    frame = labelled(
        np.vstack([with_total(plan.table(name).to_numpy()) for name in (*plan.variables, *resources)]),
        [(name, *row) for name in names for row in rows],
        (say("Table"), *SECTOR_HEADINGS),
        plan.years,
    )
    return Table(
        "",
        frame,
        money_unit(plan.scenario),
        say("Flows are per year; capacity and stocks are levels."),
        decimals_by="group",
        total_rows=[(name, *total_label()) for name in names],
        grouped=True,
    )


def itemised_table(
    rows: Mapping[Any, Array], headings: tuple[str, str], plan: Plan, charts: list[Chart], **layout: Any
) -> Table:
    """A group of rows for each resource or market. A row is labelled by name, unit and item."""
    frame = labelled(
        np.array(list(rows.values())), rows, (*headings, say("Item")), period_headings(plan.scenario)
    )
    return Table("", frame, decimals_by="group", grouped=True, charts=charts[:_MOST_CHARTS], **layout)
