"""The report on the dynamic inverse."""

import math
from collections.abc import Hashable

import numpy as np
import pandas as pd

from planner.analysis.dynamic_inverse import Convergence, DynamicInverse
from planner.report.analyses.common import analysis_report, by_sector, extremes
from planner.report.document import Chart, Report, Sheet, Sum, Table
from planner.text.language import localised, say, short_figure, short_list

_STEPS_IN_BRIEF = 10
_SECTORS_DRAWN = 6


def dynamic_report(result: DynamicInverse) -> Report:
    title = say("The dynamic inverse")
    if result.output is None or result.profile is None or result.totals is None:
        findings = [
            _divergence(result.convergence[0]),
            say("No output or prices are given, since they would mean nothing."),
        ]
        return analysis_report(title, result.technology, findings, [_convergence_sheet(result)])
    sheets = [
        *_profile_sheets(result, result.profile),
        _by_year_sheet(result, result.output, say("Output"), say("Output by sector"), result.technology.unit),
        _totals_sheet(result, result.totals),
        _convergence_sheet(result),
    ]
    if result.prices is not None:
        heading = say("Prices at {rate:.2%} interest", rate=result.interest)
        sheets.insert(4, _by_year_sheet(result, result.prices, say("Prices"), heading, ""))
    findings = [*_output_findings(result, result.profile, result.totals), _price_finding(result)]
    if (lags := result.technology.lag) is not None and lags.max() > 1:
        findings.append(
            say(
                "The data give lags of up to {longest} years by sector. This model has one lag for all "
                "sectors, and does not use them.",
                longest=int(lags.max()),
            )
        )
    return analysis_report(title, result.technology, findings, sheets)


def _years_as_text(frame: pd.DataFrame) -> pd.DataFrame:
    # A chart breaks its labels at a hyphen, but not at a minus sign.
    labels = [localised(f"{year:.7g}").replace("-", "\N{MINUS SIGN}") for year in frame.index]
    return frame.set_axis(pd.Index(labels, name=say("year")))


def _profile_sheets(result: DynamicInverse, profile: pd.DataFrame) -> list[Sheet]:
    headings = {
        "deliveries": say("Deliveries"),
        "output": say("Output"),
        "capital": say("Capital in use"),
        "investment": say("Investment"),
        "labour": say("Labour"),
    }
    frame, unit = _years_as_text(profile.rename(columns=headings)), result.technology.unit
    note = say("Investment is net. It is negative where capital is released, as after the last delivery.")
    drawn = [headings[name] for name in ("output", "capital", "investment")]
    charts = [Chart("line", say("Output and capital"), columns=drawn, y_title=unit)]
    if "labour" in profile:
        labour_unit = result.technology.labour_unit
        charts.append(Chart("column", headings["labour"], columns=[headings["labour"]], y_title=labour_unit))
        if labour_unit:
            note += " " + say("Labour is in {unit}.", unit=labour_unit)
    brief = Table("", frame.tail(_STEPS_IN_BRIEF), unit, note, decimals_by="column")
    whole = Table("", frame, unit, note, decimals_by="column", charts=charts)
    return [
        Sheet(say("Summary"), say("The years up to the last delivery"), tables=[brief]),
        Sheet(say("Profile"), say("All sectors together, year by year"), tables=[whole]),
    ]


def _by_year_sheet(result: DynamicInverse, frame: pd.DataFrame, name: str, title: str, unit: str) -> Sheet:
    largest = frame.abs().max().nlargest(_SECTORS_DRAWN).index.tolist()
    chart = Chart("line", say("{title}: the highest", title=title), rows=largest, y_title=unit)
    charts = [] if np.allclose(frame, frame.iloc[0], rtol=1e-9, atol=0) else [chart]
    table = Table("", by_sector(_years_as_text(frame).T, result.technology), unit, charts=charts)
    return Sheet(name, title, tables=[table])


def _totals_sheet(result: DynamicInverse, totals: pd.DataFrame) -> Sheet:
    headings = {
        "deliveries": say("Deliveries"),
        "output_shown": say("Output in the years shown"),
        "output_earlier": say("Output before them"),
        "output": say("All output"),
    }
    whole: dict[Hashable, Sum] = {
        headings["output"]: Sum([headings["output_shown"], headings["output_earlier"]])
    }
    frame = by_sector(totals.rename(columns=headings), result.technology)
    table = Table("", frame, result.technology.unit, column_sums=whole)
    return Sheet(say("Totals"), say("The sum of the whole series"), tables=[table])


def _convergence_sheet(result: DynamicInverse) -> Sheet:
    found = result.convergence
    frame = pd.DataFrame(
        {
            say("Spectral radius of R"): [c.radius if math.isfinite(c.radius) else np.nan for c in found],
            say("Lowest root"): [c.lowest_root for c in found],
            say("Lag must exceed"): [c.shortest_lag for c in found],
            say("Converges"): [say("yes") if c.converges else say("no") for c in found],
        },
        index=pd.Index([say("constant") if c.year is None else str(c.year) for c in found]),
    ).rename_axis(say("technology"))
    note = say("The series converges if the radius is below 1. The roots are those of (I - A)⁻¹B.")
    return Sheet(say("Convergence"), say("Convergence"), tables=[Table("", frame, note=note)])


def _divergence(found: Convergence) -> str:
    return say(
        "The series diverges: going back in time, output swings without dying away, because (I - A)⁻¹B has a "
        "root with the real part {root:.4g}, mainly in {sectors}. "
        "It converges with a lag of more than {lag:.4g} years.",
        root=found.lowest_root,
        sectors=short_list(found.sectors),
        lag=found.shortest_lag,
    )


def _output_findings(result: DynamicInverse, profile: pd.DataFrame, totals: pd.DataFrame) -> list[str]:
    findings = []
    if result.default_deliveries:
        consumption, year = result.technology.consumption, profile.index[-1]
        findings.append(
            say(
                "No deliveries were given, so 1% of base-year consumption is delivered in year {y:g}.", y=year
            )
            if consumption is not None and consumption.any()
            else say(
                "No deliveries were given, so a unit of each product is delivered in year {y:g}.", y=year
            )
        )
    findings.append(
        say(
            "The series converges (spectral radius {radius:.4f}). Deliveries of {delivered} need output of "
            "{output} in all, of which {earlier} falls before year {year:.7g}.",
            radius=result.convergence[0].radius,
            delivered=short_figure(totals["deliveries"].sum()),
            output=short_figure(totals["output"].sum()),
            earlier=short_figure(totals["output_earlier"].sum()),
            year=profile.index[0],
        )
    )
    if result.lag != 1:
        findings.append(say("Each row is a step of {lag:g} years, with that step's flows.", lag=result.lag))
    if unstable := [found.year for found in result.convergence if not found.converges]:
        findings.append(
            say(
                "The technology of {years} would diverge if it had always held. It magnifies swings in "
                "output, so do not rely on the single years.",
                years=short_list(unstable),
            )
        )
    if negative := result.negative:
        findings.append(
            say(
                "Output is negative for {sectors} (years: {years}), so full capacity cannot be assumed. "
                "These figures hold only as changes to a larger plan that keeps output positive.",
                sectors=short_list(dict.fromkeys(sector for _, sector in negative)),
                years=short_list(
                    dict.fromkeys(localised(f"{year:.7g}") for year, _ in reversed(negative)), 5
                ),
            )
        )
    return findings


def _price_finding(result: DynamicInverse) -> str:
    ceiling, rate = result.interest_ceiling, result.interest
    if result.prices is None:
        return say(
            "There are no finite prices at {rate:.2%} interest: it must be below {ceiling:.2%} a year.",
            rate=rate,
            ceiling=ceiling,
        )
    spread = say(
        "At {rate:.2%} interest, the latest prices run from {low:.3f} ({lowest}) to {high:.3f} ({highest}).",
        rate=rate,
        **extremes(result.prices.iloc[-1]),
    )
    if ceiling == math.inf:
        return spread + " " + say("Interest has no ceiling.")
    return spread + " " + say("They stay finite below {ceiling:.2%} a year.", ceiling=ceiling)
