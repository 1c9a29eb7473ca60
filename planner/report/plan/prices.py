"""A plan's shadow prices and binding constraints."""

import numpy as np
import pandas as pd

from planner.economy import Array
from planner.model.families import FAMILIES, price_kinds
from planner.plans.money_prices import counts_consumption, own_money
from planner.plans.plan import Plan
from planner.report import wording
from planner.report.document import Sheet, Table
from planner.report.figures import figure
from planner.report.plan.objectives import counted
from planner.report.plan.scarcity import capitalised
from planner.report.plan.sectors import SECTOR_HEADINGS, labelled, product_labels, sector_labels
from planner.report.units import Scaled, price_unit
from planner.text.language import say

MOST_BINDING = 2000
_MOST_TOLD = 3


def money_prices_sheet(plan: Plan, *, by_sector: bool = True) -> Sheet:
    """The limits for each sector have a table of their own, as there may be hundreds."""
    rows: dict[bool, dict[tuple[str, str], Array]] = {False: {}, True: {}}
    table, money = plan.money_prices(), wording.money_unit(plan.scenario)
    for (kind, name, unit), prices in zip(table.index, table.to_numpy(), strict=True):
        if kind == "sector limit" and not by_sector:
            continue
        scaled = price_unit(prices, money, unit)
        subject = {
            "resource": say("Resource: {name}", name=name),
            "currency": say("Currency: {name}", name=name),
            "objective": say("In the objective: {name}", name=name),
        }.get(kind) or capitalised(name)
        rows[kind == "sector limit"][subject, scaled.unit] = prices * scaled.factor
    years = wording.period_headings(plan.scenario)
    titles = {False: say("Resources, currencies and limits"), True: say("Limits on single sectors")}
    tables = [
        Table(
            titles[single],
            labelled(np.array(list(prices.values())), prices, (say("Price of"), say("Unit")), years),
            decimals_by="row",
        )
        for single, prices in rows.items()
        if prices
    ]
    meaning = _what_money_is(plan)
    if any(table.frame.isna().any(axis=None) for table in tables):
        meaning += " " + say("A price is blank where consumption costs the objective nothing.")
    reading = say(
        "Money is at base-year prices, undiscounted, for a year's use. A limit's price is for one unit of "
        "its measure, and 0 means room to spare. Prices hold for small changes only."
    )
    return Sheet(say("Prices in money"), say("Shadow prices in money"), f"{meaning} {reading}", tables)


def price_findings(plan: Plan, *, limits_only: bool = False) -> list[str]:
    """What a unit of a resource is worth, by its supply, by a limit on its use or in the objective."""
    limited, sentences = _limits_on_resources(plan), []
    own: dict[tuple[str, str], Array] = {}
    table, money = plan.money_prices(), wording.money_unit(plan.scenario)
    for (kind, name, unit), prices in zip(table.index, table.to_numpy(), strict=True):
        if kind == "limit" and name in limited:
            what, sign = limited[name]
            if path := _path_text(plan, sign * prices, price_unit(prices, money, unit)):
                told = say("The implied price of {what} is {path}.", what=what, path=path)
                sentences.append(f"{told} {say('It is set by {limit}.', limit=name)}")
        elif kind in ("resource", "objective") and not limits_only:
            # A scarce resource that the objective counts too has both prices at once.
            own[name, unit] = own.get((name, unit), 0.0) + prices
    for (name, unit), prices in own.items():
        if path := _path_text(plan, prices, price_unit(prices, money, unit)):
            sentences.append(say("The shadow price of {what} is {path}.", what=name, path=path))
    del sentences[_MOST_TOLD:]
    if sentences and not counts_consumption(plan):
        sentences[-1] += " " + _what_money_is(plan)
    return sentences


def _what_money_is(plan: Plan) -> str:
    if counts_consumption(plan):
        return say(
            "A price is the consumption in that period that the objective values as much as one more unit."
        )
    if own_money(plan) is not None:
        return say(
            "Money here is the objective's own: {what}.", what=counted(plan, wording.objective_of(plan))
        )
    return say("Money here is the consumption that costs the objective as much.")


def _limits_on_resources(plan: Plan) -> dict[str, tuple[str, int]]:
    """By each bound in words: the resource, and -1 for a floor, which rewards its use."""
    periods, found = plan.scenario.periods, {}
    for part in periods.limits:
        if (keys := part.entry).resource is None or keys.each:
            continue
        what = f"{keys.resource} ({', '.join(map(str, keys.sectors))})" if keys.sectors else keys.resource
        for name, family in FAMILIES.items():
            if family.axes in (("limit",), ("limit", "year")):
                bound = family.describe((part.label, None)[: len(family.axes)], periods.economy)
                found[bound] = str(what), -1 if "min" in name.split("_") else 1
    return found


def _path_text(plan: Plan, prices: Array, scaled: Scaled) -> str:
    """The first price, the highest and the last. Empty if all are 0."""
    if not len(priced := np.flatnonzero(np.abs(prices) > 0)):
        return ""
    shown = sorted({priced[0], priced[np.argmax(np.abs(prices[priced]))], priced[-1]})
    dated = [
        say(
            "{amount} in {year}",
            amount=scaled.text(prices[t]) if t == priced[0] else figure(prices[t] * scaled.factor),
            year=wording.period_name(plan.scenario, plan.years[t]),
        )
        for t in shown
    ]
    return ", ".join([*dated, say("and 0 after that")] if prices[-1] == 0 else dated)


def prices_sheet(plan: Plan, *, current: bool) -> Sheet:
    economy, periods = plan.scenario.economy, plan.scenario.periods
    limits = [periods.limits.parts[label, None] for label in periods.labels("limit")]
    # Each resource, currency and limit has a unit of its own, and so a group with its own decimals.
    labels = {
        "resource": [(say("Resource: {name}", name=r.name), "", r.unit) for r in economy.resources],
        "currency": [(say("Currency: {name}", name=m.name), "", m.currency) for m in economy.markets],
        "limit": [(say("Limit: {name}", name=part.label), "", part.amount.unit) for part in limits],
        "product": [(say("Product"), *sector) for sector in product_labels(plan)],
        "capacity": [(say("Capacity"), *sector) for sector in sector_labels(economy)],
    }
    for kind in (kind for kind in price_kinds() if kind not in labels):
        labels[kind] = [(capitalised(kind), label, "") for label in plan.prices(kind).index]
    prices = {kind: plan.prices(kind, current=current).to_numpy() for kind in labels}
    prices["product"] = prices["product"][periods.product_rows]
    frame = labelled(
        np.vstack(list(prices.values())),
        [label for kind in labels.values() for label in kind],
        (say("Price of"), *SECTOR_HEADINGS),
        plan.years,
    )
    if current:
        name, title = say("Current prices"), say("Current shadow prices")
        note = say(
            "The present price divided by the period's weight (its years, discounted): what one more unit is "
            "worth to the objective in the year it is used."
        )
    else:
        name, title = say("Present prices"), say("Present shadow prices")
        note = say(
            "How much the objective ({objective}) improves with one more unit a year throughout the period.",
            objective=wording.objective_name(wording.objective_of(plan), plan.scenario),
        )
    return Sheet(name, title, note, [Table("", frame, decimals_by="group", grouped=True)])


def binding_sheet(plan: Plan, binding: pd.DataFrame) -> Sheet:
    gain = say("Gain from 1%")
    names = [
        wording.with_year(name, year)
        for name, year in zip(binding["constraint"], binding["year"], strict=True)
    ]
    columns = {
        gain: binding["gain"],
        say("Gain is"): [say("solved") if solved else say("at most") for solved in binding["resolved"]],
        say("1% is"): binding["one_percent"],
        say("Unit"): binding["unit"],
        say("Present price"): binding["present_price"],
        say("Current price"): binding["current_price"],
    }
    frame = pd.DataFrame(columns, index=binding.index)
    if not any(binding["unit"]):
        frame = frame.drop(columns=say("Unit"))
    frame.index = pd.MultiIndex.from_arrays([binding.index, names], names=[say("Rank"), say("Constraint")])
    note = say(
        "The gain is the improvement in the objective ({objective}) from loosening that one constraint by "
        '1%. "Solved" gains come from solving again; "at most" is the shadow price times the loosening. '
        "That is only a bound, and the gain may be nothing. Gains do not add up.",
        objective=wording.objective_name(wording.objective_of(plan), plan.scenario),
    )
    if len(binding) == MOST_BINDING:
        note += " " + say("The list ends at rank {rank}.", rank=MOST_BINDING)
    if binding.empty:
        note = say("No constraint would bring a gain if it were loosened.")
    table = Table("", frame, note=note, decimals_by="cell")
    return Sheet(say("Binding constraints"), say("Binding constraints, each in one period"), tables=[table])
