"""The report on multipliers and linkages."""

from planner.analysis.static.multipliers import Multipliers
from planner.report.analyses.common import SECTORS_DRAWN, analysis_report, by_sector, extremes, headed
from planner.report.document import Chart, Report, Sheet, Table
from planner.text.language import say, short_list


def multipliers_report(result: Multipliers) -> Report:
    technology, table = result.technology, result.table
    effects = {
        "output": say("Output"),
        "value_added": say("Value added"),
        "income": say("Income"),
        "employment": say("Employment"),
    }
    linkages = {
        "backward_linkage": say("Backward"),
        "forward_linkage": say("Forward"),
        "ghosh_forward_linkage": say("Forward (Ghosh)"),
    }
    ratios = {f"{name}_ratio": heading for name, heading in effects.items()}

    def part(headings: dict[str, str], note: str, *charts: Chart) -> list[Table]:
        return [
            Table("", headed(table, headings, technology), note=note, decimals_by="column", charts=charts)
        ]

    note = say("In the whole economy, per unit of final demand for the sector's product.")
    if technology.labour is not None and technology.labour_unit:
        note += " " + say("Employment is in {unit}.", unit=technology.labour_unit)
    ranked = headed(table[["output"]].sort_values("output", ascending=False), effects, technology)
    top = Chart(
        "column", say("The largest output multipliers"), columns=[effects["output"]], first=SECTORS_DRAWN
    )
    spread = Chart(
        "scatter",
        say("Linkages"),
        columns=[linkages["forward_linkage"]],
        x=linkages["backward_linkage"],
        x_title=linkages["backward_linkage"],
        y_title=linkages["forward_linkage"],
    )
    shown = effects | {name: linkages[name] for name in ("backward_linkage", "forward_linkage")}
    reading = say("The average sector has 1. Backward is as a buyer, forward as a supplier.")
    sheets = [
        Sheet(say("Multipliers"), say("Multipliers and linkages"), tables=part(shown, note)),
        Sheet(say("Ranking"), say("Sectors by output multiplier"), tables=[Table("", ranked, charts=[top])]),
        Sheet(
            say("Linkages"),
            say("Backward and forward linkages"),
            tables=part(linkages, reading, spread),
        ),
        Sheet(
            say("Leontief inverse"),
            say("The Leontief inverse"),
            say("The output of the row's sector per unit of final demand for the column's product."),
            [Table("", by_sector(result.inverse, technology))],
        ),
    ]
    if any(name in table for name in ratios):
        note = say("The effect in the whole economy over the direct effect in the sector itself.")
        sheets.insert(2, Sheet(say("Ratios"), say("Type I multipliers as ratios"), tables=part(ratios, note)))
    return analysis_report(say("Multipliers"), technology, _findings(result, effects), sheets)


def _findings(result: Multipliers, effects: dict[str, str]) -> list[str]:
    table = result.table
    findings = [
        say(
            "Output multipliers run from {low:.3f} ({lowest}) to {high:.3f} ({highest}).",
            **extremes(table["output"]),
        )
    ]
    if len(key := table.index[(table["backward_linkage"] > 1) & (table["forward_linkage"] > 1)]):
        findings.append(
            say(
                "Key sectors, above average as buyers and as suppliers: {sectors}.",
                sectors=short_list(key, 12),
            )
        )
    if absent := [heading.lower() for name, heading in effects.items() if name not in table]:
        findings.append(
            say("The data give no figures for these multipliers: {names}.", names=", ".join(absent))
        )
    return findings
