"""A plan beside the balanced growth of its scenario's first period."""

from collections.abc import Mapping
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from planner.analysis.balanced_growth.growth import BalancedGrowth, growth
from planner.errors import InputError
from planner.plans.plan import Plan
from planner.ratios import share, yearly_growth
from planner.report.analyses.growth import assumptions
from planner.report.document import Chart, Sheet, Table
from planner.report.figures import percent
from planner.report.plan.sectors import SECTOR_HEADINGS, labelled, product_labels
from planner.report.wording import term_name
from planner.scenario.scenario import Scenario
from planner.text.language import say

_SECTORS_DRAWN = 12
_KNOWN: WeakKeyDictionary[Scenario, BalancedGrowth | str] = WeakKeyDictionary()


def plan_growth_sheet(plan: Plan) -> Sheet:
    """For a variant that has a plan. Without balanced growth there is only a note, which says why."""
    name, title = say("Balanced growth"), say("The plan beside balanced growth")
    if isinstance(balanced := _balanced(plan.scenario), str):
        return Sheet(name, title, _why_none(balanced))
    output, (overall, rate, distance) = _output(plan), _headlines(plan, balanced)
    sentences = [say("Balanced growth without trade would be {rate} a year.", rate=percent(rate))]
    if np.isfinite(overall):
        sentences.append(say("The plan's output grows by {rate}.", rate=percent(overall)))
    if np.isfinite(distance):
        sentences.append(
            say(
                "In {year}, {distance} of output would have to change sector to be in balanced proportions.",
                year=plan.years[-1],
                distance=percent(distance),
            )
        )
    sentences.append(say("With the technology of {year}.", year=plan.years[0]))
    totals = output.sum(axis=0)
    by_period = _by_period(plan, balanced, totals, balanced.distance(output))
    by_sector = _by_sector(plan, balanced, share(output, totals))
    return Sheet(name, title, " ".join(sentences), [by_period, by_sector])


def balanced_growth_sheet(plans: Mapping[str, Plan]) -> Sheet:
    """For a comparison. `plans` are those with a plan, by label."""
    found = {label: _balanced(plan.scenario) for label, plan in plans.items()}
    rows = {label: _headlines(plans[label], f) for label, f in found.items() if not isinstance(f, str)}
    headings = [term_name("output_growth"), say("Balanced growth"), say("Distance from balanced")]
    frame = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name=say("Plan")), headings)
    note = say(
        "Growth is per year, from the first period to the last. The distance is the share of the last "
        "period's output that would have to change sector to be in the proportions of balanced growth "
        "without trade."
    )
    table = Table("", frame.dropna(axis=1, how="all"), note=note, number_format="percent")
    lacking = " ".join(dict.fromkeys(_why_none(f) for f in found.values() if isinstance(f, str)))
    return Sheet(
        say("Balanced growth"), say("The plans beside balanced growth"), lacking, [table] if rows else []
    )


def _headlines(plan: Plan, balanced: BalancedGrowth) -> tuple[float, float, float]:
    """Output's yearly growth from the first period to the last, the balanced rate, and the last distance."""
    output, span = _output(plan), plan.years[-1] - plan.years[0]
    overall = yearly_growth(output[:, 0].sum(), output[:, -1].sum(), span)
    return float(overall), balanced.rate, float(balanced.distance(output)[-1])


def _why_none(cause: str) -> str:
    return say("There is no balanced growth to set beside the plan. {why}", why=cause)


def _output(plan: Plan) -> np.ndarray:
    """The analysis is by product, so a technology's output counts with its product's."""
    return plan.scenario.economy.make_matrix.T @ plan.accounts.values["output"]


def _balanced(scenario: Scenario) -> BalancedGrowth | str:
    if scenario not in _KNOWN:
        try:
            _KNOWN[scenario] = growth(scenario)
        except InputError as error:
            _KNOWN[scenario] = error.problems[0].cause
        except np.linalg.LinAlgError as error:
            _KNOWN[scenario] = str(error)
    return _KNOWN[scenario]


def _by_period(plan: Plan, balanced: BalancedGrowth, totals: np.ndarray, distances: np.ndarray) -> Table:
    distance = say("Distance from balanced proportions")
    rates = {say("Balanced growth"): np.full(len(totals), balanced.rate)}
    charts = [Chart("column", distance, rows=[distance])]
    if len(totals) > 1:
        since = yearly_growth(totals[:-1], totals[1:], plan.scenario.periods.length)
        rates[say("Growth of the plan's output")] = np.append(np.nan, since)
        charts.insert(0, Chart("line", say("Growth a year"), rows=list(rates)))
    frame = pd.DataFrame(rates | {distance: distances}, plan.years).T.rename_axis(say("Indicator"))
    note = say(
        "Growth is per year, since the period before. The distance is the share of output that would have to "
        "change sector. A plan can outgrow the balanced rate by trade, idle capacity or lower consumption."
    )
    return Table(say("By period"), frame, note=note, number_format="percent", charts=charts)


def _by_sector(plan: Plan, balanced: BalancedGrowth, shares: np.ndarray) -> Table:
    ideal, labels = balanced.table["share"].to_numpy(), product_labels(plan)
    order = np.argsort(-np.abs(shares[:, -1] - ideal), kind="stable")
    headings = [say("Balanced"), *plan.years]
    values = np.column_stack([ideal, shares])[order]
    title = say("The sectors furthest from their balanced share")
    return Table(
        say("Shares of output, furthest from balanced first"),
        labelled(values, [labels[i] for i in order], SECTOR_HEADINGS, headings),
        note=" ".join(assumptions(balanced)),
        number_format="percent",
        charts=[Chart("column", title, columns=[headings[0], headings[-1]], first=_SECTORS_DRAWN)],
    )
