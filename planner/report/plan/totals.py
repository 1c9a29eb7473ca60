"""A plan's economy-wide totals beside the observed base year: the headlines, and GDP by use."""

from collections.abc import Hashable, Iterable
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from planner.economy import Array
from planner.plans.national_accounts import USES
from planner.plans.plan import Plan
from planner.ratios import share, yearly_growth
from planner.report import wording
from planner.report.document import Chart, Format, Sheet, Sum, Table
from planner.report.figures import percent, signed
from planner.report.plan.movers import by_product, movers
from planner.report.plan.sectors import beside_base, from_base
from planner.report.units import amount, readable
from planner.report.wording import in_sentence, item_name, item_unit, money_unit, term_name, with_unit
from planner.scenario.measures import RESOURCE
from planner.scenario.scenario import Scenario
from planner.text.language import say

GROWING = ("gdp", "consumption", "investment")
_TRADE = ("exports", "imports", "net_exports")
_MOST_TOLD = 3


class Totals:
    """`Plan.national_accounts` as arrays. Position 0 is the base year, and the periods follow."""

    def __init__(self, plan: Plan) -> None:
        accounts, periods = plan.national_accounts(), plan.scenario.periods
        self.scenario = plan.scenario
        self.paths: dict[str, Array] = dict(zip(accounts.index, accounts.to_numpy(), strict=True))
        self.resources = [name for name in self.paths if name.startswith(RESOURCE)]
        self.debts = [name for name in self.paths if name.startswith("debt:")]
        self.ages: Array = np.append(0.0, periods.ages)
        # Growth counts from the base year only if all of it was observed, so that all rates have one span.
        self.origin = 0 if all(np.isfinite(self.paths[name][0]) for name in USES) else 1
        self.years = float(self.ages[-1] - self.ages[self.origin])

    def __getitem__(self, name: str) -> Array:
        return self.paths[name]

    def growth(self, name: str) -> float:
        """A year, from the origin to the last period."""
        return float(yearly_growth(self[name][[self.origin]], self[name][-1:], self.years)[0])

    def growth_by_period(self, name: str) -> Array:
        """A year, since the period before. A first period that is dated in the base year has none."""
        rates = yearly_growth(self[name][:-1], self[name][1:], np.diff(self.ages))
        return np.append(np.nan, np.where(np.abs(rates) < 1e-9, 0.0, rates))

    def of_gdp(self, name: str) -> Array:
        return share(self[name], self["gdp"])

    def first_name(self) -> str:
        scenario = self.scenario
        return wording.period_name(scenario, scenario.periods.start) if self.origin else say("the base year")

    def last_name(self) -> str:
        return wording.period_name(self.scenario, self.scenario.periods.years[-1])


_KNOWN: WeakKeyDictionary[Plan, Totals] = WeakKeyDictionary()


def totals_of(plan: Plan) -> Totals:
    if plan not in _KNOWN:
        _KNOWN[plan] = Totals(plan)
    return _KNOWN[plan]


def share_name(name: str) -> str:
    return say("{what}, share of GDP", what=term_name(name))


def headline_table(plan: Plan) -> Table:
    """Growth rates, shares and levels in readable units."""
    totals, scenario = totals_of(plan), plan.scenario
    rows: dict[str, Array] = {}
    formats: dict[Hashable, Format] = {}

    def levels(items: Iterable[str]) -> list[str]:
        labels = []
        for item in items:
            # All money shares GDP's unit.
            scaled = readable(totals[item if ":" in item else "gdp"], item_unit(item, scenario))
            labels.append(with_unit(item_name(item, scenario), scaled.unit))
            rows[labels[-1]] = totals[item] * scaled.factor
        return labels

    def rates(paths: dict[str, Array]) -> list[str]:
        shown = {label: path for label, path in paths.items() if np.isfinite(path).any()}
        rows.update(shown)
        formats.update(dict.fromkeys(shown, "percent"))
        return list(shown)

    money = levels(GROWING)
    growth = rates({term_name(f"{name}_growth"): totals.growth_by_period(name) for name in GROWING})
    shared = ("consumption", "investment", *(("exports", "net_exports") if scenario.economy.markets else ()))
    rates({share_name(name): totals.of_gdp(name) for name in shared})
    rates({say("Capacity use"): share(totals["output"], totals["usable_capacity"])})
    levels([*totals.resources, *totals.debts])
    charts = [Chart("line", say("GDP, consumption and investment"), money)]
    charts += [Chart("column", say("Growth a year"), growth)] if growth else []
    notes = [say("Money is at base-year prices."), _timing(scenario)]
    notes += [say("Growth is per year, since the period before.")] if growth else []
    notes += [say("Debt is at the period's end.")] if totals.debts else []
    if scenario.economy.taxes:
        notes.append(say("GDP includes the taxes on final uses; consumption and investment do not."))
    return Table(
        say("The economy by period"),
        beside_base(pd.DataFrame(rows).T, wording.period_headings(scenario)).rename_axis(say("Indicator")),
        note=" ".join(filter(None, notes)),
        row_formats=formats,
        decimals_by="row",
        total_rows=money[:1],
        charts=charts,
    )


def _timing(scenario: Scenario) -> str:
    """For tables headed by `period_headings`."""
    if scenario.periods.ages[0]:
        return say("A period's flows are the mean of its years.")
    return wording.timing(scenario)


def gdp_sheet(plan: Plan) -> Sheet:
    totals, economy = totals_of(plan), plan.scenario.economy
    always = ("household", "public", "investment", *(_TRADE if economy.markets else ()))
    uses = [name for name in USES if name in always or np.nan_to_num(totals[name]).any()]
    imports = ["imports"] if economy.markets else []
    names = {name: term_name(name) for name in totals.paths} | {"imports": say("Imports (subtracted)")}

    def frame(items: list[str], paths: Iterable[Array]) -> pd.DataFrame:
        rows = pd.DataFrame(list(paths), pd.Index([names[item] for item in items], name=say("Indicator")))
        return beside_base(rows, wording.period_headings(plan.scenario))

    items, gdp = [*uses, *imports, "gdp"], names["gdp"]
    note = say("Uses are at basic prices, so the taxes on them stand apart.")
    if economy.taxes is None:
        note = say("The workbook has no taxes on final uses, so GDP equals value added.")
    if totals.origin:
        note += " " + say("The base year is blank where the workbook lacks its columns.")
    unit = money_unit(plan.scenario)
    at_home = Chart("stacked", say("Final use at home"), [names[n] for n in always[:3]], y_title=unit)
    abroad = Chart("column", say("Foreign trade"), [names["exports"], names["imports"]], y_title=unit)
    by_use = Table(
        say("GDP by use"),
        frame(items, map(totals.__getitem__, items)),
        wording.yearly(unit),
        note,
        total_rows=[gdp],
        # A formula would take the base year's blanks for zeros.
        row_sums={} if totals.origin else {gdp: Sum([names[n] for n in uses], [names[n] for n in imports])},
        charts=[at_home, *[abroad] * len(imports)],
    )
    shares = frame(items[:-1], map(totals.of_gdp, items[:-1]))
    produced = ["output", "value_added", "usable_capacity"]
    tables = [
        by_use,
        Table(say("Shares of GDP"), shares, number_format="percent"),
        Table(say("Production"), frame(produced, map(totals.__getitem__, produced)), by_use.unit),
    ]
    return Sheet(gdp, say("GDP and its uses, at base-year prices"), _timing(plan.scenario), tables)


def growth_findings(plan: Plan) -> list[str]:
    totals, scenario = totals_of(plan), plan.scenario
    first, last = totals.first_name(), totals.last_name()
    level = amount(totals["gdp"][-1], money_unit(scenario))
    sentences = [say("GDP is {level} in {last}, at base-year prices.", level=level, last=last)]
    if rates := [
        f"{in_sentence(term_name(name))} {percent(rate)}"
        for name in GROWING
        if np.isfinite(rate := totals.growth(name))
    ]:
        growth = say(
            "Growth a year from {first} to {last}: {rates}.", first=first, last=last, rates=", ".join(rates)
        )
        sentences.insert(0, growth)
    invested = totals.of_gdp("investment")[[totals.origin, -1]]
    if totals.years and np.isfinite(invested).all():
        sentences.append(
            say(
                "Investment's share of GDP goes from {first} to {last}.",
                first=percent(invested[0]),
                last=percent(invested[1]),
            )
        )
    used: list[str] = []
    for item in totals.resources[:_MOST_TOLD]:
        start, end = totals[item][[totals.origin, -1]]
        text = f"{in_sentence(item_name(item, scenario))} {amount(end, item_unit(item, scenario))}"
        if start > 0:
            change = signed(end / start - 1)
            text += f" ({change if used else say('{change} from {first}', change=change, first=first)})"
        used.append(text)
    if used and totals.years:
        told = say("In {last}: {amounts}.", last=last, amounts="; ".join(used))
        return [" ".join(sentences), told]
    return [" ".join(sentences)]


def job_findings(plan: Plan) -> list[str]:
    """Where the use of the first resource that is labour grows and shrinks most."""
    scenario = plan.scenario
    item = next((RESOURCE + r.name for r in scenario.periods.resources if r.labour), None)
    if item is None or not totals_of(plan).years:
        return []
    ends = from_base(plan, item)[:, [totals_of(plan).origin, -1]].T
    return movers(scenario, item, *(by_product(scenario, amounts) for amounts in ends))
