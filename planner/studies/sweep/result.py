"""The result of a sweep: one tidy table, and what is read from it."""

import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from planner.files.output import check_targets
from planner.files.replacing import saved
from planner.json_data import plain, records_of
from planner.ratios import yearly_growth
from planner.scenario.scenario import Scenario
from planner.studies.sweep.design import Design
from planner.studies.sweep.solving import PATHS, Outcome
from planner.studies.sweep.tornado import tornado
from planner.text.labels import one_of
from planner.text.language import separators
from planner.variants import STANDARD_OBJECTIVES, parse_variant

STATUSES = ("optimal", "approximate", "infeasible", "unbounded", "stopped", "failed")
FEASIBLE = ("optimal", "approximate", "unbounded")
GROWING = ("consumption", "investment", "value_added", "output", "gdp")
_GROWTH_COLUMNS = tuple(f"{name}_growth" for name in GROWING)
_OTHER_COLUMNS = ("case", "draw", "variant", "status", "objective", "gap", "note", *_GROWTH_COLUMNS)
PERCENTILES = (5, 25, 50, 75, 95)


@dataclass(frozen=True)
class Row:
    """The outcome of one case under one variant, with the inputs that gave it."""

    case: int
    draw: int
    inputs: dict[str, Any]
    variant: str
    outcome: Outcome


@dataclass(frozen=True, eq=False, repr=False)
class Sweep:
    """The outcomes of all cases, under each variant."""

    scenario: Scenario
    design: Design
    variants: tuple[str, ...]
    method: str
    rows: tuple[Row, ...]
    reused: int  # the rows that were taken from the store

    @property
    def inputs(self) -> tuple[Path, ...]:
        return self.scenario.inputs

    @property
    def has_plan(self) -> bool:
        return any("paths" in row.outcome for row in self.rows)

    @cached_property
    def objectives(self) -> dict[str, str]:
        """Each objective's column in the table: its name, or "objective:NAME" if that name is taken."""
        found = (name for row in self.rows for name in row.outcome.get("indicators", ()))
        names = dict.fromkeys([*STANDARD_OBJECTIVES, *self.scenario.settings.objectives, *found])
        taken = {*_OTHER_COLUMNS, *self.design.columns}
        return {name: f"objective:{name}" if name in taken else name for name in names}

    @cached_property
    def indicators(self) -> tuple[str, ...]:
        """The names that `paths` and `fan` take: totals such as "gdp", "resource:NAME" and "debt:MARKET"."""
        return tuple(
            dict.fromkeys([*PATHS, *(name for row in self.rows for name in row.outcome.get("paths", ()))])
        )

    def table(self) -> pd.DataFrame:
        """A row per case and variant. Growth is yearly, from the first period to the last."""
        return self._table.copy()

    def feasibility(self) -> pd.DataFrame:
        """By variant: the number of cases, of each status, and the share of all that proved feasible."""
        table = self._table
        counts = pd.crosstab(table["variant"], table["status"])
        counts = counts.reindex(index=list(self.variants), columns=list(STATUSES), fill_value=0)
        counts.insert(0, "cases", self.design.size)
        share = counts[list(FEASIBLE)].sum(axis=1) / self.design.size
        return counts.assign(feasible_share=share).rename_axis(index="variant", columns=None)

    def paths(self, indicator: str = "consumption", variant: str | None = None) -> pd.DataFrame:
        """Case × year, for the cases with a plan.

        Args:
            indicator: One of `indicators`.
            variant: By default the first.
        """
        indicator = one_of(indicator, self.indicators, "indicator", "The sweep")
        variant = self._variant(variant)
        paths = {
            row.case: dict(zip(row.outcome["years"], row.outcome["paths"][indicator], strict=True))
            for row in self.rows
            if row.variant == variant and indicator in row.outcome.get("paths", ())
        }
        frame = pd.DataFrame(list(paths.values()), index=list(paths), dtype=float)
        return frame.sort_index(axis=1).rename_axis(index="case", columns="year")

    def fan(self, indicator: str = "consumption", variant: str | None = None) -> pd.DataFrame:
        """Percentile × year, among the cases with a plan.

        Args:
            indicator: One of `indicators`.
            variant: By default the first.
        """
        fan = self.paths(indicator, variant).quantile([share / 100 for share in PERCENTILES])
        return fan.set_axis(pd.Index(PERCENTILES, name="percentile"))

    def tornado(self, measure: str = "objective", variant: str | None = None) -> pd.DataFrame:
        """By input: how far the measure's mean departs from the overall one at its low and its high end.

        Args:
            measure: A column of `table`: "objective", an objective's name, or a growth such as "gdp_growth".
            variant: By default the first.
        """
        rows = self._table[self._table["variant"] == self._variant(variant)]
        return tornado(rows, self.design, one_of(measure, self._measures, "measure", "The sweep"))

    def write_csv(self, path: str | Path, *, force: bool = False) -> Path:
        """Write `table`, with the separators of the current language.

        Args:
            path: The file to write.
            force: Replace a file that a person made or changed, instead of keeping it under another name.
        """
        path = Path(path)
        check_targets([path], self.inputs)
        with saved(path, force=force, sealed=False) as scratch:
            # Excel cuts at semicolons where the decimal mark is a comma, and needs the byte-order mark.
            mark = separators()[0]
            self._table.map(_inert).to_csv(
                scratch,
                sep=";" if mark == "," else ",",
                decimal=mark,
                index=False,
                encoding="utf-8-sig",
                lineterminator="\n",
            )
        return path

    def to_dict(self) -> dict[str, Any]:
        """The JSON of `planner sweep`. JSON has no infinity, so such an input is the text "inf"."""
        design = self.design
        table = self._table.replace({key: {math.inf: "inf"} for key in design.columns})
        return {
            "scenario": self.scenario.name,
            "inputs": design.columns,
            "seed": design.seed if design.is_random else None,
            "reused": self.reused,
            "feasibility": records_of(self.feasibility().reset_index()),
            "cases": records_of(table),
            "fans": {
                v: {name: _fan_dict(self.fan(name, v)) for name in self.indicators} for v in self.variants
            },
            "tornado": {v: records_of(self.tornado(variant=v).reset_index()) for v in self.variants},
        }

    def __repr__(self) -> str:
        return f"<Sweep of {self.scenario.name!r}>\n{self.feasibility().to_string()}"

    @cached_property
    def _table(self) -> pd.DataFrame:
        records = []
        for row in self.rows:
            outcome = row.outcome
            records.append(
                {"case": row.case}
                | ({"draw": row.draw} if self.design.is_random else {})
                | row.inputs
                | {"variant": row.variant, "status": outcome["status"], "objective": outcome.get("objective")}
                | {
                    column: outcome.get("indicators", {}).get(name)
                    for name, column in self.objectives.items()
                }
                | {f"{name}_growth": _growth(outcome, name) for name in GROWING}
                | {"gap": outcome.get("gap"), "note": outcome["note"]}
            )
        return pd.DataFrame(records).astype(dict.fromkeys([*self._measures, "gap"], float))

    @property
    def _measures(self) -> tuple[str, ...]:
        return ("objective", *self.objectives.values(), *_GROWTH_COLUMNS)

    def _variant(self, name: str | None) -> str:
        return (
            self.variants[0]
            if name is None
            else one_of(str(parse_variant(name)), self.variants, "variant", "The sweep")
        )


def _growth(outcome: Outcome, name: str) -> float | None:
    if len(years := outcome.get("years", ())) < 2:
        return None
    first, *_, last = np.array(outcome["paths"][name])
    return round(float(yearly_growth(first, last, years[-1] - years[0])), 12)


def _fan_dict(fan: pd.DataFrame) -> dict[str, Any]:
    return plain({"years": fan.columns, "percentiles": dict(fan.iterrows())})


def _inert(value: Any) -> Any:
    """Text that a spreadsheet would not take for a formula."""
    return f"'{value}" if isinstance(value, str) and value.startswith(("=", "+", "-", "@")) else value
