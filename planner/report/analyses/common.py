"""What the reports on analyses share."""

from collections.abc import Mapping, Sequence

import pandas as pd

from planner import __version__
from planner.analysis.technology import Technology
from planner.report.document import Report, Sheet, Table
from planner.report.figures import percent
from planner.text.language import say, short_list

SECTORS_DRAWN = 15


def headed(table: pd.DataFrame, headings: Mapping[str, str], technology: Technology) -> pd.DataFrame:
    """The columns that have headings, under those."""
    return by_sector(table[[name for name in headings if name in table]].rename(columns=headings), technology)


def by_sector(frame: pd.DataFrame, technology: Technology) -> pd.DataFrame:
    """A frame indexed by code, with the sectors' names beside the codes where they have any."""
    if not any(technology.names):
        return frame.rename_axis("code")
    names = dict(zip(technology.sectors, technology.names, strict=True))
    labels = [(code, names.get(code, "")) for code in frame.index]
    return frame.set_axis(pd.MultiIndex.from_tuples(labels, names=["code", "name"]))


def analysis_report(
    title: str, technology: Technology, findings: Sequence[str], sheets: Sequence[Sheet]
) -> Report:
    """The sheets, and a last one on where the data came from."""
    source = technology.source
    if technology.year is not None:
        source = say("{source}, year {year}", source=source, year=technology.year)
    lines = [source, *technology.findings, f"planner {__version__}"]
    origin = Sheet(say("Source"), say("The data"), tables=[Table("", pd.DataFrame({say("Notes"): lines}))])
    return Report(title, source, [*findings, *merging_findings(technology)], [*sheets, origin])


def merging_findings(technology: Technology) -> list[str]:
    if not technology.merged:
        return []
    shares = (
        f"{code} {percent(share)}"
        for producers in technology.merged.values()
        for code, share in producers.items()
    )
    return [
        say(
            "This analysis needs one way of making each product, so technologies are merged into their "
            "product by their shares of the base year: {shares}.",
            shares=short_list(shares, 12),
        )
    ]


def extremes(column: pd.Series) -> dict[str, object]:
    """The fields of a sentence on the least and the greatest figure, and whose they are."""
    return {"low": column.min(), "lowest": column.idxmin(), "high": column.max(), "highest": column.idxmax()}
