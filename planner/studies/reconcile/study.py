"""Do the sectors' proposals fit together, and what is the least that must change if they do not?"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from planner.economy import Array
from planner.errors import bad_input
from planner.files.plan_figures.carried import saved_figures
from planner.files.plan_figures.read import read_plan_figures
from planner.json_data import attributes, records_of, rows_of
from planner.model.choice import Source, scenario_of, variant_of
from planner.model.compile.program import compile_model
from planner.model.watch import Progress, Watch
from planner.plans.binding import constraint_table, loosening_prices
from planner.plans.solving import stopped_plan, verified_plan
from planner.scenario.variables import declaration
from planner.solvers.options import Options
from planner.solvers.program import Solution
from planner.solvers.verify import TOLERANCE, primal_residual
from planner.studies.reconcile.breaches import RowRanges, breach_table, row_ranges
from planner.studies.reconcile.nearest import NIL, UNCHANGED, Nearest, change_costs, nearest_plan
from planner.studies.revision import Revision
from planner.variants import parse_variant

_MOST_DRIVERS = 3
_LEAST_PUSH = 0.01


@dataclass(frozen=True, eq=False, repr=False)
class Reconciliation(Revision):
    """A proposal's breaches, and the nearest consistent plan, whose tables `table` gives."""

    weights: Mapping[str, float]
    filled_by_objective: bool  # false where the missing figures are merely consistent
    _ranges: RowRanges
    _proposed: Array
    _costs: Array

    @property
    def objective(self) -> float | None:
        """The corrected plan's value under the variant's objective."""
        return self._plan.objective

    @property
    def counts(self) -> dict[str, int]:
        """How many figures are "proposed" and "missing", and how many constraints are left "open"."""
        missing = sum(int(np.isnan(values).sum()) for values in self.figures.values.values())
        proposed = int((~np.isnan(self._proposed)).sum())
        return {"proposed": proposed, "missing": missing, "open": int(self._ranges.open.sum())}

    @property
    def fits(self) -> bool:
        """Whether a plan exists that has every proposed figure."""
        return self.has_plan and self.breaches.empty and self.corrections.empty

    @property
    def distance(self) -> float | None:
        """The sum of the weighted relative changes."""
        return float(self.corrections["cost"].sum()) if self.has_plan else None

    def summary(self) -> pd.DataFrame:
        """The corrected plan's totals by period, as `Plan.summary`."""
        return self._plan.summary()

    @cached_property
    def breaches(self) -> pd.DataFrame:
        """Where `exact` is false, missing figures enter, and `amount` is the least that they can leave."""
        return breach_table(self._ranges)

    @property
    def shortage_range(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The least and the most that use less supply can be, by product and year."""
        ranges = self._ranges
        return ranges.shortages("sector", ranges.least), ranges.shortages("sector", ranges.most)

    @property
    def shortages(self) -> pd.DataFrame:
        """Use less supply by product and year; NaN where that depends on missing figures."""
        return self._ranges.shortages("sector")

    @property
    def resource_shortages(self) -> pd.DataFrame:
        """Use less the amount available, by resource and year; NaN where that depends on missing figures."""
        return self._ranges.shortages("resource")

    @cached_property
    def _changed(self) -> pd.DataFrame:
        """The corrected figures, indexed by their columns in the programme."""
        compiled, values, periods = self._plan.compiled, self._plan.solution.values, self.scenario.periods
        proposed, size = self._proposed, compiled.base.columns.size
        # Sector × variable × period: the column of each figure that was changed, and -1 for the others.
        places = np.full((periods.shape[0], len(periods.tables), periods.shape[1]), -1)
        if values is None:
            values = proposed
        else:
            changed = np.abs(values - proposed) > UNCHANGED * size
            for number, name in enumerate(periods.tables):
                block = compiled.columns[name]
                places[declaration(name).rows(periods), number] = np.where(changed[block], block, -1)
        sector, variable, period = np.nonzero(places >= 0)
        columns = places[sector, variable, period]
        change = values[columns] - proposed[columns]
        return pd.DataFrame(
            {
                "sector": np.array(self.scenario.economy.sectors)[sector],
                "variable": np.array(periods.tables)[variable],
                "year": np.array(self.years)[period],
                "proposed": proposed[columns],
                "corrected": values[columns],
                "change": change,
                "relative": change / np.where(proposed > NIL * size, proposed, np.nan)[columns],
                "cost": np.abs(change) * self._costs[columns],
            },
            index=columns,
        )

    @property
    def corrections(self) -> pd.DataFrame:
        """The changed figures, by sector. `relative` is NaN for a proposed zero; `cost` is in `distance`."""
        return self._changed.reset_index(drop=True)

    @cached_property
    def _duals(self) -> Array:
        duals = self._plan.solution.duals
        return np.zeros(len(self._plan.program.rows)) if duals is None or self._changed.empty else duals

    @cached_property
    def drivers(self) -> pd.DataFrame:
        """The constraints that push hardest for each `correction` (its row in `corrections`).

        `push` is the constraint's price times the figure's coefficient in it, over the cost of changing the
        figure. Over all constraints, those that resist included, a correction's pushes add up to 1.
        """
        program, changed = self._plan.program, self._changed
        by_column = program.matrix.tocsc()
        found: list[tuple[int, int, float]] = []
        for number, (column, change) in enumerate(zip(changed.index, changed["change"], strict=True)):
            span = slice(by_column.indptr[column], by_column.indptr[column + 1])
            rows = by_column.indices[span]
            push = self._duals[rows] * by_column.data[span] * np.sign(change) / self._costs[column]
            strongest = np.argsort(-push, kind="stable")[:_MOST_DRIVERS]
            found += [(number, rows[k], push[k]) for k in strongest if push[k] > _LEAST_PUSH]
        rows = np.array([row for _, row, _ in found], dtype=np.intp)
        frame = constraint_table(program, rows.tolist(), self.scenario.periods)
        frame.insert(0, "correction", [number for number, _, _ in found])
        return frame.assign(price=loosening_prices(program, self._duals)[rows], push=[p for _, _, p in found])

    @cached_property
    def prices(self) -> pd.DataFrame:
        """The most that the distance falls per unit of loosening, for the constraints on corrected figures.

        The others are left out. |change| has no derivative at 0, so their prices are not unique.
        """
        program = self._plan.program
        touched = np.diff(program.matrix[:, self._changed.index.to_numpy()].indptr) > 0
        weight = np.abs(self._duals) * program.rows.size * touched
        rows = np.argsort(-weight, kind="stable")[: int((weight > 1e-7).sum())]
        frame = constraint_table(program, rows.tolist(), self.scenario.periods)
        return frame.assign(price=loosening_prices(program, self._duals)[rows])

    def to_dict(self) -> dict[str, Any]:
        """The JSON of `planner reconcile`."""
        corrections = records_of(self.corrections)
        for driver in records_of(self.drivers):
            corrections[driver.pop("correction")].setdefault("drivers", []).append(driver)
        document = {
            "scenario": self.scenario.name,
            **attributes(self, "variant", "status", "fits", "distance", "objective", "years", "counts"),
            "unread": list(self.figures.unread),
            "breaches": records_of(self.breaches),
            "shortages": rows_of(self.shortages),
            "corrections": [{"drivers": [], **correction} for correction in corrections],
            "correction_prices": records_of(self.prices),
        }
        if not self.has_plan:
            return document | {"explanation": list(self.explanation)}
        return document | {"filled_by_objective": self.filled_by_objective} | saved_figures(self)

    def __repr__(self) -> str:
        counts = f"{len(self.breaches)} breaches, {len(self.corrections)} corrections"
        return f"<Reconciliation under {self.variant} of {self.scenario.name!r}: {counts}>"


def reconcile(
    source: Source,
    proposal: object,
    variant: str | None = None,
    *,
    weights: Mapping[str, float] | None = None,
    method: str = "auto",
    time_limit: float | None = None,
    progress: Progress = lambda *_: None,
) -> Reconciliation:
    """Check proposed figures against a variant's constraints, and find the nearest consistent plan.

    Args:
        source: A scenario from `load`, or a model from `build_model`.
        proposal: A workbook, CSV or JSON file, a plan, or tables as {variable: {sector: {year: value}}}.
        variant: A variant, or a policy alone. By default the proposal's own, or else C-I.
        weights: How firm the figures are, by variable or sector. A figure's weight is the product of both.
        method: "auto", "highs" or "staircase".
        time_limit: The seconds after which to stop, the building of the model included.
        progress: Called with the number done, the number in all, and what is under way.
    """
    scenario, options = scenario_of(source), Options(method, time_limit)
    if method in ("decomposition", "penalty"):
        raise bad_input(
            f"method {method}", "It cannot find the nearest plan.", "Use auto, highs or staircase."
        )
    watch, figures = Watch(options.seconds, progress), read_plan_figures(proposal, scenario)
    chosen = variant_of(source, variant, parse_variant(figures.variant or "C-I"))
    weights = dict(weights or {})
    compiled = compile_model(source, watch)
    if not compiled.built:
        none, plan = np.zeros(0), stopped_plan(compiled, chosen, options)
        ranges = row_ranges(compiled, compiled.base, none)
        return Reconciliation(scenario, figures, plan, weights, False, ranges, none, none)
    program, proposed = compiled.program(chosen), compiled.column_values(figures.values)
    costs, known = change_costs(compiled, proposed, weights), compiled.with_implied(proposed)
    ranges = row_ranges(compiled, program, known)
    # A whole proposal that fits needs no solve. With a figure missing the residual is NaN, so not small.
    if not ranges.excess.any() and primal_residual(program, known) <= TOLERANCE:
        nearest = Nearest(Solution("optimal", "proposal", known, np.zeros(len(program.rows))))
    else:
        progress(0, 1, "finding the nearest plan")
        whole = not any(np.isnan(table).any() for table in figures.values.values())
        options = replace(options, time_limit=time_limit and watch.left)
        nearest = nearest_plan(program, proposed, costs, options, whole=whole)
    found = replace(nearest.solution, ties_broken=False)
    plan = verified_plan(compiled, chosen, program, found, time_limit, optimal=False)
    return Reconciliation(
        scenario, figures, plan, weights, nearest.filled_by_objective, ranges, proposed, costs
    )
