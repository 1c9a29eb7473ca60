"""What if things change on the way? An earlier plan's first periods are kept, and the rest planned anew."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from planner.economy import Array
from planner.errors import bad_input
from planner.files.plan_figures.carried import saved_figures
from planner.files.plan_figures.read import read_plan_figures
from planner.json_data import attributes, records_of, rows_of
from planner.model.choice import Source, scenario_of, variant_of
from planner.model.compile.compiled import CompiledModel
from planner.model.compile.program import compile_model
from planner.model.families import price_kinds
from planner.model.objectives import counted_by
from planner.model.watch import Progress, Watch
from planner.plans.solving import stopped_plan, verified_plan
from planner.scenario.accounts import Accounts
from planner.scenario.measures import RESOURCE, measure_names
from planner.scenario.periods import Periods
from planner.scenario.scenario import Scenario
from planner.solvers.methods import Solver
from planner.solvers.options import Options
from planner.solvers.program import Mask
from planner.solvers.verify import TOLERANCE
from planner.studies.replan.history import (
    earlier_tables,
    history_of,
    new_technologies,
    with_history,
    with_slack,
)
from planner.studies.replan.valuation import limits_across, past_coefficients, unrecorded_measures
from planner.studies.revision import Revision
from planner.text.labels import label_key, listing
from planner.text.language import say, short_list
from planner.variants import parse_variant

TOTALS = ("output", "gdp", "consumption", "expansion", "capacity", "exports", "imports", "stock")


@dataclass(frozen=True, eq=False, repr=False)
class Replanning(Revision):
    """The earlier plan before `from_year`, and the new one from then on."""

    from_year: int

    @property
    def explanation(self) -> tuple[str, ...]:
        if self.has_plan or not self._plan.compiled.kept_periods or not self._plan.diagnosis.altered:
            return super().explanation
        sentences = replace(self._plan.diagnosis, altered=False, complete=True).sentences
        return (*sentences, say("The periods before {year} were taken as given.", year=self.from_year))

    @property
    def ties_broken(self) -> bool:
        return self._plan.ties_broken

    @property
    def join(self) -> int:
        """The number of periods kept."""
        return self.years.index(self.from_year)

    @cached_property
    def revalued(self) -> tuple[str, ...]:
        """What the new periods or the objective take from the past, but the earlier plan does not record.

        These measures, debts ("debt:EU") and "lag" were worked out from this scenario's data instead.
        """
        if not (self.has_plan and self.join):
            return ()
        periods = self._plan.scenario.periods
        counted = [*limits_across(periods, self.join).values(), *self._objective_measures]
        lacking = [name for name in dict.fromkeys(counted) if name in self._unrecorded]
        lacking += [name for name in periods.variables_of("debt") if np.isnan(self._stated_debt(name))]
        return (*lacking, *["lag"] * bool(periods.lagged and self._gaps("lag").any()))

    @property
    def past_labour_revalued(self) -> bool:
        """Whether objective III counts past labour by this scenario's coefficients."""
        is_labour = parse_variant(self.variant).objective == "III"
        return is_labour and not set(self._objective_measures).isdisjoint(self.revalued)

    @property
    def notes(self) -> tuple[str, ...]:
        """What had to be assumed about the past, in sentences."""
        if not (self.has_plan and self.join):
            return ()
        periods, lines = self._plan.scenario.periods, []
        debts = [name.partition(":")[2] for name in self.revalued if name.startswith("debt:")]
        if measures := [name.removeprefix(RESOURCE) for name in self.revalued if name in self._unrecorded]:
            lines.append(
                say(
                    "The earlier plan does not record its coefficients for {measures}. Where a budget, a "
                    "limit on pace or the objective counts its past, this scenario's are used.",
                    measures=short_list(measures),
                )
            )
        if debts:
            lines.append(
                say(
                    "The earlier plan does not state its debt with {markets}. It was worked out from its "
                    "trade, at this scenario's prices, targets and interest.",
                    markets=short_list(debts),
                )
            )
        stated = (name for name in self.figures.carried if name.startswith("debt:"))
        lapsed = [name for name in stated if name not in periods.variables_of("debt")]
        if lapsed := [name.partition(":")[2] for name in lapsed if abs(self._stated_debt(name)) > 0]:
            lines.append(
                say(
                    "The earlier plan's debt with {markets} is not carried over, since this scenario has no "
                    "max_debt there.",
                    markets=short_list(lapsed),
                )
            )
        if "lag" in self.revalued:
            lines.append(say("The earlier plan does not record its lags, so this scenario's are used."))
        if (changed := periods.lags_by_start[:, self.join - 1] != periods.lags).any():
            lines.append(
                say(
                    "The lag of {sectors} has changed. What is under construction keeps its earlier lag.",
                    sectors=short_list(np.array(periods.economy.sectors)[changed].tolist()),
                )
            )
        if new := new_technologies(self.figures, periods):
            lines.append(
                say(
                    "The earlier plan lacks {technologies}: nothing was made or built there before {year}.",
                    technologies=short_list(new),
                    year=self.from_year,
                )
            )
        return (*lines, *self._plan.notes)

    @property
    def objective(self) -> float | None:
        """Over the whole horizon, the past included."""
        return self._plan.objective

    @property
    def earlier_objective(self) -> float | None:
        """The earlier plan's value by the same objective and weights; None unless it covers the horizon."""
        if not (compiled := self._plan.compiled).built:
            return None
        earlier = self._earlier
        values = compiled.column_values({name: earlier[name] for name in compiled.columns})
        if np.isnan(values).any():
            return None
        # The programme's costs hold this scenario's coefficients, so measures are summed afresh.
        if counted := counted_by(parse_variant(self.variant).objective, earlier.periods):
            return float(sum(weights @ earlier.summed(total)[0] for total, weights in counted))
        return self._plan.program.objective.value(values)

    def labour(self) -> Array:
        """The labour used in each period."""
        accounts = self._plan.accounts
        used = (accounts.resource_use(resource) for resource in accounts.periods.resources if resource.labour)
        return sum(used, np.zeros(len(self.years)))

    def table(self, name: str) -> pd.DataFrame:
        """Sector × year. A measure's past is blank if the earlier plan does not record its coefficients.

        Args:
            name: A variable or a measure, as for `Plan.table`.
        """
        table = self._plan.table(name)
        if label_key(name) in map(label_key, self._unrecorded):
            table.iloc[:, : self.join] = np.nan
        return table

    def measures(self) -> pd.DataFrame:
        """Each measure's total by period. The past is blank where the earlier plan lacks its coefficients."""
        totals = self._plan.measures()
        totals.loc[sorted(self._unrecorded), list(self.years[: self.join])] = np.nan
        return totals

    def coefficients(self) -> pd.DataFrame:
        """As `Plan.coefficients`, but the past has the earlier plan's, and is blank where that has none."""
        table = self._plan.coefficients()
        # A later replanning would take this scenario's coefficients for those that the past really had.
        gaps = {name: self._gaps(name) for name in table.index.unique(0)}
        return table.mask(np.array([gaps[name] for name, _ in table.index]))

    def earlier_table(self, name: str) -> pd.DataFrame:
        """Sector × year, of the earlier plan; blank where it has no figure.

        Args:
            name: A variable, or a measure such as "value_added".
        """
        known, earlier = [*self.figures.values, *measure_names(self.scenario.periods)], self._earlier
        if name not in known:
            remedy = f"Use one of: {listing(dict.fromkeys(known), 20)}."
            raise bad_input(f'table "{name}"', "The earlier plan has no such variable.", remedy)
        values = earlier[name] if name in self.figures.values else earlier.total(name)
        return pd.DataFrame(
            np.nan if name in self._earlier_unrecorded else values,
            pd.Index(self.scenario.economy.sectors, name="sector"),
            pd.Index(self.years, name="year"),
            copy=True,
        )

    def prices(self, kind: str = "product", *, current: bool = False) -> pd.DataFrame:
        """The shadow prices of the replanned periods.

        Args:
            kind: "product", "resource", "currency", "capacity" or "limit".
            current: Whether to divide each by its period's weight.
        """
        return self._plan.prices(kind, current=current).iloc[:, self.join :]

    def comparison(self) -> pd.DataFrame:
        """Economy-wide totals and each resource's use, with rows (indicator, "old", "new" or "change")."""
        rows: dict[tuple[str, str], Array] = {}
        totals, periods = self.measures(), self.scenario.periods
        resources = (RESOURCE + resource.name for resource in periods.resources)
        for name in (*TOTALS, *["debt"] * bool(periods.debt_markets), *resources):
            old, new = self.earlier_table(name).to_numpy().sum(axis=0), totals.loc[name].to_numpy()
            change = np.where(np.isclose(old, new, rtol=TOLERANCE, atol=0), 0.0, new - old)
            rows |= {(name, "old"): old, (name, "new"): new, (name, "change"): change}
        index = pd.MultiIndex.from_tuples(list(rows), names=["indicator", "item"])
        return pd.DataFrame(list(rows.values()), index, pd.Index(self.years, name="year"))

    def budgets(self) -> pd.DataFrame:
        """For each cumulative ceiling: the `budget`, what the kept periods `used`, and what is `left`."""
        periods, rows = self._plan.scenario.periods, {}
        for part in periods.limits:
            ceiling = part.bounds.get("max", part.bounds.get("equals"))
            if part.entry.cumulative and ceiling is not None and np.isfinite(ceiling).any():
                yearly = self._plan.accounts.summed(part.amount)[0] * part.chosen
                budget, used = np.nanmax(ceiling), periods.length * yearly[: self.join].sum()
                rows[part.label, part.sector or ""] = budget, used, budget - used
        index = pd.MultiIndex.from_tuples(list(rows), names=["limit", "sector"])
        return pd.DataFrame(list(rows.values()), index, ["budget", "used", "left"], dtype=float)

    def to_dict(self) -> dict[str, Any]:
        """The JSON of `planner replan`."""
        document = {
            "scenario": self.scenario.name,
            **attributes(self, "variant", "status", "from_year", "objective", "earlier_objective", "years"),
            "method": self._plan.method,
            "unread": list(self.figures.unread),
        }
        if not self.has_plan:
            return document | {"explanation": list(self.explanation)}
        if self._plan.gap is not None:
            document["gap"] = self._plan.gap
        totals = self.comparison()
        return document | {
            **attributes(self, "ties_broken", "past_labour_revalued", "revalued", "notes"),
            "budgets": records_of(self.budgets().reset_index()),
            **saved_figures(self),
            "totals": {name: rows_of(totals.loc[[name]].droplevel(0)) for name in totals.index.unique(0)},
            "prices": {
                kind: rows_of(self.prices(kind).reindex(columns=self.years)) for kind in price_kinds()
            },
        }

    def __repr__(self) -> str:
        return f"<Replanning {self.variant} of {self.scenario.name!r} from {self.from_year}: {self.status}>"

    def _gaps(self, name: str) -> Mask:
        """Marks the past periods for which the earlier plan does not record a table of coefficients."""
        past = self._plan.scenario.past or {}
        blank = np.isnan(past[name]).all(axis=0) if name in past else True
        return blank & (self.scenario.periods.numbers < self.join)

    def _stated_debt(self, name: str) -> float:
        """The earlier plan's debt at the join; NaN if it states none."""
        return self.figures.carried[name][0, self.join - 1] if name in self.figures.carried else np.nan

    @property
    def _objective_measures(self) -> list[str]:
        counted = counted_by(parse_variant(self.variant).objective, self.scenario.periods)
        return [total.measure for total, weights in counted if weights[: self.join].any()]

    @cached_property
    def _unrecorded(self) -> set[str]:
        return unrecorded_measures(self._plan.accounts, self._plan.scenario.past or {}, self.join)

    @cached_property
    def _earlier_unrecorded(self) -> set[str]:
        return unrecorded_measures(self._earlier, self._earlier_coefficients, len(self.years))

    @cached_property
    def _earlier_coefficients(self) -> dict[str, Array]:
        return past_coefficients(self.figures.carried, self.scenario.periods, len(self.years))

    @cached_property
    def _earlier(self) -> Accounts:
        """The earlier plan over the whole horizon, by its own coefficients."""
        compiled, scenario = self._plan.compiled, self.scenario
        tables = earlier_tables(self.figures, scenario.periods)
        whole = compiled.accounts(compiled.with_implied(compiled.column_values(tables)))
        debts = {name: whole[name] for name in scenario.periods.variables_of("debt")}
        return Accounts(
            Periods(scenario.economy, scenario.settings, self._earlier_coefficients), whole.values, debts
        )


def replan(
    source: Source,
    plan: object,
    from_year: int,
    variant: str | None = None,
    *,
    method: str = "auto",
    time_limit: float | None = None,
    progress: Progress = lambda *_: None,
) -> Replanning:
    """Keep an earlier plan's periods before a year, and plan the rest anew.

    Args:
        source: The new scenario, or a model from `build_model`.
        plan: The earlier plan: a result, its JSON or its workbook, or any form that `reconcile` reads.
        from_year: The first year of the first period to plan anew.
        variant: A variant, or a policy alone. By default the earlier plan's, or else C-I.
        method: "auto", "highs", "staircase", "decomposition" or "penalty".
        time_limit: The seconds after which to stop, the building of the model included.
        progress: Called with the number done, the number in all, and what is under way.
    """
    scenario, options = scenario_of(source), Options(method, time_limit)
    periods, watch = scenario.periods, Watch(options.seconds, progress)
    if from_year not in periods.years:
        remedy = f"Replan from one of: {listing(periods.years[1:] or periods.years, 20)}."
        raise bad_input(f"year {from_year!r}", "No period of the scenario begins in that year.", remedy)
    figures, join = read_plan_figures(plan, scenario, later_years=True), periods.years.index(from_year)
    chosen = variant_of(source, variant, parse_variant(figures.variant or "C-I"))
    valued = replace(scenario, past=past_coefficients(figures.carried, periods, join) if join else None)
    compiled = _compiled(source, valued, watch)
    if not compiled.built:
        return Replanning(scenario, figures, stopped_plan(compiled, chosen, options), periods.years[join])

    known = compiled.with_implied(compiled.column_values(earlier_tables(figures, periods)))
    history = history_of(
        compiled, known, join, str(plan) if isinstance(plan, str | Path) else "the earlier plan"
    )
    compiled = with_history(compiled, history, join)
    program = solved = compiled.program(chosen)
    progress(0, 1, f"replanning from {from_year}")
    found = Solver(replace(options, time_limit=time_limit and watch.left)).solve(program)
    if found.status == "infeasible" and join:
        solved = with_slack(program, history)
        found = Solver(replace(options, time_limit=time_limit and watch.left)).solve(solved)
    new = replace(verified_plan(compiled, chosen, solved, found, time_limit), program=program)
    return Replanning(scenario, figures, new, periods.years[join])


def _compiled(source: Source, valued: Scenario, watch: Watch) -> CompiledModel:
    """The model of `valued`, the scenario with the past's own coefficients.

    A user's Pyomo model already holds its scenario's coefficients, so it takes the past's only if they agree.
    """
    if isinstance(source, Scenario):
        return compile_model(valued, watch)
    compiled, ours = compile_model(source, watch), valued.periods.coefficients
    theirs = compiled.scenario.periods.coefficients
    agree = all(
        name in theirs and np.allclose(table, theirs[name], rtol=1e-12, atol=0)
        for name, table in ours.items()
    )
    return replace(compiled, scenario=valued) if agree else compiled
