"""The reports on productivity, on output and final demand, and on cost prices."""

from collections.abc import Iterable

import pandas as pd

from planner.analysis.static.output import OutputBalance
from planner.analysis.static.prices import CostPrices
from planner.analysis.static.productivity import Productivity, efficiency_of
from planner.analysis.technology import Technology
from planner.report.analyses.common import SECTORS_DRAWN, analysis_report, by_sector, headed
from planner.report.document import Chart, Report, Sheet, Table
from planner.text.language import say, short_figure, short_list

_NOISE = 1e-9


def largest_first(table: pd.DataFrame, sizes: pd.Series) -> pd.DataFrame:
    return table.loc[sizes.abs().sort_values(ascending=False, kind="stable").index]


def naming(sentence: str, sectors: Iterable[object]) -> list[str]:
    """The sentence followed by the sectors, if there are any."""
    return [f"{sentence} {codes}."] if (codes := short_list(sectors)) else []


def idle_findings(technology: Technology) -> list[str]:
    idle = pd.Index(technology.sectors)[technology.idle]
    return naming(say("These sectors made nothing, so their costs are unknown and count as nil:"), idle)


def efficiency_finding(spectral_radius: float) -> str:
    if (efficiency := efficiency_of(spectral_radius)) is None:
        return say("No product is needed for its own making, so efficiency has no limit.")
    return say(
        "Efficiency is {efficiency:.4g}: in the best proportions, output is so many times the inputs it "
        "uses up, whatever the prices. It is 1 over the spectral radius of A, {radius:.4g}.",
        efficiency=efficiency,
        radius=spectral_radius,
    )


def demand_findings(table: pd.DataFrame, technology: Technology) -> list[str]:
    noise = _NOISE * table["output"].abs().max()
    findings = naming(
        say("This cannot be carried out, as output would be negative in:"),
        table.index[table["output"] < -noise],
    )
    findings += naming(
        say("Final demand is net of imports and of drawing on stocks. It is negative for:"),
        table.index[table["final_demand"] < -noise],
    )
    if technology.output is None and technology.consumption is not None:
        findings.append(
            say("The data give no output, so consumption stands for the base year's final demand.")
        )
    return findings + idle_findings(technology)


def productivity_report(result: Productivity) -> Report:
    technology, table = result.technology, result.table
    if result.problem:
        findings = [say("The economy is not productive."), result.problem.cause, result.problem.remedy]
    else:
        findings = [say("The economy is productive."), efficiency_finding(result.spectral_radius)]
        if result.technology.imports_apart:
            findings.append(
                say(
                    "Imported inputs are outside A, so the economy looks more efficient than its "
                    "technology is."
                )
            )
    if (count := table["block"].max()) == 1:
        findings.append(say("A is irreducible: every sector depends on every other."))
    else:
        findings += naming(
            say(
                "A is reducible, into {count} blocks. Outside the one with the largest radius are:",
                count=count,
            ),
            table.index[table["block"] > 1],
        )
    findings += naming(
        say("A has negative coefficients, so some final demands may need negative output. See the columns:"),
        table.index[(technology.A < 0).any(axis=0)],
    )
    headings = {
        "inputs": say("Inputs per unit"),
        "block": say("Block"),
        "block_radius": say("Block's radius"),
    }
    shown = Table(
        "",
        headed(table, headings, technology),
        note=say("The sectors of a block all supply one another, directly or not."),
        column_formats={headings["block"]: "integer"},
    )
    sheets = [Sheet(say("Productivity"), say("Inputs and blocks"), tables=[shown])]
    sheets += _matrix_sheet(say("Leontief inverse"), say("The Leontief inverse"), result.inverse, technology)
    return analysis_report(say("Productivity"), technology, findings + idle_findings(technology), sheets)


def output_report(result: OutputBalance) -> Report:
    technology, table = result.technology, result.table
    totals = table.sum()
    findings = [
        say(
            "A final demand of {demand} goes with an output of {output}.",
            demand=short_figure(totals["final_demand"]),
            output=short_figure(totals["output"]),
        )
    ]
    levels = {"final_demand": say("Final demand"), "intermediate": say("Intermediate use")}
    total = {"output": say("Output")}
    changes = {"final_demand_change": say("Change in final demand"), "output_change": say("Change in output")}
    if result.given and (technology.output is not None or technology.consumption is not None):
        names = changes | {
            "value_added": say("Change in value added"),
            "wages": say("Change in wages"),
            "labour": say("Change in labour"),
        }
        figures = totals[list(changes)].to_dict() | result.effects
        units = {"labour": technology.labour_unit}
        findings += [
            f"{names[name]}: {short_figure(figure)} {units.get(name, technology.unit)}".rstrip() + "."
            for name, figure in figures.items()
        ]
        shown, drawn, by = levels | total | changes, changes, "output_change"
        chart = Chart(
            "column", say("The largest changes"), columns=list(changes.values()), first=SECTORS_DRAWN
        )
    else:
        shown, drawn, by = levels | total, levels, "output"
        chart = Chart(
            "stacked", say("The largest outputs"), columns=list(levels.values()), first=SECTORS_DRAWN
        )
    balance = Table("", headed(table, shown, technology), technology.unit)
    ranked = Table(
        "", headed(largest_first(table, table[by]), drawn, technology), technology.unit, charts=[chart]
    )
    sheets = [
        Sheet(say("Output"), say("Output and its uses"), tables=[balance]),
        Sheet(say("Ranking"), say("Sectors, the largest first"), tables=[ranked]),
    ]
    findings += demand_findings(table, technology)
    return analysis_report(say("Output and final demand"), technology, findings, sheets)


def prices_report(result: CostPrices) -> Report:
    technology, table = result.technology, result.table
    costs = {
        "inputs": say("Inputs"),
        "wages": say("Wages"),
        "profits": say("Profits and other costs"),
        "price": say("Price"),
    }
    note = say("Per unit of output. Other costs are taxes, depreciation and any imports outside A.")
    if not table["wages"].any() and technology.wages is None:
        del costs["wages"]
        note += " " + say("The data give no wages, so those are among them too.")
    sheets = [
        Sheet(
            say("Prices"), say("Cost prices"), tables=[Table("", headed(table, costs, technology), note=note)]
        )
    ]
    low, high = table["price"].min(), table["price"].max()
    findings = [say("Cost prices run from {low:.4g} to {high:.4g}.", low=low, high=high)]
    if max(high - 1, 1 - low) < _NOISE:
        findings = [say("Before any change in costs every price is 1, as in the base year.")]
    if table["direct"].any():
        findings += _shock_findings(result)
        sheets.insert(0, _shock_sheet(result))
    findings += naming(
        say("There are no money coefficients, as these prices are not positive:"),
        table.index[table["new_price"] <= 0],
    )
    title = say("Inputs per unit, at the resulting prices")
    sheets += _matrix_sheet(say("Money coefficients"), title, result.money_coefficients, technology)
    title = say("Inputs per unit, in physical units")
    sheets += _matrix_sheet(say("Physical coefficients"), title, result.physical_coefficients, technology)
    return analysis_report(say("Cost prices"), technology, findings + idle_findings(technology), sheets)


def _shock_findings(result: CostPrices) -> list[str]:
    table = result.table
    findings = []
    if result.consumer_price_rise is not None:
        findings.append(say("Consumer prices change by {rise:+.2%}.", rise=result.consumer_price_rise))
    if table["indirect"].any():
        most = table["indirect"].abs().idxmax()
        findings.append(
            say(
                "The price that suppliers' prices move most is that of {sector}, by {rise:+.4g}.",
                sector=most,
                rise=table["indirect"][most],
            )
        )
    return findings


def _shock_sheet(result: CostPrices) -> Sheet:
    table = result.table
    parts = {"direct": say("Direct change"), "indirect": say("Through suppliers")}
    headings = {"price": say("Price"), **parts, "new_price": say("New price")}
    frame = headed(largest_first(table, table["new_price"] - table["price"]), headings, result.technology)
    chart = Chart(
        "stacked", say("The largest price changes"), columns=list(parts.values()), first=SECTORS_DRAWN
    )
    note = say("Every change in costs is passed on in full, and no buyer changes inputs.")
    return Sheet(
        say("Shock"), say("The spread of the shock"), tables=[Table("", frame, note=note, charts=[chart])]
    )


def _matrix_sheet(name: str, title: str, matrix: pd.DataFrame | None, technology: Technology) -> list[Sheet]:
    return [] if matrix is None else [Sheet(name, title, tables=[Table("", by_sector(matrix, technology))])]
