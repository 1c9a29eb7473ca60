"""The report of what is decided among the nearly optimal plans, and of how far the shadow prices hold."""

import numpy as np
import pandas as pd

from planner.plans.money_prices import counts_consumption
from planner.report.document import Chart, Report, Sheet, Table
from planner.report.figures import figure
from planner.report.provenance import provenance_sheet
from planner.report.units import price_unit
from planner.report.wording import (
    horizon,
    item_unit,
    money_unit,
    objective_of,
    objective_unit,
    shared_unit,
    status_name,
    term_name,
    variant_name,
)
from planner.scenario.measures import MEASURES
from planner.studies.ranges.study import TIGHT, VERDICTS, Ranges
from planner.text.language import percent_text, say

_IN_BRIEF = 12
_SHOWN_WHOLE = 24  # up to this many figures, the summary gives their ranges, not their mean openness
_MOST_PATHS = 24


def ranges_report(ranges: Ranges) -> Report:
    """The report of `planner ranges`."""
    plan = ranges.plan
    title = say("{scenario}: what is decided", scenario=plan.scenario.name)
    subtitle = f"{plan.variant} ({variant_name(plan.variant, plan.scenario)}). {horizon(plan.scenario)}"
    if not plan.has_plan:
        finding = say(
            "There are no ranges: {variant} is {status}.",
            variant=plan.variant,
            status=status_name(plan.status),
        )
        return Report(
            title, subtitle, [finding, *plan.explanation], [Sheet(say("Summary"), say("No ranges"))]
        )
    figures = ranges.variables
    pairs = zip(figures["variable"], figures["sector"], strict=True)
    units = {name: item_unit(name, plan.scenario) for name in figures["variable"].unique()}
    figures = figures.assign(
        path=[_path_name(ranges, *pair) for pair in pairs],
        unit=figures["unit"].mask(figures["unit"] == "", figures["variable"].map(units)),
    )
    sheets = [_summary(figures), _all_ranges(figures), _paths(figures)]
    if len(ranges.prices):
        sheets.append(_prices(ranges))
    return Report(
        title, subtitle, _findings(ranges, figures), [*sheets, provenance_sheet({plan.variant: plan})]
    )


def _path_name(ranges: Ranges, variable: str, sector: str) -> str:
    economy, measure = ranges.plan.scenario.economy, MEASURES.get(variable.partition(":")[0])
    if measure and measure.whole:
        return term_name(variable)
    name = economy.sector_title(sector) if sector in economy.sectors else sector or say("all sectors")
    return say("{variable}: {sector}", variable=term_name(variable), sector=name)


def _margin(ranges: Ranges) -> str:
    plan = ranges.plan
    assert plan.objective is not None
    unit = objective_unit(objective_of(plan), plan.scenario)
    optimum = f"{figure(plan.objective)} {unit}".strip()
    if not ranges.within:
        return say("The ranges are over all plans that reach the optimum, {optimum}.", optimum=optimum)
    if not ranges.allowance:
        return say(
            "The optimum is zero, and so is any percentage of it: the ranges are over the optimal plans."
        )
    sentence = say(
        "The ranges are over all plans within {share} of the optimum, {optimum}: no more than {gap} worse.",
        share=percent_text(ranges.within, 6),
        optimum=optimum,
        gap=figure(ranges.allowance),
    )
    if plan.objective < 0:
        sentence += " " + say("The optimum is negative, so the percentage is of its size, without the sign.")
    return sentence


def _findings(ranges: Ranges, figures: pd.DataFrame) -> list[str]:
    counts = {verdict: int((figures["verdict"] == verdict).sum()) for verdict in VERDICTS[:3]}
    findings = [
        _margin(ranges),
        say(
            "Figures examined: {count}. Fixed: {fixed}; tight (within {share}): {tight}; open: {open}.",
            count=sum(counts.values()),
            share=f"{TIGHT:.0%}",
            **counts,
        ),
    ]
    if counts["open"]:
        widest = figures[figures["verdict"] == "open"].assign(width=lambda t: t["most"] - t["least"])
        if figures["unit"].nunique() > 1:
            widest["width"] = widest["openness"].mask(np.isinf(widest["width"]), np.inf)
        row = widest.sort_values("width", kind="stable").iloc[-1]
        fields = {"path": row["path"], "year": row["year"], "least": figure(row["least"])}
        findings.append(
            say("{path} in {year} has no upper limit: it can be anything from {least} up.", **fields)
            if row["most"] == np.inf and np.isfinite(row["least"])
            else say(
                "The widest open range is that of {path} in {year}, from {least} to {most}.",
                most=f"{figure(row['most'])} {row['unit']}".strip(),
                **fields,
            )
        )
    findings += _price_findings(ranges)
    if ranges.unfinished:
        findings.append(
            say(
                "Time ran out, and the ends not found are blank. Ranges unfinished: {count}. "
                "Raise --time-limit, or choose fewer figures with --of.",
                count=ranges.unfinished,
            )
        )
    return findings


def _price_findings(ranges: Ranges) -> list[str]:
    prices, plan = ranges.prices, ranges.plan
    scarce = prices[(prices["price"] > 0) & prices["least"].notna() & prices["most"].notna()]
    if scarce.empty:
        return []
    # A limit that the user set is of more interest than the workbook's resources.
    row = scarce.iloc[int((scarce["kind"] == "limit").argmax())]
    unit = price_unit(row["current_price"], objective_unit(objective_of(plan), plan.scenario), row["unit"])
    has_units = counts_consumption(plan) and row["unit"] and money_unit(plan.scenario)
    return [
        say(
            "The shadow price for {name} in {year}, {price}, holds from {least} to {most}; the amount is "
            '{amount}. The sheet "Price ranges" has them all.',
            name=_price_name(row["kind"], row["name"]),
            year=row["year"],
            amount=f"{figure(row['amount'])} {row['unit']}".strip(),
            # Where consumption is the aim, the current price is money per unit, as in the plan's own report.
            price=unit.text(row["current_price"]) if has_units else figure(row["price"]),
            **{name: figure(row[name]) for name in ("least", "most")},
        )
    ]


def _price_name(kind: str, name: str) -> str:
    if kind == "limit":
        return say('the maximum of "{limit}"', limit=name)
    return name if kind == "resource" else say("target balance with {market}", market=name)


def _openness_note() -> str:
    return say(
        "Openness is the range as a share of its upper end. Each range stands alone: no one plan need reach "
        "the ends of two."
    )


def _summary(figures: pd.DataFrame) -> Sheet:
    if len(figures) <= _SHOWN_WHOLE:
        return Sheet(say("Summary"), say("The ranges"), tables=[_range_table(figures)])
    openness = figures.pivot_table("openness", "path", "year", sort=False).sort_index(axis=1)
    mean = openness.mean(axis=1).sort_values(ascending=False, kind="stable")
    title, average = say("Openness, on average over the years"), say("Mean openness")
    if len(mean) > _IN_BRIEF:
        mean = pd.concat([mean.head(_IN_BRIEF // 2), mean.tail(_IN_BRIEF // 2)])
        title = say("The most open and the most tightly decided")
    rows = openness.loc[mean.index]
    frame = pd.DataFrame({average: mean, say("Lowest"): rows.min(axis=1), say("Highest"): rows.max(axis=1)})
    table = Table(
        "",
        frame.rename_axis(say("Figure")),
        note=_openness_note(),
        number_format="percent",
        charts=[Chart("bar", average, columns=[average])],
    )
    return Sheet(say("Summary"), title, tables=[table] if len(frame) else [])


def _range_table(figures: pd.DataFrame) -> Table:
    openness = say("Openness")
    headings = {"least": say("Least"), "plan": say("Optimal plan"), "most": say("Most"), "openness": openness}
    frame = figures[list(headings)].rename(columns=headings)
    words = (say("fixed"), say("tight"), say("open"), say("unknown"))
    frame[say("Verdict")] = figures["verdict"].map(dict(zip(VERDICTS, words, strict=True)))
    if figures["unit"].nunique() > 1:
        frame[say("Unit")] = figures["unit"]
    frame.index = pd.MultiIndex.from_frame(figures[["path", "year"]], names=[say("Figure"), say("Year")])
    return Table(
        "",
        frame,
        shared_unit(figures["unit"]),
        _openness_note(),
        column_formats={openness: "percent"},
        decimals_by="group",
        grouped=True,
    )


def _all_ranges(figures: pd.DataFrame) -> Sheet:
    note = say("Capacity, stocks and debt are levels; the rest are per year.")
    return Sheet(say("Ranges"), say("The range of every figure"), note, [_range_table(figures)])


def _paths(figures: pd.DataFrame) -> Sheet:
    paths = sorted(
        (path for path in figures.groupby("path", sort=False) if path[1]["openness"].notna().any()),
        key=lambda path: (bool(path[1]["sector"].iloc[0]), -path[1]["openness"].fillna(0).mean()),
    )
    tables = []
    headings = {"most": say("Most"), "plan": say("Optimal plan"), "least": say("Least")}
    for name, rows in paths[:_MOST_PATHS]:
        frame = rows.set_index("year")[list(headings)].rename(columns=headings).T.rename_axis(say("Value"))
        # A spreadsheet would draw the word "unlimited" as zero.
        drawn = list(frame.index[~np.isinf(frame).any(axis=1)])
        unit = rows["unit"].iloc[0]
        chart = Chart("line", str(name), rows=drawn, y_title=unit)
        tables.append(Table(str(name), frame, unit, charts=[chart]))
    note = say("Totals come first, then the most open.")
    if len(paths) > _MOST_PATHS:
        note += " " + say("These are the first {shown} of {count}.", shown=_MOST_PATHS, count=len(paths))
    return Sheet(say("Paths"), say("The ranges over time"), note, tables)


def _prices(ranges: Ranges) -> Sheet:
    prices = ranges.prices
    headings = {
        "price": say("Present price"),
        "current_price": say("Current price"),
        "amount": say("Amount"),
        "least": say("Holds from"),
        "most": say("Holds to"),
    } | ({"unit": say("Unit")} if any(prices["unit"]) else {})
    frame = prices[list(headings)].rename(columns=headings)
    names = [_price_name(*pair) for pair in zip(prices["kind"], prices["name"], strict=True)]
    frame.index = pd.MultiIndex.from_arrays([names, prices["year"]], names=[say("Price of"), say("Year")])
    note = say(
        "While that one amount stays in its range, each unit more of a resource, or less of a target, "
        "improves the objective by the present price. Beyond it the price changes or no plan exists. Where "
        "a range ends at the amount itself, the price does not hold for any move that way."
    )
    table = Table("", frame, note=note, decimals_by="cell", grouped=True)
    return Sheet(say("Price ranges"), say("How far the shadow prices hold"), tables=[table])
