"""The reports on labour values and on the iteration on quantities."""

import pandas as pd

from planner.analysis.static.iteration import Adjustment
from planner.analysis.static.output import QuantityRounds
from planner.analysis.static.values import LabourValues
from planner.report.analyses.common import analysis_report, extremes, headed
from planner.report.analyses.static import demand_findings, efficiency_finding, idle_findings
from planner.report.document import Chart, Report, Sheet, Table
from planner.text.language import say

_PATHS_DRAWN = 6
_ROUNDS_DRAWN = 16
_ROUNDS_LISTED = 200


def values_report(result: LabourValues) -> Report:
    technology, table = result.technology, result.table
    headings = {
        "labour": say("Direct labour"),
        "capital_recovery": say("Capital recovery"),
        "value": say("Labour value"),
        "price": say("Actual price"),
        "value_price": say("Price at value"),
    }
    note = say("Per unit of output.")
    if result.measure == "labour" and technology.labour_unit:
        note += " " + say("Labour and values are in {unit}.", unit=technology.labour_unit)
    shown = Table("", headed(table, headings, technology), note=note, decimals_by="column")
    sheets = [
        Sheet(say("Values"), say("Labour values and prices"), tables=[shown]),
        *_round_sheets(result.adjustment, say("Price"), table.index[~technology.idle]),
    ]
    return analysis_report(say("Labour values"), technology, _value_findings(result), sheets)


def quantities_report(result: QuantityRounds) -> Report:
    technology, table = result.technology, result.table
    headings = {
        "final_demand": say("Final demand"),
        "start": say("Start"),
        "last_round": say("Last round"),
        "output": say("Exact output"),
    }
    shown = Table("", headed(table, headings, technology), technology.unit)
    sheets = [
        Sheet(say("Quantities"), say("Output, by rounds and directly"), tables=[shown]),
        *_round_sheets(result.adjustment, technology.unit or say("Output"), table.index),
    ]
    findings = [_convergence(result.adjustment), *demand_findings(table, technology)]
    return analysis_report(say("Output round by round"), technology, findings, sheets)


def _value_findings(result: LabourValues) -> list[str]:
    technology, table = result.technology, result.table
    findings = []
    priced = table[(table["value_price"] > 0) & ~technology.idle]
    if result.scale <= 0:
        findings.append(
            say(
                "The fitted price of a unit of value is not positive ({scale:.4g}): at the actual prices the "
                "sectors that use most labour do not cover their inputs. The adjusted prices mean nothing.",
                scale=result.scale,
            )
        )
    elif len(ratio := priced["price"] / priced["value_price"]):
        findings.append(
            say(
                "With a unit of value priced at {scale:,.6g}, actual prices run from {low:.0%} of value "
                "({lowest}) to {high:.0%} ({highest}).",
                scale=result.scale,
                **extremes(ratio),
            )
        )
    findings += [_convergence(result.adjustment), efficiency_finding(result.spectral_radius)]
    if result.measure == "wages":
        findings.append(say("The data count no workers, so labour is measured by wages."))
    if result.measure == "value_added":
        findings.append(
            say(
                "The data give neither workers nor wages, so value added stands for labour, which overstates "
                "it where capital is heavy. Give better figures with --labour."
            )
        )
    elif not table["capital_recovery"].any():
        findings.append(say("No capital recovery is counted."))
    if technology.imports_apart:
        findings.append(say("Imported inputs are outside A, so the values hold domestic labour only."))
    return findings + idle_findings(technology)


def _convergence(adjustment: Adjustment) -> str:
    fields = {
        "rounds": adjustment.rounds,
        "tolerance": adjustment.tolerance,
        "factor": adjustment.factor,
        "guaranteed": adjustment.rounds_guaranteed,
        "error": adjustment.errors["error"].iloc[-1],
    }
    if adjustment.converged:
        return say(
            "The error is within {tolerance:g} by round {rounds}. Its bound, which shrinks by the factor "
            "{factor:.4g} a round, guarantees that by round {guaranteed}.",
            **fields,
        )
    return say(
        "The iteration has not converged: at round {rounds}, the last allowed, the error is {error:.3g}. "
        "Its bound shrinks by the factor {factor:.6g} a round, so it may take until round {guaranteed:,}.",
        **fields,
    )


def _round_sheets(adjustment: Adjustment, unit: str, sectors: pd.Index) -> list[Sheet]:
    path = adjustment.path
    moved = (path.iloc[-1] - path.iloc[0])[sectors].abs().nlargest(_PATHS_DRAWN).index
    paths = Chart(
        "line",
        say("The sectors that move most"),
        columns=list(moved),
        x_title=say("Round"),
        y_title=unit,
        first=_ROUNDS_DRAWN,
    )
    note = ""
    if len(path) > _ROUNDS_LISTED + 2:
        path = path.iloc[[*range(_ROUNDS_LISTED + 1), -1]]
        note = say("The first {count} rounds, and the last.", count=_ROUNDS_LISTED)
    headings = {"error": say("Largest error"), "weighted_error": say("Weighted error"), "bound": say("Bound")}
    errors = adjustment.errors.rename(columns=headings)
    fall = Chart(
        "line",
        say("The error and its bound"),
        columns=list(headings.values()),
        x_title=say("Round"),
        log=bool((errors > 0).all(axis=None)),
    )
    return [
        Sheet(
            say("Path"),
            say("Round by round"),
            tables=[Table("", path.rename_axis(say("Round")), note=note, charts=[paths])],
        ),
        Sheet(
            say("Errors"),
            say("The distance from the direct solution"),
            say("As shares of its largest entry. The weighted error divides by the Perron vector."),
            [Table("", errors.rename_axis(say("Round")), number_format="scientific", charts=[fall])],
        ),
    ]
