"""The report on foreign trade as a technology."""

from collections.abc import Hashable

import pandas as pd

from planner.analysis.foreign_trade import Autarky, Trade
from planner.report.analyses.common import SECTORS_DRAWN, analysis_report, by_sector, extremes
from planner.report.document import Chart, Report, Sheet, Sum, Table
from planner.text.language import say, short_list


def trade_report(result: Trade) -> Report:
    technology = result.technology

    def sheet(name: str, title: str, frame: pd.DataFrame) -> Sheet:
        return Sheet(name, title, tables=[_by_purpose(by_sector(frame, technology), technology.unit)])

    sheets = [
        _summary(result),
        sheet(say("Output"), say("Output by the purpose it serves in the end"), result.output),
        sheet(say("Value added"), say("Value added by the purpose it serves in the end"), result.value_added),
        sheet(say("Exports"), say("The exports that pay for each purpose's imports"), result.exports),
    ]
    if result.imports.index.name == "sector":
        sheets.append(sheet(say("Imports"), say("All imports by purpose"), result.imports))
    if autarky := result.autarky:
        sheets += [
            _autarky_sheet(result, autarky),
            sheet(say("Net imports"), say("Imports less the exports that pay for them"), autarky.net_imports),
            sheet(say("Autarky by purpose"), say("Output under autarky, less actual"), autarky.output_change),
        ]
    return analysis_report(say("Foreign trade"), technology, _findings(result), sheets)


def _purposes() -> dict[str, str]:
    return {
        "household": say("Households"),
        "public": say("Public"),
        "investment": say("Investment"),
        "inventories": say("Inventories"),
        "other": say("Other"),
        "surplus": say("Surplus"),
    }


def _by_purpose(frame: pd.DataFrame, unit: str, note: str = "") -> Table:
    frame, total = frame.rename(columns=_purposes()), say("Total")
    sums: dict[Hashable, Sum] = {total: Sum(frame.columns.tolist())}
    frame = frame.assign(**{total: frame.sum(axis=1)})
    return Table("", frame, unit, note, total_columns=[total], column_sums=sums)


def _summary(result: Trade) -> Sheet:
    headings = {
        "final_use": say("Final use"),
        "direct_imports": say("Imports used directly"),
        "home_imports": say("With imported inputs"),
        "imports": say("With inputs to exports"),
        "output": say("Output"),
        "value_added": say("Value added"),
        "taxes": say("Taxes on inputs"),
        "employment": say("Employment"),
    }
    frame = result.summary.rename(index=headings).rename_axis("")
    note = say("Each row of imports includes the one above. Value added and taxes add up to the final use.")
    if "employment" in result.summary.index:
        note += " " + say("Employment is in the table's own unit.")
    return Sheet(
        say("Summary"),
        say("What each final use needs"),
        tables=[_by_purpose(frame, result.technology.unit, note)],
    )


def _autarky_sheet(result: Trade, autarky: Autarky) -> Sheet:
    headings = {
        "net_imports": say("Net imports"),
        "actual_output": say("Actual output"),
        "output": say("Output under autarky"),
        "output_change": say("Change in output"),
        "value_added_change": say("Change in value added"),
        "employment_change": say("Change in employment"),
    }
    ranked = autarky.by_sector.sort_values("output_change", key=abs, ascending=False)
    unit = result.technology.unit
    chart = Chart(
        "column",
        say("The largest changes in output under autarky"),
        columns=[headings["output_change"]],
        y_title=unit,
        first=SECTORS_DRAWN,
    )
    table = Table("", by_sector(ranked.rename(columns=headings), result.technology), unit, charts=[chart])
    note = say("The same final uses, the surplus among them, with every import made at home.")
    return Sheet(say("Autarky"), say("The comparison with autarky"), note, [table])


def _findings(result: Trade) -> list[str]:
    findings = [
        say(
            "A unit of exports holds {content:.3f} of imports, so a unit of imports for home use takes "
            "{exports:.3f} of exports.",
            content=result.import_content,
            exports=1 / (1 - result.import_content),
        ),
        say(
            "Exports less imports, {surplus:,.1f}, are booked as a final use with the mix of exports.",
            surplus=result.surplus,
        ),
    ]
    if result.re_exports:
        findings.append(
            say("Re-exports of {sum:,.1f} are left out of both exports and imports.", sum=result.re_exports)
        )
    if not result.summary.loc["direct_imports"].any():
        findings.append(
            say("The table shows no imports for final use. Any there are would lower the surplus.")
        )
    if result.discrepancy:
        findings.append(
            say(
                "Gaps in the table's rows, {sum:,.4g} in all, are booked under Other.", sum=result.discrepancy
            )
        )
    if (autarky := result.autarky) is None:
        return [*findings, say("There is no comparison with autarky. {why}", why=result.no_autarky)]
    change = autarky.by_sector["output_change"]
    findings.append(
        say(
            "Autarky would change output by {share:+.1%}: from {high:+,.1f} in {highest} to {low:+,.1f} "
            "in {lowest}. Value added and taxes together only move between sectors.",
            share=change.sum() / autarky.by_sector["actual_output"].sum(),
            **extremes(change),
        )
    )
    if autarky.not_made:
        findings.append(
            say(
                "Imported but not made at home: {sectors}. Autarky counts them as made without inputs.",
                sectors=short_list(autarky.not_made),
            )
        )
    return findings
