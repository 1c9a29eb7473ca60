"""The report on a proposal: what it breaks, the corrections, and the corrected plan."""

import numpy as np
import pandas as pd

from planner.model.families import FAMILIES, plain_breach
from planner.report import wording
from planner.report.document import Report, Sheet, Table
from planner.report.figures import figure
from planner.report.plan.sectors import SECTOR_HEADINGS, labelled, sector_labels, variable_sheet
from planner.report.studies.carry_over import carry_over_sheet
from planner.studies.reconcile.nearest import ZERO_BASE
from planner.studies.reconcile.study import Reconciliation
from planner.text.language import say

_BRIEF = 6


def reconciliation_report(result: Reconciliation) -> Report:
    """The report of `planner reconcile`. Its tables can be read again as a proposal."""
    breaches, corrections, brief, sheets = result.breaches, result.corrections, [], []
    if len(breaches):
        brief.append(_breach_table(breaches.head(_BRIEF), say("The largest breaches"), whole=False))
        title = say("What the proposed figures break")
        sheets.append(Sheet(say("Breaches"), title, tables=[_breach_table(breaches, "", whole=True)]))
    if result.shortages.fillna(0).to_numpy().any():
        sheets.append(_shortages_sheet(result))
    if len(corrections):
        largest = corrections.sort_values("cost", ascending=False, kind="stable").head(_BRIEF)
        brief.append(_correction_table(result, largest, whole=False))
        table = _correction_table(result, corrections, whole=True)
        sheets += [
            Sheet(say("Corrections"), say("Corrections by sector"), tables=[table]),
            _drivers_sheet(result),
            _prices_sheet(result),
        ]
    if result.has_plan:
        sheets += [variable_sheet(result, name) for name in result.figures.values]
        sheets.append(carry_over_sheet(result))
    subtitle = say(
        "Do the proposals fit? Variant {variant}: {name}. {horizon}.",
        variant=result.variant,
        name=wording.variant_name(result.variant, result.scenario),
        horizon=wording.horizon(result.scenario),
    )
    front = Sheet(say("Summary"), say("The proposals in brief"), tables=brief)
    return Report(result.scenario.name, subtitle, _findings(result), [front, *sheets])


def unread_findings(places: tuple[str, ...]) -> list[str]:
    """A sentence on the places in a file whose figures were not read, if there are any."""
    return [say("Some figures were not read: {places}.", places="; ".join(places))] if places else []


def _findings(result: Reconciliation) -> list[str]:
    counts, broken, corrections = result.counts, len(result.breaches), result.corrections
    if not counts["proposed"]:  # the time limit ended the build, and nothing was checked
        return list(result.explanation)
    if result.fits:
        lines = [say("The proposals fit: none of the figures needs a correction.")]
    elif broken:
        lines = [say("The proposals do not fit. Constraints broken: {count}.", count=broken)]
    elif result.has_plan:
        lines = [
            say("The proposals do not fit: they break no constraint taken alone, but no plan has them all.")
        ]
    else:
        lines = [say("The proposals break no constraint taken alone.")]
    lines += unread_findings(result.figures.unread)
    if counts["missing"]:
        lines.append(
            say(
                "Figures proposed: {proposed}; left free: {missing}. A breach is listed only if it stands "
                "whatever the free figures are, within their own floors and ceilings. Constraints that the "
                "free figures decide: {open}.",
                **counts,
            )
        )
    if not result.has_plan:
        status = wording.status_name(result.status)
        return [
            *lines,
            say("There is no corrected plan: the variant is {status}.", status=status),
            *result.explanation,
        ]
    if len(corrections):
        lines.append(
            say(
                "The nearest consistent plan changes {count} of the {proposed} figures. Its weighted "
                "relative changes add up to {distance}%. A change in a proposed zero is measured against "
                "{base} of the sector's size.",
                count=len(corrections),
                proposed=counts["proposed"],
                distance=figure(100 * (result.distance or 0.0)),
                base=f"{ZERO_BASE:.0%}",
            )
        )
        if result.status != "optimal":
            lines.append(say("Time ran out: a nearer plan may exist."))
    if result.weights:
        weights = ", ".join(f"{name} {weight:g}" for name, weight in result.weights.items())
        lines.append(say("Weights: {weights}; all others 1.", weights=weights))
    if counts["missing"]:
        aim = wording.objective_name(result.variant.partition("-")[2], result.scenario)
        lines.append(
            say("The free figures were chosen for {aim}.", aim=aim)
            if result.filled_by_objective
            else say("The free figures are consistent, but could not be chosen for {aim}.", aim=aim)
        )
    return lines


def _breach_kind(family: str, direction: str, exact: bool) -> str:
    kind = (FAMILIES[family].breach if family in FAMILIES else plain_breach)(direction == "over")
    return kind if exact else say("{breach}, at least", breach=kind)


def _constraints(frame: pd.DataFrame) -> pd.MultiIndex:
    years = ["" if pd.isna(year) else int(year) for year in frame["year"]]
    return pd.MultiIndex.from_arrays(
        [list(frame["constraint"]), years], names=[say("Constraint"), say("Year")]
    )


def _breach_table(breaches: pd.DataFrame, title: str, *, whole: bool) -> Table:
    kinds = list(map(_breach_kind, breaches["family"], breaches["direction"], breaches["exact"]))
    columns = {say("Breach"): kinds, say("By"): list(breaches["amount"])}
    if whole:
        columns[say("Unit")] = list(breaches["unit"])
    columns[say("Share")] = list(breaches["share"])
    return Table(
        title,
        pd.DataFrame(columns, _constraints(breaches)),
        note=say("The share is of the constraint's larger side."),
        column_formats={say("Share"): "percent"},
        decimals_by="cell",
    )


def _shortages_sheet(result: Reconciliation) -> Sheet:
    economy = result.scenario.economy
    products = [label for label in sector_labels(economy) if label[0] not in economy.technologies]
    table = Table(
        "",
        labelled(result.shortages.to_numpy(), products, SECTOR_HEADINGS, result.years),
        wording.yearly(wording.money_unit(result.scenario)),
        say("A negative figure is a surplus. A blank depends on figures that were not proposed."),
    )
    return Sheet(say("Shortages"), say("Proposed use less proposed supply"), tables=[table])


def _figures(corrections: pd.DataFrame) -> pd.MultiIndex:
    levels = [corrections["sector"], corrections["variable"].map(wording.term_name), corrections["year"]]
    return pd.MultiIndex.from_arrays(levels, names=[say("Sector"), say("Figure"), say("Year")])


def _correction_table(result: Reconciliation, corrections: pd.DataFrame, *, whole: bool) -> Table:
    headings = {"proposed": say("Proposed"), "corrected": say("Corrected"), "change": say("Change")}
    frame = corrections[[*list(headings)[: 3 if whole else 2], "relative"]]
    frame = frame.rename(columns=headings | {"relative": say("Relative")})
    if whole:
        main = result.drivers.drop_duplicates("correction")
        reasons = pd.Series(
            list(map(wording.with_year, main["constraint"], main["year"])), main["correction"], object
        )
        frame[say("Driven most by")] = reasons.reindex(frame.index, fill_value="")
    return Table(
        "" if whole else say("The largest corrections"),
        frame.set_axis(_figures(corrections)),
        wording.money_unit(result.scenario),
        column_formats={say("Relative"): "percent"},
        grouped=whole,
    )


def _drivers_sheet(result: Reconciliation) -> Sheet:
    drivers = result.drivers
    columns = {
        say("Constraint"): list(map(wording.with_year, drivers["constraint"], drivers["year"])),
        say("Shadow price"): list(drivers["price"]),
        say("Push"): list(drivers["push"]),
    }
    table = Table(
        "",
        pd.DataFrame(
            columns, _figures(result.corrections.iloc[np.asarray(drivers["correction"], dtype=int)])
        ),
        note=say(
            "The push is the shadow price times the figure's part in the constraint, as a share of the cost "
            "of changing the figure. Other constraints may resist, so it can exceed 100%."
        ),
        column_formats={say("Shadow price"): "scientific", say("Push"): "percent"},
        grouped=True,
    )
    return Sheet(say("Reasons"), say("The constraints behind each correction"), tables=[table])


def _prices_sheet(result: Reconciliation) -> Sheet:
    prices = result.prices
    columns = {say("Shadow price"): list(prices["price"]), say("Per"): list(prices["unit"])}
    table = Table(
        "",
        pd.DataFrame(columns, _constraints(prices)),
        note=say(
            "The most that the sum of weighted relative changes (1 is 100%) falls if the constraint is "
            "loosened by one unit, or a balance has one more unit of its product. Only constraints on "
            "corrected figures are listed."
        ),
        number_format="scientific",
    )
    return Sheet(say("Shadow prices"), say("The shadow prices of the corrections"), tables=[table])
