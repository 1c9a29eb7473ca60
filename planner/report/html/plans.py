"""The page of a plan or a comparison."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from planner.plans.plan import Plan
from planner.ratios import share, yearly_growth
from planner.report import wording
from planner.report.document import Chart, Sheet, Table
from planner.report.html.page import Page, PagePanel, Section
from planner.report.html.panels import compact
from planner.report.plan.assumptions import assumptions_sheet
from planner.report.plan.balances import resources_sheet
from planner.report.plan.comparison import comparison_findings, comparison_titles, lead_of, overview_tables
from planner.report.plan.objectives import gain_factor, gain_note
from planner.report.plan.paths import paths_sheet
from planner.report.plan.payments import debt_sheets, payments_sheet
from planner.report.plan.prices import money_prices_sheet
from planner.report.plan.rounds import rounds_sheets
from planner.report.plan.scarcity import capitalised, obstacles_table, pace_tables
from planner.report.plan.scenarios import effect_sheets
from planner.report.plan.sectors import ends, headed
from planner.report.plan.single import plan_findings, plan_subtitle
from planner.report.plan.totals import gdp_sheet, headline_table
from planner.report.provenance import provenance_sheet
from planner.report.units import readable, rescaled
from planner.report.wording import money_unit
from planner.scenario.measures import RESOURCE
from planner.studies.compare import Comparison, solved_plans
from planner.text.language import say

_BOTTLENECKS, _OBSTACLES, _MOST_BARS = 14, 6, 70
_PATHS_LEFT_OUT = ("value_added", "output", "usable_capacity", "exports", "imports")


def comparison_page(comparison: Comparison) -> Page:
    everyone, plans = dict(zip(comparison.labels, comparison.plans, strict=True)), solved_plans(comparison)
    sections = [Section(say("The plans side by side"), panels=[*map(PagePanel, overview_tables(comparison))])]
    if effects := effect_sheets(comparison, leads_only=True):
        by_period, by_sector = effects
        money = money_unit(comparison.scenarios[0])
        sectors = [PagePanel(rescaled(table, money), folded=True) for table in by_sector.tables]
        sections[:0] = [
            Section(by_period.title, by_period.note, [PagePanel(t, folded=True) for t in by_period.tables]),
            Section(by_sector.title, panels=sectors),
        ]
    if plans:
        sections.append(replace(_charted(paths_sheet(plans, _PATHS_LEFT_OUT)), title=say("Paths over time")))
    lead = lead_of(comparison) if plans else ""
    return _page(*comparison_titles(comparison), comparison_findings(comparison), sections, everyone, lead)


def plan_page(plan: Plan) -> Page:
    return _page(
        plan.scenario.name, plan_subtitle(plan), plan_findings(plan), [], {plan.variant: plan}, plan.variant
    )


def work_ahead(plan: Plan) -> None:
    """Work out the slower tables of a plan's panels. The plan keeps them."""
    plan.pace()
    plan.money_prices()
    plan.bottlenecks(_BOTTLENECKS)


def _charted(sheet: Sheet) -> Section:
    return Section(
        sheet.title, sheet.note, [PagePanel(replace(t, title=""), folded=True) for t in sheet.tables]
    )


def _page(
    title: str,
    subtitle: str,
    findings: list[str],
    sections: list[Section],
    everyone: Mapping[str, Plan],
    lead: str,
) -> Page:
    """Only the `lead` plan is solved again, to confirm what holds it back."""
    plans = {label: plan for label, plan in everyone.items() if plan.has_plan}
    names = [
        say("{label}: {name}", label=label, name=wording.variant_name(plan.variant, plan.scenario))
        for label, plan in plans.items()
    ]
    panels: dict[str, list[PagePanel]] = {}
    for number, ((label, plan), name) in enumerate(zip(plans.items(), names, strict=True)):
        for heading, own in _panels(plan, label, name, confirmed=label == lead).items():
            panels.setdefault(heading, []).extend(replace(panel, variant=number) for panel in own)
    by_sector = say("Sector growth and investment")
    assumptions = assumptions_sheet(dict.fromkeys(plan.scenario for plan in everyone.values()))
    checks = [
        # On paper the assumptions stand for a scenario's lines, which would fill pages.
        PagePanel(table, folded=True, printed=table.label_headings != [say("Line")])
        for table in provenance_sheet(everyone).tables
    ]
    sections = [
        *sections,
        *(Section(heading, panels=own, by_sector=heading == by_sector) for heading, own in panels.items()),
        Section(assumptions.title, assumptions.note, [PagePanel(table) for table in assumptions.tables]),
        Section(say("Provenance: inputs, checks and versions"), panels=checks),
    ]
    shown = [section for section in sections if section.panels]
    first = list(plans).index(lead) if plans else 0
    return Page(title, subtitle, findings, shown, names, first, _sector_data(plans) if plans else {})


def _panels(plan: Plan, label: str, name: str, *, confirmed: bool) -> dict[str, list[PagePanel]]:
    """One plan's panels, by the section that they go in."""

    def titled(tables: Iterable[Table], title: str = "", **changes: Any) -> list[PagePanel]:
        return [PagePanel(replace(t, title=f"{title or t.title}, {label}", **changes)) for t in tables]

    economy, gdp, money = plan.scenario.economy, gdp_sheet(plan), money_prices_sheet(plan, by_sector=False)
    held, unit = [], money_unit(plan.scenario)
    if confirmed and len((obstacles := obstacles_table(plan)).frame):
        held = titled([obstacles], frame=obstacles.frame.iloc[:_OBSTACLES])
    return {
        say("The plan by period"): [PagePanel(replace(headline_table(plan), title=name))],
        gdp.title: titled(rescaled(gdp.tables[n], unit) for n in (0, -1)),
        say("Sector growth and investment"): [
            PagePanel(rescaled(_sector_table(plan, label), unit), folded=True)
        ],
        say("Jobs and resources"): [
            *titled(resources_sheet(plan).tables, say("Resources"), charts=()),
            PagePanel(_resource_table(plan, label), folded=True),
        ]
        if economy.resources
        else [],
        say("Bottlenecks by period"): [
            *held,
            PagePanel(_heat_table(plan, name, confirmed=confirmed), heat=True),
            *titled(pace_tables(plan)),
        ],
        money.title: titled(money.tables, note=money.note),
        say("Trade and payments"): [
            *(titled(payments_sheet(plan, short=True).tables, say("Payments")) if economy.markets else []),
            *(panel for sheet in debt_sheets(plan, short=True) for panel in titled(sheet.tables, sheet.name)),
        ],
        say("The way to the plan, round by round"): [
            PagePanel(table, folded=True) for sheet in rounds_sheets({label: plan}) for table in sheet.tables
        ],
    }


def _by_sector(plan: Plan, columns: Mapping[str, np.ndarray], size: np.ndarray) -> pd.DataFrame:
    """The largest sectors first, so that a chart with no room for all leaves out the smallest."""
    economy = plan.scenario.economy
    frame = pd.DataFrame(columns, pd.Index(map(economy.sector_title, economy.sectors), name=say("Sector")))
    return frame.iloc[np.argsort(-size, kind="stable")]


def _sector_table(plan: Plan, label: str) -> Table:
    (names, output, years), invested = ends(plan, "output"), plan.accounts.total("investment").mean(axis=1)
    growth, investment, portion = say("Growth a year"), say("Investment a year"), say("Share of investment")
    columns = {say("Output, {year}", year=year): values for year, values in zip(names, output.T, strict=True)}
    if years:
        columns[growth] = yearly_growth(output[:, 0], output[:, -1], years)
    added = plan.accounts.total("value_added")[:, -1]
    of_added = say("Share of value added, {year}", year=names[-1])
    columns |= {
        f"{wording.term_name('value_added')}, {names[-1]}": added,
        of_added: share(added, added.sum()),
    }
    columns |= {investment: invested, portion: share(invested, invested.sum())}
    rates = [name for name in (growth, of_added, portion) if name in columns]
    return Table(
        say("All sectors, the largest first: {label}", label=label),
        _by_sector(plan, columns, output[:, -1]),
        wording.yearly(money_unit(plan.scenario)),
        column_formats=dict.fromkeys(rates, "percent"),
        charts=[Chart("bar", name, columns=[name], first=_MOST_BARS) for name in rates[:2]],
    )


def _resource_table(plan: Plan, label: str) -> Table:
    scenario, columns, charts, units = plan.scenario, dict[str, np.ndarray](), [], []
    for item in (RESOURCE + name for name in scenario.periods.resource):
        names, values, _ = ends(plan, item)
        name, unit = wording.item_name(item, scenario), wording.item_unit(item, scenario)
        both = {f"{name}, {year}": column for year, column in zip(names, values.T, strict=True)}
        columns |= both
        charts.append(Chart("bar", name, columns=list(both), y_title=unit, first=_MOST_BARS))
        units += [f"{name}: {unit}."] if unit else []
    frame = _by_sector(plan, columns, plan.accounts.values["output"][:, -1])
    title = say("By sector, {label}", label=label)
    return Table(title, frame, note=" ".join(units), decimals_by="column", charts=charts)


def _heat_table(plan: Plan, name: str, *, confirmed: bool) -> Table:
    """Without the requirements that solving again has shown to be worth nothing."""
    note = say(
        "An upper bound, from shadow prices, on the gain if the requirement were eased by 1% in that period. "
        "Where two bind together, easing one may gain nothing. A blank means that there is no gain."
    )
    note += " " + gain_note(plan)
    frame = 100 * (gain_factor(plan) or 1.0) * plan.bottlenecks(_BOTTLENECKS)
    frame.columns = headed(wording.period_headings(plan.scenario))
    if confirmed:
        gains = plan.obstacles()["gain"]
        frame = frame.drop(gains.index[gains == 0], errors="ignore")
    return Table(name, frame.rename(index=capitalised).rename_axis(say("Requirement")), note=note)


def _sector_data(plans: Mapping[str, Plan]) -> dict[str, Any]:
    economies = [plan.scenario.economy for plan in plans.values()]
    titles: dict[str, str] = {}
    for economy in dict.fromkeys(economies):
        titles |= {code: economy.sector_title(code) for code in economy.sectors if code not in titles}
    tables = ("output", "usable_capacity", "investment")
    largest = [np.median(plan.accounts.values["output"].max(axis=1)) for plan in plans.values()]
    scaled = readable(largest, wording.shared_unit(money_unit(plan.scenario) for plan in plans.values()))
    return {
        "choices": list(titles.items()),
        "unit": scaled.unit,
        "periods": list(map(str, wording.period_headings(*(plan.scenario for plan in plans.values())))),
        "words": {name: wording.term_name(name) for name in tables}
        | {
            "output_and_capacity": say("Output and capacity"),
            "all_output": say("Output in every variant"),
            "all_investment": say("Investment in every variant"),
        },
        "plans": [
            {"label": label, "years": plan.years, "codes": plan.scenario.economy.sectors}
            | {name: compact(plan.table(name).to_numpy() * scaled.factor) for name in tables}
            for label, plan in plans.items()
        ],
    }
