"""The report on a plan revised on the way: old against new, and the joined plan."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from planner.model.families import price_kinds
from planner.report import wording
from planner.report.document import Chart, Report, Sheet, Table
from planner.report.figures import figure
from planner.report.plan.sectors import SECTOR_HEADINGS, labelled, sector_labels, variable_sheet
from planner.report.studies.carry_over import carry_over_sheet
from planner.report.studies.reconcile import unread_findings
from planner.scenario.measures import RESOURCE
from planner.scenario.sizes import sector_sizes
from planner.studies.replan.study import TOTALS, Replanning
from planner.text.language import say

_BRIEF = ("gdp", "consumption", "expansion", "capacity")


def replanning_report(result: Replanning) -> Report:
    """The report of `planner replan`. Its tables can be read again as an earlier plan."""
    subtitle = say(
        "Plan {variant}, revised from {year}: {name}. {horizon}.",
        variant=result.variant,
        year=result.from_year,
        name=wording.variant_name(result.variant, result.scenario),
        horizon=wording.horizon(result.scenario),
    )
    if not result.has_plan:
        status = wording.status_name(result.status)
        findings = [
            say("No plan continues this past: the variant is {status}.", status=status),
            *unread_findings(result.figures.unread),
            *result.explanation,
        ]
        return Report(
            result.scenario.name, subtitle, findings, [Sheet(say("Summary"), say("Why there is no plan"))]
        )
    sheets = [
        Sheet(
            say("Summary"), say("The revision in brief"), tables=[_totals_table(result, _BRIEF, drawn=True)]
        ),
        Sheet(say("Totals"), say("Old against new"), tables=[_totals_table(result, TOTALS), *_uses(result)]),
        _changes_sheet(result),
        *(variable_sheet(result, name) for name in result.figures.values),
        _prices_sheet(result),
        carry_over_sheet(result),
    ]
    return Report(result.scenario.name, subtitle, _findings(result), sheets)


def _findings(result: Replanning) -> list[str]:
    name, old, new = result.variant.partition("-")[2], result.earlier_objective, result.objective or 0.0
    lines = [
        say(
            "The periods before {year} are kept, and their capacities and stocks carried over. The plan for "
            "the rest is {status}.",
            year=result.from_year,
            status=wording.status_name(result.status),
        ),
        *unread_findings(result.figures.unread),
        say(
            "Over the whole horizon objective {objective} comes to {value}.",
            objective=name,
            value=f"{figure(new)} {wording.objective_unit(name, result.scenario)}".strip(),
        ),
    ]
    if old is None:
        lines.append(say("The earlier plan does not cover the whole horizon, so its value is not compared."))
    elif np.isclose(old, new, rtol=1e-6, atol=0):
        lines.append(say("That is the same as in the earlier plan."))
    else:
        values = {"old": figure(old), "change": figure(new - old)}
        lines.append(say("The earlier plan came to {old}: a change of {change}.", **values))
    lines += [
        *_construction_findings(result),
        *_debt_findings(result),
        *_budget_findings(result),
        *result.notes,
    ]
    if not result.ties_broken:
        lines.append(say("Ties were not broken: other plans may be as good, and differ from this one."))
    return lines


def _debt_findings(result: Replanning) -> list[str]:
    markets, debts = result.scenario.periods.market, result.debt()
    # A debt is a difference of exports and imports, so beside them a tiny one is rounding.
    debts = debts.mask(debts.abs() <= 1e-9 * sector_sizes(result.scenario.periods).sum(), 0.0)
    return [
        say(
            "The debt with {market} is {carried} at the start of {year}, and {final} at the plan's end.",
            market=name,
            year=result.from_year,
            carried=f"{figure(debt.iloc[result.join - 1])} {markets[str(name)].currency}".strip(),
            final=figure(debt.iloc[-1]),
        )
        for name, debt in debts.iterrows()
        if result.join
    ]


def _construction_findings(result: Replanning) -> list[str]:
    if not (result.join and result.scenario.periods.lagged):
        return []
    return [say("Capacity under construction in {year} is finished and paid for.", year=result.from_year)]


def _budget_findings(result: Replanning) -> list[str]:
    return [
        say(
            'Of the budget "{name}", {budget}, the periods before {year} used {used} and left {left}.',
            name=name,
            year=result.from_year,
            **{column: figure(value) for column, value in row.items()},
        )
        for name, row in result.budgets().query("sector == '' and used != 0").droplevel("sector").iterrows()
    ]


def _uses(result: Replanning) -> list[Table]:
    """A table for each resource, since each has its own unit."""
    return [
        replace(_totals_table(result, [name], drawn=True), title=wording.term_name(name), note="")
        for name in (RESOURCE + resource.name for resource in result.scenario.periods.resources)
    ]


def _totals_table(result: Replanning, names: Sequence[str], *, drawn: bool = False) -> Table:
    items = {"old": say("Old plan"), "new": say("New plan"), "change": say("Change")}
    totals, unit = result.comparison().loc[list(names)], wording.item_unit(names[0], result.scenario)
    labels = [(wording.term_name(name), items[item]) for name, item in totals.index]
    charts = [
        Chart("line", name, [(name, items["old"]), (name, items["new"])], y_title=unit, label_level=1)
        for name in map(wording.term_name, names)
        if drawn
    ]
    return Table(
        say("Old against new"),
        labelled(totals.to_numpy(), labels, (say("Indicator"), say("Plan")), result.years),
        unit,
        say("Flows are per year; capacity and stocks are levels."),
        total_rows=[label for label in labels if label[1] == items["change"]],
        charts=charts,
    )


def _changes_sheet(result: Replanning) -> Sheet:
    economy, names, changes = result.scenario.economy, list(result.figures.values), []
    rounding = 1e-7 * sector_sizes(result.scenario.periods)[:, None]
    for name in names:
        old, new = (
            table(name).to_numpy()[:, result.join :] for table in (result.earlier_table, result.table)
        )
        changes.append(np.where(np.abs(new - old) <= rounding, 0.0, new - old))
    labels = [(wording.term_name(name), *sector) for name in names for sector in sector_labels(economy)]
    table = Table(
        "",
        labelled(np.vstack(changes), labels, (say("Table"), *SECTOR_HEADINGS), result.years[result.join :]),
        wording.money_unit(result.scenario),
        say("A blank means that the old plan has no figure."),
        decimals_by="group",
        grouped=True,
    )
    return Sheet(say("Changes"), say("The new plan less the old, by sector"), tables=[table])


def _prices_sheet(result: Replanning) -> Sheet:
    kinds = {
        "resource": say("Resource"),
        "currency": say("Currency"),
        "product": say("Product"),
        "capacity": say("Capacity"),
        "limit": say("Limit"),
    }
    prices = {kinds.get(kind, kind): result.prices(kind) for kind in price_kinds()}
    table = Table(
        "",
        pd.concat(prices, names=[say("Price of"), "code"]),
        note=say("How much the objective improves with one more unit a year throughout the period."),
        decimals_by="row",
        grouped=True,
    )
    return Sheet(say("Present prices"), say("Present shadow prices"), tables=[table])
