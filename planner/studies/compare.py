"""Solving several variants of one or more scenarios, and setting them side by side."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from planner.economy import Array
from planner.errors import bad_input, warn
from planner.model.choice import Source, scenario_of, variants_of, warn_of_unused_objective
from planner.model.compile.program import compile_model
from planner.model.watch import Progress, Watch
from planner.plans.national_accounts import BASE
from planner.plans.plan import Plan
from planner.plans.solving import stopped_plan, verified_plan
from planner.scenario.scenario import Scenario
from planner.solvers.methods import Solver
from planner.solvers.options import Options
from planner.solvers.several import solve_all
from planner.text.labels import LabelIndex, one_of
from planner.variants import NINE, STANDARD_OBJECTIVES, Variant, parse_variants
from planner.workers import Workers, checked_jobs, core_count

_SMALL = 250  # sectors × periods
# Plans whose figures all agree to this share of their sector's size are the same plan.
_SAME_WITHIN = 1e-5


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Plans side by side. Index it by label: `comparison["C-I"]`."""

    plans: tuple[Plan, ...]

    @cached_property
    def scenarios(self) -> tuple[Scenario, ...]:
        return tuple({plan.compiled: plan.scenario for plan in self.plans}.values())

    @property
    def inputs(self) -> tuple[Path, ...]:
        return tuple(path for scenario in self.scenarios for path in scenario.inputs)

    @cached_property
    def labels(self) -> tuple[str, ...]:
        """One per plan: "C-I", or with several scenarios "hungary C-I", after the scenario's file."""
        models = list(dict.fromkeys(plan.compiled for plan in self.plans))
        if len(models) == 1:
            return tuple(plan.variant for plan in self.plans)
        prefix = dict(zip(models, _short_names(self.scenarios), strict=True))
        return tuple(f"{prefix[plan.compiled]} {plan.variant}" for plan in self.plans)

    @cached_property
    def objectives(self) -> tuple[str, ...]:
        """I, II and III, and any other that a plan has."""
        others = (name for plan in self.plans for name in plan.compiled.objectives)
        return tuple(dict.fromkeys([*STANDARD_OBJECTIVES, *others]))

    def __getitem__(self, label: str) -> Plan:
        return self.plans[LabelIndex(self.labels).require(label, "plan", "The comparison")]

    def __iter__(self) -> Iterator[Plan]:
        return iter(self.plans)

    def __len__(self) -> int:
        return len(self.plans)

    def __repr__(self) -> str:
        return self.table().drop(columns="scenario").to_string()

    def table(self) -> pd.DataFrame:
        """A row per plan: scenario, variant, status, its objective, and its value under each objective."""
        rows = [
            {"scenario": plan.scenario.name, "variant": plan.variant, "status": plan.status}
            | {"objective": np.nan if plan.objective is None else plan.objective}
            | {name: plan.indicators.get(name, np.nan) for name in self.objectives}
            for plan in self.plans
        ]
        return pd.DataFrame(rows, index=pd.Index(self.labels, name="plan"))

    def path(self, indicator: str) -> pd.DataFrame:
        """Plan × year: one economy-wide figure, for every plan that has it.

        Args:
            indicator: A row of `Plan.summary` or `Plan.national_accounts`, such as "gdp".
        """
        known = dict.fromkeys(name for summary in self._summaries.values() for name in summary.index)
        name = one_of(indicator, list(known), "indicator", "A plan") if known else indicator
        paths = {label: rows.loc[name] for label, rows in self._summaries.items() if name in rows.index}
        return pd.DataFrame(paths).T.sort_index(axis=1).rename_axis(index="plan", columns="year")

    def differences(self, variable: str = "output") -> pd.DataFrame:
        """Sector × plan: the mean over the periods, then its `spread` and `relative_spread` across plans.

        The sectors come in order of the relative spread, the range as a share of the mean.

        Args:
            variable: A variable or a measure, as for `Plan.table`.
        """
        means = pd.DataFrame(
            {label: plan.table(variable).mean(axis=1) for label, plan in solved_plans(self).items()}
        )
        spread, middle = means.max(axis=1) - means.min(axis=1), means.mean(axis=1)
        table = means.assign(spread=spread, relative_spread=spread / middle.where(middle > 0, np.inf))
        return table.sort_values("relative_spread", ascending=False, kind="stable").rename_axis("sector")

    @cached_property
    def baselines(self) -> dict[str, str]:
        """For each plan of a later scenario, the label of the first scenario's plan of the same variant.

        Both must have a plan, the same products and unit, and periods in common.
        """
        first = {
            plan.variant: label
            for label, plan in solved_plans(self).items()
            if plan.compiled is self.plans[0].compiled
        }
        return {
            label: first[plan.variant]
            for label, plan in solved_plans(self).items()
            if first.get(plan.variant, label) != label and shared_years(plan, self[first[plan.variant]])
        }

    def changes(self, indicator: str = "gdp") -> pd.DataFrame:
        """Plan × year: the relative difference in a `path` from the first scenario's plan of that variant.

        NaN where the first scenario's figure is not positive, or a period is not in both.

        Args:
            indicator: As for `path`.
        """
        paths = self.path(indicator)
        pairs = {label: first for label, first in self.baselines.items() if {label, first} <= {*paths.index}}
        reference = paths.loc[list(pairs.values())].set_axis(list(pairs))
        return (paths.loc[list(pairs)] / reference.where(reference > 0) - 1).rename_axis(index="plan")

    def same_plans(self) -> list[tuple[str, ...]]:
        """The groups of two or more labels that gave the same plan."""
        groups: list[list[tuple[str, Plan]]] = []
        for label, plan in solved_plans(self).items():
            if group := next((group for group in groups if _same(group[0][1], plan)), None):
                group.append((label, plan))
            else:
                groups.append([(label, plan)])
        return [tuple(label for label, _ in group) for group in groups if len(group) > 1]

    def to_dict(self) -> dict[str, Any]:
        """The JSON of `planner compare`."""
        variants = [plan.headline() | {"label": label} for label, plan in labelled_plans(self).items()]
        return {"variants": variants, "same_plans": [list(group) for group in self.same_plans()]}

    @cached_property
    def _summaries(self) -> dict[str, pd.DataFrame]:
        summaries = {}
        for label, plan in solved_plans(self).items():
            summary, accounts = plan.summary(), plan.national_accounts().drop(columns=BASE)
            more = accounts.drop(summary.index, errors="ignore").set_axis(summary.columns, axis=1)
            summaries[label] = pd.concat([summary, more])
        return summaries


def labelled_plans(comparison: Comparison) -> dict[str, Plan]:
    """The plans by their labels in the comparison."""
    return dict(zip(comparison.labels, comparison.plans, strict=True))


def solved_plans(comparison: Comparison) -> dict[str, Plan]:
    """As `labelled_plans`, without the variants that have no plan."""
    return {label: plan for label, plan in labelled_plans(comparison).items() if plan.has_plan}


def shared_years(plan: Plan, other: Plan) -> list[int]:
    """The periods in which two plans' figures mean the same; none if their products or units differ."""

    def kind(of: Plan) -> tuple[object, ...]:
        economy, periods = of.scenario.economy, of.scenario.periods
        return economy.unit, set(economy.products), periods.length, periods.ages[0]

    return [year for year in plan.years if year in other.years] if kind(plan) == kind(other) else []


def compare(
    *sources: Source,
    variants: str | Iterable[str] | None = None,
    method: str = "auto",
    time_limit: float | None = None,
    gap: float | None = None,
    delta: float | None = None,
    rho: float | None = None,
    jobs: int | None = None,
    on_plan: Callable[[Plan], None] = lambda _: None,
    progress: Progress = lambda *_: None,
) -> Comparison:
    """Solve several variants of each scenario, and set the plans side by side.

    Args:
        sources: Scenarios, or models from `build_model`.
        variants: Such as "A-I,C-III", or a list of names. By default the nine.
        method, time_limit, gap, delta, rho: As for `solve`, for each variant.
        jobs: How many cores to use. By default all.
        on_plan: Called with each plan as soon as it is verified, while the other cores go on solving.
        progress: Called with the number done, the number in all, and what is under way.
    """
    if not sources:
        raise bad_input("compare", "No scenario was given.", "Pass one or more from planner.load.")
    options = Options(method, time_limit, gap, delta, rho)
    asked = None if variants is None else parse_variants(variants)
    chosen = [_variants_for(source, asked) for source in sources]
    total = sum(map(len, chosen))
    jobs = checked_jobs(jobs)
    if method != "decomposition" and all(_is_small(scenario_of(source)) for source in sources):
        jobs = 1

    processes = min(jobs or core_count(), total)
    alone = jobs is None and processes == 1

    with Workers(processes, Solver.__module__) as workers:
        progress(0, total, "building the model")
        models = [compile_model(source, Watch(options.seconds, progress)) for source in sources]
        cases = [(model, variant) for model, names in zip(models, chosen, strict=True) for variant in names]
        programs = [model.program(variant) for model, variant in cases]
        plans = {at: stopped_plan(*case, options) for at, case in enumerate(cases) if not case[0].built}
        waiting = [at for at in range(total) if at not in plans]
        light = [programs[at].without_labels() for at in waiting]
        progress(0, total, "solving")
        for done, solution in solve_all(light, Solver(options, alone=alone), workers):
            at = waiting[done]
            plans[at] = verified_plan(*cases[at], programs[at], solution, time_limit)
            progress(len(plans), total, f"{plans[at].variant} is {plans[at].status}")
            on_plan(plans[at])
    return Comparison(tuple(plans[at] for at in range(total)))


def _is_small(scenario: Scenario) -> bool:
    """Whether all its variants are solved before a worker could start."""
    return len(scenario.economy.sectors) * len(scenario.periods.years) <= _SMALL


def _variants_for(source: Source, asked: tuple[Variant, ...] | None) -> tuple[Variant, ...]:
    if not asked and not (scenario := scenario_of(source)).economy.has_labour:
        warn(f"{scenario.name}: no resource is marked as labour, so objective III is left out.")
        asked = tuple(variant for variant in NINE if variant.objective != "III")
    chosen = variants_of(source, asked or NINE)
    warn_of_unused_objective(source, chosen)
    return chosen


def _short_names(scenarios: tuple[Scenario, ...]) -> list[str]:
    headings = [(s.sources and s.sources[0].heading) or s.stem for s in scenarios]
    for names in (headings, [s.stem for s in scenarios], [s.name for s in scenarios]):
        if max(Counter(name.casefold() for name in names).values()) == 1:
            return names
    return [f"{scenario.stem} ({number})" for number, scenario in enumerate(scenarios, start=1)]


def _same(first: Plan, second: Plan) -> bool:
    if (first.scenario.economy.sectors, first.years) != (second.scenario.economy.sectors, second.years):
        return False
    size = first.program.columns.size[first.compiled.columns["output"]]
    pairs = zip(_decisions(first), _decisions(second), strict=True)
    return all((np.abs(one - other) <= _SAME_WITHIN * np.maximum(size, one)).all() for one, other in pairs)


def _decisions(plan: Plan) -> list[Array]:
    """Trade counts net and over all markets: where prices are equal, its split decides nothing."""
    accounts = plan.accounts
    domestic = [accounts.values[name] for name in ("output", "expansion", "stock", "household", "public")]
    return [*domestic, accounts.total("exports") - accounts.total("imports")]
